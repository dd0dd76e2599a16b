//! `(spidey annotations)` as it is shipped for real Schemes.

use std::process::Command;

use crate::project::{Project, in_repository, run};

const PROGRAM: &str = r#"(import (scheme base) (scheme write) (spidey annotations))
(define-record-type point (make-point x) point? (x point-x))
(define same (polymorphic (lambda (x) x)))
(define (twice n) (* n 2))
(define calls 0)
(define (next!) (set! calls (+ calls 1)) calls)
(write (list (+ 1 (same 2))
             (string-length (same "four"))
             (: (map symbol->string '(a b)) (listof string))
             ((: twice (integer -> integer)) 21)
             (point-x (: (make-point 7) point))))
(write (: (next!) integer))
(write calls)
"#;

#[test]
#[ignore = "needs guile"]
fn annotated_code_runs_on_guile() {
    let project = Project::script(PROGRAM);
    assert_eq!(project.build(&[]).shown(), [""; 0]);
    let mut guile = Command::new("guile");
    guile.args(["--r7rs", "--no-auto-compile", "-L"]).arg(in_repository("lib")).arg("main.scm");
    let ran = run(guile.current_dir(project.path()));
    assert_eq!((ran.code, ran.out.as_str()), (0, r#"(3 4 ("a" "b") 42 7)11"#), "{}", ran.err);
}
