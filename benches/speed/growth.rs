//! How the time of a cold build grows with generated programs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::plot::{self, Curve};
use crate::shapes::{CUBIC, Family, PAPERS};
use crate::shared::Outcome;
use crate::table::{bytes, row, time};
use crate::timing::{Cost, in_turns};
use crate::{Bench, Options, project};

const EXPONENT: f64 = 1.1;
/// Nearer to linear than to quadratic.
const CUBIC_EXPONENT: f64 = 1.5;
const MEMORY: f64 = 2.0 * 1024.0 * 1024.0 * 1024.0;
const FAMILY_SECONDS: f64 = 20.0;

/// The slope of the least-squares line through the logarithms.
fn exponent(points: &[(f64, f64)]) -> f64 {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|(size, time)| term(size.ln(), time.ln())).sum::<f64>() / points.len() as f64
    };
    let (x, y) = (mean(&|x, _| x), mean(&|_, y| y));
    (mean(&|x, y| x * y) - x * y) / (mean(&|x, _| x * x) - x * x)
}

/// A build that was stopped fails, whatever the slope up to there.
fn holds(exponent: f64, target: f64, costs: &[Cost]) -> Option<bool> {
    if costs.iter().any(|cost| cost.is_cut) { Some(false) } else { exponent.is_finite().then_some(exponent <= target) }
}

fn shown(exponent: f64, costs: &[Cost]) -> String {
    match costs.iter().position(|cost| cost.is_cut) {
        None if exponent.is_finite() => format!("exponent {exponent:.2}"),
        Some(first) if first == costs.len() - 1 && exponent.is_finite() => format!("exponent over {exponent:.2}"),
        _ => "no exponent".to_owned(),
    }
}

fn write_projects(parent: &Path, options: &Options) -> Outcome<Vec<(PathBuf, usize)>> {
    let write = |lines: usize| {
        let folder = parent.join(format!("project-{lines}"));
        project::write(&folder, lines, options.seed).map(|written| (folder, written))
    };
    [100, 10, 1].into_iter().map(|part| write(options.lines as usize / part)).collect()
}

pub fn export(folder: &Path, options: &Options) -> Outcome<()> {
    write_projects(folder, options)?;
    PAPERS.iter().chain(&CUBIC).try_for_each(|family| family.write(folder).map(drop))
}

pub fn projects(bench: &Bench) -> Outcome<()> {
    let (mut points, mut costs, mut figures) = (Vec::new(), Vec::new(), Vec::new());
    for (folder, lines) in write_projects(bench.scratch.path(), &bench.options)? {
        let mut parts = String::new();
        let series = in_turns(1, |_| {
            let build = bench.spidey.cold(&folder, &[])?;
            if build.count("failed") > 0 || build.number("/checks/error").is_ok_and(|errors| errors > 0.0) {
                return Err(format!("spidey finds errors in the project of {lines} lines").into());
            }
            parts = build.note_on_parts();
            Ok(build.cost)
        })?;
        let cost = series[0].median();
        points.push((lines as f64, cost.seconds));
        costs.push(cost);
        figures.push(format!("{lines} lines, {}, {}{parts}", time(cost), bytes(cost.bytes)));
        if cost.is_cut {
            break;
        }
    }
    let (slope, largest, on) = (exponent(&points), costs[costs.len() - 1], "generated projects");
    let last = exponent(&points[points.len().saturating_sub(2)..]);
    let measured = format!("{}, and {last:.2} over the last step: {}", shown(slope, &costs), figures.join("; "));
    row("growth", on, &measured, &format!("at most {EXPONENT}"), holds(slope, EXPONENT, &costs));
    let fits = Some(largest.bytes < MEMORY).filter(|fits| !(*fits && largest.is_cut));
    row("peak memory at the largest", on, &bytes(largest.bytes), "under 2 GiB", fits);
    plot::growth(&bench.options.plots.join("growth.svg"), "lines", &[curve(on, points, &costs)])
}

fn curve(name: &str, mut points: Vec<(f64, f64)>, costs: &[Cost]) -> Curve {
    points.truncate(costs.iter().take_while(|cost| !cost.is_cut).count());
    Curve { name: name.to_owned(), points }
}

/// As in the papers, the exponent is that between the two largest programs. The time of an empty program is taken off
/// first, since it would flatter the figure.
fn family(bench: &Bench, family: &Family, target: f64) -> Outcome<Curve> {
    let (programs, empty) = (family.write(bench.scratch.path())?, bench.scratch.path().join("empty.scm"));
    fs::write(&empty, "(import (scheme base))\n")?;
    let paths: Vec<&PathBuf> = programs.iter().map(|program| &program.path).chain([&empty]).collect();
    let limit = FAMILY_SECONDS.min(bench.spidey.limit);
    let sides = in_turns(paths.len(), |side| Ok(bench.spidey.cold_within(limit, paths[side], &[])?.cost))?;
    let costs: Vec<Cost> = sides.iter().map(|series| series.median()).collect();
    let (costs, start) = (&costs[..programs.len()], costs[programs.len()].seconds);
    let points: Vec<_> =
        programs.iter().zip(costs).map(|(program, cost)| (program.nodes as f64, cost.seconds)).collect();
    let net: Vec<_> = points[points.len() - 2..].iter().map(|(nodes, seconds)| (*nodes, seconds - start)).collect();
    let (slope, sizes) = (exponent(&net), family.sizes.iter().map(usize::to_string).collect::<Vec<_>>());
    let times: Vec<String> = costs.iter().copied().map(time).collect();
    row(
        "growth",
        &format!("{}: {} {}", family.name, sizes.join(", "), family.unit),
        &format!("{}: {}; {}", shown(slope, costs), times.join(", "), bytes(costs[costs.len() - 1].bytes)),
        &format!("at most {target}"),
        holds(slope, target, costs),
    );
    Ok(curve(family.name, points, costs))
}

fn families(bench: &Bench, families: &[Family], target: f64, file: &str) -> Outcome<()> {
    let curves = families.iter().map(|each| family(bench, each, target)).collect::<Outcome<Vec<_>>>()?;
    plot::growth(&bench.options.plots.join(file), "nodes", &curves)
}

pub fn papers(bench: &Bench) -> Outcome<()> {
    families(bench, &PAPERS, EXPONENT, "growth-families.svg")
}

pub fn cubic(bench: &Bench) -> Outcome<()> {
    families(bench, &CUBIC, CUBIC_EXPONENT, "growth-shapes.svg")
}
