//! Holds the tables against real implementations. `docs/primitives.md` gives the method.

mod analysis;
mod arity;
mod calls;
mod implementation;
mod membership;
mod running;

use std::collections::{BTreeMap, BTreeSet};

use self::analysis::Verdict;
use self::calls::Call;
use self::implementation::Implementation;
use self::running::Outcome;
use super::{Primitive, Type};
use crate::intern::Symbol;
use crate::read::Syntax;

/// Unless all are asked for, one procedure in so many is called.
const SAMPLED: u32 = 16;

/// How a call contradicts spidey, in which library, and of which procedure.
type Difference = (&'static str, Symbol, Symbol);

#[derive(Debug, Default)]
struct Counts {
    procedures: usize,
    /// Those that raised on every guess.
    never_returned: usize,
    calls: usize,
    safe: usize,
    errors: usize,
    results: usize,
    /// The calls that killed the implementation, or that it did not finish.
    lost: usize,
    contradicting: usize,
}

#[derive(Default)]
struct Comparison {
    counts: Counts,
    examples: BTreeMap<Difference, Vec<String>>,
}

fn parse(text: &str) -> Vec<Syntax> {
    let source = crate::read::read(Symbol::new("conformance.rkt"), text, false);
    assert!(source.problems.is_empty(), "cannot read {text}");
    source.forms
}

fn random_for(name: Symbol, seed: u64) -> fastrand::Rng {
    let hash = blake3::hash(name.as_str().as_bytes());
    fastrand::Rng::with_seed(u64::from_le_bytes(hash.as_bytes()[..8].try_into().unwrap()) ^ seed)
}

/// `SPIDEY_PRIMITIVES` is `all`, or some names.
fn is_chosen(name: Symbol) -> bool {
    let seed = std::env::var("SPIDEY_FIRST_SEED").map_or(1, |text| text.parse().unwrap());
    match std::env::var("SPIDEY_PRIMITIVES") {
        Ok(names) => names == "all" || names.split(' ').any(|each| each == name.as_str()),
        Err(_) => random_for(name, seed).u32(..SAMPLED) == 0,
    }
}

/// Raising is its job.
fn never_returns(primitive: Primitive) -> bool {
    primitive.schema().arrows.iter().any(|arrow| arrow.result == Type::Never)
}

impl Comparison {
    fn calls(&mut self, implementation: &Implementation, library: Symbol) -> Vec<Call> {
        let procedures = implementation.harmless(library).filter(|(name, _)| is_chosen(*name));
        let guesses: Vec<Call> =
            procedures.flat_map(|(name, primitive)| calls::guesses(implementation, name, primitive)).collect();
        let outcomes = running::run(implementation, library, &guesses);
        let tried: Vec<_> = guesses.into_iter().zip(outcomes).filter(|(_, each)| *each != Outcome::Unbound).collect();
        let mut all = Vec::new();
        for tried in tried.chunk_by(|(one, _), (other, _)| one.name == other.name) {
            let mut working: Vec<&Call> =
                tried.iter().filter(|(_, each)| matches!(each, Outcome::Returned(_))).map(|(call, _)| call).collect();
            self.counts.procedures += 1;
            self.counts.never_returned += usize::from(working.is_empty());
            if working.is_empty() {
                working.push(&tried[0].0);
            }
            let calls = tried.iter().map(|(call, _)| call.clone()).chain(calls::variations(implementation, &working));
            let mut seen = BTreeSet::new();
            all.extend(calls.filter(|call| seen.insert(call.to_string())));
        }
        all
    }

    fn add(&mut self, implementation: &Implementation, library: Symbol, calls: &[Call]) {
        let outcomes = running::run(implementation, library, calls);
        let predictions = analysis::predict(implementation, library, calls);
        for ((call, outcome), (verdict, predicted)) in calls.iter().zip(outcomes).zip(predictions) {
            self.counts.calls += 1;
            self.counts.safe += usize::from(verdict == Verdict::Safe);
            self.counts.errors += usize::from(verdict == Verdict::Error);
            self.counts.lost += usize::from(outcome == Outcome::Lost);
            let (kind, detail) = match (verdict, outcome) {
                (Verdict::Error, Outcome::Returned(_)) => ("accepts", String::new()),
                (Verdict::Safe, Outcome::Refused(why)) if !never_returns(call.primitive) => ("refuses", why),
                (Verdict::Safe, Outcome::Lost) => ("refuses", "it died or hung".to_owned()),
                (Verdict::Safe | Verdict::Unproved, Outcome::Returned(value)) => {
                    self.counts.results += 1;
                    if membership::holds(&predicted, &value, implementation.leaves_void_open(call.primitive)) {
                        continue;
                    }
                    ("returns", format!("{value}, not {predicted}"))
                }
                _ => continue,
            };
            self.counts.contradicting += 1;
            self.examples.entry((kind, library, call.name)).or_default().push(format!("{call} {detail}"));
        }
    }
}

fn compare(name: &str) {
    let (implementation, mut comparison) = (Implementation::new(name), Comparison::default());
    for library in &implementation.libraries {
        let calls = comparison.calls(&implementation, *library);
        calls.chunks(4000).for_each(|calls| comparison.add(&implementation, *library, calls));
    }
    let Comparison { counts, examples } = comparison;
    println!("{name}: {counts:?}; {} differences", examples.len());
    let new = examples.iter().filter(|(difference, _)| !implementation.differences.contains(difference));
    let new = new.map(|((kind, library, name), calls)| format!("{kind} {library} {name}: {}", calls.join(" | ")));
    let gone = implementation.differences.iter().filter(|each| is_chosen(each.2) && !examples.contains_key(each));
    let gone = gone.map(|(kind, library, name)| format!("no longer {kind} {library} {name}"));
    let faults: Vec<String> = new.chain(gone).collect();
    assert!(faults.is_empty(), "{name} contradicts the tables:\n{}", faults.join("\n"));
    assert!(counts.safe > 0 && counts.results > 0 && counts.errors > 0);
}

#[test]
#[ignore = "needs guile"]
fn guile_does_what_the_schemas_say() {
    compare("guile");
}

#[test]
#[ignore = "needs chezscheme"]
fn chez_does_what_the_schemas_say() {
    compare("chez");
}

#[test]
#[ignore = "needs racket"]
fn racket_does_what_the_schemas_say() {
    compare("racket");
}
