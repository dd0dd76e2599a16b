//! Shrinks a closed system without changing what any other system can learn from it.

mod empty;
mod epsilon;
mod hopcroft;
mod partition;
#[cfg(test)]
mod tests;
mod unreachable;

use serde::{Deserialize, Serialize};

use crate::constraints::{Access, System};
use crate::polyvariance::Strategy;
use crate::solve::{Copying, Solver};

/// Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Level {
    None,
    Empty,
    Unreachable,
    #[default]
    Epsilon,
    Hopcroft,
}

/// What the rest of the program can do to a system.
pub struct Surroundings<'a> {
    /// For each port, whether others read it, and whether they write it.
    pub ports: &'a [Access],
    /// Nothing else will ever be linked with it.
    pub alone: bool,
    pub copying: Copying,
}

/// The number of constraints at each step; a step that was not asked for repeats the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sizes {
    pub derived: u64,
    pub closed: u64,
    pub empty: u64,
    pub unreachable: u64,
    pub epsilon: u64,
    pub hopcroft: u64,
    /// The residual checks among those that are left.
    pub checks: u64,
    /// How often a budget made deriving less precise.
    pub coarsened: u64,
}

pub fn close<'a>(system: &System, surroundings: &Surroundings, strategy: &'a dyn Strategy) -> Solver<'a> {
    let mut solver = Solver::new(strategy, surroundings.copying);
    let ports: Vec<_> = (0..system.ports).map(|_| solver.fresh()).collect();
    solver.load(system, &ports);
    if surroundings.alone {
        solver.close_world();
    }
    solver.solve();
    solver
}

pub fn simplify(derived: System, closed: &Solver, surroundings: &Surroundings, level: Level) -> (System, Sizes) {
    let mut sizes = Sizes { derived: derived.size() as u64, closed: closed.closed_size() as u64, ..Sizes::default() };
    let mut system = derived;
    if level >= Level::Empty {
        // Closing can add more than it settles. The derived system says the same, so the smaller one serves.
        let residue = empty::residue(
            closed,
            surroundings,
            if surroundings.alone { usize::MAX } else { system.constraints.len() * 2 },
        );
        system = residue.unwrap_or(system);
    }
    sizes.empty = system.size() as u64;
    if level >= Level::Unreachable {
        system = unreachable::remove(system, surroundings.ports);
    }
    sizes.unreachable = system.size() as u64;
    if level >= Level::Epsilon {
        system = epsilon::remove(system);
    }
    sizes.epsilon = system.size() as u64;
    if level >= Level::Hopcroft {
        system = epsilon::remove(hopcroft::merge(system));
    }
    sizes.hopcroft = system.size() as u64;
    (system, sizes)
}
