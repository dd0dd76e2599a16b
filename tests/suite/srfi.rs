//! The built-in SRFIs.

use crate::marks::check_files;

#[test]
fn each_srfi_is_known_under_each_dialects_name() {
    for (number, good, bad) in [
        (1, "(fold + 0 (iota 3))", "(fold + 0 5)"),
        (2, "(and-let* ((e (assq 'a '((a . 1))))) (cdr e))", "(and-let* ((e 5)) (cdr e))"),
        (8, "(receive (a . b) (values 1 2) a)", "(receive (a b) (values 1) a)"),
        (
            9,
            "(let () (define-record-type p (mk x) p? (x px)) (px (mk 1)))",
            "(let () (define-record-type p (mk x) p? (x px)) (px 1))",
        ),
        (11, "(let-values (((a b) (values 1 2))) a)", "(let-values (((a b) (values 1))) a)"),
        (13, "(string-pad \"a\" 3)", "(string-pad 3 \"a\")"),
        (14, "(char-set-contains? char-set:digit #\\a)", "(char-set-contains? \"0123\" #\\a)"),
        (26, "((cut + 1 <>) 2)", "((cut + 1 <>) 2 3)"),
        (69, "(hash-table-ref/default (make-hash-table) 1 2)", "(hash-table-ref/default '() 1 2)"),
        (125, "(hash-table-empty? (make-hash-table equal?))", "(hash-table-empty? '())"),
        (133, "(vector-fold + 0 (vector 1))", "(vector-fold + 0 (list 1))"),
        (143, "(fxand 1 2)", "(fxand 1 'a)"),
        (151, "(bit-count 5)", "(bit-count \"5\")"),
    ] {
        let program = |import: String| format!("{import}\n(list {good})\n(list {bad}) ; FAULT!");
        check_files(
            &[
                ("r7rs.scm", &program(format!("(import (scheme base) (srfi {number}))"))),
                ("r6rs.sps", &program(format!("(import (rnrs base) (only (rnrs lists) assq) (srfi :{number}))"))),
                ("guile.scm", &program(format!("(use-modules (srfi srfi-{number}))"))),
            ],
            &[],
        );
    }
}
