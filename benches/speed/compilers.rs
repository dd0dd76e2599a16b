//! A cold build against compilers of the same files. Every time is a whole process's, and includes its start.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Bench;
use crate::corpora::files_ending;
use crate::shared::{Outcome, STALIN_PRELUDE};
use crate::table::{self, seconds};
use crate::timing::{Cost, in_turns, run, run_within};

/// Those of about 500 lines or more, without variants of the same program.
const LARGER: [&str; 9] =
    ["conform", "dfa", "dynamic", "earley", "em-functional", "matrix", "nboyer", "nucleic2", "scheme"];
const STALIN_SECONDS: f64 = 10.0;
/// Stalin takes seconds over the smallest program, so it gets one in this many, in order of size.
const STALIN_STRIDE: usize = 6;
const GUILD: &str = "`guild compile -W3 -O1`";

fn cold(bench: &Bench, path: &Path) -> Outcome<Cost> {
    bench.spidey.empty_cache(path, &[])?;
    Ok(bench.spidey.build(path, &[])?.cost)
}

fn row(peer: &str, on: &str, (ratio, own, other): (f64, f64, f64), target: f64) {
    let measured = format!("{ratio:.1} times faster: {} against {}", seconds(own), seconds(other));
    table::row(
        &format!("cold against {peer}"),
        on,
        &measured,
        &format!("{target} times faster"),
        Some(ratio >= target),
    );
}

/// The ratio, spidey's time and the peer's.
fn race(bench: &Bench, path: &Path, mut peer: impl FnMut() -> Outcome<Cost>) -> Outcome<(f64, f64, f64)> {
    let sides = in_turns(2, |side| if side == 0 { cold(bench, path) } else { peer() })?;
    Ok((sides[1].ratio_to(&sides[0]), sides[0].median().seconds, sides[1].median().seconds))
}

fn guild(folder: &Path, files: &[impl AsRef<OsStr>]) -> Outcome<Cost> {
    let (mut command, output) = (Command::new("guild"), tempfile::tempdir()?);
    command.args(["compile", "-W3", "-O1", "-L"]).arg(folder).args(files);
    Ok(run(command.env("GUILE_AUTO_COMPILE", "0").env("XDG_CACHE_HOME", output.path()))?.succeeded()?.cost)
}

fn remove_all(extension: &str, folder: &Path) -> Outcome<()> {
    Ok(files_ending(extension, folder).into_iter().try_for_each(fs::remove_file)?)
}

/// Sums the programs, each a name with spidey's time and the peer's.
fn summed_row(peer: &str, on: &str, programs: &[(String, f64, f64)], target: f64) -> Outcome<()> {
    let (own, other) = programs.iter().fold((0.0, 0.0), |sum, (_, own, other)| (sum.0 + own, sum.1 + other));
    let ratios: Vec<String> = programs.iter().map(|(name, own, other)| format!("{name} {:.1}", other / own)).collect();
    if ratios.is_empty() {
        return Err("the peer compiled no program".into());
    }
    row(peer, &format!("{on}: {}", ratios.join(", ")), (other / own, own, other), target);
    Ok(())
}

pub fn on_programs(bench: &Bench, folder: &Path) -> Outcome<()> {
    let (scratch, mut programs) = (tempfile::tempdir()?, Vec::new());
    let script = scratch.path().join("compile.ss");
    fs::write(&script, "(apply compile-file (command-line-arguments))")?;
    for name in LARGER {
        let file = folder.join(format!("{name}.sc"));
        let mut chez = Command::new("chezscheme");
        chez.arg("--script").arg(&script).arg(&file).arg(scratch.path().join("program.so"));
        let mut peers: [&mut dyn FnMut() -> Outcome<Cost>; 2] =
            [&mut || Ok(run(&mut chez)?.succeeded()?.cost), &mut || guild(folder, &[&file])];
        // One run of each picks the faster of those that take the program.
        let trials = peers.iter_mut().filter_map(|peer| Some((peer().ok()?.seconds, peer)));
        let (_, faster) = trials.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(format!("no peer compiles {name}"))?;
        let (_, own, other) = race(bench, &file, faster)?;
        programs.push((name.to_owned(), own, other));
    }
    let peer = format!("the faster of Chez's `compile-file` and {GUILD}");
    summed_row(&peer, "Stalin's larger benchmarks, a process each", &programs, 5.0)
}

