;; Association tables, keyed by `equal?`.
(define-library (util table)
  (export make-table table-put! table-get table-values)
  (import (scheme base))
  (begin
    (define-record-type table
      (wrap entries)
      table?
      (entries entries set-entries!))

    (define (make-table) (wrap '()))

    (define (table-put! table key value)
      (set-entries! table (cons (cons key value) (entries table))))

    (define (table-get table key)
      (let ((entry (assoc key (entries table))))
        (and entry (cdr entry))))

    (define (table-values table)
      (map cdr (entries table)))))
