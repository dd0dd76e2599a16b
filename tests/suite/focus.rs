//! `spidey why`, `spidey flow`, and what focusing costs.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use crate::marks::marked;
use crate::project::{BASE, Project, answer, in_repository, report, spidey};

fn place(entry: &Value) -> String {
    format!("{}:{}:{}", entry["file"].as_str().unwrap(), entry["line"], entry["column"])
}

fn places(entries: &Value) -> Vec<String> {
    entries.as_array().unwrap().iter().map(place).collect()
}

fn arrows(folder: &Path, arguments: &[&str]) -> Vec<String> {
    let found = answer(folder, &[&["flow", "--no-cache", "--project", "."], arguments].concat());
    found["arrows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|arrow| format!("{} {}", place(&arrow["from"]), place(&arrow["to"])))
        .collect()
}

fn why(folder: &Path, at: &str) -> Value {
    answer(folder, &["why", "--no-cache", "--project", ".", at])["findings"][0].clone()
}

#[test]
fn the_misplaced_empty_list_is_followed_to_car() {
    let project = Project::script(
        "(define (total tree)\n  (if (number? tree) tree (+ (total (car tree)) (total (cdr tree)))))\n(total (cons (cons '() 1) 2))\n",
    );
    assert_eq!(project.run(&["type", "main.scm:1:16"]).out, "(rec t (or null integer (cons t integer)))\n");
    let finding = why(project.path(), "main.scm:2:37");
    assert_eq!(finding["operation"], "car");
    assert_eq!(places(&finding["trace"]), ["main.scm:3:21", "main.scm:2:37", "main.scm:1:16", "main.scm:2:37"]);
    assert_eq!(finding["trace"][0]["note"], "the empty list is made here, and `cons` stores it");
    let text = project.run(&["why", "main.scm:2"]).out;
    assert!(text.contains("(total (cons (cons '() 1) 2))") && text.contains("3. it arrives as `tree`"), "{text}");
}

#[test]
fn each_probe_s_path_starts_at_its_origin_and_follows_real_edges() {
    let groups = std::fs::read_dir(in_repository("tests/probes"))
        .unwrap()
        .map(|entry| entry.unwrap())
        .filter(|entry| entry.path().is_dir());
    let mut edges_checked = 0;
    for folder in groups.flat_map(|group| crate::probes::folders(group.file_name().to_str().unwrap())) {
        for (file, line) in marked(&folder, "ORIGIN") {
            let built = report(&folder, &["--no-cache"]);
            let shown = built.findings().iter().filter(|finding| finding["severity"] != "unproved");
            let explained: Vec<Value> = shown.map(|finding| why(&folder, &place(finding))).collect();
            let starts_there =
                |finding: &&Value| finding["trace"][0]["file"] == *file && finding["trace"][0]["line"] == line;
            let finding = explained
                .iter()
                .find(starts_there)
                .unwrap_or_else(|| panic!("no path from {file}:{line} in {}", folder.display()));
            let (trace, path) = (places(&finding["trace"]), places(&finding["path"]));
            // A call with the wrong number of arguments is often settled by syntax, with no value flowing.
            assert!(!path.is_empty() || finding["code"] == "wrong-arity", "{}", folder.display());
            let Some(first) = path.first() else { continue };
            assert!(
                *first == trace[0] && trace[..trace.len() - 1].iter().all(|step| path.contains(step)),
                "{}",
                folder.display()
            );
            let real = arrows(&folder, &[first, "--descendants"]);
            for pair in path.windows(2) {
                assert!(real.contains(&pair.join(" ")), "{pair:?} is no edge in {}", folder.display());
                edges_checked += 1;
            }
        }
    }
    assert!(edges_checked > 80, "{edges_checked}");
}

#[test]
fn a_path_returns_to_the_call_that_it_came_in_by() {
    // The shorter way in at line 4 and out at line 7 is no run of the program.
    let project = Project::script(
        "(define (same x) x)\n(define bad #f)\n(define (renamed y) (let ((z y)) z))\n(display (same bad))\n(define late (renamed bad))\n(same \"a\")\n(string-length (same late))\n",
    );
    let finding = &answer(project.path(), &["why", "main.scm:7", "--polyvariance", "mono"])["findings"][0];
    let trace = places(&finding["trace"]);
    assert!(
        trace.contains(&"main.scm:7:22".to_owned()) && !trace.iter().any(|step| step.starts_with("main.scm:4:")),
        "{trace:?}"
    );

    project.edit("main.scm", "(same late)", "(same \"b\")");
    assert!(project.run(&["why", "main.scm:7", "--polyvariance", "mono"]).out.contains("another call passed it in"));
}

#[test]
fn a_failing_call_that_the_value_does_not_pass_is_shown_but_is_no_step() {
    let folder = in_repository("tests/probes/polyvariance/compose-in-wrong-order");
    let trace = places(&why(&folder, "main.scm:19")["trace"]);
    assert_eq!(trace, ["main.scm:7:20", "util/compose.sld:6:26", "main.scm:9:16", "main.scm:9:19"]);
    let text = spidey(&folder, &["why", "--no-cache", "--project", ".", "main.scm:19"]).out;
    assert!(text.contains("--> main.scm:19:10") && text.contains("- it happens during this call"), "{text}");
}

fn library(name: &str, imports: &str, exports: &str, body: &str) -> String {
    format!("(define-library ({name}) (export {exports}) (import (scheme base) {imports})\n(begin\n{body}))")
}

fn three_libraries() -> Project {
    Project::new(&[
        (
            "cell.sld",
            &library(
                "cell",
                "",
                "keep! kept",
                "(define held 0)\n(define (keep! new) (set! held new))\n(define (kept) held)",
            ),
        ),
        ("aside.sld", &library("aside", "", "twice", "(define (twice n) (* 2 n))")),
        ("first.scm", "(load \"second.scm\")\n(display (lone))"),
        ("second.scm", "(define (lone) 1)"),
        (
            "main.scm",
            &format!("{BASE} (import (cell) (aside))\n(keep! 'none)\n(display (+ (kept) (twice 1)))\n(car (twice 2))"),
        ),
    ])
}

#[test]
fn focusing_parses_and_expands_no_other_module() {
    let project = three_libraries();
    project.build(&[]);
    assert_eq!(project.build(&["--stats"]).0["stats"]["parsed"], json!([]));
    for file in ["main.scm", "cell.sld", "second.scm"] {
        assert_eq!(
            answer(project.path(), &["type", file, "--stats"])["stats"],
            json!({"parsed": [file], "traced": [file]})
        );
    }
    let focused = project.build(&["--focus", "aside.sld", "--stats"]);
    assert_eq!(
        (focused.with_status("analyzed"), &focused.0["stats"]["parsed"]),
        (vec!["aside.sld"], &json!(["aside.sld"]))
    );
}

#[test]
fn another_module_is_expanded_only_when_the_path_leads_into_it() {
    let project = three_libraries();
    project.build(&[]);
    let explained = answer(project.path(), &["why", "main.scm:3", "--stats"]);
    assert_eq!(explained["stats"], json!({"parsed": ["cell.sld", "main.scm"], "traced": ["cell.sld", "main.scm"]}));
    let notes: Vec<&str> = explained["findings"][0]["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["note"].as_str().unwrap())
        .collect();
    let expected = [
        "a symbol is made here, and it is passed to `keep!`",
        "it arrives as `new`",
        "it is assigned to `held`",
        "`held` holds it",
    ];
    assert_eq!(notes[..4], expected);
    assert_eq!(notes[4..], ["it is the result of `kept`", "`kept` returns it", "needs a number"]);
}

/// The files that the arrows touch, in order of name.
fn files_in_flow(project: &Project, arguments: &[&str]) -> Vec<String> {
    let ends = arrows(project.path(), arguments).join(" ");
    let files: BTreeSet<&str> = ends.split(' ').filter_map(|end| end.split(':').next()).collect();
    files.into_iter().map(str::to_owned).collect()
}

#[test]
fn flow_leads_into_modules_whose_summaries_drop_the_use() {
    let project = Project::new(&[
        (
            "ask.sld",
            &library("ask", "", "ask limit", "(define limit 3)\n(define (ask) (list (raise-continuable 'what)))"),
        ),
        ("aside.sld", &library("aside", "", "twice", "(define (twice n) (* 2 n))")),
        ("show.sld", &library("show", "(scheme write) (ask)", "show", "(define (show) (display limit) (newline))")),
        (
            "main.scm",
            &format!(
                "{BASE} (import (ask) (aside) (show))\n(with-exception-handler (lambda (e) (display e)\n\"this\") ask)\n(show) (twice 1)"
            ),
        ),
    ]);
    assert_eq!(files_in_flow(&project, &["ask.sld:4:41", "--descendants"]), ["ask.sld", "main.scm"]);
    assert_eq!(files_in_flow(&project, &["main.scm:3:1", "--descendants"]), ["ask.sld", "main.scm"]);
    assert_eq!(files_in_flow(&project, &["ask.sld:3:9", "--children"]), ["ask.sld", "show.sld"]);
    let traced = &answer(project.path(), &["flow", "ask.sld:3:9", "--children", "--stats"])["stats"]["traced"];
    assert_eq!(*traced, json!(["ask.sld", "show.sld"]));
}

#[test]
fn flow_leads_into_modules_whose_summaries_drop_the_read_of_a_field() {
    let project = Project::new(&[
        ("data.sld", &library("data", "", "row", "(define row (list 7 8))")),
        ("aside.sld", &library("aside", "", "twice", "(define (twice n) (* 2 n))")),
        ("show.sld", &library("show", "(scheme write)", "show", "(define (show p) (display (cadr p)) (newline))")),
        ("main.scm", &format!("{BASE} (import (data) (aside) (show))\n(display (car row))\n(show row) (twice 1)")),
    ]);
    assert_eq!(arrows(project.path(), &["data.sld:3:19", "--children"]), ["data.sld:3:19 main.scm:2:10"]);
    assert_eq!(arrows(project.path(), &["data.sld:3:21", "--children"]), ["data.sld:3:21 show.sld:3:27"]);
    let traced = &answer(project.path(), &["flow", "data.sld:3:21", "--children", "--stats"])["stats"]["traced"];
    assert_eq!(*traced, json!(["data.sld", "main.scm", "show.sld"]));
}

#[test]
fn a_path_leads_into_a_module_that_only_hands_the_value_on() {
    let project = Project::new(&[
        ("data.sld", &library("data", "", "bad", "(define bad 'none)")),
        ("fail.sld", &library("fail", "", "fail", "(define (fail reason) (raise reason))")),
        ("work.sld", &library("work", "(data) (fail)", "work", "(define (work) (fail bad))")),
        ("aside.sld", &library("aside", "", "twice", "(define (twice n) (* 2 n))")),
        ("main.scm", &format!("{BASE} (import (work) (aside))\n(guard (e ((symbol? e)\n(+ e (twice 1)))) (work))")),
    ]);
    for polyvariance in [&[][..], &["--polyvariance", "mono"]] {
        let explained = answer(project.path(), &[&["why", "main.scm:3", "--stats"], polyvariance].concat());
        let trace = explained["findings"][0]["trace"].as_array().unwrap();
        let mut files: Vec<&str> = trace.iter().map(|step| step["file"].as_str().unwrap()).collect();
        files.dedup();
        assert_eq!(files, ["data.sld", "work.sld", "fail.sld", "main.scm"]);
        assert_eq!(explained["stats"]["traced"], json!(["data.sld", "fail.sld", "main.scm", "work.sld"]));
    }
}

#[test]
fn flow_gives_each_relation_and_filters_by_type() {
    let project = Project::script("(define (show x)\n  (display x))\n(define n 1)\n(show n)\n(show \"a\\\"b\")\n");
    let of = |arguments: &[&str]| arrows(project.path(), arguments).join(", ").replace("main.scm:", "");
    assert_eq!(of(&["main.scm:1:15", "--parents"]), "4:7 1:15, 5:7 1:15");
    assert_eq!(of(&["main.scm:1:15", "--parents", "--only", "string"]), "5:7 1:15");
    assert_eq!(of(&["main.scm:1:15", "--ancestors", "--only", "(or null number)"]), "3:9 4:7, 3:11 3:9, 4:7 1:15");
    assert_eq!(of(&["main.scm:3:9", "--children"]), "3:9 4:7");
    assert_eq!(of(&["main.scm:3:9", "--descendants"]), "1:15 2:12, 3:9 4:7, 4:7 1:15");
    let dot = project.run(&["flow", "main.scm:5:7", "--children", "--format", "dot"]).out;
    assert!(dot.contains(r#"n1 [label="\"a\\\"b\"\nmain.scm:5:7""#) && dot.contains("n1 -> n0;"), "{dot}");
    assert_eq!(project.run(&["flow", "main.scm:1:15", "--only", "strin"]).code, 2);
}

#[test]
fn flow_starts_at_a_part_of_a_literal() {
    let project = Project::script("(display (cadr '(up down)))\n");
    assert_eq!(arrows(project.path(), &["main.scm:1:22", "--children"]), ["main.scm:1:21 main.scm:1:10"]);
    assert_eq!(arrows(project.path(), &["main.scm:1:18", "--children"]), [""; 0]);
}

#[test]
fn a_report_replaces_an_earlier_one_but_no_other_page() {
    let project = three_libraries();
    assert_eq!(project.run(&["report", "-o", "pages"]).code, 0);
    assert!(project.path().join("pages/spidey-data/file-4.js").exists());
    assert_eq!(project.run(&["report", "first.scm", "-o", "pages"]).code, 0);
    assert!(!project.path().join("pages/spidey-data/file-4.js").exists());
    project.write("site/index.html", "mine");
    assert_eq!(project.run(&["report", "-o", "site"]).code, 2);
    assert_eq!(std::fs::read_to_string(project.path().join("site/index.html")).unwrap(), "mine");
}
