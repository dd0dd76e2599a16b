//! Tests on Debian's Scheme and Racket libraries. `docs/corpora.md` says why each error that they expect is real.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::probes;
use crate::project::{Project, report, run, spidey};

/// Asserts that `file` runs on its own implementation as its expansion does, and gives its exit code.
fn compare_with_expansion(folder: &Path, file: &str) -> i32 {
    let outcome = |program: &Path| {
        let mut command = Command::new("timeout");
        command.arg("60").current_dir(folder);
        if file.ends_with(".sps") {
            command.args(["scheme", "--libdirs", ".:/usr/share/r6rs", "--program"]);
        } else {
            let is_r7rs = std::fs::read_to_string(folder.join(file)).unwrap().contains("(import");
            command.arg("guile").args(is_r7rs.then_some("--r7rs")).args(["--no-auto-compile", "-L", "."]);
        }
        run(command.arg(program))
    };
    let printed = spidey(folder, &["expand", file]);
    assert_eq!(printed.code, 0, "{}", printed.err);
    let scratch = Project::new(&[(file, &printed.out)]);
    let (original, copy) = (outcome(Path::new(file)), outcome(&scratch.path().join(file)));
    assert_eq!((original.code, original.out), (copy.code, copy.out), "{}: {}", folder.display(), copy.err);
    original.code
}

#[test]
#[ignore = "needs guile and chezscheme"]
fn expanded_dialect_probes_run_like_the_originals() {
    let finishes = |folder: &PathBuf| {
        compare_with_expansion(folder, if folder.join("main.sps").exists() { "main.sps" } else { "main.scm" }) == 0
    };
    assert!(probes::folders("dialects").into_iter().filter(finishes).count() >= 8);
}

#[test]
#[ignore = "needs guile, chezscheme and Debian's libraries for them"]
fn expanded_users_of_libraries_run_like_the_originals() {
    for name in std::fs::read_dir(crate::project::in_repository("tests/library-users")).unwrap() {
        let path = name.unwrap().path();
        let file = format!("main.{}", path.extension().unwrap().display());
        let project = Project::new(&[(&file, &std::fs::read_to_string(&path).unwrap())]);
        assert_eq!(compare_with_expansion(project.path(), &file), 0, "{}", path.display());
    }
}

/// Copies the package's files under `root`, where other packages have theirs too.
fn copy_of(package: &str, root: &str) -> Project {
    let (project, listed) = (Project::new(&[]), run(Command::new("dpkg").args(["-L", package])));
    assert_eq!(listed.code, 0, "{}", listed.err);
    for path in listed.out.lines().filter(|path| Path::new(path).is_file()) {
        if let Some(name) = path.strip_prefix(root) {
            project.write(name, std::fs::read(path).unwrap());
        }
    }
    project
}

#[track_caller]
fn check(folder: &Path, real_errors: &[&str]) {
    check_with_share(folder, 90, real_errors);
}

#[track_caller]
fn check_racket(package: &str, real_errors: &[&str]) {
    check_with_share(&Path::new("/usr/share/racket/pkgs").join(package), 85, real_errors);
}

/// At least `percent` of the folder's own modules in supported languages must have no opaque use.
#[track_caller]
fn check_with_share(folder: &Path, percent: usize, real_errors: &[&str]) {
    let report = report(folder, &["--no-cache"]);
    let is_skip = |finding: &&serde_json::Value| finding["message"].as_str().unwrap().ends_with("is skipped");
    let skipped: Vec<_> = report.findings().iter().filter(is_skip).map(|finding| &finding["file"]).collect();
    let is_own = |file: &serde_json::Value| !file.as_str().unwrap().starts_with("..") && !skipped.contains(&file);
    let own: Vec<_> = report.modules().iter().filter(|each| is_own(&each["file"])).collect();
    let clean = own.iter().filter(|module| module["opaque"] == 0).count();
    assert!(clean > 0 && clean * 100 >= own.len() * percent, "{clean} of {}", own.len());
    let findings = report.all();
    let errors = findings.iter().filter_map(|finding| finding.strip_prefix("error ")?.rsplit_once(':'));
    assert_eq!(errors.map(|(error, _column)| error).collect::<Vec<_>>(), real_errors);
}

