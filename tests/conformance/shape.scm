;; Describes a value in the notation of src/primitives/conformance/membership.rs.
;; The driver that includes this defines `own-types`, and `say`, which writes one string.

(define types
  `(("null" . ,null?) ("true" . ,(lambda (x) (eq? x #t))) ("false" . ,not) ("eof" . ,eof-object?)
    ("char" . ,char?) ("string" . ,string?) ("procedure" . ,procedure?)
    ("integer" . ,(lambda (x) (and (integer? x) (exact? x))))
    ("real" . ,real?) ("number" . ,number?) ,@own-types))

(define (say-shape value depth)
  (define (say-parts head parts)
    (say head)
    (for-each (lambda (part) (say " ") (say-shape part (- depth 1))) parts)
    (say ")"))
  (cond ((= depth 0) (say "deep"))
        ((pair? value) (say-parts "(cons" (list (car value) (cdr value))))
        ((vector? value) (say-parts "(vector" (vector->list value)))
        ((symbol? value) (for-each say (list "(symbol \"" (plain (symbol->string value)) "\")")))
        (else (let ((found (filter (lambda (type) ((cdr type) value)) types)))
                (say "(is")
                (for-each (lambda (name) (say " ") (say name)) (if (null? found) '("object") (map car found)))
                (say ")")))))

(define (plain text)
  (list->string (filter (lambda (char) (and (char<=? #\space char #\~) (not (memv char '(#\" #\\)))))
                        (string->list text))))

;; An outcome is (returned VALUE ...), or (refused TEXT), (raised TEXT) or (unbound TEXT).
(define (say-outcome outcome)
  (for-each say (list "=> " (symbol->string (car outcome)) " "))
  (cond ((not (eq? (car outcome) 'returned)) (say (plain (cadr outcome))))
        ((= (length outcome) 2) (say-shape (cadr outcome) 6))
        (else (say "(values ") (say-shape (cdr outcome) 6) (say ")")))
  (say " <=\n"))

(define (read-all port)
  (let ((form (read port)))
    (if (eof-object? form) '() (cons form (read-all port)))))
