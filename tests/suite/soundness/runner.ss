;; Runs generated programs on Chez Scheme, and prints a line of JSON for each.
;; The input is the declarations that they share, and then one expression per program.

;; Where R7RS differs from Chez.
(define-syntax define-field
  (syntax-rules ()
    ((_ type name getter setter ...)
     (begin (define getter (csv7:record-field-accessor type 'name))
            (define setter (csv7:record-field-mutator type 'name)) ...))))
(define-syntax define-record-type
  (syntax-rules ()
    ((_ type (make field ...) is? (name getter setter ...) ...)
     (begin
       (define type (make-record-type (symbol->string 'type) '(field ...)))
       (define make (record-constructor type))
       (define is? (record-predicate type))
       (define-field type name getter setter ...) ...))))
(define error (lambda (message) (#%error #f message)))
(define error-object? condition?)
(define environment (lambda (name) (scheme-environment)))
(define polymorphic values)

(define fuel)
(define stop)
(define crashed)
(define passed)
(define observed)
(define conditions)

(define (circular? value)
  (let walk ((rest value) (earlier '()))
    (and (pair? rest) (or (memq rest earlier) (walk (cdr rest) (cons rest earlier))))))

;; Checks do not cover a list that is circular or changes while it is walked, nor how
;; many values reach a place that only passes one on.
(define (is-checked? condition)
  (let ((message (condition-message condition)))
    (define (mentions? word)
      (let ((size (string-length word)))
        (exists (lambda (start) (string=? word (substring message start (+ start size))))
                (iota (max 0 (- (string-length message) size -1))))))
    (not (or (exists mentions? '("altered" "single value"))
             (and (exists mentions? '("circular" "list"))
                  (exists circular? (condition-irritants condition)))))))

;; The innermost site is the first to see a condition.
(define (%call site operator . operands)
  (set! fuel (- fuel 1))
  (when (< fuel 0) (stop))
  (with-exception-handler
    (lambda (raised)
      (when (and (assertion-violation? raised) (not (memq raised conditions)))
        (set! conditions (cons raised conditions))
        (when (is-checked? raised) (set! crashed (cons site crashed))))
      (raise-continuable raised))
    (lambda ()
      (call-with-values (lambda () (apply operator operands))
        (lambda results
          (unless (memv site passed) (set! passed (cons site passed)))
          (apply values results))))))

(define (kind-of value)
  (cond ((null? value) "null")
        ((boolean? value) (if value "true" "false"))
        ((number? value) (if (and (exact? value) (integer? value)) "exact-integer" "number"))
        ((pair? value) "pair")
        ((symbol? value) "symbol")
        ((string? value) "string")
        ((char? value) "char")
        ((vector? value) "vector")
        ((procedure? value) "procedure")
        ((eof-object? value) "eof")
        ((condition? value) "error-object")
        ((record? value) (symbol->string (record-type-name (record-rtd value))))
        (else "void")))

(define (%observe site value)
  (let ((entry (list site (kind-of value))))
    (unless (member entry observed) (set! observed (cons entry observed))))
  value)

(define (run program)
  (define most-calls 1000)
  (set! fuel most-calls)
  (set! crashed '())
  (set! passed '())
  (set! observed '())
  (set! conditions '())
  (let* ((thunk (interpret `(lambda () ,program)))
         (finished (call/cc
                     (lambda (escape)
                       (set! stop (lambda () (escape #f)))
                       (with-exception-handler (lambda (raised) (stop)) thunk)
                       #t))))
    (printf "{\"finished\":~:[false~;true~],\"calls\":~a,\"crashed\":[~{~a~^,~}],\"passed\":[~{~a~^,~}],"
            finished (- most-calls fuel) crashed passed)
    (printf "\"observed\":[~{[~{~a,~s~}]~^,~}]}\n" observed)))

;; Each program runs once, so optimising it is a loss.
(run-cp0 (lambda (optimise program) program))
(current-eval interpret)
(call-with-input-file (car (command-line-arguments))
  (lambda (port)
    (interpret (read port))
    (do ((program (read port) (read port))) ((eof-object? program))
      (run program))))
