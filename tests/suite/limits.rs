//! Large input is analysed, and endless input is refused.

use crate::project::Project;

fn shown(program: &str) -> Vec<String> {
    Project::script(program).build(&["--no-cache"]).shown()
}

#[test]
fn long_lists_and_long_bodies_are_analysed() {
    let many = |item: &str| item.repeat(20_000);
    for program in [
        format!("(display '({}))", many("1 ")),
        format!("(display (list {}))", many("1 ")),
        format!("(display `({} ,1))", many("a ")),
        format!("(define (f x) {} x) (f '(1))", many("(car x) ")),
        format!("(define (f x) (cond {} (else 0))) (f 1)", many("((null? x) 1) ")),
        format!("(define (f x) (and {})) (f 1)", many("x ")),
        format!("(let* ((x 0) {}) x)", many("(x (+ x 1)) ")),
    ] {
        assert_eq!(shown(&format!("(car 5)\n{program}")), ["error wrong-type main.scm:1:1"], "{}", &program[..30]);
    }
}

#[test]
fn deep_nesting_is_analysed_up_to_its_limit() {
    let nested = |depth: usize| format!("{}5{}", "(+ 1 ".repeat(depth), ")".repeat(depth));
    assert_eq!(shown(&nested(9_000)), [""; 0]);
    assert_eq!(shown(&nested(100_000)), ["error limit main.scm:1:50001"]);
}

#[test]
fn a_long_chain_of_imports_carries_a_value() {
    let project =
        Project::new(&[("m0.sld", "(define-library (m0) (export v0) (import (scheme base)) (begin (define v0 5)))")]);
    for index in 1..=1500 {
        let before = index - 1;
        project.write(&format!("m{index}.sld"), format!("(define-library (m{index}) (export v{index}) (import (scheme base) (m{before})) (begin (define v{index} v{before})))"));
    }
    project.write("main.scm", "(import (scheme base) (m1500)) (car v1500)");
    assert_eq!(project.build(&["--no-cache"]).shown(), ["error wrong-type main.scm:1:32"]);
}

#[test]
fn a_macro_that_never_ends_is_refused_at_its_use() {
    for template in [
        "(m a ...)",
        "(list (m a ...))",
        "(m (a ... a ...))",
        "(m a ... a ...)",
        "(begin (m a ...) (m a ...))",
        "(list (m a ...) (m a ...))",
    ] {
        let program = format!("(define-syntax m (syntax-rules () ((_ a ...) {template})))\n(m 1)\n(car 5)");
        assert_eq!(shown(&program), ["error limit main.scm:2:1", "error wrong-type main.scm:3:1"], "{template}");
    }
}

#[test]
fn a_file_that_includes_or_loads_itself_ends() {
    assert_eq!(shown("(include \"main.scm\")"), ["error limit main.scm:1:1"]);
    assert_eq!(shown("(load \"main.scm\") (car 5)"), ["error wrong-type main.scm:1:19"]);
}

#[test]
fn a_huge_file_is_refused_unread() {
    let project = Project::script("(car 5)");
    std::fs::File::create(project.path().join("huge.scm")).unwrap().set_len(40 << 20).unwrap();
    assert_eq!(project.build(&[]).shown(), ["error limit huge.scm:1:1", "error wrong-type main.scm:1:1"]);
}
