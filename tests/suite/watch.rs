//! `--watch`, signals and closed pipes.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::project::{Project, command};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Watching {
    child: Child,
    lines: Receiver<String>,
}

impl Watching {
    fn start(project: &Project, flags: &[&str]) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let child = command(project.path())
            .args(["build", "--watch", "--format", "short"])
            .args(flags)
            .env("SPIDEY_IGNORE_INSTALLED", "1")
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .spawn()
            .unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    fn next_build(&self) -> String {
        let lines = std::iter::from_fn(|| Some(self.lines.recv_timeout(PATIENCE).expect("another build")));
        lines.take_while(|line| !line.starts_with("watching")).map(|line| line + "\n").collect()
    }

    /// A change of several steps may be seen halfway.
    fn expect(&self, wanted: &str) {
        println!("waiting for {wanted}");
        while !self.next_build().contains(wanted) {}
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn it_follows_renaming_saves_and_new_and_deleted_files_and_folders() {
    let project = Project::script("1");
    let (watching, at) = (Watching::start(&project, &[]), |path| project.path().join(path));
    watching.expect("0 errors");
    for name in ["first", "second"] {
        project.write(".main.tmp", name);
        fs::rename(at("main.scm"), at("main.scm~")).unwrap();
        fs::rename(at(".main.tmp"), at("main.scm")).unwrap();
        watching.expect(&format!("`{name}`"));
    }
    for _ in 0..2 {
        project.write("new/deep/more.scm", "(car 1)");
        watching.expect("2 errors");
        project.write("new/deep/more.scm", "(cons 1)");
        watching.expect("wrong-arity");
        fs::remove_dir_all(at("new")).unwrap();
        watching.expect("1 module,");
    }
    fs::remove_file(at("main.scm")).unwrap();
    watching.expect("has no .scm");
    project.write("main.scm", "(include \"part.inc\")");
    watching.expect("unreadable-file");
    project.write("part.inc", "third");
    watching.expect("`third`");
}

#[test]
fn it_follows_the_configuration_and_the_search_path() {
    let library = |name: &str| {
        format!("(define-library ({name}) (import (scheme base)) (export {name}) (begin (define ({name}) 1)))")
    };
    let project = Project::new(&[
        ("app/main.scm", "(import (one) (two)) (one) (two)"),
        ("lib/one.sld", &library("one")),
        ("more/README", ""),
    ]);
    let watching = Watching::start(&project, &["app", "-I", "lib"]);
    watching.expect("0 errors, 1 warning");
    project.edit("lib/one.sld", "(define (one)", "(define (one x)");
    watching.expect("1 error, 1 warning");
    project.write("spidey.toml", "search-paths = [");
    watching.expect("spidey.toml:1:");
    project.write("spidey.toml", "search-paths = ['more']\nseverity.wrong-arity = 'off'");
    watching.expect("0 errors, 1 warning");
    project.write("more/two.sld", library("two"));
    watching.expect("0 errors, 0 warnings");
    fs::rename(project.path().join("lib"), project.path().join("away")).unwrap();
    watching.expect("cannot open lib");
    fs::rename(project.path().join("away"), project.path().join("lib")).unwrap();
    watching.expect("0 errors, 0 warnings");
}

#[test]
fn its_own_cache_and_other_files_start_no_build() {
    for flags in [&[][..], &["--cache-dir", "out/cache"], &["--cache-dir", "."]] {
        let project = Project::script("1");
        let watching = Watching::start(&project, flags);
        watching.expect("0 errors");
        for round in 0..2 {
            ["notes.txt", ".#main.scm", ".git/index"].iter().for_each(|path| project.write(path, "x"));
            project.write("main.scm", format!("(car {round})"));
            // Events come in order, so a build that something else started would name that.
            let build = watching.next_build();
            assert!(build.starts_with("\nmain.scm changed\n"), "{flags:?}: {build}");
        }
    }
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let project = Project::script("(define x (car 1))");
    let commands = [
        "build --watch",
        "build",
        "build --format sarif",
        "type main.scm",
        "why main.scm:1",
        "expand main.scm",
        "plan",
        "explain",
        "completions zsh",
        "man",
        "--help",
        "clean",
    ];
    for arguments in commands {
        let (_, closed) = std::io::pipe().unwrap();
        let mut child =
            command(project.path()).args(arguments.split(' ')).stdout(closed).stderr(Stdio::piped()).spawn().unwrap();
        let mut err = String::new();
        child.stderr.take().unwrap().read_to_string(&mut err).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(arguments.starts_with("build").into()), "{arguments}: {err}");
        assert!(!err.contains("panic") && !err.contains("error:"), "{arguments}: {err}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_no_unfinished_file() {
    use std::os::unix::process::ExitStatusExt;
    let project = Project::new(&[]);
    (0..300).for_each(|index| project.write(&format!("{index}.scm"), format!("(display {index})")));
    let mut watching = Watching::start(&project, &[]);
    let cached = || {
        fs::read_dir(project.path().join(".spidey"))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    };
    while !cached().any(|name| name.ends_with(".za")) {
        assert!(watching.child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", watching.child.id())]).status().unwrap();
    assert_eq!(watching.child.wait().unwrap().signal(), Some(2));
    assert_eq!(cached().find(|name| name.starts_with(".spidey-writing")), None);
    assert!(watching.lines.iter().all(|line| !line.contains("panic")));
}
