;; For running annotated code. spidey has this library built in.
(define-library (spidey annotations)
  (export polymorphic :)
  (import (scheme base))
  (begin
    (define-syntax polymorphic
      (syntax-rules ()
        ((_ expression) expression)))
    (define-syntax :
      (syntax-rules ()
        ((_ expression type) expression)))))
