//! Whatever happens to the cache, the next build equals a cold one.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::project::{Project, Report, report, run};

const MODULES: usize = 50;

fn chain() -> Project {
    let project = Project::new(&[(
        "m0.sld",
        "(define-library (m0) (export f0) (import (scheme base)) (begin (define (f0 x) (assq x '((a))))))",
    )]);
    for index in 1..MODULES - 1 {
        let before = index - 1;
        project.write(&format!("m{index}.sld"), format!("(define-library (m{index}) (export f{index}) (import (scheme base) (m{before})) (begin (define (f{index} x) (f{before} x))))"));
    }
    project.write("main.scm", format!("(import (scheme base) (m{0})) (car (f{0} 'a))", MODULES - 2));
    project
}

fn answer(report: &Report) -> (serde_json::Value, serde_json::Value) {
    assert_eq!(report.checks("warning"), 1);
    (report.0["findings"].clone(), report.0["checks"].clone())
}

fn cached_files(project: &Project) -> Vec<PathBuf> {
    let paths = fs::read_dir(project.path().join(".spidey")).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = paths.filter(|path| path.extension().is_some_and(|found| found == "za")).collect();
    paths.sort();
    paths
}

fn start(project: &Project) -> Child {
    Command::new(env!("CARGO_BIN_EXE_spidey"))
        .arg("build")
        .current_dir(project.path())
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
}

#[test]
fn two_thousand_damaged_summaries_are_all_made_again() {
    let (project, mut random) = (chain(), fastrand::Rng::with_seed(4));
    let cold = answer(&project.build(&[]));
    let paths = cached_files(&project);
    let whole: Vec<Vec<u8>> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    assert_eq!(paths.len(), MODULES);
    for _ in 0..2000 / MODULES {
        for (index, path) in paths.iter().enumerate() {
            let mut bytes = whole[index].clone();
            let at = random.usize(..bytes.len());
            match random.u8(..7) {
                0 => bytes.truncate(at),
                1 | 2 => bytes[at] ^= 1 << random.u8(..8),
                3 => bytes.clear(),
                4 => bytes.extend([random.u8(..)]),
                5 => drop(bytes.splice(at..at, [0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f])),
                _ => bytes.clone_from(&whole[(index + random.usize(1..MODULES)) % MODULES]),
            }
            fs::write(path, bytes).unwrap();
        }
        project.write(".spidey/spidey-inputs.bin", &b"{\"a\":[{\"b\":\"c\"}]}"[..random.usize(..=17)]);
        let report = project.build(&[]);
        assert_eq!((report.with_status("analyzed").len(), answer(&report)), (MODULES, cold.clone()));
    }
}

#[test]
fn a_build_killed_at_any_moment_leaves_a_usable_cache() {
    let (project, mut random) = (chain(), fastrand::Rng::with_seed(5));
    let cold = answer(&project.build(&["--no-cache"]));
    for _ in 0..15 {
        project.run(&["clean"]);
        let (mut child, written) = (start(&project), random.usize(..MODULES));
        // Going by its progress spreads the kills over the whole build, on a machine of any speed.
        let progress = || fs::read_dir(project.path().join(".spidey")).map_or(0, Iterator::count);
        while progress() < written && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(answer(&project.build(&[])), cold);
    }
}

#[test]
fn builds_at_the_same_time_do_not_disturb_each_other() {
    let project = chain();
    for mut child in [(); 4].map(|()| start(&project)) {
        assert!(child.wait().unwrap().success());
    }
    let report = project.build(&[]);
    assert_eq!(
        (report.with_status("cached").len(), answer(&report)),
        (MODULES, answer(&project.build(&["--no-cache"])))
    );
}

#[cfg(unix)]
#[test]
fn a_full_disk_costs_only_the_caching() {
    let project = chain();
    fs::create_dir(project.path().join("cache")).unwrap();
    // With a file size limit of 0 every write fails, as it does on a full disk.
    let script = "trap '' XFSZ; ulimit -f 0; exec \"$0\" build --cache-dir cache";
    let full = run(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_spidey")]).current_dir(project.path()));
    assert!(
        full.code == 0 && full.out.contains("1 warning") && full.err.contains("cannot write to the cache"),
        "{}",
        full.err
    );
    assert_eq!(answer(&project.build(&["--cache-dir", "cache"])), answer(&project.build(&["--no-cache"])));
}

#[test]
fn changes_that_leave_size_and_time_alone_are_noticed() {
    let library = |value| format!("(define-library (a) (export v) (import (scheme base)) (begin (define v {value})))");
    let project = Project::new(&[("app/main.scm", "(import (scheme base) (a)) (+ v 1)")]);
    fs::create_dir(project.path().join("far")).unwrap();
    let shown = || project.build(&["app", "-I", "far"]).shown();
    let (missing, wrong) = (["warning missing-import main.scm:1:23"], ["error wrong-type main.scm:1:28"]);
    assert_eq!(shown(), missing);
    project.write("far/a.sld", library("11"));
    assert_eq!(shown(), [""; 0]);

    let path = project.path().join("far/a.sld");
    let time = fs::metadata(&path).unwrap().modified().unwrap();
    project.write("far/a.sld", library("'a"));
    fs::File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
    assert_eq!(shown(), wrong);

    fs::rename(&path, project.path().join("far/b.sld")).unwrap();
    assert_eq!(project.build(&["app", "-I", "far"]).findings()[0]["trace"][0]["file"], "../far/b.sld");
    project.write("app/near.sld", library("11"));
    assert_eq!(shown(), [""; 0]);
    ["app/near.sld", "far/b.sld"].iter().for_each(|path| fs::remove_file(project.path().join(path)).unwrap());
    assert_eq!(shown(), missing);
}

#[test]
fn one_cache_serves_checkouts_at_different_paths() {
    let cache = Project::new(&[]);
    let flags = ["--cache-dir", cache.path().to_str().unwrap()];
    report(chain().path(), &flags);
    assert_eq!(report(chain().path(), &flags).with_status("cached").len(), MODULES);
}

#[test]
fn old_leavings_and_what_is_over_the_size_limit_are_swept() {
    let project = Project::script("(display 1)");
    project.build(&[]);
    let leavings = [".spidey-writing-left".to_owned(), format!("{}.za", "0".repeat(64))]
        .map(|name| project.path().join(".spidey").join(name));
    for path in &leavings {
        let file = fs::File::create(path).unwrap();
        file.set_len(600 << 20).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    project.write("main.scm", "(display 2)");
    project.build(&[]);
    assert_eq!((leavings.map(|path| path.exists()), cached_files(&project).len()), ([false; 2], 2));
}
