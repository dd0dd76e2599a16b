//! Decides entailment and observable equivalence, after section 4 of Flanagan and Felleisen (PLDI 1997).
//!
//! A closed system becomes a regular tree grammar. Each tree says how something that the outside can
//! observe depends on what the outside supplies. One system entails another if its language contains
//! the other's. Filters, guards and selectors are compared as written, and values by where they are
//! made, so both systems must come from the same text.

mod grammar;
mod inclusion;

use serde::Serialize;

use crate::constraints::{Access, System};
use crate::polyvariance::Polyvariance;
use crate::simplify::{self, Surroundings};
use crate::solve::Copying;

/// Deciding takes exponential time at worst. This many steps take a few seconds.
pub const BUDGET: u64 = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Comparison {
    Equivalent,
    FirstEntailsSecond,
    SecondEntailsFirst,
    Different,
    Undecided,
}

impl std::fmt::Display for Comparison {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Equivalent => "equivalent",
            Self::FirstEntailsSecond => "the first entails the second",
            Self::SecondEntailsFirst => "the second entails the first",
            Self::Different => "neither entails the other",
            Self::Undecided => "undecided",
        })
    }
}

/// Each system comes with its ports: a name for each, and what the outside may do with it.
pub fn compare(systems: [(&System, Vec<(String, Access)>); 2], budget: u64) -> Comparison {
    let (mut both, strategy) = (grammar::Grammar::default(), Polyvariance::Mono.strategy());
    let roots = systems.map(|(system, ports)| {
        let root = both.nonterminal();
        let mut waiting = vec![(system, ports, String::new())];
        // A schema is a system of its own, whose trees are marked with the procedure's name.
        while let Some((system, ports, prefix)) = waiting.pop() {
            let access: Vec<Access> = ports.iter().map(|(_, access)| *access).collect();
            let closed = simplify::close(
                system,
                &Surroundings { ports: &access, alone: false, copying: Copying::Later },
                &*strategy,
            );
            for (name, schema) in grammar::describe(&closed, &ports, &prefix, root, &mut both) {
                let ports = Access::of_schema_ports(&schema.captures).enumerate();
                waiting.push((
                    &schema.system,
                    ports.map(|(index, access)| (index.to_string(), access)).collect(),
                    format!("{prefix}{name}/"),
                ));
            }
        }
        root
    });
    match inclusion::trees_only_in(&both, roots, budget) {
        Some([false, false]) => Comparison::Equivalent,
        Some([true, false]) => Comparison::FirstEntailsSecond,
        Some([false, true]) => Comparison::SecondEntailsFirst,
        Some([true, true]) => Comparison::Different,
        None => Comparison::Undecided,
    }
}
