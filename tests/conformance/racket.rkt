#lang racket/base
;; Makes the calls in the file `calls`, whose first form is an import, and prints each outcome.

(require racket/async-channel racket/include racket/promise racket/set)

(define out (current-output-port))
(define (say text) (write-string text out))

(define own-types
  `(("void" . ,void?) ("keyword" . ,keyword?) ("bytevector" . ,bytes?) ("error-object" . ,exn?) ("promise" . ,promise?)
    ("text-input binary-input" . ,input-port?) ("text-output binary-output" . ,output-port?)
    ("hash-table" . ,hash?) ("box" . ,box?) ("mpair" . ,mpair?) ("set" . ,set?) ("mutable-set" . ,set-mutable?)
    ("mutable-set" . ,set-weak?) ("channel" . ,channel?) ("async-channel" . ,async-channel?) ("thread" . ,thread?)
    ("sequence" . ,(lambda (x) (and (sequence? x) (not (or (number? x) (null? x) (string? x) (bytes? x))))))
    ("path" . ,path-for-some-system?) ("regexp" . ,regexp?) ("byte-regexp" . ,byte-regexp?) ("weak-box" . ,weak-box?)
    ("thread-cell" . ,thread-cell?) ("semaphore" . ,semaphore?) ("syntax-object" . ,syntax?) ("record" . ,date?)))

(include "shape.scm")

(define forms (call-with-input-file "calls" read-all))
(define-namespace-anchor anchor)
(define module (namespace-anchor->empty-namespace anchor))
(define makers (make-hash))

(define (maker expression)
  (hash-ref! makers expression
             (lambda () (with-handlers ((exn:fail:syntax? not)) (eval `(lambda () ,expression) module)))))

(define (refuse who . details) (raise (exn:fail:unsupported "no files or network" (current-continuation-marks))))
(define guard (make-security-guard (current-security-guard) refuse refuse refuse))

(define (perform procedure operands)
  (let split ((rest operands) (positional '()) (keyed '()))
    (cond ((null? rest)
           (let ((keyed (sort keyed keyword<? #:key car)))
             (keyword-apply procedure (map car keyed) (map cdr keyed) (reverse positional))))
          ((keyword? (car rest)) (split (cddr rest) positional (cons (cons (car rest) ((cadr rest))) keyed)))
          (else (split (cdr rest) (cons ((car rest)) positional) keyed)))))

(define (failure raised)
  (if (and (exn:fail:contract? raised) (not (exn:fail:contract:divide-by-zero? raised)))
      (list 'refused (substring (exn-message raised) 0 (min 90 (string-length (exn-message raised)))))
      '(raised "")))

;; A thread of its own keeps a call from setting parameters for the next.
(define (outcome call)
  (let ((procedure (and (maker (car call)) (with-handlers ((exn:fail? not)) ((maker (car call))))))
        (operands (map (lambda (operand) (if (keyword? operand) operand (maker operand))) (cdr call))))
    (if procedure
        (parameterize ((current-input-port (open-input-string "ab\n"))
                       (current-output-port (open-output-string))
                       (current-error-port (open-output-string))
                       (current-security-guard guard))
          (call-in-nested-thread
           (lambda ()
             (with-handlers (((lambda (raised) #t) failure))
               (call-with-values (lambda () (perform procedure operands)) (lambda all (cons 'returned all)))))))
        '(unbound ""))))

(parameterize ((current-namespace module))
  (namespace-require 'racket/base)
  (eval (car forms)))
(file-stream-buffer-mode out 'line)
(void (say "ready\n"))
(for-each (lambda (call) (say-outcome (outcome call))) (cdr forms))
