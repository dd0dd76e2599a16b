;; Makes the calls in the file `calls`, whose first form is an import, and prints each outcome.

(use-modules ((rnrs bytevectors) #:select (bytevector?)) (ice-9 vlist) (ice-9 atomic)
             ((srfi srfi-19) #:select (time? date?)) ((srfi srfi-27) #:select (random-source?))
             ((srfi srfi-41) #:select (stream?)) ((srfi srfi-111) #:select (box?))
             ((srfi srfi-45) #:prefix lazy:) ((srfi srfi-69) #:prefix table:) ((rnrs hashtables) #:select (hashtable?))
             ((system syntax) #:select (syntax?)))

(define out (current-output-port))
(define (say text) (display text out))

(define own-types
  `(("void" . ,unspecified?) ("keyword" . ,keyword?) ("bytevector" . ,bytevector?)
    ("text-input binary-input" . ,input-port?) ("text-output binary-output" . ,output-port?)
    ("environment" . ,module?) ("error-object" . ,(lambda (x) (and (record? x) (exception? x))))
    ("promise" . ,promise?) ("promise" . ,lazy:promise?)
    ("native-hash-table" . ,hash-table?) ("hash-table" . ,hashtable?) ("char-set" . ,char-set?) ("fluid" . ,fluid?)
    ("hash-table" . ,(record-predicate (struct-vtable (table:make-hash-table))))
    ("variable" . ,variable?) ("vlist" . ,vlist?) ("atomic-box" . ,atomic-box?) ("box" . ,box?)
    ("srfi-19-time" . ,time?) ("srfi-19-date" . ,date?) ("random-source" . ,random-source?)
    ("lazy-stream" . ,stream?) ("syntax-object" . ,syntax?)))

(include "shape.scm")

(define forms (call-with-input-file "calls" read-all))
(define module (make-fresh-user-module))
(define makers (make-hash-table))

(define (make expression)
  (unless (hash-ref makers expression)
    (hash-set! makers expression (eval `(lambda () ,expression) module)))
  ((hash-ref makers expression)))

(define (outcome call)
  (if (module-variable module (car call))
      (let ((parts (map make call)))
        (catch #t
          (lambda ()
            (parameterize ((current-input-port (open-input-string "ab\n"))
                           (current-output-port (open-output-string))
                           (current-error-port (open-output-string)))
              (call-with-values (lambda () (apply (car parts) (cdr parts))) (lambda all (cons 'returned all)))))
          (lambda (key . details)
            (list (if (memq key '(numerical-overflow system-error read-error decoding-error)) 'raised 'refused)
                  (symbol->string key)))))
      '(unbound "")))

(eval (car forms) module)
(setvbuf out 'line)
(say "ready\n")
(for-each (lambda (call) (say-outcome (outcome call))) (cdr forms))
