//! Large projects are linked in parts, and a rebuild links only those that changed.

use std::fs;

use crate::one_answer::compare;
use crate::project::{Project, Report};

const IN_PARTS: [&str; 2] = ["--link-lines", "60"];

/// Ten lines long, so that a part holds one, and borrows one.
fn library(name: &str, imports: &str, exports: &str, body: &str) -> String {
    format!(
        "(define-library ({name}) (import (scheme base) {imports}) (export {exports})\n(begin {body})){}",
        "\n".repeat(9)
    )
}

fn chain(first: &str, last: &str) -> Project {
    let project = Project::new(&[("m0.sld", &library("m0", "", "f0", first))]);
    for index in 1..8 {
        let before = index - 1;
        let body = format!("(define (f{index} x) (f{before} x))");
        project.write(
            &format!("m{index}.sld"),
            library(&format!("m{index}"), &format!("(m{before})"), &format!("f{index}"), &body),
        );
    }
    project.write("main.scm", format!("(import (scheme base) (m7))\n{last}{}", "\n".repeat(9)));
    project
}

fn parts(report: &Report) -> u64 {
    report.0["stats"]["parts"].as_u64().unwrap()
}

fn links(project: &Project, flags: &[&str]) -> bool {
    project.build(&[flags, &["--stats"]].concat()).0["stats"]["seconds"]["link"].as_f64().unwrap() > 0.0
}

#[test]
fn a_fault_across_a_cut_is_never_counted_safe() {
    let project = chain("(define (f0 x) (if x (car x) 0))", "(f7 5)");
    let (whole, cut) = (project.build(&["--stats"]), project.build(&[&IN_PARTS[..], &["--stats"]].concat()));
    assert_eq!((parts(&whole), whole.shown()), (0, vec!["error wrong-type m0.sld:2:29".to_owned()]));
    assert_eq!(parts(&cut), 9);
    assert!(cut.all().contains(&"unproved wrong-type m0.sld:2:29".to_owned()), "{:?}", cut.all());
}

#[test]
fn what_far_modules_store_is_unknown_to_a_part() {
    let project = chain("(define cell (list 1)) (define (f0 x) (if x (set-car! cell x)) (car cell))", "(f7 'a)");
    project.write("reader.scm", format!("(import (scheme base) (m0))\n(+ 1 (f0 #f)){}", "\n".repeat(9)));
    assert!(project.build(&IN_PARTS).all().contains(&"unproved wrong-type reader.scm:2:1".to_owned()));
}

#[test]
fn a_direct_import_is_still_checked() {
    let project = chain("(define (f0 x) x)", "(f7 1 2)");
    assert_eq!(project.build(&IN_PARTS).shown(), ["error wrong-arity main.scm:2:1"]);
}

#[test]
fn parts_give_one_answer() {
    let cache = Project::new(&[]);
    let project = chain("(define (f0 x) (assq x '((a))))", "(car (f7 'b))");
    compare(project.path(), cache.path(), &IN_PARTS, "");
}

#[test]
fn a_rebuild_links_only_if_a_summary_changed() {
    let project = chain("(define (f0 x) x)", "(car (f7 '(1)))");
    assert!(links(&project, &[]) && !links(&project, &[]));
    fs::remove_file(project.path().join(".spidey/spidey-lastbuild.bin")).unwrap();
    assert!(!links(&project, &[]));
    project.edit("m0.sld", "(f0 x) x", "(f0 x) 5");
    assert_eq!(project.build(&[]).shown(), ["error wrong-type main.scm:2:1"]);
}

#[test]
fn an_edit_reaches_the_parts_that_borrow_the_module() {
    let project = chain("(define (f0 x) x)", "(f7 1)");
    project.build(&IN_PARTS);
    project.edit("m7.sld", "(f7 x) (f6 x)", "(f7 x y) (f6 x)");
    let (warm, cold) = (project.build(&IN_PARTS), project.build(&[&IN_PARTS[..], &["--no-cache"]].concat()));
    assert_eq!((warm.all(), warm.shown()), (cold.all(), vec!["error wrong-arity main.scm:2:1".to_owned()]));
}

#[test]
fn damaged_memos_cost_only_time() {
    let project = chain("(define (f0 x) 5)", "(car (f7 1))");
    let cold = project.build(&[]).all();
    for memo in ["outlines", "modules", "links", "lastbuild"] {
        project.write(&format!(".spidey/spidey-{memo}.bin"), "SPIDEYZA");
        project.write(".spidey/spidey-lastbuild.bin", "");
        let report = project.build(&[]);
        assert_eq!((report.all(), report.with_status("cached").len()), (cold.clone(), 9));
    }
}
