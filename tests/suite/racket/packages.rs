//! The packages whose macros are modelled in the tables.

use super::check;

#[test]
fn the_state_of_a_world_goes_through_its_handlers() {
    check(
        "(require 2htdp/image 2htdp/universe)
         (define (tick n) (add1 n)) ; FAULT
         (define (draw n) (overlay (bitmap \"a.png\") (empty-scene 9 9)))
         (define (press n key) (if (key=? key \"q\") 'over n)) ; ORIGIN
         (big-bang 0 (on-tick tick 1/2) (to-draw draw) (on-key press) (name \"game\"))
         (universe '() (on-new cons)
           (on-msg (λ (state sender) state))) ; FAULT",
    );
}

#[test]
fn the_actions_of_lexers_and_parsers_are_checked() {
    check(
        "(require parser-tools/lex (prefix-in : parser-tools/lex-sre) parser-tools/yacc)
         (define-tokens data (NUMBER)) (define-empty-tokens marks (EOF))
         (define-lex-abbrev digits (:+ numeric))
         (define next
           (lexer-src-pos [\"!\" (error 'next \"bad\")]
                          [whitespace (return-without-pos (next input-port))]
                          [digits (token-NUMBER (add1 lexeme))] ; FAULT!
                          [(eof) (token-EOF)]))
         (next (current-input-port))
         (parser (start sum) (end EOF) (tokens data marks) (src-pos) (error void)
                 (grammar (sum [(NUMBER sum) (list $1 $2 $1-start-pos $n-end-pos)]
                               [(NUMBER) $2]))) ; FAULT!",
    );
}

#[test]
fn foreign_definitions_bind_their_names() {
    check(
        "(require (rename-in ffi/unsafe [-> gives]) ffi/unsafe/define)
         (define-ffi-definer define-c (ffi-lib #f) #:provide provide-protected)
         (define-cpointer-type _handle)
         (define-cstruct _point ([x _int] [y _int])) (provide (struct-out point))
         (define-c locate
           (_fun #:blocking? #t (h n) :: (h : _handle/null) (n : _int) (p : (_ptr o _point)) (_bytes o n) (0 : _int)
                 gives (status : _int)
                 gives (and (zero? status) (point-x p) (string-length 1))) ; FAULT!
           #:c-id locate_v2)
         (set-point-y! (make-point 1 2) (locate #f handle-tag))",
    );
}

#[test]
fn a_string_constant_is_a_string() {
    check("(require string-constants)\n(add1 (string-constant cancel)) ; FAULT!");
}

#[test]
fn threading_puts_the_value_into_each_step() {
    check(
        "(require threading)
         (~> '(\"b\" \"a\") (sort string<?) (string-join \"-\") string-length)
         (~>> '(1 2) (map add1) (foldl + 0) (list 1 _ 3))
         (and~> (assq 'a '((a . 1))) cdr add1)
         ((λ~> add1 (* 2)) 1)
         (~> \"text\"
             string-length ; ORIGIN
             (string-append \"!\")) ; FAULT!",
    );
}

#[test]
fn what_racket_has_gained_since_8_7_is_no_fault() {
    check(
        "(require racket/hash racket/flonum)
         (thread-wait (thread #:pool 'own (case-λ [() (black-box (string-find \"a\" \"b\"))])) void)
         (hash-filter (hash) void)
         (for/flvector #:length 1 ([x (in-vector (vector 1.0) 0 -1 -1)]) x)
         (define key 'a)
         (define f (match-λ [(hash key x #:open) #:do [(define y x)] y]))
         (match (hash 'a \"one\") ; ORIGIN
           [(hash* ['a a] ['b b #:default 2])
            (add1 b) (add1 a)]) ; FAULT!",
    );
}
