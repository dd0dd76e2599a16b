(define-library (library loans)
  (export lend! loans-of loan-book loan-due-day)
  (import (scheme base) (scheme case-lambda) (library catalogue) (util lists))
  (begin
    (define-record-type loan
      (make-loan reader book due-day)
      loan?
      (reader loan-reader)
      (book loan-book)
      (due-day loan-due-day))

    (define usual-days 21)

    (define loans '())

    ;; The mistake that the demo finds: `find-book` answers #f for a shelf mark
    ;; that is not in the catalogue, and the loan is recorded all the same.
    (define lend!
      (case-lambda
        ((reader shelf-mark today) (lend! reader shelf-mark today usual-days))
        ((reader shelf-mark today days)
         (let ((book (find-book shelf-mark)))
           (set! loans (cons (make-loan reader book (+ today days)) loans))))))

    (define (loans-of reader)
      (keep (lambda (loan) (eq? (loan-reader loan) reader)) loans))))
