(define-library (util lists)
  (export keep fold sort-by)
  (import (scheme base))
  (begin
    (define (keep wanted? items)
      (cond ((null? items) '())
            ((wanted? (car items)) (cons (car items) (keep wanted? (cdr items))))
            (else (keep wanted? (cdr items)))))

    (define (fold combine seed items)
      (if (null? items)
          seed
          (fold combine (combine seed (car items)) (cdr items))))

    (define (insert before? item sorted)
      (if (or (null? sorted) (before? item (car sorted)))
          (cons item sorted)
          (cons (car sorted) (insert before? item (cdr sorted)))))

    (define (sort-by before? items)
      (if (null? items)
          '()
          (insert before? (car items) (sort-by before? (cdr items)))))))
