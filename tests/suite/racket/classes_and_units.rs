use super::{check, check_with};

const COUNTER: &str = "(provide counter% loud)
    (define counter%
      (class object%
        (init-field start) (field [step 1])
        (define/public (next) (+ start step))
        (super-new)))
    (define (loud base) (class base (super-new) (define/override (next) (number->string (super next)))))";

#[test]
fn methods_fields_and_init_arguments_are_checked_across_modules() {
    check_with(
        COUNTER,
        "(require \"lib.rkt\")
         (define c (new counter% [start 1]))
         (+ (send c next) (get-field step c))
         (define (a) (send c previous)) ; FAULT!
         (define (b) (send c next 1)) ; FAULT!
         (define (d) (new counter%)) ; FAULT!
         (a) (b) (d)",
    );
}

#[test]
fn a_mixin_overrides() {
    check_with(COUNTER, "(require \"lib.rkt\")\n(add1 (send (new (loud counter%) [start 1]) next)) ; FAULT!");
}

#[test]
fn an_unknown_superclass_may_have_any_method_and_call_any() {
    check(
        "(require racket/gui/base)
         (define view% (class canvas% (super-new)
           (define/override (on-size w h) (add1 w)))) ; UNSAFE
         (define v (new view% [parent #f]))
         (send v on-size 1 2)
         (send v refresh) ; UNSAFE",
    );
}

#[test]
fn private_methods_exist_before_the_first_statement() {
    check("(new (class object% (init [n 1]) (check n) (private* [check (lambda (n) (add1 n))]) (super-new)))");
}

#[test]
fn values_flow_across_inferred_links() {
    check(
        "(define-signature source^ (fetch)) (define-signature sink^ (run))
         (define-unit source@ (import) (export source^)
           (define (fetch) \"text\")) ; ORIGIN
         (define-unit sink@ (import source^) (export sink^)
           (define (run) (add1 (fetch)))) ; FAULT!
         (define-values/invoke-unit/infer (link source@ sink@))
         (run)",
    );
}
