//! `spidey explain`, `completions` and `man`.

use crate::project::Project;

/// Writes the files, and runs the commands, of a part of an explanation.
fn follow(project: &Project, instructions: &str) {
    let pieces: Vec<&str> = instructions.split("```").collect();
    for pair in pieces.chunks_exact(2) {
        match pair[1].split_once('\n').unwrap() {
            ("sh", command) => assert_eq!(project.run(&command.split_whitespace().skip(1).collect::<Vec<_>>()).code, 0),
            (_, text) => project.write(pair[0].trim_end().lines().last().unwrap().trim_matches(['`', ':']), text),
        }
    }
}

#[test]
fn each_example_has_its_finding_and_its_fix_has_none() {
    let listing = Project::new(&[]).run(&["explain"]).out;
    assert!(listing.lines().count() > 20 && listing.lines().all(|line| line.ends_with('.')), "{listing}");
    let mut faults = Vec::new();
    for code in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        let project = Project::new(&[]);
        let explanation = project.run(&["explain", code]).out;
        let (example, fix) =
            explanation.split_once("### Example").and_then(|(_, rest)| rest.split_once("### Fix")).expect(code);
        let is_about_code = |finding: &String| finding.split(' ').nth(1) == Some(code);
        follow(&project, example);
        let before = project.build(&[]);
        follow(&project, fix);
        let after = project.build(&[]);
        let is_only_unproved = before.shown().is_empty();
        let is_shown = before.all().iter().any(is_about_code) && before.shown().iter().all(is_about_code);
        let is_fixed = after.shown().is_empty() && !(is_only_unproved && after.all().iter().any(is_about_code));
        if !is_shown || !is_fixed || is_only_unproved != ["opaque", "immutable-value"].contains(&code) {
            faults.push(format!("{code}: {:?}, then {:?}", before.all(), after.all()));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn the_report_points_to_explain_and_a_misspelt_code_is_corrected() {
    let project = Project::script("(cons 1)");
    assert!(project.run(&["build"]).out.contains("`spidey explain wrong-arity`"));
    let run = project.run(&["explain", "wrong-arty"]);
    assert!(run.code == 2 && run.err.contains("did you mean `wrong-arity`?"), "{}", run.err);
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let project = Project::new(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(project.run(&["completions", shell]).out.contains("update-baseline"), "{shell}");
    }
    assert!(project.run(&["completions", "bash"]).out.contains("wrong-arity"));
    assert!(project.run(&["man"]).out.contains(".TH spidey 1"));
    assert_eq!(project.run(&["man", "-o", "man1"]).code, 0);
    assert!(std::fs::read_to_string(project.path().join("man1/spidey-build.1")).unwrap().contains("update\\-baseline"));
}
