//! Makes calls on a real implementation, in a temporary folder and with limits on time and memory.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::calls::Call;
use super::implementation::{Implementation, folder};
use crate::intern::Symbol;

const TO_START: Duration = Duration::from_secs(120);
const PER_CALL: Duration = Duration::from_secs(10);

#[derive(Clone, PartialEq)]
pub enum Outcome {
    /// With the shape of the value.
    Returned(String),
    /// It raised an error about its arguments.
    Refused(String),
    /// It raised something that spidey makes no promise about.
    Raised,
    Unbound,
    Lost,
}

fn outcome(line: &str) -> Option<Outcome> {
    match line.strip_suffix(" <=")?.split_once("=> ")?.1.split_once(' ')? {
        ("returned", shape) => Some(Outcome::Returned(shape.to_owned())),
        ("refused", why) => Some(Outcome::Refused(why.to_owned())),
        ("raised", _) => Some(Outcome::Raised),
        ("unbound", _) => Some(Outcome::Unbound),
        _ => None,
    }
}

/// The outcomes up to the first call that is lost.
fn attempt(implementation: &Implementation, library: Symbol, calls: &[Call]) -> Vec<Outcome> {
    let scratch = tempfile::tempdir().unwrap();
    let lines: Vec<String> = calls.iter().map(Call::to_string).collect();
    std::fs::write(scratch.path().join("calls"), implementation.naming("import", library) + &lines.join("\n")).unwrap();
    let mut child = Command::new("sh")
        .args(["-c", &format!("ulimit -c 0; ulimit -v 2000000; exec {} \"$0\"", implementation.setting("command"))])
        .arg(folder().join(implementation.setting("driver")))
        .current_dir(scratch.path())
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(std::fs::File::create(scratch.path().join("log")).unwrap())
        .spawn()
        .unwrap();
    let ((sender, lines), output) = (mpsc::channel(), BufReader::new(child.stdout.take().unwrap()));
    std::thread::spawn(move || {
        output
            .split(b'\n')
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
    });
    let has_started = lines.recv_timeout(TO_START).is_ok_and(|line| line == "ready");
    let outcomes = std::iter::from_fn(|| lines.recv_timeout(PER_CALL).ok()).filter_map(|line| outcome(&line));
    let outcomes = outcomes.take(calls.len()).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(has_started, "{library}: {}", std::fs::read_to_string(scratch.path().join("log")).unwrap());
    outcomes
}

pub fn run(implementation: &Implementation, library: Symbol, calls: &[Call]) -> Vec<Outcome> {
    let mut outcomes = Vec::new();
    while outcomes.len() < calls.len() {
        outcomes.extend(attempt(implementation, library, &calls[outcomes.len()..]));
        if let Some(call) = calls.get(outcomes.len()) {
            println!("lost in {library}: {call}");
            outcomes.push(Outcome::Lost);
        }
    }
    outcomes
}
