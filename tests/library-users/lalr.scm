(use-modules (system base lalr))
(define p (lalr-parser (N (left: +)) (e (e + e) : (+ $1 $3) (N) : $1)))
(define ts (list (make-lexical-token 'N #f 1) '+ (make-lexical-token 'N #f 2) '*eoi*))
(write (p (lambda () (let ((t (car ts))) (set! ts (cdr ts)) t)) error))