#[test]
#[ignore = "needs slib"]
fn slib() {
    check(Path::new("/usr/share/slib"), &["wrong-type xml-parse.scm:732"]);
}

#[test]
#[ignore = "needs jacal"]
fn jacal() {
    check(Path::new("/usr/lib/jacal"), &["wrong-arity grammar.scm:47", "wrong-arity sqfree.scm:126"]);
}

#[test]
#[ignore = "needs scheme-chez-srfi"]
fn chez_srfi() {
    check(
        Path::new("/usr/share/r6rs/srfi"),
        &[
            "wrong-type %3a132/median.scm:26",
            "wrong-type %3a132/median.scm:28",
            "wrong-type %3a132/median.scm:29",
            "out-of-range %3a64/srfi-64-test.scm:145",
        ],
    );
}

#[test]
#[ignore = "needs r6rs-nanopass-dev"]
fn nanopass() {
    check(copy_of("r6rs-nanopass-dev", "/usr/share/r6rs/").path(), &["wrong-arity nanopass/experimental.sls:1465"]);
}

#[test]
#[ignore = "needs r6rs-nanopass-dev"]
fn a_user_of_nanopass_is_understood() {
    let program = "(import (rnrs) (nanopass))
        (define-language L0 (terminals (symbol (x)) (number (n))) (Expr (e) x n (inc e) (add e0 e1)))
        (define-language L1 (extends L0) (Expr (e) (- (inc e))))
        (define-parser parse-L0 L0)
        (define-pass lower : L0 (e) -> L1 () (Expr : Expr (e) -> Expr () ((inc ,(e)) `(add ,e 1))))
        (write (unparse-L1 (lower (parse-L0 '(inc (add y 2))))))";
    let report = report(Project::new(&[("main.sps", program)]).path(), &["--no-cache"]);
    assert_eq!((report.opaque(), report.checks("error")), (0, 0));
}

#[test]
#[ignore = "needs guile-library, guile-json and guile-semver"]
fn guile_libraries() {
    check(
        copy_of("guile-library", "/usr/share/guile/site/").path(),
        &["unbound-variable search/basic.scm:79", "unbound-variable search/basic.scm:84"],
    );
    for package in ["guile-json", "guile-semver"] {
        check(copy_of(package, "/usr/share/guile/site/3.0/").path(), &[]);
    }
}

#[test]
#[ignore = "needs racket"]
fn racket_packages_without_errors() {
    for package in ["datalog", "racklog", "html-lib", "data-lib", "net-lib", "realm"] {
        check_racket(package, &[]);
    }
}

#[test]
#[ignore = "needs racket"]
fn racket_db() {
    check_racket("db-lib", &["wrong-type db/private/mysql/connection.rkt:267"]);
}

#[test]
#[ignore = "needs racket"]
fn racket_web_server() {
    check_racket("web-server-lib", &["wrong-type web-server/compat/0/http/response-structs.rkt:8"]);
}

#[test]
#[ignore = "needs racket"]
fn racket_games() {
    check_racket(
        "games",
        &[
            "wrong-arity gobblet/explore.rkt:575",
            "wrong-arity paint-by-numbers/paint-by-numbers.rkt:227",
            "wrong-type paint-by-numbers/paint-by-numbers.rkt:288",
            "wrong-arity paint-by-numbers/paint-by-numbers.rkt:360",
            "wrong-arity parcheesi/admin-gui.rkt:621",
            "unbound-variable parcheesi/admin.rkt:97",
            "unbound-variable parcheesi/admin.rkt:98",
        ],
    );
}
