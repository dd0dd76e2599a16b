//! Guile's modules, keyword arguments and core.

use crate::engines::assert_steps_agree;
use crate::marks::check_files;
use crate::one_answer::compare;
use crate::project::{Project, command, report_by, run};

#[track_caller]
fn check(modules: &str, program: &str) {
    check_files(&[("main.scm", &format!("(use-modules {modules}) {program}"))], &[]);
}

const TOOLS: (&str, &str) = (
    "my/tools.scm",
    "(define-module (my tools) #:use-module ((srfi srfi-1) #:select (fold))
       #:export (inc (dec . decrement)) #:export-syntax (twice) #:re-export (fold) #:replace (length))
     (define secret 5)
     (define (inc x) (+ x 1))
     (define (dec x) (- x 1))
     (define (length) 0)
     (define-public (reveal) secret)
     (define-syntax-rule (twice e) (list e e))",
);

#[test]
fn the_options_of_an_import_choose_its_names() {
    for (import, good, bad) in [
        ("(use-modules (my tools))", "(twice (fold + (decrement (length)) (list (reveal))))", "(dec 1)"),
        ("(use-modules ((my tools) #:select (inc (reveal . show))))", "(inc (show))", "(reveal)"),
        ("(use-modules ((my tools) #:hide (inc)))", "(reveal)", "(inc 1)"),
        ("(use-modules ((my tools) #:prefix t:))", "(t:inc (length '()))", "(inc 1)"),
        ("(use-modules ((my tools) #:renamer (symbol-prefix-proc 't:)))", "(t:inc 1)", "(t:inc 1 2)"),
        ("(define-module (main) #:autoload (my tools) (inc))", "(inc 1)", "(inc)"),
        ("(define-module (main) :use-module (my tools))", "(inc 1)", "secret"),
        ("(define-module (main) #:pure #:use-module (scheme base) #:use-module (scheme write))", "(+ 1 1)", "(1+ 1)"),
    ] {
        check_files(&[TOOLS, ("main.scm", &format!("{import}\n(display {good})\n(display {bad}) ; FAULT!"))], &[]);
    }
}

