//! The line between a warning and an unproved check.

use crate::project::Project;

fn shown(language: &str, body: &str) -> Vec<String> {
    let (file, header) = match language {
        "racket" => ("main.rkt", "#lang racket"),
        _ => ("main.scm", "(import (scheme base) (scheme read))"),
    };
    let report = Project::new(&[(file, &format!("{header}\n{body}"))]).build(&[]);
    report.shown().iter().map(|finding| finding.rsplit_once(' ').unwrap().0.to_owned()).collect()
}

/// The first is reported as `expected`, and the second not at all.
fn differ(language: &str, faulty: &str, sound: &str, expected: &str) {
    assert_eq!(shown(language, faulty), [expected], "{faulty}");
    assert_eq!(shown(language, sound), [""; 0], "{sound}");
}

#[test]
fn a_case_without_else_needs_a_certain_key_that_it_misses() {
    let with = |key: &str| format!("(define (f k) (+ 1 (case k ((a) 1) ((b) 2)))) (f 'a) (f {key})");
    differ("scheme", &with("'c"), &with("(string->symbol \"b\")"), "warning wrong-type");
}

#[test]
fn comparisons_may_cover_every_number() {
    let with = |last: &str| format!("(define (f a b) (+ 1 (cond ((< a b) 1) ({last} 2)))) (f 1 2)");
    differ("scheme", &with("(> a b)"), &with("(>= a b)"), "warning wrong-type");
}

#[test]
fn a_constant_table_fails_only_for_a_key_that_it_lacks() {
    let with = |key: &str| format!("(define (f k) (cdr (assq k '((a . 1) (b . 2))))) (f 'a) (f '{key})");
    differ("scheme", &with("c"), &with("b"), "warning unchecked-failure");
}

#[test]
fn a_constant_key_selects_its_entry() {
    let with = |key: &str| format!("(define t '((size . 1) (name . \"x\"))) (+ 1 (cdr (assq '{key} t)))");
    differ("scheme", &with("name"), &with("size"), "error wrong-type");
    assert_eq!(shown("scheme", &with("sise")), ["error unchecked-failure"]);
}

#[test]
fn a_lookup_that_a_test_has_made_is_believed() {
    let with = |tested: &str| {
        format!("(define (f s t) (if (string->number {tested}) (+ 1 (string->number s)) 0)) (f \"1\" \"2\")")
    };
    differ("scheme", &with("t"), &with("s"), "warning unchecked-failure");
}

#[test]
fn a_peek_vouches_for_one_read() {
    let with = |first: &str| format!("(if (char? (peek-char)) (begin {first} (char->integer (read-char))))");
    differ("scheme", &with("(read-char)"), &with(""), "warning unchecked-failure");
}

#[test]
fn many_resets_in_a_row_are_placeholders() {
    let with = |resets: &str| {
        format!(
            "(define a 1) (define b 1) (define c 1) (define d 1) (define (reset!) {resets}) (define (f) (+ a 1)) (f) (reset!)"
        )
    };
    differ(
        "scheme",
        &with("(set! a #f)"),
        &with("(set! a #f) (set! b #f) (set! c #f) (set! d #f)"),
        "warning wrong-type",
    );
}

#[test]
fn an_assigned_parameter_starts_as_its_argument() {
    let program = "(define (f . size) (set! size (if (null? size) 1 (car size))) size) (f) (f 2)";
    assert_eq!(Project::script(program).build(&[]).all(), [""; 0]);
}

#[test]
fn the_empty_list_is_believable_where_no_list_will_do() {
    let with = |operation: &str, good: &str| format!("(define (f x) (if (read) ({operation} x))) (f {good}) (f '())");
    differ("scheme", &with("-", "1"), &with("car", "'(1)"), "warning wrong-type");
}

#[test]
fn false_can_be_taken_out_of_a_list() {
    let with = |cleaned: &str| format!("(define l (map string->number '(\"1\" \"x\"))) (apply + {cleaned})");
    for cleaned in ["(filter values l)", "(filter identity l)", "(remove* '(#f) l)", "(remq* (list #f) l)"] {
        differ("racket", &with("(remove* '(1) l)"), &with(cleaned), "warning unchecked-failure");
    }
}

#[test]
fn a_test_of_every_element_is_believed() {
    let with = |test: &str| format!("(define (f l) (if {test} (apply + l) 0)) (f (map string->number '(\"1\" \"x\")))");
    differ("racket", &with("(pair? l)"), &with("(andmap number? l)"), "warning unchecked-failure");
}

#[test]
fn a_single_value_is_not_taken_for_the_first_of_several() {
    let program = "(define-values (a b) (if (read) (values 1 2) 'none)) (- a b)";
    assert_eq!(shown("scheme", program), ["warning wrong-value-count"]);
}

#[test]
fn a_huge_case_stays_quiet_and_says_that_precision_gave_way() {
    let clauses: String = (0..300).map(|index| format!("((k{index}) {index})")).collect();
    let program = format!("(define (f k) (+ 1 (case k {clauses}))) (f 'k0) (f 'k250)");
    let report = Project::script(&program).build(&["--stats"]);
    assert_eq!(report.shown(), [""; 0]);
    assert!(report.modules()[0]["coarsened"].as_u64().unwrap() > 0);
}

#[test]
fn a_huge_dispatch_on_a_part_stays_quiet_and_finds_the_faults_past_its_budget() {
    let clause = |index| format!("((eq? (car x) 'k{index}) (+ {index} (cadr x)))");
    let clauses: String = (0..600).map(clause).collect();
    let program = format!(
        "(define (f x) (cond {clauses}\n((eq? (car x) 'last) (cdr 1)))) (f (list 'k0 1)) (f (list 'k599 2)) (f '(last))"
    );
    let report = Project::script(&program).build(&["--stats"]);
    assert_eq!(report.shown().len(), 1, "{:?}", report.shown());
    assert!(report.shown()[0].starts_with("error wrong-type"));
    assert!(report.modules()[0]["coarsened"].as_u64().unwrap() > 0);
}

#[test]
fn an_unknown_port_may_go_both_ways() {
    let with = |port: &str| format!("(define (echo port) (write-char #\\a port) (read-char port)) {port}");
    differ("scheme", &with("(echo (open-output-string))"), &with(""), "error wrong-type");
}

#[test]
fn a_search_may_end_before_an_improper_tail() {
    assert_eq!(shown("scheme", "(memv 1 (cons 1 2))"), ["warning wrong-type"]);
    assert_eq!(shown("scheme", "(define (has l) (memv 1 l)) (has (list 1)) (has (cons 1 2))"), ["warning wrong-type"]);
    assert_eq!(shown("scheme", "(length (cons 1 2))"), ["error wrong-type"]);
}
