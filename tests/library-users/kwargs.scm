(use-modules (scheme kwargs))
(define/kwargs (box (width 1) (height 2)) (list width height))
(define* (pad text #:optional (size 3) #:key (fill (* size 2)) #:rest more) (list text size fill more))
(write (list (box) (box 5) (box #:height 9) (pad "a") (pad "a" 1 #:fill 0)))
