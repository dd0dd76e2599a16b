//! Procedural macros: each style of transformer, the helpers that they call, and the evaluator's limits.

use std::fs;

use crate::engines::assert_steps_agree;
use crate::marks::check_files;
use crate::project::Project;

#[track_caller]
fn check(program: &str) {
    check_files(&[("main.scm", program)], &[]);
}

#[test]
fn every_hygienic_style_keeps_the_macros_names_and_the_users_apart() {
    for (library, transformer) in [
        ("(rnrs)", "(lambda (x) (syntax-case x () ((_ a b) #'(let ((t a)) (if t t b)))))"),
        ("(rnrs)", "(lambda (x) (syntax-case x () ((_ a b) #`(let ((t #,#'a)) (if #,@(list #'t #'t) b)))))"),
        ("(rnrs)", "(lambda (x) (syntax-case x () ((_ a b) (with-syntax ((u #'t)) #'(let ((u a)) (if u t b))))))"),
        (
            "(chibi)",
            "(er-macro-transformer (lambda (x r c) `(,(r 'let) ((,(r 't) ,(cadr x))) (,(r 'if) ,(r 't) ,(r 't) ,(car (cddr x))))))",
        ),
        (
            "(chibi)",
            "(sc-macro-transformer (lambda (x e) (let ((a (make-syntactic-closure e '() (cadr x))) (b (make-syntactic-closure e '() (car (cddr x))))) `(let ((t ,a)) (if t t ,b)))))",
        ),
        (
            "(chibi)",
            "(rsc-macro-transformer (lambda (x e) (let* ((r (lambda (s) (make-syntactic-closure e '() s))) (t (r 't))) `(,(r 'let) ((,t ,(cadr x))) (,(r 'if) ,t ,t ,(car (cddr x)))))))",
        ),
    ] {
        check(&format!(
            "(import {library})\n(define-syntax either {transformer})\n\
             (let ((t \"s\") (if list)) (string-length (either #f t)))\n(car (either 5 '(1))) ; FAULT!"
        ));
    }
}

