//! Suppression comments, and the severities in `spidey.toml`.

use crate::project::Project;

fn shown(text: &str) -> Vec<String> {
    Project::script(text).build(&[]).shown().iter().map(|finding| finding.replace("main.scm:", "")).collect()
}

#[test]
fn after_code_a_comment_covers_its_line() {
    let text = "(define (f) (car 1) ; spidey: ignore wrong-type -- known; see above\n  )\n(define (g)\n (cdr 2))";
    assert_eq!(shown(text), ["error wrong-type 4:2"]);
    assert_eq!(shown(&text.replace('\n', "\r\n")), ["error wrong-type 4:2"]);
    assert_eq!(shown("(define (f) (car 1)) ; odd ; spidey: ignore wrong-type"), [""; 0]);
}

#[test]
fn alone_a_comment_covers_the_next_form() {
    let text = ";; spidey: ignore wrong-type, wrong-arity\n\n; why\n(define (f x)\n (if x (car 1)\n (cons 2)))\n(define (g) (cdr 2))";
    assert_eq!(shown(text), ["error wrong-type 7:13"]);
    let inner = "(define (f x)\n (if x\n  ; spidey: ignore wrong-type\n  (car\n 1)\n  (cdr 2)))";
    assert_eq!(shown(inner), ["error wrong-type 6:3"]);
    let last = "(define (f) 1\n ; spidey: ignore wrong-type\n )\n(define (g) (cdr 2))";
    assert_eq!(shown(last), ["warning unused-suppression 2:19", "error wrong-type 4:13"]);
}

#[test]
fn a_whole_file_can_be_covered() {
    assert_eq!(
        shown("(define (f) (car 1))\n; spidey: ignore-file wrong-type\n(define (g) (nope))"),
        ["error unbound-variable 3:14"]
    );
}

#[test]
fn only_real_comments_count() {
    for decoy in [
        "\"; spidey: ignore wrong-type\"",
        "\"\n; spidey: ignore wrong-type\n\"",
        "#| ; spidey: ignore wrong-type |#",
        "#| #| |#\n; spidey: ignore wrong-type\n|#",
        "'|; spidey: ignore wrong-type|",
        "'(#\\; spidey: ignore wrong-type)",
        "#;(old ; spidey: ignore wrong-type\n)",
        "\n; (old) ; spidey: ignore wrong-type",
        "; spidey: a checker for Scheme",
    ] {
        let found = shown(&format!("(define (f) (car 1)) {decoy}\n(define (g) (cdr 2))"));
        assert_eq!(found.len(), 2, "{decoy}: {found:?}");
        assert!(found.iter().all(|finding| finding.starts_with("error wrong-type")), "{decoy}: {found:?}");
    }
}

#[test]
fn idle_and_malformed_comments_are_reported() {
    let project = Project::script(
        "(define (λ) (car 1)) ; spidey: ignore wrong-type wrong-arity\n1 ; spidey: ignore wrong-typ\n2 ; spidey: ignore\n\
         3 ; spidey: disable opaque\n4 ; spidey: ignore wrong-type, unused-suppression\n5 ; spidey: ignore as it is fine",
    );
    let report = project.build(&[]);
    let places = ["2:20", "3:13", "4:13", "6:20"].map(|place| format!("warning bad-suppression main.scm:{place}"));
    assert_eq!(report.shown()[0], "warning unused-suppression main.scm:1:50");
    assert_eq!(report.shown()[1..], places);
    assert_eq!(report.findings()[1]["help"], "did you mean `wrong-type`?");
    assert_eq!((project.run(&["build"]).code, project.run(&["build", "--deny", "warnings"]).code), (0, 1));
}

#[test]
fn comments_are_not_blamed_where_nothing_was_checked() {
    let library =
        "(define-library (dep) (import (scheme base)) (export f)\n (begin (define (f) 1))) ; spidey: ignore wrong-type";
    let project = Project::new(&[("app/main.scm", "(import (dep)) (f)"), ("lib/dep.sld", library)]);
    assert_eq!(project.build(&["app", "-I", "lib"]).shown(), [""; 0]);
    assert_eq!(project.build(&[]).shown(), ["warning unused-suppression lib/dep.sld:2:43"]);
    assert_eq!(shown("(car 1) ; spidey: ignore wrong-type\n("), ["error syntax 2:1"]);
}

