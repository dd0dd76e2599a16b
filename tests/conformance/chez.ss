;; Makes the calls in the file `calls`, whose first form is an import, and prints each outcome.

(define out (current-output-port))
(define (say text) (put-string out text))

(define (port-of direction? content?) (lambda (x) (and (direction? x) (content? x))))

(define own-types
  `(("void" . ,(lambda (x) (eq? x (void)))) ("bytevector" . ,bytevector?)
    ("text-input" . ,(port-of input-port? textual-port?)) ("text-output" . ,(port-of output-port? textual-port?))
    ("binary-input" . ,(port-of input-port? binary-port?)) ("binary-output" . ,(port-of output-port? binary-port?))
    ("environment" . ,environment?) ("error-object" . ,condition?) ("hash-table" . ,hashtable?) ("box" . ,box?)
    ("enum-set" . ,enum-set?) ("fxvector" . ,fxvector?) ("chez-time" . ,time?) ("chez-date" . ,date?)
    ("syntax-object" . ,(record-predicate (record-rtd #'here)))))

(load (string-append (path-parent (car (command-line))) "/shape.scm"))

(define forms (call-with-input-file "calls" read-all))
(define module (copy-environment (scheme-environment)))
(define makers (make-hashtable equal-hash equal?))

(define (make expression)
  (unless (hashtable-contains? makers expression)
    (hashtable-set! makers expression (interpret `(lambda () ,expression) module)))
  ((hashtable-ref makers expression #f)))

(define (outcome call)
  (if (top-level-bound? (car call) module)
      (let ((parts (map make call)))
        (guard (raised (#t (let ((text (if (message-condition? raised) (condition-message raised) "")))
                             (list (if (and (assertion-violation? raised) (not (equal? text "undefined for ~s")))
                                       'refused
                                       'raised)
                                   text))))
          (parameterize ((current-input-port (open-input-string "ab\n"))
                         (current-output-port (open-output-string))
                         (current-error-port (open-output-string)))
            (call-with-values (lambda () (apply (car parts) (cdr parts))) (lambda all (cons 'returned all))))))
      '(unbound "")))

(interpret (car forms) module)
(say "ready\n")
(for-each (lambda (call) (flush-output-port out) (say-outcome (outcome call))) (cdr forms))
(flush-output-port out)
