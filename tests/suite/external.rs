//! Tests that need Debian's `guile-3.0`, `chezscheme` and `stalin`, or that install spidey.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::project::{Project, Run, in_repository, report, run, spidey};
use crate::{one_answer, probes};

fn succeed(command: &mut Command) -> String {
    let done = run(command);
    assert_eq!(done.code, 0, "{command:?}: {}", done.err);
    done.out
}

fn stalin_benchmarks() -> (Project, Vec<String>) {
    let project = Project::new(&[]);
    succeed(Command::new("sh").arg(in_repository("bench-programs/stalin.sh")).arg(project.path()));
    let names = fs::read_dir(project.path()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names.filter(|name| name.ends_with(".sc")).collect();
    names.sort();
    assert!(names.len() > 40);
    (project, names)
}

fn guile(folder: &Path, file: &Path) -> Run {
    run(Command::new("timeout")
        .args(["20", "guile", "--r7rs", "--no-auto-compile", "-L", "."])
        .arg(file)
        .current_dir(folder))
}

/// A procedure prints with its name or its address, which expansion changes.
fn without_procedures(output: &str) -> Vec<String> {
    let parts = output.split("#<procedure").enumerate();
    parts
        .map(|(index, part)| part.split_once('>').filter(|_| index > 0).map_or(part, |(_, rest)| rest).to_owned())
        .collect()
}

fn expanded(folder: &Path, file: &str, into: &Project) -> PathBuf {
    let printed = spidey(folder, &["expand", file]);
    assert_eq!(printed.code, 0, "{}", printed.err);
    into.write("expanded.scm", printed.out);
    into.path().join("expanded.scm")
}

#[test]
#[ignore = "needs guile"]
fn expanded_probes_run_like_the_originals() {
    let scratch = Project::new(&[]);
    let groups = ["core", "case-lambda", "narrowing", "polyvariance", "soundness"].map(probes::folders).concat();
    let mut finished = 0;
    for folder in groups.into_iter().chain([in_repository("bench-programs/library-desk")]) {
        let (original, copy) =
            (guile(&folder, &folder.join("main.scm")), guile(&folder, &expanded(&folder, "main.scm", &scratch)));
        assert_eq!(
            (original.code, without_procedures(&original.out)),
            (copy.code, without_procedures(&copy.out)),
            "{}: {}",
            folder.display(),
            copy.err
        );
        finished += usize::from(original.code == 0);
    }
    assert!(finished > 20);
}

/// The benchmark with its last form run once, on a smaller input if it is a long one, and with that form's value printed.
fn printing_final_value(source: &str) -> String {
    let (before, last) = source.split_at(source.rfind("\n(").unwrap() + 1);
    let repeated = last.strip_prefix("(do ((i 0 (+ i 1))) ((").and_then(|rest| rest.split_once("))"));
    let once = repeated.map_or(last.to_owned(), |(_, body)| format!("(let ((i 0)) {body}"));
    let once = once.replace("-benchmark 5)", "-benchmark 1)").replace("(let ((n 7))", "(let ((n 5))");
    let once = once.replace("(fannkuch 10)", "(fannkuch 8)").replace("512", "32");
    let before = before.replace("(define (run-benchmark name count", "(define (run-benchmark name ignored");
    format!("(define count 1)\n{before}(write {once}\n)")
}

#[test]
#[ignore = "needs chezscheme and stalin"]
fn expanded_benchmarks_run_like_the_originals() {
    let (project, names) = stalin_benchmarks();
    project.write("settings.ss", "(print-graph #t) (print-level 12)");
    let chez = |file: &Path| {
        let mut command = Command::new("timeout");
        command.args(["300", "scheme", "-q", "settings.ss", "--script"]).arg(file).current_dir(project.path());
        without_procedures(&succeed(&mut command))
    };
    for name in names {
        project.write(
            &name,
            printing_final_value(&String::from_utf8_lossy(&fs::read(project.path().join(&name)).unwrap())),
        );
        assert_eq!(chez(Path::new(&name)), chez(&expanded(project.path(), &name, &project)), "{name}");
    }
}

#[test]
#[ignore = "needs stalin"]
fn the_benchmarks_are_understood_and_have_no_false_error() {
    let (project, names) = stalin_benchmarks();
    let report = report(project.path(), &["--no-cache"]);
    assert_eq!((report.with_status("analyzed").len(), report.opaque()), (names.len(), 0));
    let errors: Vec<String> = report.all().into_iter().filter(|finding| finding.starts_with("error")).collect();
    // This program does call a procedure that it never defines.
    assert!(
        errors.len() == 2 && errors.iter().all(|error| error.starts_with("error unbound-variable simplex.sc")),
        "{errors:?}"
    );
}

#[test]
#[ignore = "needs stalin"]
fn the_benchmarks_have_one_answer() {
    let (project, names) = stalin_benchmarks();
    // Cut into files that share a top level, a program leaves most of its work to the link.
    for name in names {
        let source = String::from_utf8_lossy(&fs::read(project.path().join(&name)).unwrap()).into_owned();
        let forms: Vec<&str> = source.split("\n(define").collect();
        let mut loads = String::new();
        for (index, part) in forms[1..].chunks(12).enumerate() {
            project.write(&format!("{name}-{index}.scm"), format!("(define{}", part.join("\n(define")));
            loads += &format!("\n(load \"{name}-{index}.scm\")");
        }
        project.write(&format!("{name}-main.scm"), format!("{}{loads}", forms[0]));
    }
    assert!(one_answer::compare(project.path(), &project.path().join(".cache"), &[], "").checks("total") > 30_000);
}

#[test]
#[ignore = "builds spidey twice more"]
fn installed_from_the_archive_and_from_git_it_runs_the_demo() {
    let (scratch, repository) = (Project::new(&[]), in_repository(""));
    let cargo = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO"));
        succeed(
            command
                .args(arguments)
                .current_dir(&repository)
                .env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("install")),
        )
    };
    cargo(&["package", "--no-verify", "--allow-dirty", "--locked"]);
    let name = concat!("spidey-", env!("CARGO_PKG_VERSION"));
    let archive = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("install/package/{name}.crate"));
    succeed(Command::new("tar").arg("-xzf").arg(archive).current_dir(scratch.path()));
    let (unpacked, url) = (scratch.path().join(name), format!("file://{}", repository.display()));
    for (index, source) in [["--path", unpacked.to_str().unwrap()], ["--git", &url]].into_iter().enumerate() {
        let root = scratch.path().join(index.to_string());
        cargo(&[&["install", "spidey", "--debug", "--locked", "--root", root.to_str().unwrap()], &source[..]].concat());
        let shown = succeed(
            Command::new(root.join("bin/spidey")).args(["build", "bench-programs/library-desk"]).current_dir(&unpacked),
        );
        assert!(shown.contains("0 errors, 1 warning;"), "{shown}");
    }
}
