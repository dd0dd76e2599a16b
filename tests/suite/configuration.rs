//! Detecting the dialect, `spidey.toml`, and `--opaque`.

use serde_json::json;

use crate::engines::assert_steps_agree;
use crate::project::Project;

#[test]
fn each_file_has_its_own_dialect() {
    let choice = "\n(cond-expand (guile (car 1))\n(chezscheme (car 2))\n(chibi (car 3))\n(else (car 4)))";
    let project = Project::new(&[
        ("a.scm", &format!("(use-modules (ice-9 format)){choice}")),
        ("b.scm", &format!("(import (chezscheme) (srfi :0)){choice}")),
        ("c.scm", &format!("(import (chibi)){choice}")),
        ("d.scm", &format!("(import (scheme base)){choice}")),
        ("e.scm", &format!("(hashq-ref (make-hash-table) (string-null? \"\")){choice}")),
        ("f.scm", &format!("#!/usr/bin/guile -s !#{choice}").replace(" !#", "\n!#")),
    ]);
    let places = ["a.scm:2:21", "b.scm:3:13", "c.scm:4:8", "d.scm:5:7", "e.scm:2:21", "f.scm:3:21"];
    assert_eq!(project.build(&[]).shown(), places.map(|place| format!("error wrong-type {place}")));
}

#[test]
fn dialect_decides_for_a_script_that_shows_no_sign() {
    let project = Project::script("(cond-expand (guile (car 1)) (else 0))");
    assert_eq!(project.build(&[]).shown(), [""; 0]);
    project.write("spidey.toml", "dialect = \"guile\"");
    assert_eq!(project.build(&[]).shown(), ["error wrong-type main.scm:1:21"]);
}

#[test]
fn features_choose_a_clause() {
    let project = Project::new(&[("src/main.scm", "(import (scheme base))\n(cond-expand (debug (car 1)) (else 0))")]);
    assert_eq!(project.build(&["src"]).shown(), [""; 0]);
    project.write("spidey.toml", "features = [\"debug\"]");
    assert_eq!(project.build(&["src"]).shown(), ["error wrong-type main.scm:2:21"]);
    assert_steps_agree(&project);
}

#[test]
fn search_paths_hold_dependencies() {
    let project = Project::new(&[
        ("app/main.scm", "(import (scheme base) (dep))\n(inc 'one)"),
        (
            "vendor/dep.sld",
            "(define-library (dep) (export inc) (import (scheme base)) (begin (car 5) (define (inc x) (+ x 1))))",
        ),
    ]);
    assert_eq!(project.build(&["app"]).shown(), ["warning missing-import main.scm:1:23"]);
    project.write("spidey.toml", "search-paths = [\"vendor\"]");
    assert_eq!(project.build(&["app"]).shown(), ["error wrong-type main.scm:2:1"]);
    assert_eq!(project.build(&[]).shown(), ["error wrong-type app/main.scm:2:1"]);
    assert_steps_agree(&project);
}

#[test]
fn exclude_takes_the_patterns_of_gitignore() {
    let project = Project::new(&[("spidey.toml", "exclude = [\"old/\", \"*.gen.scm\", \"!kept.gen.scm\"]")]);
    ["old/a.scm", "src/b.gen.scm", "src/kept.gen.scm"].iter().for_each(|path| project.write(path, "(car 5)"));
    assert_eq!(project.build(&[]).shown(), ["error wrong-type src/kept.gen.scm:1:1"]);
    assert_eq!(project.build(&["src"]).shown(), ["error wrong-type kept.gen.scm:1:1"]);
    assert_eq!(project.build(&["old/a.scm"]).shown(), ["error wrong-type a.scm:1:1"]);
}

#[test]
fn a_macro_can_be_treated_like_another() {
    let project = Project::script(
        "(import (rnrs))\n(define-syntax define-logged (lambda (x) (open-input-file \"log\")))\n(define-logged (f x) x)\n(f)",
    );
    let report = project.build(&[]);
    assert!(report.shown().is_empty() && report.opaque() > 0);
    project.write("spidey.toml", "[macros]\ndefine-logged = \"define\"");
    assert_eq!(project.build(&[]).all(), ["error wrong-arity main.scm:4:1"]);
}

#[test]
fn the_file_of_another_repository_does_not_count() {
    let project = Project::new(&[("spidey.toml", "broken"), ("inner/.git/HEAD", ""), ("inner/main.scm", "(car '(1))")]);
    assert_eq!((project.run(&["build", "inner"]).code, project.run(&["build"]).code), (0, 2));
}

#[test]
fn a_mistake_in_the_file_is_an_error_with_a_place() {
    for (text, expected) in [
        ("dialect = \"guile\"\nexcludes = []", "2:1: unknown key `excludes`; did you mean `exclude`?"),
        ("search_paths = []", "1:1: unknown key `search_paths`; did you mean `search-paths`?"),
        ("[macro]", "1:2: unknown key `macro`; did you mean `macros`?"),
        ("zzz = 1", "1:1: unknown key `zzz`; the choices are `dialect`, "),
        ("dialect = \"gile\"", "1:11: unknown dialect `gile`; did you mean `guile`?"),
        ("dialect = 5", "1:11: expected a string"),
        ("features = \"debug\"", "1:12: expected a list of strings"),
        ("features = [\"a\", 5]", "1:18: expected a string"),
        ("search-paths = [\"lost\"]", "1:17: there is no folder `lost`"),
        ("exclude = [\"{a\"]", "1:12: "),
        ("macros = []", "1:10: expected a table of macros"),
        ("[macros]\na = 5", "2:5: expected a string"),
        ("\ndialect = guile", "2:11: "),
    ] {
        let run = Project::new(&[("main.scm", "1"), ("spidey.toml", text)]).run(&["build"]);
        assert!(run.code == 2 && run.err.contains(&format!("spidey.toml:{expected}")), "{text}: {}", run.err);
    }
}

#[test]
fn opaque_lists_macros_and_imports_by_their_uses() {
    let project = Project::new(&[
        ("a.sps", "(import (rnrs))\n(define-syntax m (lambda (x) (car 5)))\n(list (m) (m) (m))"),
        ("b.sps", "(import (rnrs) (lost) (gone))"),
        ("c.sps", "(import (rnrs) (lost))"),
    ]);
    let report = project.build(&["--opaque"]);
    let listed = report.0["opaque"].as_array().unwrap().iter();
    assert_eq!(
        listed.map(|entry| json!(["name", "kind", "uses", "file", "line"].map(|key| &entry[key]))).collect::<Vec<_>>(),
        [
            json!(["m", "macro", 3, "a.sps", 3]),
            json!(["(lost)", "import", 2, "b.sps", 1]),
            json!(["(gone)", "import", 1, "b.sps", 1])
        ]
    );
    let text = project.run(&["build", "--opaque"]).out;
    let rows =
        ["3  m  at a.sps:3:7: ", "2  (lost)  at b.sps:1:16: ", "1  (gone)  at b.sps:1:23: "].map(|row| text.find(row));
    assert!(rows[0].is_some() && rows.is_sorted(), "{text}");
    assert!(project.build(&[]).0.get("opaque").is_none());
    assert!(
        Project::script("(car '(1))").run(&["build", "--opaque"]).out.contains("every macro and import was understood")
    );
}
