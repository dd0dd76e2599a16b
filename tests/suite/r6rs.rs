//! R6RS and Chez Scheme.

use crate::marks::check_files;
use crate::one_answer::compare;
use crate::project::Project;

#[track_caller]
fn check(program: &str) {
    check_files(&[("main.sps", &format!("(import (rnrs)) {program}"))], &[]);
}

fn shown(file: &str, text: &str) -> Vec<String> {
    Project::new(&[(file, text)]).build(&[]).shown()
}

#[test]
fn versions_phases_and_renamed_exports() {
    let library = "#!r6rs\n(library (geo area (1 2)) (export (rename (area size))) (import (rnrs base (6)))\n(define (area w h) (* w h)))";
    let main = "#!r6rs\n(import (rnrs (6)) (for (prefix (library (geo area (1 (>= 1)))) geo:) run (meta 1)))
        (display (geo:size 1 2))
        (geo:size 1) ; FAULT!
        (geo:area 1 2) ; FAULT!";
    check_files(&[("geo/area.sls", library), ("main.sps", main)], &[]);
}

#[test]
fn records_have_parents_and_protocols_across_libraries() {
    let shape = "(library (shape) (export shape make-shape shape? shape-name shape-name-set!) (import (rnrs))
        (define-record-type shape (fields (mutable name)) (protocol (lambda (new) (lambda (s) (new (symbol->string s)))))))";
    let disc = "(library (disc) (export make-disc disc? disc-radius) (import (rnrs) (shape))
        (define-record-type disc (parent shape) (fields radius) (protocol (lambda (base) (lambda (r) ((base 'disc) r))))))";
    let main = "(import (rnrs) (shape) (disc))
        (define d (make-disc 2))
        (define (size s) (if (disc? s) (disc-radius s) 0))
        (display (+ (size d) (size (make-shape 'dot)) (string-length (shape-name d))))
        (unless (shape? d) (car (disc-radius d)))
        (disc-radius (make-shape 'dot)) ; FAULT
        (car (shape-name d)) ; FAULT!
        (make-disc 'disc 2) ; FAULT!";
    let files = [("shape.sls", shape), ("disc.sls", disc), ("main.sps", main)];
    check_files(&files, &[]);
    let project = Project::new(&files);
    compare(project.path(), &project.path().join(".cache"), &[], "");
}

#[test]
fn a_parents_setter_reaches_the_childs_field() {
    check(
        "(define-record-type a (fields (mutable x)))
         (define-record-type b (parent a) (fields y))
         (define r (make-b 1 2))
         (a-x-set! r 'none) ; ORIGIN
         (display (+ (b-y r) 1))
         (display (+ (a-x r) 1)) ; FAULT",
    );
}

#[test]
fn conditions() {
    check(
        "(define-condition-type &late &error make-late late? (days late-days))
         (display (guard (e ((late? e) (late-days e)) ((message-condition? e) (condition-message e)))
           (raise (condition (make-late 3) (make-message-condition \"late\")))))
         (car (late-days (make-late 3))) ; UNSAFE
         (condition-message 5) ; FAULT!",
    );
}

#[test]
fn the_standard_libraries_are_typed() {
    for (good, bad) in [
        ("(+ 1 (hashtable-ref table 'a 0))", "(car (hashtable-ref table 'a 0))"),
        ("(hashtable-size table)", "(hashtable-size '())"),
        ("(bytevector-u16-ref #vu8(1 2) 0 (endianness big))", "(bytevector-u16-ref (vector 1 2) 0 (endianness big))"),
        ("(fx+ 1 2)", "(fx+ 1 \"2\")"),
        ("(fl* 1.5 2.5)", "(fl* \"1\" 2.5)"),
        ("(get-line (open-string-input-port \"a\"))", "(put-string \"a\" (current-output-port))"),
        ("(enum-set->list (colours red))", "(enum-set->list (colour red))"),
        ("(list-sort < '(2 1))", "(list-sort '(2 1) <)"),
    ] {
        check(&format!(
            "(define table (make-eq-hashtable)) (hashtable-set! table 'a 1)
             (define-enumeration colour (red green) colours)\n(display {good})\n(display {bad}) ; FAULT!"
        ));
    }
}

#[test]
fn chez_has_modules_boxes_and_its_own_procedures() {
    let main = "(import (chezscheme))
        (module counter (next) (define n (box 0)) (define (next) (set-box! n (add1 (unbox n))) (unbox n)))
        (import counter)
        (printf \"~a\" (fx1+ (next)))
        (car (next)) ; FAULT!
        (display n) ; FAULT!";
    check_files(&[("main.ss", main)], &[]);
}

fn variant(value: &str) -> String {
    format!("(library (compat) (export v) (import (rnrs)) (define (v) {value}))")
}

#[test]
fn one_variant_of_a_library_is_used() {
    let project = Project::new(&[
        ("compat.sls", &variant("'portable")),
        ("compat.chezscheme.sls", &variant("5")),
        ("compat.guile.sls", &variant("\"guile\"")),
        ("compat.ikarus.sls", "(library (compat) (export v) (import (ikarus)))"),
        ("main.sps", "(import (rnrs) (compat))\n(+ (v) 1)\n(string-length (v))\n(symbol->string (v))"),
    ]);
    let fails_at = |lines: [u32; 2]| {
        assert_eq!(project.build(&[]).shown(), lines.map(|line| format!("error wrong-type main.sps:{line}:1")));
    };
    fails_at([3, 4]);
    std::fs::remove_file(project.path().join("compat.chezscheme.sls")).unwrap();
    fails_at([2, 3]);
    project.write("spidey.toml", "dialect = \"guile\"");
    fails_at([2, 4]);
}

#[test]
fn akkus_libraries_are_dependencies() {
    let project = Project::new(&[
        (".gitignore", ".akku\n"),
        (
            ".akku/lib/dep/inc.chezscheme.sls",
            "(library (dep inc) (export inc own) (import (rnrs)) (define (inc x) (+ x 1)) (define (own) (car 5)))",
        ),
        (".akku/lib/unused.sls", "(library (unused"),
        ("main.sps", "(import (rnrs) (dep inc))\n(inc 'one)"),
    ]);
    assert_eq!(project.build(&[]).shown(), ["error wrong-type main.sps:2:1"]);
}

#[test]
#[cfg(unix)]
fn akkus_links_to_the_projects_own_libraries_are_no_duplicates() {
    let project = Project::new(&[
        ("compat.sls", &variant("5")),
        (".akku/lib/dep.sls", "(library (dep) (export v) (import (compat)))"),
        ("main.sps", "(import (rnrs) (dep))\n(car (v))"),
    ]);
    std::os::unix::fs::symlink("../../compat.sls", project.path().join(".akku/lib/compat.sls")).unwrap();
    assert_eq!(project.build(&[]).shown(), ["error wrong-type main.sps:2:1"]);
}

#[test]
fn chez_code_may_use_newer_and_internal_primitives_and_end_early() {
    let text = "(import (chezscheme))\n(keep-live (#%$continuation? 1))\n(car 1)\n#!eof mats\n(no-such-name";
    assert_eq!(shown("main.ss", text), ["error wrong-type main.ss:3:1"]);
}

#[test]
fn a_script_that_imports_no_standard_library_has_the_names_of_its_interpreter() {
    let project = Project::new(&[
        ("tools.sls", "(library (tools) (export one) (import (rnrs)) (define one 1))"),
        ("main.ss", "(import (tools))\n(printf \"~a\" one)\n(no-such-name)"),
    ]);
    assert_eq!(project.build(&[]).shown(), ["error unbound-variable main.ss:3:2"]);
}

#[test]
fn exporting_a_missing_library_may_export_any_name() {
    let project = Project::new(&[
        ("all.sls", "(library (all) (export) (import (chezscheme)) (export (import (gone))))"),
        ("main.ss", "(import (chezscheme) (all)) (from-gone)"),
    ]);
    assert_eq!(project.build(&[]).checks("error"), 0);
}

#[test]
fn only_a_script_for_the_interpreter_has_the_names_of_chez() {
    let errors = |name, start| {
        Project::new(&[(name, &format!("{start} (import (rnrs)) (printf \"~a\" (1+ 1))"))]).build(&[]).checks("error")
    };
    assert_eq!([errors("main.ss", ""), errors("main.sps", ""), errors("main.ss", "#!r6rs")], [0, 1, 1]);
}

#[test]
fn a_module_of_chez_may_export_in_its_body() {
    let text = "(import (chezscheme)) (module m () (export one) (define one 1)) (import m)\n(car one)";
    assert_eq!(shown("main.ss", text), ["error wrong-type main.ss:2:1"]);
}

#[test]
fn a_description_of_a_package_is_not_code() {
    let text =
        "(package (tools (0 3)) (depends (wak one) (wak two)) (synopsis \"Tools\") (libraries (sls -> \"tools\")))";
    assert_eq!(shown("pkg-list.scm", text), ["warning missing-import pkg-list.scm:1:1"]);
}
