(define (twice x)
  (if x (car 1) (car 1)))

(define (price item prices)
  (cdr ; may be missing
   (assq item
         prices)))

(define (greet)
  (string-length (list "a \"long\"; greeting" #\; 'λ "that runs beyond what a baseline keeps")))

(define (pair) (cons 1))

(display nowhere)
