//! `--format short`, `github` and `sarif`.

use std::process::Command;

use serde_json::{Value, json};

use crate::project::{Project, in_repository, isolated, run};

const ODD_NAME: &str = "src/a b,%#é.scm";

fn varied() -> Project {
    Project::new(&[
        (".git/HEAD", ""),
        (
            "src/pass.sld",
            "(define-library (pass) (import (scheme base)) (export pass)\n (begin (define (pass x)\n x)))",
        ),
        (
            "src/main.scm",
            "(import (scheme base) (pass))\n(define (f t)\n (cdr\n  (pass (assq 'k t))))\n(define (g v) (vector-ref v 0))\n(f (list (cons (if (char-ready?) 'a 'k) 1)))",
        ),
        (ODD_NAME, "(define (f x) (if x \"😀\" (|{100%}|)))\r\n(define (g x) (if x (car 1) (car 1)))"),
        ("src/broken.scm", "(define (f)\n  (g 1)\n(f)"),
    ])
}

fn sarif(project: &Project) -> Value {
    let run = isolated(&project.path().join("src"), &["build", "--format", "sarif", "--unproved"]);
    assert_eq!(run.code, 1, "{}", run.err);
    serde_json::from_str(&run.out).unwrap()
}

fn results(log: &Value) -> &[Value] {
    log["runs"][0]["results"].as_array().unwrap()
}

#[test]
fn short_has_one_line_for_each_finding_and_nothing_else() {
    let project =
        Project::new(&[("src/main.scm", "(define (f) (car 1))\n(define (g) |a\\nb|)\n(define (h x) (car x))")]);
    let run = project.run(&["build", "src", "--format", "short", "--unproved"]);
    let lines: Vec<&str> = run.out.lines().collect();
    assert_eq!((lines.len(), run.code), (3, 1), "{}", run.out);
    assert!(
        lines[0].starts_with("src/main.scm:1:13: error: `car` needs a pair") && lines[0].ends_with(" [wrong-type]")
    );
    assert!(lines[1].starts_with("src/main.scm:2:13: error: ") && lines[2].starts_with("src/main.scm:3:15: note: "));
    assert!(run.err.starts_with("2 errors"), "{}", run.err);
}

#[test]
fn github_annotations_are_escaped_and_start_at_the_repository() {
    let project = varied();
    let out = isolated(&project.path().join("src"), &["build", "--format", "github"]).out;
    assert!(out.lines().all(|line| line.starts_with("::")), "{out}");
    let unbound = "::error file=src/a b%2C%25#é.scm,line=1,col=26,endColumn=33,title=spidey (unbound-variable)::";
    assert!(out.lines().any(|line| line.starts_with(unbound) && line.contains("{100%25}")), "{out}");
    let failure = "::warning file=src/main.scm,line=3,endLine=4,title=spidey (unchecked-failure)::";
    assert!(out.lines().any(|line| line.starts_with(failure) && line.contains("%0Asrc/main.scm:4:9: ")), "{out}");
}

#[cfg(unix)]
#[test]
fn a_file_name_cannot_end_an_annotation() {
    let out = Project::new(&[("a::b\n::c.scm", "(car 1)")]).run(&["build", "--format", "github"]).out;
    assert!(out.lines().count() == 1 && out.starts_with("::error file=a%3A%3Ab%0A%3A%3Ac.scm,line=1,"), "{out}");
}

#[test]
fn sarif_has_places_rules_and_whole_paths() {
    let log = sarif(&varied());
    let with_code = |code: &str| results(&log).iter().find(|result| result["ruleId"] == code).unwrap();
    assert_eq!(log["runs"][0]["columnKind"], "unicodeCodePoints");
    assert_eq!(
        with_code("unbound-variable")["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": {"uri": "src/a%20b%2C%25%23%C3%A9.scm", "uriBaseId": "%SRCROOT%"},
            "region": {"startLine": 1, "startColumn": 26, "endLine": 1, "endColumn": 34},
        })
    );
    assert!(with_code("unbound-variable")["message"]["text"].as_str().unwrap().contains("{{100%}}"));
    assert_eq!(with_code("syntax")["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 3);
    let steps = with_code("unchecked-failure")["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let mut files: Vec<&Value> =
        steps.iter().map(|step| &step["location"]["physicalLocation"]["artifactLocation"]["uri"]).collect();
    files.dedup();
    assert_eq!(files, ["src/main.scm", "src/pass.sld", "src/main.scm"]);
    for result in results(&log) {
        let rule = &log["runs"][0]["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert!(rule["help"]["markdown"].as_str().unwrap().contains("### Fix"));
    }
}

#[test]
fn fingerprints_differ_and_survive_moved_lines() {
    let project = varied();
    let prints = || {
        results(&sarif(&project))
            .iter()
            .map(|result| result["partialFingerprints"]["spidey/v1"].to_string())
            .collect::<Vec<_>>()
    };
    let before = prints();
    assert_eq!(before.iter().collect::<std::collections::BTreeSet<_>>().len(), before.len());
    project.edit(ODD_NAME, "(define", "\n\n  (define");
    assert_eq!(prints(), before);
}

#[test]
#[ignore = "needs python3-jsonschema, and the crate serde-sarif for its copy of the schema"]
fn sarif_validates_against_the_schema() {
    let metadata = run(Command::new(env!("CARGO"))
        .args(["metadata", "--locked", "--format-version=1"])
        .current_dir(in_repository("")));
    let metadata: Value = serde_json::from_str(&metadata.out).expect(&metadata.err);
    let package =
        metadata["packages"].as_array().unwrap().iter().find(|package| package["name"] == "serde-sarif").unwrap();
    let schema = std::path::Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/schema.json");
    let project = varied();
    let validate = |log: &Value| {
        project.write("log.sarif", log.to_string());
        run(Command::new("/usr/bin/jsonschema").args(["-i", "log.sarif"]).arg(&schema).current_dir(project.path()))
    };
    let clean = serde_json::from_str(&Project::script("1").run(&["build", "--format", "sarif"]).out).unwrap();
    let mut log = sarif(&project);
    for valid in [&clean, &log] {
        let run = validate(valid);
        assert_eq!(run.code, 0, "{}", run.err);
    }
    log["runs"][0]["results"][0]["level"] = "unproved".into();
    assert!(validate(&log).err.contains("is not one of"));
}
