#lang racket/base
;; Prints, as JSON, the exports of each library on the command line, with the arity and keywords of each procedure.

(require json)

(define (described value)
  (cond ((procedure? value)
         (define-values (required allowed) (procedure-keywords value))
         (hasheq 'counts (for/list ((count 24) #:when (procedure-arity-includes? value count #t)) count)
                 'required (map keyword->string required)
                 'allowed (if allowed (map keyword->string allowed) (json-null))))
        (else (json-null))))

;; A procedure with keywords or a contract is exported as a macro, so each name is evaluated.
(define (exports library)
  (define-values (variables macros) (module->exports library))
  (namespace-require `(prefix p: ,library))
  (for*/hasheq ((phase (append variables macros)) #:when (eqv? (car phase) 0) (export (cdr phase)))
    (define name (string->symbol (format "p:~a" (car export))))
    (values (car export) (described (with-handlers ((exn:fail? void)) (eval name))))))

(current-namespace (make-base-namespace))
(write-json
 (for*/hasheq ((path (current-command-line-arguments))
               (library (in-value (string->symbol path)))
               #:when (with-handlers ((exn:fail? not)) (dynamic-require library #f)))
   (values library (exports library))))
