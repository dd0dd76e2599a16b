(define-library (library fines)
  (export total-fine)
  (import (scheme base) (library catalogue) (library loans) (util lists))
  (begin
    (define (fine-for loan today)
      (let ((days-late (max 0 (- today (loan-due-day loan)))))
        (* days-late (book-daily-fine (loan-book loan)))))

    (define (total-fine reader today)
      (fold (lambda (sum loan) (+ sum (fine-for loan today)))
            0
            (loans-of reader)))))
