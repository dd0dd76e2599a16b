;; Procedures, errors, cells and syntax objects, for transformers, and the helpers that the other files share.

(define (%optional rest default) (if (pair? rest) (car rest) default))
(define (%second rest default) (if (pair? rest) (%optional (cdr rest) default) default))
(define (%chain related? items)
  (or (null? items) (null? (cdr items)) (and (related? (car items) (cadr items)) (%chain related? (cdr items)))))

(define (identity x) x) (define (const . results) (lambda arguments (apply values results)))
(define (negate f) (lambda arguments (not (apply f arguments)))) (define (and=> x f) (and x (f x)))
(define (compose f . more)
  (if (null? more) f (lambda arguments (call-with-values (lambda () (apply (apply compose more) arguments)) f))))
(define (->bool x) (and x #t)) (define *unspecified* (void)) (define (unspecified? x) (eq? x (void)))
(define call-with-current-continuation call/cc) (define call/1cc call/cc)
(define call-with-escape-continuation call/cc) (define call/ec call/cc)
;; An escape from the thunk skips `after`.
(define (dynamic-wind before thunk after)
  (before)
  (call-with-values thunk (lambda results (after) (apply values results))))

(define assertion-violation error) (define errorf error) (define assertion-violationf error) (define syntax-error error)
(define slib:error error) (define scm-error error) (define throw error) (define raise-exception raise)
(define (assert x . rest) (or x (error "assertion failed")))
(define (warn . arguments) (void)) (define warning warn) (define warningf warn) (define slib:warn warn)
(define issue-deprecation-warning warn)

(define (box x) (%tagged 'box (list x))) (define (box? x) (%tagged? 'box x))
(define (unbox cell) (car (%contents cell))) (define (set-box! cell x) (set-car! (%contents cell) x))
(define (make-fluid . default) (%tagged 'fluid (list (%optional default #f)))) (define (fluid? x) (%tagged? 'fluid x))
(define fluid-ref unbox) (define fluid-set! set-box!)
(define (with-fluid* fluid x thunk)
  (let ((old (unbox fluid))) (dynamic-wind (lambda () (set-box! fluid x)) thunk (lambda () (set-box! fluid old)))))
(define (make-parameter x . rest)
  (let* ((convert (%optional rest values)) (value (convert x)))
    (case-lambda (() value) ((new) (set! value (convert new))))))
(define (optimize-level) 2)
(define (scheme-version-number) (values 9 5 8))

(define (syntax->list form) (syntax-case form () ((item ...) (syntax (item ...)))))
(define (syntax->vector form) (syntax-case form () (#(item ...) (list->vector (syntax (item ...))))))
(define syntax-object->datum syntax->datum) (define datum->syntax-object datum->syntax)
(define strip-syntactic-closures syntax->datum) (define identifier->symbol syntax->datum)
(define literal-identifier=? free-identifier=?)
;; A transformer sees no source positions.
(define (syntax-source form) #f) (define (syntax->annotation form) #f) (define (pair-source pair) #f)
(define (source-properties x) '()) (define (source-property x key) #f)
(define (pair-source-set! pair source) (void)) (define (set-source-properties! x properties) (void))
(define (self-evaluating? x) (or (number? x) (string? x) (char? x) (boolean? x) (keyword? x)))
(define (kw-arg-ref options key) (let ((rest (memq key options))) (and rest (pair? (cdr rest)) (cadr rest))))

;; Record types that a transformer makes in order to put them into its output. It cannot make their instances.
(define (make-record-type-descriptor name parent uid sealed? opaque? fields)
  (%tagged 'record-type (list name parent uid fields)))
(define (make-record-constructor-descriptor type parent protocol) (%tagged 'record-maker type))
(define (record-type-descriptor? x) (%tagged? 'record-type x))
(define (record-constructor-descriptor? x) (%tagged? 'record-maker x))
(define (record-type-name type) (car (%contents type))) (define (record-type-parent type) (cadr (%contents type)))
(define (record-type-uid type) (caddr (%contents type)))
(define (record-type-field-names type) (vector-map cadr (cadddr (%contents type))))

;; The types of Guile's expanded code, from which macros derive accessors. Each has its name, and later its fields.
(define vtable-offset-user 0) (define struct-ref list-ref)
(define %expanded-vtables
  (vector-map (lambda (type) (list (car type) #f (cons 'src (cdr type))))
              '#((void) (const exp) (primitive-ref name) (lexical-ref name gensym) (lexical-set name gensym exp)
                 (module-ref mod name public?) (module-set mod name public? exp) (toplevel-ref mod name)
                 (toplevel-set mod name exp) (toplevel-define mod name exp) (conditional test consequent alternate)
                 (call proc args) (primcall name args) (seq head tail) (lambda meta body)
                 (lambda-case req opt rest kw inits gensyms body alternate) (let names gensyms vals body)
                 (letrec in-order? names gensyms vals body))))
