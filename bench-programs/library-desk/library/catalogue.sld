(define-library (library catalogue)
  (export add-book! find-book all-books book-title book-daily-fine)
  (import (scheme base) (util table))
  (begin
    (define-record-type book
      (make-book title daily-fine)
      book?
      (title book-title)
      (daily-fine book-daily-fine))

    (define books (make-table))

    (define (add-book! shelf-mark title daily-fine)
      (table-put! books shelf-mark (make-book title daily-fine)))

    (define (find-book shelf-mark)
      (table-get books shelf-mark))

    (define (all-books)
      (table-values books))))
