//! Times whole processes, in turns.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::shared::Outcome;

const ROUNDS: usize = 5;
/// No further round starts after this many seconds.
const PATIENCE: f64 = 4.0;
const TIMED_OUT: i32 = 124;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory, known only for a run with a limit.
    pub bytes: f64,
    /// It ran out of time or memory, so its figures are lower bounds.
    pub is_cut: bool,
}

pub struct Run {
    pub cost: Cost,
    pub code: Option<i32>,
    pub output: Vec<u8>,
    pub errors: String,
}

/// Output goes to files, so that reading it is not timed.
pub fn run(command: &mut Command) -> Outcome<Run> {
    let scratch = tempfile::tempdir()?;
    let (output, errors) = (scratch.path().join("output"), scratch.path().join("errors"));
    command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&errors)?);
    let start = Instant::now();
    let status = command.status().map_err(|problem| format!("{}: {problem}", command.get_program().display()))?;
    let cost = Cost { seconds: start.elapsed().as_secs_f64(), bytes: f64::NAN, is_cut: false };
    let errors = String::from_utf8_lossy(&fs::read(errors)?).into_owned();
    Ok(Run { cost, code: status.code(), output: fs::read(output)?, errors })
}

/// Also measures memory. The three wrappers add a few milliseconds, and keep this process's memory out of the figure.
pub fn run_within(seconds: f64, command: &Command) -> Outcome<Run> {
    let peak = tempfile::NamedTempFile::new()?;
    let mut wrapped = Command::new("time");
    wrapped.args(["--quiet", "--format=%M", "--output"]).arg(peak.path());
    wrapped.args(["timeout", &seconds.to_string(), "prlimit", "--core=0"]);
    wrapped.arg(format!("--data={}", memory()? as u64)).arg(command.get_program()).args(command.get_args());
    if let Some(folder) = command.get_current_dir() {
        wrapped.current_dir(folder);
    }
    let mut done = run(&mut wrapped)?;
    if matches!(done.code, Some(126 | 127)) {
        return Err(done.errors.into());
    }
    done.cost.bytes = 1024.0 * fs::read_to_string(peak.path())?.trim().parse::<f64>()?;
    done.cost.is_cut = done.code == Some(TIMED_OUT) || done.errors.contains("memory allocation of");
    Ok(done)
}

impl Run {
    pub fn succeeded(self) -> Outcome<Self> {
        if self.code == Some(0) { Ok(self) } else { Err(format!("exit code {:?}: {}", self.code, self.errors).into()) }
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}

/// One side of a comparison, round by round.
#[derive(Clone, Default)]
pub struct Series(Vec<Cost>);

impl Series {
    pub fn median(&self) -> Cost {
        Cost {
            seconds: median(self.0.iter().map(|cost| cost.seconds)),
            bytes: median(self.0.iter().map(|cost| cost.bytes)),
            is_cut: self.0.iter().any(|cost| cost.is_cut),
        }
    }

    /// Taken round by round, so that it holds when the machine's speed drifts.
    pub fn ratio_to(&self, other: &Self) -> f64 {
        median(self.0.iter().zip(&other.0).map(|(own, other)| own.seconds / other.seconds))
    }
}

/// Runs the sides in turn. The first round is a warm-up, unless it leaves no time for another.
pub fn in_turns(sides: usize, mut measure: impl FnMut(usize) -> Outcome<Cost>) -> Outcome<Vec<Series>> {
    let (start, mut all) = (Instant::now(), vec![Series::default(); sides]);
    for round in 0..=ROUNDS {
        for (side, series) in all.iter_mut().enumerate() {
            if round == 1 {
                series.0.clear();
            }
            series.0.push(measure(side)?);
        }
        if start.elapsed().as_secs_f64() > PATIENCE {
            break;
        }
    }
    Ok(all)
}

fn system_fact(file: &str, key: &str) -> Outcome<String> {
    let text = fs::read_to_string(file)?;
    let value = text.lines().filter(|line| line.starts_with(key)).find_map(|line| line.split_once(':'));
    Ok(value.ok_or(format!("{file} has no {key}"))?.1.trim().to_owned())
}

fn memory() -> Outcome<f64> {
    Ok(1024.0 * system_fact("/proc/meminfo", "MemTotal")?.trim_end_matches(" kB").parse::<f64>()?)
}

pub fn hardware() -> Outcome<String> {
    let model = system_fact("/proc/cpuinfo", "model name").unwrap_or_else(|_| std::env::consts::ARCH.to_owned());
    let (cores, load) = (std::thread::available_parallelism()?, fs::read_to_string("/proc/loadavg")?);
    let load = load.split(' ').next().unwrap_or_default();
    Ok(format!("{cores} cores of {model}, {} of memory, at a load of {load}", crate::table::bytes(memory()?)))
}
