;;; Usage: scheme --script runner.ss TICKS FILE...
;;; Runs each file in a fresh top level, and prints one line of tab-separated fields for it.
;;; The limit is in engine ticks, so that the outcome does not depend on the machine's speed.

(define site 0)

;; The files make every call as (%at offset procedure argument ...).
(define at
  (case-lambda
    [(offset f) (set! site offset) (f)]
    [(offset f a) (set! site offset) (f a)]
    [(offset f a b) (set! site offset) (f a b)]
    [(offset f a b c) (set! site offset) (f a b c)]
    [(offset f . arguments) (set! site offset) (apply f arguments)]))

(define (describe problem)
  (let* ([irritants (if (irritants-condition? problem) (condition-irritants problem) '())]
         [shown (parameterize ([print-level 3] [print-length 4] [print-graph #t])
                  (with-output-to-string (lambda () (display-condition problem))))])
    (list (if (assertion-violation? problem) "violation" "other")
          site
          (if (who-condition? problem) (condition-who problem) "")
          (if (message-condition? problem) (format "~s" (condition-message problem)) "")
          (and (pair? irritants) (integer? (car irritants)) (exact? (car irritants)))
          (list->string (map (lambda (c) (if (char<=? #\space c #\~) c #\space)) (string->list shown))))))

(define (run file)
  (let ([top-level (copy-environment (scheme-environment) #t)]
        [sink (make-custom-textual-output-port "sink" (lambda (text start count) count) #f #f #f)])
    ;; Undeclared, a use that comes before the program's own definition would get Chez's primitive of that name.
    (define (declare name)
      (when (top-level-bound? name top-level)
        (define-top-level-value name (top-level-value name top-level) top-level)))
    (define-top-level-value '%declare (lambda (names) (for-each declare names)) top-level)
    (define-top-level-value '%at at top-level)
    (call/cc
      (lambda (return)
        (with-exception-handler
          (lambda (problem) (unless (warning? problem) (return (describe problem))))
          (lambda ()
            (parameterize ([current-output-port sink] [run-cp0 (lambda (cp0 form) form)])
              (load file (lambda (form) (interpret form top-level))))
            #f))))))

(let ([ticks (string->number (car (command-line-arguments)))]
      [data (directory-list ".")]
      [report (current-output-port)])
  (for-each
    (lambda (file)
      (let ([fields ((make-engine (lambda () (run file)))
                     ticks
                     (lambda (left crash) (or crash (list "finished" (- ticks left))))
                     (lambda (rest) (list "stopped")))])
        (fprintf report "~{~a~^\t~}\n" fields)
        (flush-output-port report)
        (for-each (lambda (name) (unless (member name data) (delete-file name))) (directory-list "."))))
    (cdr (command-line-arguments))))
