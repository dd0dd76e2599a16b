(define-library (stack)
  (export empty-stack stack? push pop with-top)
  (import (scheme base))
  (begin
    (define-record-type stack (make-stack items) stack? (items items))

    (define (empty-stack) (make-stack '()))

    (define (push stack item)
      (make-stack (cons item (items stack))))

    (define (pop stack)
      (if (null? (items stack))
          (error "empty stack")
          (values (car (items stack)) (make-stack (cdr (items stack))))))

    (define-syntax with-top
      (syntax-rules ()
        ((_ (top stack) body ...)
         (let-values (((top rest) (pop stack))) body ...))))))