/// Guile would take its own SRFIs for these libraries' imports, so it is no peer here.
pub fn on_chez_libraries(bench: &Bench, folder: &Path) -> Outcome<()> {
    let build = bench.spidey.finished(folder, &[])?;
    let mut names: Vec<&str> = build.modules.iter().filter_map(|module| module.library.as_deref()).collect();
    names.sort_unstable();
    names.dedup();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/speed/compile-libraries.ss");
    let mut chez = Command::new("chezscheme");
    chez.arg("--libdirs").arg(folder.join("..")).arg("--script").arg(script).args(&names);
    let (mut compiled, mut rejected) = (0, 0);
    let times = race(bench, folder, || {
        let done = run(&mut chez)?.succeeded()?;
        compiled = files_ending("so", folder).len();
        rejected = String::from_utf8_lossy(&done.output).lines().count();
        remove_all("so", folder).map(|()| done.cost)
    })?;
    let on = format!(
        "scheme-chez-srfi: Chez compiles {compiled} libraries in one process and rejects {rejected}; spidey takes all {} modules",
        build.modules.len()
    );
    row("Chez's `compile-file`", &on, times, 5.0);
    Ok(())
}

pub fn on_guile_modules(bench: &Bench, folder: &Path) -> Outcome<()> {
    let files = files_ending("scm", folder);
    let times = race(bench, folder, || guild(folder, &files))?;
    row(GUILD, &format!("guile-library: {} files in one process", files.len()), times, 5.0);
    Ok(())
}

pub fn against_raco(bench: &Bench, folder: &Path) -> Outcome<()> {
    let files = files_ending("rkt", folder);
    remove_all("zo", folder)?;
    let times = race(bench, folder, || {
        let cost = run(Command::new("raco").arg("make").args(&files))?.succeeded()?.cost;
        if files_ending("zo", folder).len() < files.len() {
            return Err("`raco make` did not compile every file into the copy".into());
        }
        remove_all("zo", folder).and(remove_all("dep", folder)).map(|()| cost)
    })?;
    let on = format!(
        "games/parcheesi: `raco` compiles {} files in one process, against compiled libraries; spidey takes {} modules",
        files.len(),
        bench.spidey.build(folder, &[])?.modules.len()
    );
    row("`raco make`", &on, times, 50.0);
    Ok(())
}

pub fn against_stalin(bench: &Bench, folder: &Path) -> Outcome<()> {
    let (scratch, mut files, mut programs) = (tempfile::tempdir()?, files_ending("sc", folder), Vec::new());
    files.sort_by_cached_key(|file| fs::metadata(file).map_or(0, |facts| facts.len()));
    let sample: Vec<_> = files.iter().step_by(STALIN_STRIDE).collect();
    let mut stalin = Command::new("stalin");
    stalin.args(["-On", "-c", "p.sc"]).current_dir(scratch.path());
    for file in &sample {
        fs::write(scratch.path().join("p.sc"), [STALIN_PRELUDE.as_bytes(), &fs::read(file)?].concat())?;
        if let Ok(done) = run_within(STALIN_SECONDS, &stalin)?.succeeded() {
            let own = in_turns(1, |_| cold(bench, file))?[0].median();
            programs.push((file.file_stem().unwrap_or_default().display().to_string(), own.seconds, done.cost.seconds));
        }
    }
    let on = format!("those of {} benchmarks that it translates to C in {STALIN_SECONDS} s", sample.len());
    summed_row("`stalin -On -c`", &on, &programs, 50.0)
}