#[test]
fn at_reads_an_export_and_double_at_reads_anything() {
    let main = "(use-modules (ice-9 format))
        (display ((@ (my tools) inc) (@@ (my tools) secret)))
        (display ((@ (srfi srfi-1) first) '(1)))
        ((@ (my tools) inc)) ; FAULT!
        (car (@@ (my tools) secret)) ; FAULT!";
    check_files(&[TOOLS, ("main.scm", main)], &[]);
}

#[test]
fn an_assignment_through_double_at_is_seen_by_a_warm_build() {
    let project = Project::new(&[TOOLS, ("main.scm", "(use-modules (my tools))\n(+ (reveal) 1)\n(car 5)")]);
    let fault = "error wrong-type main.scm:3:1";
    let in_main = || project.build(&[]).all().into_iter().filter(|line| line.contains("main.scm")).collect::<Vec<_>>();
    assert_eq!(in_main(), [fault]);
    project.edit("main.scm", "tools))", "tools)) (set! (@@ (my tools) secret) 'none)");
    assert_eq!(in_main(), ["unproved wrong-type main.scm:2:1", fault]);
    assert_steps_agree(&project);
}

const BANNER: &str = "(use-modules (ice-9 optargs))
(define* (banner text #:optional (fill #\\-) #:key (width 10)) (string-append text (make-string width fill)))
(define* (pad text #:optional (width 10)) text)
(define* (loose #:key (a 1) #:allow-other-keys #:rest all) a)\n";

#[test]
fn optional_and_keyword_arguments_reach_their_parameters() {
    let calls = "(banner \"a\") (banner \"a\" #\\=) (banner \"a\" #:width 3) (banner \"a\" #\\= #:width 3) (+ 1 (loose #:b 'x))";
    assert_eq!(Project::script(&format!("{BANNER}{calls}")).build(&[]).shown(), [""; 0]);
    check("(ice-9 optargs)", "(define* (f #:key (n 1)) (+ n 1)) ; FAULT\n(f)\n(f #:n 'one) ; ORIGIN");
}

#[test]
fn a_call_with_an_unknown_keyword_or_too_many_arguments_is_an_error() {
    for (call, words) in [
        ("(banner \"a\" #:widht 3)", "#:widht"),
        ("(banner)", "`banner`"),
        ("(pad \"a\" 1 2)", "1 or 2"),
        ("(banner \"a\" #\\= 3)", "`banner`"),
        ("(banner \"a\" #:width)", "`banner`"),
    ] {
        let report = Project::script(&format!("{BANNER}{call}")).build(&[]);
        assert_eq!(report.shown(), ["error wrong-arity main.scm:5:1"], "{call}");
        let message = report.findings().last().unwrap()["message"].as_str().unwrap();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn computed_keywords_leave_a_call_unproved() {
    check("(ice-9 optargs)", "(define* (f #:key (n 1))\n(+ n 1)) ; UNSAFE\n(apply f (list #:n 'one)) ; UNSAFE");
}

#[test]
fn match_binds_the_parts_of_a_value() {
    check(
        "(ice-9 match)",
        "(define (size x) (match x ((? string? s) (string-length s)) (('pair a b) (+ a b)) (#(n) n) ((n ...) (length n))))
         (display (list (size \"s\") (size (list 'pair 1 2)) (size (vector 1))))
         (match (list 1 \"s\") ((a b) (+ a b))) ; FAULT",
    );
}

#[test]
fn values_pass_through_hash_tables_fluids_and_prompts() {
    for program in [
        "(define t (make-hash-table)) (hash-set! t 'a 1)\n(+ 1 (hash-ref t 'a 0))\n(+ 1 (hash-ref t 'b)) ; FAULT",
        "(define f (make-fluid 1))\n(with-fluids ((f 'none))\n(+ 1 (fluid-ref f))) ; FAULT",
        "(define tag (make-prompt-tag))\n(call-with-prompt tag (lambda () (abort-to-prompt tag 'none))\n(lambda (k v) (+ v 1))) ; UNSAFE",
        "(catch 'oops (lambda () (throw 'oops 'none))\n(lambda (key v) (+ v 1))) ; UNSAFE",
        "(+ 1 (let/ec k (k 'none) 1)) ; UNSAFE",
        "(string-length (read-line)) ; FAULT",
        "(string-split #\\, \"a,b\") ; FAULT!",
    ] {
        check("(ice-9 control) (ice-9 rdelim)", program);
    }
}

#[test]
fn nothing_that_passes_through_goops_is_taken_for_safe() {
    check(
        "(oop goops)",
        "(define-class <point> () (x #:init-keyword #:x #:accessor x))
         (define-method (twice (p <point>))
           (* 2 (x p))) ; UNSAFE
         (define p (make <point> #:x 1))
         (set! (x p) 'none)
         (car (twice p)) ; UNSAFE
         (define-method (broken (p <point>))
           (car 5)) ; FAULT!",
    );
}

#[test]
fn modules_that_import_each_other_have_one_answer() {
    let project = Project::new(&[
        (
            "a.scm",
            "(define-module (a) #:use-module (b) #:export (ping base))\n(define base 5)\n(define (ping n) (if (= n 0) (pong) (pong (- n 1))))",
        ),
        (
            "b.scm",
            "(define-module (b) #:use-module (a) #:export (pong))\n(define (pong n) (if (= n 0) (car base) (ping (- n 1))))",
        ),
        ("main.scm", "(use-modules (a))\n(ping (string-length (car (command-line))))"),
    ]);
    let cache = project.path().join(".cache");
    let faults = ["error wrong-arity a.scm:3:30", "error wrong-type b.scm:2:30"];
    assert_eq!(compare(project.path(), &cache, &[], "").shown(), faults);
    assert_steps_agree(&project);
    project.edit("a.scm", "(ping base)", "(ping)");
    assert_eq!(compare(project.path(), &cache, &[], "").shown(), [faults[0], "error unbound-variable b.scm:2:35"]);
    project.build(&[]);
    assert_eq!(project.build(&[]).with_status("cached").len(), 3);
}

#[test]
fn an_installed_module_is_a_dependency_unless_it_is_ignored() {
    let project =
        Project::new(&[("app/main.scm", "(use-modules (my tools))\n(inc 'one)"), ("site/my/tools.scm", TOOLS.1)]);
    let shown = |ignore: &str| {
        let variables = [("GUILE_LOAD_PATH", project.path().join("site")), ("SPIDEY_IGNORE_INSTALLED", ignore.into())];
        report_by(|folder, words| run(command(folder).args(words).envs(variables.clone())), project.path(), &["app"])
            .shown()
    };
    assert_eq!(shown(""), ["error wrong-type main.scm:2:1"]);
    assert_eq!(shown("1"), ["warning missing-import main.scm:1:14"]);
}

#[test]
fn an_imported_macro_may_define_names_as_it_runs() {
    let tools = "(define-module (tools) #:export (bind plain))
                 (define-syntax-rule (put name) (module-define! (current-module) 'name 1))
                 (define-syntax-rule (bind name) (put name)) (define-syntax-rule (plain name) 'name)";
    let shown = |used: &str| {
        let main = format!("(use-modules (tools)) ({used} made) (display made)");
        Project::new(&[("tools.scm", tools), ("main.scm", &main)]).build(&[]).shown()
    };
    assert_eq!((shown("bind").len(), shown("plain").len()), (0, 1));
}

#[test]
fn a_guix_package_definition_is_read() {
    let text = "(use-modules (guix gexp)) (list #~(list #$output #$@flags #+tool #+@tools))";
    assert_eq!(Project::new(&[("guix.scm", text)]).build(&[]).shown(), ["warning missing-import guix.scm:1:14"]);
}

#[test]
fn a_list_of_only_a_tail_is_that_tail() {
    check("(ice-9 match)", "(symbol->string '(. rest))\n(car '(. rest)) ; FAULT!");
}

#[test]
fn a_script_that_a_runner_gives_many_names_is_one_warning() {
    let shown = |times| {
        let text = format!("(use-modules (ice-9 match)) {}", "(start) (try 1) (finish)".repeat(times));
        Project::new(&[("main.scm", &text)]).build(&[]).shown()
    };
    assert_eq!((shown(1).len(), shown(4)), (3, vec!["warning missing-import main.scm:1:1".to_owned()]));
}
