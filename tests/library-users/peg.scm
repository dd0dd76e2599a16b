(use-modules (ice-9 peg))
(define-peg-pattern digits body (+ (range #\0 #\9)))
(define-peg-pattern sum all (and digits (* (and (ignore "+") digits))))
(write (peg:tree (match-pattern sum "12+345")))
