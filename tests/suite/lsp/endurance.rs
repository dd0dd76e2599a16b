//! Long runs of edits end in the right diagnostics, and in no more memory.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};

use super::client::Editor;
use super::editing;
use crate::generator::Generator;
use crate::project::Project;

fn shown(editor: &Editor) -> Vec<String> {
    let line = |file: &str, each: &Value| {
        let [line, column] = ["line", "character"].map(|key| each["range"]["start"][key].as_u64().unwrap() + 1);
        let severity = if each["severity"] == 1 { "error" } else { "warning" };
        format!("{severity} {} {file}:{line}:{column}", each["code"].as_str().unwrap())
    };
    editor.diagnostics.iter().flat_map(|(file, all)| all.iter().map(|each| line(file, each))).collect()
}

/// Types the difference in a few pieces, so that the file is half typed in between.
fn retype(editor: &mut Editor, file: &str, new: &str, rng: &mut Rng) {
    let old = editor.text(file);
    let mut start = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
    let same = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(old, new)| old == new).count();
    editor.change(file, Some(start..old.len() - same), "");
    while start < new.len() - same {
        let end = rng.usize(start + 1..=new.len() - same);
        editor.change(file, Some(start..start), &new[start..end]);
        start = end;
        match rng.u8(..8) {
            0 => editor.settle(),
            1 | 2 => editor.wait_for_diagnostics(file),
            _ => {}
        }
    }
}

#[test]
fn after_any_edits_the_diagnostics_are_those_of_a_cold_build() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, mut findings) = (number("SPIDEY_FIRST_SEED", 0), 0);
    for seed in first..first + number("SPIDEY_SEEDS", 4) {
        let (mut generator, mut rng, project) = (Generator::new(seed), Rng::with_seed(seed), Project::new(&[]));
        generator.files().iter().for_each(|(file, text)| project.write(file, text));
        let mut editor = editing(&project, &[]);
        for round in 0..4 {
            (0..rng.usize(1..4)).for_each(|_| generator.edit());
            let files: BTreeMap<String, String> = generator.files().into_iter().collect();
            for (file, text) in &files {
                let is_open = editor.buffers.contains_key(file);
                match rng.u8(..5) {
                    _ if editor.text(file) == *text => {}
                    0 => {
                        project.write(file, text);
                        is_open.then(|| editor.close(file));
                        let changes = json!({"changes": [{"uri": editor.uri(file), "type": 2}]});
                        editor.notify("workspace/didChangeWatchedFiles", changes);
                    }
                    1 if is_open => editor.change(file, None, text),
                    _ => {
                        (!is_open).then(|| editor.open(file));
                        retype(&mut editor, file, text, &mut rng);
                    }
                }
            }
            editor.settle();
            let cold = Project::new(&files.iter().map(|(file, text)| (&**file, &**text)).collect::<Vec<_>>());
            let expected = cold.build(&["--no-cache"]).shown();
            assert_eq!(shown(&editor), expected, "seed {seed}, round {round}: {files:#?}");
            findings += expected.len();
        }
        assert_eq!(editor.others, [] as [Value; 0]);
    }
    assert!(findings > 0);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_over_a_thousand_edits() {
    let project = super::shapes();
    let mut editor = editing(&project, &["main.scm"]);
    // A name is interned, and these would add up to 30 MB.
    let mut most_after = |edits: std::ops::Range<usize>| {
        let after = |edit| {
            editor.change("main.scm", None, &format!("{}'x{edit}{}", super::MAIN, "x".repeat(30_000)));
            editor.wait_for_diagnostics("main.scm");
            // A worker that is being replaced is still there for a moment.
            if editor.workers().len() == 1 { editor.resident_kib() } else { 0 }
        };
        edits.map(after).max().unwrap()
    };
    let [early, _, late] = [0..400, 400..600, 600..1000].map(&mut most_after);
    assert!(early > 0 && late < early + early / 5, "{early} KiB, and then {late} KiB");
}
