//! What calls carry: the values that are an argument, are inside one, or are returned by one.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::constraints::{Call, Kind, Parts, Role, Site, Var};
use crate::solve::{Solver, ValueSet};

/// How deep in an argument a value is looked for.
const DEEPEST: usize = 12;
/// A set with containers and procedures from more places than this is not searched.
const MOST_ORIGINS: usize = 100;

/// `None` stands for a crowd, which may hold anything.
type Carried = Option<FxHashSet<(Kind, Site)>>;

struct Contents {
    made: Vec<(Kind, Site)>,
    parts: Vec<Var>,
}

/// Everything is worked out when it is first asked about.
pub struct Cargo<'a> {
    solver: &'a Solver<'a>,
    by_argument: FxHashMap<*const ValueSet, Carried>,
    by_set: FxHashMap<*const ValueSet, Option<Rc<Contents>>>,
}

impl<'a> Cargo<'a> {
    pub fn new(solver: &'a Solver<'a>) -> Self {
        Self { solver, by_argument: FxHashMap::default(), by_set: FxHashMap::default() }
    }

    pub fn carries(&mut self, call: &Call, kind: Kind, origin: Site) -> bool {
        let mut arguments = call.arguments.iter().copied().chain(call.spread.list());
        arguments.any(|argument| self.of(argument).as_ref().is_none_or(|made| made.contains(&(kind, origin))))
    }

    fn of(&mut self, argument: Var) -> &Carried {
        let (solver, by_set) = (self.solver, &mut self.by_set);
        self.by_argument.entry(solver.set_of(argument)).or_insert_with(|| {
            let (mut level, mut carried, mut visited) = (vec![argument], FxHashSet::default(), FxHashSet::default());
            for _ in 0..DEEPEST {
                for set in std::mem::take(&mut level).into_iter().map(|var| solver.set_of(var)) {
                    if visited.insert(std::ptr::from_ref(set)) {
                        let contents =
                            by_set.entry(set).or_insert_with(|| contents(solver, set).map(Rc::new)).clone()?;
                        carried.extend(&contents.made);
                        level.extend(&contents.parts);
                    }
                }
            }
            Some(carried)
        })
    }
}

fn contents(solver: &Solver, set: &ValueSet) -> Option<Contents> {
    let (mut made, mut least, mut parts) = (FxHashSet::default(), FxHashMap::default(), FxHashMap::default());
    for value in set.iter().map(|id| solver.value(id)) {
        match value.parts {
            // A summary keeps only the least origin of like atoms, so only that one may count.
            Parts::None => {
                let known = least.entry((value.kind, value.tag, value.flavor)).or_insert(value.origin);
                *known = value.origin.min(*known);
                continue;
            }
            Parts::Polymorphic { .. } => {}
            _ => value.each_var(|part, role| {
                parts.extend((role != Role::Write).then(|| (std::ptr::from_ref(solver.set_of(part)), part)))
            }),
        }
        made.extend(value.origin.map(|origin| (value.kind, origin)));
        if made.len() > MOST_ORIGINS {
            return None;
        }
    }
    made.extend(least.into_iter().filter_map(|((kind, ..), origin)| Some((kind, origin?))));
    Some(Contents { made: made.into_iter().collect(), parts: parts.into_values().collect() })
}
