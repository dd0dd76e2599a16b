//! Each simplifier keeps a summary observably equivalent, by the decision procedure behind `inspect --compare`.

use crate::generator::Generator;
use crate::project::Project;

fn compare(project: &Project, first: &str, second: &str) -> String {
    project.run(&["inspect", first, "--compare", second]).out.trim().to_owned()
}

#[test]
fn every_simplifier_keeps_equivalence_on_generated_libraries() {
    let mut compared = 0;
    for seed in 0..std::env::var("SPIDEY_SEEDS").map_or(10, |text| text.parse().unwrap()) {
        let (project, files) = (Project::new(&[]), Generator::new(seed).files());
        files.iter().for_each(|(path, text)| project.write(&format!("lib/{path}"), text));
        if !files.iter().any(|(path, _)| path.ends_with(".sld")) {
            continue;
        }
        let levels = ["none", "empty", "unreachable", "epsilon", "hopcroft"];
        levels.iter().for_each(|level| {
            assert_eq!(
                project.run(&["pack", "lib", "-o", level, "--simplify", level, "--polyvariance", "mono"]).code,
                0
            )
        });
        for name in files.iter().filter_map(|(path, _)| path.strip_suffix(".sld")) {
            for pair in levels.windows(2) {
                assert_eq!(
                    compare(&project, &format!("{}/{name}.za", pair[0]), &format!("{}/{name}.za", pair[1])),
                    "equivalent",
                    "seed {seed}, {name}, {pair:?}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 30);
}

#[test]
fn summaries_that_differ_are_told_apart() {
    let project = Project::new(&[]);
    for (name, choice) in [("both", "x y"), ("first", "x x"), ("second", "y y")] {
        project.write(
            "lib/a.sld",
            format!(
                "(define-library (a) (export f) (import (scheme base)) (begin (define (f x y) (if (< 1 2) {choice}))))"
            ),
        );
        project.run(&["pack", "lib", "-o", name]);
    }
    let verdicts = [("both", "first"), ("first", "both"), ("first", "second")]
        .map(|(left, right)| compare(&project, &format!("{left}/a.za"), &format!("{right}/a.za")));
    assert_eq!(verdicts, ["the first entails the second", "the second entails the first", "neither entails the other"]);
}
