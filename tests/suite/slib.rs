//! SLIB's `require`, with a small catalog.

use crate::engines::assert_steps_agree;
use crate::project::Project;

fn project(main: &str) -> Project {
    Project::new(&[
        (
            "slib/mklibcat.scm",
            "(for-each display '((doubling source \"dbl\") (twice doubling) (swapping defmacro \"swap\") (all aggregate twice swapping)))",
        ),
        (
            "slib/dbl.scm",
            "(require 'values)\n(slib:load (in-vicinity (library-vicinity) \"sum\"))\n(define (double x) (sum x x))",
        ),
        ("slib/sum.scm", "(define (sum a b) (+ a b))"),
        ("slib/swap.scm", "(defmacro swapped (f a b) (list f b a))"),
        ("app/main.scm", main),
    ])
}

fn shown(main: &str) -> Vec<String> {
    project(main).build(&["app", "-I", "slib"]).shown()
}

#[test]
fn require_follows_the_catalogs_sources_aliases_and_aggregates() {
    for feature in ["doubling", "twice", "all"] {
        let main = format!("(require '{feature})\n(double (sum 1 2))\n(car (double 1))");
        assert_eq!(shown(&main), ["error wrong-type main.scm:3:1"], "{feature}");
    }
}

#[test]
fn a_required_file_brings_its_macros() {
    assert_eq!(
        shown("(require 'all)\n(swapped string-ref 0 \"s\")\n(swapped string-ref \"s\" 0)"),
        ["error wrong-type main.scm:3:1"]
    );
}

#[test]
fn what_is_not_required_is_not_defined() {
    assert_eq!(shown("(require 'swapping)\n(double 1)"), ["warning unbound-variable main.scm:2:2"]);
}

#[test]
fn an_unknown_feature_is_a_warning_and_may_define_anything() {
    assert_eq!(shown("(require 'tripling)\n(triple 1)"), ["warning missing-import main.scm:1:10"]);
}

#[test]
fn a_program_loads_from_its_own_vicinity() {
    let project = project("(slib:load (in-vicinity (program-vicinity) \"more\"))\n(own)");
    project.write("app/more.scm", "(define (own x) x)");
    assert_eq!(project.build(&["app"]).shown(), ["error wrong-arity main.scm:2:1"]);
}

#[test]
fn the_steps_of_a_plan_find_what_is_required() {
    let project = project("");
    project.write("slib/main.scm", "(require 'all)\n(car (swapped sum 1 (double 1)))");
    assert_steps_agree(&project);
}

#[test]
fn editing_the_catalog_changes_what_is_loaded() {
    let project = project("(require 'twice)\n(double 1)");
    assert_eq!(project.build(&["app", "-I", "slib"]).shown(), [""; 0]);
    project.edit("slib/mklibcat.scm", "(twice doubling)", "(twice swapping)");
    assert_eq!(project.build(&["app", "-I", "slib"]).shown(), ["warning unbound-variable main.scm:2:2"]);
}