#[test]
fn implicit_renaming_captures_only_what_it_injects() {
    check(
        "(define-syntax with-it (ir-macro-transformer (lambda (x inject c) `(let ((t 1) (,(inject 'it) 2)) ,(cadr x)))))
         (let ((t \"s\") (it \"s\")) (with-it (+ it (string-length t))))
         (let ((it \"s\")) (with-it (string-length it))) ; FAULT!",
    );
}

#[test]
fn define_macro_and_defmacro_capture_the_users_names() {
    for header in ["define-macro (with-t e)", "defmacro with-t (e)"] {
        check(&format!(
            "(use-modules (ice-9 format))\n({header} `(let ((t 1)) ,e))\n(with-t (+ t 1))\n\
             (let ((t \"s\")) (with-t (string-length t))) ; FAULT!"
        ));
    }
}

#[test]
fn made_names_temporaries_and_fenders() {
    check(
        "(import (rnrs))
         (define-syntax define-getter (lambda (x) (syntax-case x () ((_ name value) (identifier? #'name)
           (with-syntax ((get (datum->syntax #'name (string->symbol (string-append \"get-\" (symbol->string (syntax->datum #'name)))))))
             #'(define (get) value)))
           ((_ other value) #'(begin)))))
         (define-syntax reversed (lambda (x) (syntax-case x () ((_ f e ...)
           (with-syntax (((t ...) (generate-temporaries #'(e ...)))) #`(let ((t e) ...) (f #,@(reverse #'(t ...)))))))))
         (define-getter width 3)
         (define-getter 5 (car 5))
         (reversed string-ref 0 \"s\")
         (reversed string-ref \"s\" 0) ; FAULT!
         (display (+ (get-width) 1))
         (car (get-width)) ; FAULT!",
    );
}

#[test]
fn an_identifier_macro_stands_alone_and_can_be_assigned() {
    check(
        "(import (rnrs) (rnrs mutable-pairs))
         (define cell (list 1))
         (define-syntax five (lambda (x) (syntax-case x () (name (identifier? #'name) #'5))))
         (define-syntax head (make-variable-transformer (lambda (x) (syntax-case x (set!)
           ((set! _ e) #'(set-car! cell e)) (_ #'(car cell))))))
         (set! head 'none) ; ORIGIN
         (display (+ five 1))
         (display (+ head 1)) ; FAULT
         (car five) ; FAULT!",
    );
}

fn with_helpers() -> Project {
    Project::new(&[
        (
            "lib/names.sls",
            "(library (names) (export accessor other) (import (rnrs))\n(define (chosen) 'car)\n(define (accessor) (chosen))\n(define (other x) (+ x 1)))",
        ),
        (
            "lib/take.sls",
            "(library (take) (export take) (import (rnrs) (for (names) expand))\n\
             (define-syntax take (lambda (x) (syntax-case x () ((k e) #`(#,(datum->syntax #'k (accessor)) e))))))",
        ),
        ("app/main.sps", "(import (rnrs) (take))\n(take \"s\")"),
        (
            "app/own.sps",
            "(import (rnrs) (for (names) expand))\n(define-syntax m (lambda (x) #`(#,(datum->syntax #'here (accessor)) \"s\")))\n(m)",
        ),
    ])
}

#[test]
fn editing_a_helper_analyses_the_macros_users_again_and_editing_its_neighbour_does_not() {
    let project = with_helpers();
    let faults = ["error wrong-type app/main.sps:2:1", "error wrong-type app/own.sps:3:1"];
    assert_eq!(project.build(&[]).shown(), faults);
    project.edit("lib/names.sls", "(+ x 1)", "(* x\n2)");
    let report = project.build(&[]);
    assert_eq!(report.with_status("analyzed"), ["lib/names.sls"]);
    assert_eq!(report.shown(), faults);
    project.edit("lib/names.sls", "'car", "'string-length");
    let report = project.build(&[]);
    assert_eq!((report.with_status("cached").len(), report.shown().len(), report.opaque()), (0, 0, 0));
}

#[test]
fn shipped_summaries_carry_the_helpers() {
    let project = with_helpers();
    assert_eq!(project.run(&["pack", "lib", "-o", "dist"]).code, 0);
    fs::remove_dir_all(project.path().join("lib")).unwrap();
    let report = project.build(&["app/main.sps", "-I", "dist"]);
    assert_eq!(report.shown(), ["error wrong-type main.sps:2:1"]);
    assert_eq!((report.with_status("shipped").len(), report.opaque()), (2, 0));
}

#[test]
fn a_transformer_that_calls_into_a_library_with_no_source_leaves_an_opaque_use() {
    let project = with_helpers();
    assert_eq!(project.run(&["pack", "lib", "-o", "dist"]).code, 0);
    fs::remove_dir_all(project.path().join("lib")).unwrap();
    assert_eq!(project.build(&["app/own.sps", "-I", "dist"]).all(), ["unproved opaque own.sps:3:1"]);
}

#[test]
fn the_steps_of_a_plan_find_the_helpers() {
    assert_steps_agree(&with_helpers());
}

/// Builds a program whose transformer evaluates `body`, and checks the note about it.
#[track_caller]
fn gives_up(body: &str, words: &str) {
    let program = format!(
        "(import (rnrs) (rnrs mutable-pairs))\n(define-syntax m (lambda (x) {body}))\n(display (m))\n(display (m))"
    );
    let project = Project::new(&[("main.sps", &program), ("kept.txt", "kept")]);
    let run = project.run(&["build", "--no-cache"]);
    let note = "note: main.sps:3:10: this use of `m` is not checked, because its transformer ";
    let reason = run.out.lines().find_map(|line| line.strip_prefix(note));
    assert!(run.code == 0 && reason.is_some_and(|reason| reason.contains(words)), "{body}: {}{}", run.out, run.err);
    assert_eq!(fs::read_dir(project.path()).unwrap().count(), 2);
    assert_eq!(fs::read_to_string(project.path().join("kept.txt")).unwrap(), "kept");
}

#[test]
fn a_transformer_that_loops_ends_in_a_note() {
    gives_up("(let loop () (loop))", "steps");
}

#[test]
fn a_transformer_cannot_catch_its_own_end() {
    gives_up("(let retry () (guard (e (#t (retry))) (let deeper () (+ 1 (deeper)))))", "calls deep");
}

#[test]
fn a_transformer_that_allocates_without_end_ends_in_a_note() {
    gives_up("(let loop ((l '())) (loop (cons l (cons 1 (cons 2 (cons 3 l))))))", "memory");
    gives_up("(let loop ((l '())) (loop (cons (make-vector 1000 0) l)))", "memory");
    gives_up("(make-vector 100000000000 0)", "memory");
    gives_up("(let loop ((s \"ab\")) (loop (string-append s s)))", "memory");
    gives_up("(make-string 100000000000 #\\a)", "memory");
}

#[test]
fn a_transformer_that_recurses_without_end_ends_in_a_note() {
    gives_up("(let deeper ((n 0)) (+ 1 (deeper n)))", "calls");
}

#[test]
fn cyclic_output_ends_in_a_note() {
    gives_up("(let ((l (list #'list 1))) (set-cdr! (cdr l) l) l)", "memory");
    gives_up("(let ((l (list #'list 1))) (set-car! (cdr l) l) l)", "calls deep");
}

#[test]
fn a_transformer_has_no_files() {
    gives_up("(read (open-input-file \"kept.txt\"))", "no access to files");
    gives_up("(call-with-output-file \"new.txt\" (lambda (port) (write 1 port)))", "`call-with-output-file`");
    gives_up("(delete-file \"kept.txt\")", "`delete-file`");
}

#[test]
fn a_transformer_that_fails_says_why() {
    gives_up("(syntax-violation 'm \"needs a colour\" x)", "needs a colour");
    gives_up("(car 5)", "`car`");
}

#[test]
fn what_a_failed_use_mentions_is_unknown_and_the_rest_is_checked() {
    let program =
        "(import (rnrs))\n(define-syntax m (lambda (x) (car 5)))\n(define v 5)\n(display (m v))\n(car v)\n(car 5)";
    let report = Project::script(program).build(&[]);
    assert_eq!(report.opaque(), 1);
    assert_eq!(
        report.shown().iter().filter(|finding| finding.starts_with("error")).collect::<Vec<_>>(),
        ["error wrong-type main.scm:6:1"]
    );
}
