//! The table of targets, printed as it is measured.

use crate::timing::Cost;

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// `holds` is nothing where the measurement cannot tell.
pub fn row(what: &str, on: &str, measured: &str, target: &str, holds: Option<bool>) {
    let verdict = holds.map_or("unknown", |holds| if holds { "yes" } else { "**no**" });
    println!("| {what} | {on} | {measured} | {target} | {verdict} |");
}

pub fn seconds(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

pub fn time(cost: Cost) -> String {
    format!("{}{}", if cost.is_cut { "stopped at " } else { "" }, seconds(cost.seconds))
}

pub fn bytes(bytes: f64) -> String {
    let kibibytes = bytes / 1024.0;
    if kibibytes < 10_240.0 { format!("{kibibytes:.0} KiB") } else { format!("{:.0} MiB", kibibytes / 1024.0) }
}

/// The verdict on a cost of `own` that must be small against `other`, when either may have been stopped early.
pub fn verdict(is_met: bool, own: Cost, other: Cost) -> Option<bool> {
    let is_open = if is_met { own.is_cut } else { other.is_cut };
    (!is_open).then_some(is_met)
}
