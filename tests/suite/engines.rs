//! A plan's steps give the report that `spidey build` gives.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::project::{Project, run};

const PLAN: [&str; 7] = ["plan", "my app", "-I", "vendor", "--unproved", "--program", env!("CARGO_BIN_EXE_spidey")];

fn project() -> Project {
    let project = Project::new(&[
        (
            "my app/a $b'c.sld",
            "(define-library (a) (export f twice) (import (scheme base) (dep) (packed)) (include \"body.scm\"))\n(define-library (a too) (export h) (import (scheme base)) (begin (define (h x) x)))",
        ),
        (
            "my app/body.scm",
            "(define (f x) (cond-expand ((library (a too)) (cdr (assq x (table (inc 1))))) (else 0)))\n(define-syntax twice (syntax-rules () ((_ e) (list e e))))",
        ),
        ("my app/a.types", "(library (a too) (h (number -> number)))"),
        (
            "my app/main.scm",
            "(import (scheme base) (scheme load) (a) (a too) (dep) (lost))\n(load \"more.scm\")\n(twice (g (f 'k)))\n(inc 'one)\n(h 'two)",
        ),
        ("my app/more.scm", "(define (g x) (car x))"),
        (
            "vendor/dep.sld",
            "(define-library (dep) (export inc) (import (scheme base)) (begin (define (inc x) (+ x 1))))",
        ),
        (
            "source/packed.sld",
            "(define-library (packed) (export table) (import (scheme base)) (begin (define (table v) (list (cons 'k v)))))",
        ),
    ]);
    assert_eq!(project.run(&["pack", "source", "-o", "vendor"]).code, 0);
    project
}

fn assert_same_report(project: &Project) {
    let planned: Value =
        serde_json::from_slice(&fs::read(project.path().join(".spidey-plan/report.json")).unwrap()).unwrap();
    let built = project.build(&["my app", "-I", "vendor", "--no-cache"]);
    assert!(built.checks("error") >= 2 && built.checks("warning") == 1);
    for part in ["findings", "checks", "modules"] {
        assert_eq!(planned[part], built.0[part], "{part}");
    }
}

/// Runs each step of a plan in a folder that holds only its inputs.
fn run_steps(project: &Project, plan: &[&str]) {
    let planned = project.run(&[plan, &["--format", "json"]].concat());
    assert_eq!(planned.code, 0, "{}", planned.err);
    let plan: Value = serde_json::from_str(&planned.out).unwrap();
    let words = |step: &Value, key: &str| -> Vec<String> { serde_json::from_value(step[key].clone()).unwrap() };
    let mut steps: Vec<&Value> = plan["steps"].as_array().unwrap().iter().collect();
    while let Some(ready) =
        steps.iter().position(|step| words(step, "inputs").iter().all(|input| project.path().join(input).exists()))
    {
        let (step, sandbox) = (steps.remove(ready), Project::new(&[]));
        fs::create_dir(sandbox.path().join("my app")).unwrap();
        words(step, "inputs")
            .iter()
            .for_each(|input| sandbox.write(input, fs::read(project.path().join(input)).unwrap()));
        let command = words(step, "command");
        let done = run(Command::new(&command[0])
            .args(&command[1..])
            .current_dir(sandbox.path())
            .env("SPIDEY_IGNORE_INSTALLED", "1"));
        assert!(done.code < 2, "{command:?}: {}", done.err);
        words(step, "outputs")
            .iter()
            .for_each(|output| project.write(output, fs::read(sandbox.path().join(output)).unwrap()));
        if let Some(depfile) = step["depfile"].as_str() {
            let listed =
                fs::read_to_string(sandbox.path().join(depfile)).unwrap().replace("\\ ", " ").replace("$$", "$");
            assert!(words(step, "inputs").iter().all(|input| listed.contains(input)), "{listed}");
        }
    }
    assert!(steps.is_empty());
}

#[track_caller]
pub fn assert_steps_agree(project: &Project) {
    run_steps(project, &["plan", "--unproved", "--program", env!("CARGO_BIN_EXE_spidey")]);
    let planned: Value =
        serde_json::from_slice(&fs::read(project.path().join(".spidey-plan/report.json")).unwrap()).unwrap();
    let built = project.build(&["--no-cache"]);
    assert!(!built.shown().is_empty());
    assert_eq!((&planned["findings"], &planned["checks"]), (&built.0["findings"], &built.0["checks"]));
}

#[test]
fn each_step_needs_only_its_declared_inputs() {
    let project = project();
    run_steps(&project, &PLAN);
    assert_same_report(&project);
}

#[test]
#[ignore = "needs ninja-build"]
fn ninja_builds_the_same_report_and_reruns_one_module_after_a_body_edit() {
    let project = project();
    assert_eq!(project.run(&[&PLAN[..], &["-o", "build.ninja"]].concat()).code, 0);
    let summarized = || run(Command::new("ninja").current_dir(project.path())).out.matches("] summarize ").count();
    assert_eq!(summarized(), 5);
    assert_same_report(&project);
    assert_eq!(summarized(), 0);
    project.edit("my app/body.scm", "(inc 1)", "(car 1)");
    assert_eq!(summarized(), 1);
    project.edit("my app/body.scm", "(car 1)", "(inc 2)");
    project.edit("my app/body.scm", "(list e e)", "(list e e e)");
    assert_eq!(summarized(), 3);
    assert_same_report(&project);
}