#[test]
fn a_suppressed_check_counts_as_unproved() {
    let text = "(define-syntax both (syntax-rules () ((_ c e) (if c e e))))\n(define (f c) (both c (car 1)))";
    let before = Project::script(text).build(&[]);
    let project = Project::script(&format!("{text} ; spidey: ignore wrong-type"));
    let after = project.build(&[]);
    assert_eq!((before.checks("error"), before.shown().len()), (2, 1));
    assert_eq!((after.checks("error"), after.checks("unproved")), (0, before.checks("unproved") + 2));
    assert_eq!((after.checks("safe"), after.checks("total")), (before.checks("safe"), before.checks("total")));
    assert_eq!(project.run(&["build"]).code, 0);
    let pages = project.run(&["report", "-o", "pages"]).out;
    assert!(pages.starts_with("0 errors, 0 warnings") && pages.contains("2 unproved"), "{pages}");
}

#[test]
fn severities_change_findings_counts_and_the_exit_code_but_not_the_cache() {
    let project = Project::script("(define (f) (car 1))\n(define (g t) (cdr (assq 'k t)))\n(define (h x) (car x))");
    let with = |table: &str| {
        project.write("spidey.toml", format!("[severity]\n{table}"));
        let report = project.build(&[]);
        let counts = ["error", "warning"].map(|which| report.checks(which));
        assert_eq!(
            report.checks("total"),
            ["safe", "unproved", "warning", "error"].map(|which| report.checks(which)).iter().sum::<u64>()
        );
        (report.shown().join(", "), counts, project.run(&["build"]).code, report.with_status("cached").len())
    };
    assert_eq!(with("").1, [1, 1]);
    let both = "warning wrong-type main.scm:1:13, warning unchecked-failure main.scm:2:15";
    assert_eq!(with("wrong-type = 'warning'"), (both.to_owned(), [0, 2], 0, 1));
    let raised = "error unchecked-failure main.scm:2:15";
    assert_eq!(with("wrong-type = 'off'\nunchecked-failure = 'error'"), (raised.to_owned(), [1, 0], 1, 1));
    assert_eq!(with("wrong-type = 'unproved'\nunchecked-failure = 'off'"), (String::new(), [0, 0], 0, 1));
}

#[test]
fn a_code_that_is_only_ever_unproved_can_be_raised() {
    let project =
        Project::new(&[("main.scm", "(set-car! '(1) 2)"), ("spidey.toml", "severity.immutable-value = 'error'")]);
    assert_eq!(project.build(&[]).shown(), ["error immutable-value main.scm:1:1"]);
}

#[test]
fn mistakes_in_the_severity_table_are_named() {
    for (table, expected) in [
        ("[severity]\nwrong-typ = 'off'", "spidey.toml:2:1: unknown code `wrong-typ`; did you mean `wrong-type`?"),
        ("[severity]\nsyntax = 'warn'", "spidey.toml:2:10: unknown severity `warn`; did you mean `warning`?"),
        ("severity = 3", "spidey.toml:1:12: expected a table of codes"),
    ] {
        let run = Project::new(&[("main.scm", "1"), ("spidey.toml", table)]).run(&["build"]);
        assert!(run.code == 2 && run.err.contains(expected), "{}", run.err);
    }
}

#[test]
fn link_applies_them_where_it_has_the_source() {
    let project = Project::new(&[
        ("main.scm", "(define (f) (car 1)) ; spidey: ignore wrong-type\n(define (g) (cons 1))"),
        ("spidey.toml", "severity.wrong-arity = 'warning'"),
    ]);
    assert_eq!(project.run(&["summarize", "main.scm", "-o", "main.za"]).code, 0);
    let run = project.run(&["link", "main.za"]);
    assert!(run.code == 0 && run.out.contains("0 errors, 1 warning"), "{}", run.out);
    std::fs::remove_file(project.path().join("main.scm")).unwrap();
    assert!(project.run(&["link", "main.za"]).out.contains("1 error, 1 warning"));
}

#[test]
fn listing_unproved_checks_changes_nothing_else() {
    let project = Project::script(
        "(define (f x) (car x)) ; spidey: ignore wrong-type\n(define (g) (set-car! '(1) 2)) ; spidey: ignore immutable-value\n(set-cdr! '(1) 2)",
    );
    for (table, closing) in
        [("", "0 errors, 1 warning;"), ("severity.immutable-value = 'error'", "1 error, 1 warning;")]
    {
        project.write("spidey.toml", table);
        for flags in [&["build"][..], &["build", "--unproved"]] {
            let out = project.run(flags).out;
            assert!(out.contains(closing) && out.contains("warning[unused-suppression]: no `wrong-type`"), "{out}");
        }
    }
}
