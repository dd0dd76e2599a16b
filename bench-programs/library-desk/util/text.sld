(define-library (util text)
  (export say cents->string)
  (import (scheme base) (scheme write))
  (begin
    (define-syntax say
      (syntax-rules ()
        ((_ part ...) (begin (display part) ... (newline)))))

    (define (cents->string cents)
      (let-values (((whole rest) (floor/ cents 100)))
        (string-append (number->string whole)
                       (if (< rest 10) ".0" ".")
                       (number->string rest))))))
