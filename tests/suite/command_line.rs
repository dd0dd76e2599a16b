//! Exit codes, and the text and JSON of reports.

use serde_json::json;

use crate::project::{Project, in_repository, spidey};

const WARNING: &str = "(define (price item)\n  (cdr (assq item '((tea . 3)))))\n(price (if (read) 'tea 'cake))\n";

#[test]
fn the_text_shows_the_need_the_value_and_its_origin() {
    let run = Project::script(WARNING).run(&["build"]);
    let expected = "\
warning[unchecked-failure]: `cdr` needs a pair, but may get #f
 --> main.scm:2:3
  |
2 |   (cdr (assq item '((tea . 3)))))
  |   ^^^^^------------------------^
  |   |    |
  |   |    `assq` can return #f
  |   needs a pair
  |
  = help: test the result of `assq` before using it

`spidey explain unchecked-failure` shows an example and its fix
0 errors, 1 warning; 2 of 3 checks safe, 0 unproved; 1 module, 0 cached
";
    assert_eq!((run.code, run.out.as_str(), run.err.as_str()), (0, expected, ""));
}

#[test]
fn the_json_has_every_promised_field() {
    let report = Project::script(WARNING).build(&[]).0;
    let trace = json!([
        {"file": "main.scm", "line": 2, "column": 8, "note": "`assq` can return #f"},
        {"file": "main.scm", "line": 2, "column": 3, "note": "needs a pair"},
    ]);
    let finding = json!({
        "severity": "warning", "code": "unchecked-failure", "file": "main.scm", "line": 2, "column": 3, "operation": "cdr",
        "message": "`cdr` needs a pair, but may get #f", "help": "test the result of `assq` before using it", "trace": trace,
        "type": null,
    });
    assert_eq!((&report["version"], &report["findings"]), (&json!(1), &json!([finding])));
    assert_eq!(report["checks"], json!({"total": 3, "safe": 2, "unproved": 0, "warning": 1, "error": 0}));
    assert_eq!(
        report["modules"],
        json!([{"file": "main.scm", "library": null, "status": "analyzed", "lines": 3, "opaque": 0}])
    );
    let size = |step: &str| report["stats"]["constraints"][step].as_u64().unwrap();
    assert!(size("closed") > size("simplified") && report["stats"]["summary_bytes"].as_u64().unwrap() > 44);
}

#[test]
fn exit_codes() {
    let project = Project::new(&[
        ("warning.scm", WARNING),
        ("error.scm", "(car 5)"),
        ("broken.scm", "("),
        ("empty/notes.txt", ""),
    ]);
    for (arguments, code) in [
        ("build warning.scm", 0),
        ("build warning.scm --deny warnings", 1),
        ("build error.scm", 1),
        ("build broken.scm", 1),
        ("expand broken.scm", 1),
        ("build missing.scm", 2),
        ("build empty", 2),
        ("build -I missing", 2),
        ("build --polyvariance call:x", 2),
        ("build --cache-dir error.scm", 2),
        ("build warning.scm --focus error.scm", 2),
    ] {
        let run = project.run(&arguments.split(' ').collect::<Vec<_>>());
        assert_eq!(run.code, code, "{arguments}");
        assert!(code != 2 || (run.out.is_empty() && run.err.starts_with("error: ")), "{arguments}");
    }
}

#[test]
fn unproved_checks_are_listed_on_request() {
    let project = Project::script("(car (read))");
    assert_eq!(project.run(&["build"]).out.lines().count(), 1);
    assert!(
        project
            .run(&["build", "--unproved"])
            .out
            .starts_with("unproved[wrong-type]: `car` needs a pair, but may get any datum from `read`")
    );
}

#[test]
fn one_bad_value_is_shown_once() {
    let out = Project::script("(define entry (assq (if (read) 'a 'b) '((a . 1))))\n(list (car entry)\n(cdr entry))")
        .run(&["build"])
        .out;
    assert_eq!(out.matches("warning[").count(), 1);
    assert!(out.contains("it also reaches `cdr` at main.scm:3:1"));
}

#[test]
fn focus_gives_the_whole_path() {
    let project = Project::new(&[
        (
            "main.scm",
            "(define (size s)\n  (string-length s))\n(define cell (list \"s\"))\n(set-car! cell\n  'a)\n(size (car cell))",
        ),
        ("other.scm", "(car 5)"),
    ]);
    let report = project.build(&["--focus", "main.scm"]);
    let [finding] = report.findings() else { panic!("{:?}", report.all()) };
    let notes: Vec<&str> =
        finding["trace"].as_array().unwrap().iter().map(|step| step["note"].as_str().unwrap()).collect();
    assert_eq!(
        notes,
        [
            "a symbol is made here, and `set-car!` stores it",
            "`car` reads it, and it is passed to `size`",
            "it arrives as `s`",
            "needs a string"
        ]
    );
}

#[test]
fn stats_show_each_step_and_stage() {
    let out = Project::script(WARNING).run(&["build", "--stats"]).out;
    for word in [
        "closed",
        "empty",
        "unreachable",
        "epsilon",
        "hopcroft",
        "derive",
        "link",
        "main.scm: analyzed, as it had not been analysed",
    ] {
        assert!(out.contains(word), "{word}");
    }
}

#[test]
fn control_codes_in_source_do_not_reach_the_terminal() {
    let project = Project::script("(|a\\x1b;[31m\\x7;| \"\x1b]0;title\x07\")");
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_spidey"));
    let out = crate::project::run(
        command.arg("build").current_dir(project.path()).env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR"),
    )
    .out;
    assert!(out.contains("\x1b[1m") && out.contains("is not defined"));
    assert!(!out.contains("a\x1b[31m") && !out.contains("\x1b]") && !out.contains('\x07'));
}

#[test]
fn the_demo_has_one_warning_that_crosses_modules() {
    let run = spidey(&in_repository("bench-programs/library-desk"), &["build", "--no-cache"]);
    assert!(
        run.code == 0
            && run.out.contains("--> library/fines.sld")
            && run.out.contains("::: util/table.sld")
            && run.out.contains("0 errors, 1 warning;")
    );
}
