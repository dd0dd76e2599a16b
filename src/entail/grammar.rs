//! The tree grammar of a closed system.
//!
//! Each variable has two nonterminals: `later`, for what may still arrive from outside, and `all`,
//! which adds the values that it has. A rule that has already acted on those looks only at `later`.

use indexmap::{IndexMap, IndexSet};

use crate::constraints::{Access, Constraint, Key, Parts, Rule, Schema, Value, ValueId, Var};
use crate::solve::Solver;

pub type Nonterminal = usize;

pub struct Production {
    pub left: Nonterminal,
    pub symbol: usize,
    /// At most two.
    pub children: Vec<Nonterminal>,
}

#[derive(Default)]
pub struct Grammar {
    symbols: IndexSet<String>,
    pub productions: Vec<Production>,
    /// For each nonterminal, those that derive all that it does.
    pub includers: Vec<Vec<Nonterminal>>,
}

impl Grammar {
    pub fn count(&self) -> usize {
        self.includers.len()
    }

    pub fn nonterminal(&mut self) -> Nonterminal {
        self.includers.push(Vec::new());
        self.includers.len() - 1
    }
}

struct Describer<'a> {
    solver: &'a Solver<'a>,
    grammar: &'a mut Grammar,
    prefix: &'a str,
    root: Nonterminal,
    first: Nonterminal,
    /// The values that stand in the trees of each nonterminal.
    leaves: Vec<(Nonterminal, ValueId)>,
}

fn name_of(value: &Value) -> String {
    let origin = value.origin.filter(|_| value.parts != Parts::None).map(|origin| origin.serial);
    format!("{:?}", (value.kind, value.tag, value.flavor, origin, matches!(value.parts, Parts::Polymorphic { .. })))
}

fn check_name(key: &Key) -> String {
    format!(
        "{} {:?} {:?}",
        key.site.serial,
        key.need,
        key.via.sites().iter().map(|site| site.serial).collect::<Vec<_>>()
    )
}

/// Adds the trees of a system under `root`, and returns the schemas that can be observed, by name.
pub fn describe(
    solver: &Solver,
    ports: &[(String, Access)],
    prefix: &str,
    root: Nonterminal,
    grammar: &mut Grammar,
) -> IndexMap<String, &'static Schema> {
    let first = grammar.count();
    grammar.includers.resize(first + 2 * solver.var_count(), Vec::new());
    let mut this = Describer { solver, grammar, prefix, root, first, leaves: Vec::new() };
    for var in (0..solver.var_count() as u32).map(Var) {
        this.variable(var);
    }
    solver.active_rules().iter().for_each(|rule| this.rule(&Constraint { guard: None, rule: rule.clone() }));
    for (key, outcome) in solver.outcomes() {
        this.facts(root, &key, &outcome);
    }
    let (sink, shared) = (Access { reads: true, writes: false }, Access { reads: true, writes: true });
    let reserved = [
        (Var::ESCAPED, sink),
        (Var::ESCAPED_FROM_UNUSED, sink),
        (Var::UNKNOWN_RUNS, sink),
        (Var::RAISED, shared),
        (Var::RESUMED, shared),
    ];
    reserved.into_iter().for_each(|(var, access)| this.port(&format!("{var:?}"), var, access));
    ports.iter().enumerate().for_each(|(index, (name, access))| this.port(name, Var::port(index), *access));

    // The parts of a value that the outside can get hold of are ports too.
    let (mut escaped, mut schemas) = (IndexSet::new(), IndexMap::new());
    loop {
        let observed = this.observed();
        let newly: Vec<ValueId> =
            this.leaves.iter().filter(|(at, id)| observed[*at] && escaped.insert(*id)).map(|(_, id)| *id).collect();
        if newly.is_empty() {
            return schemas;
        }
        for value in newly.into_iter().map(|id| solver.value(id)) {
            let (name, mut index) = (name_of(value), 0);
            value.each_var(|var, role| {
                index += 1;
                this.port(&format!("{name}.{index}"), var, Access { reads: role.reads(), writes: role.writes() });
            });
            if let Parts::Polymorphic { schema, .. } = value.parts {
                schemas.insert(name, schema.get());
            }
        }
    }
}

impl Describer<'_> {
    fn later(&self, var: Var) -> Nonterminal {
        self.first + 2 * var.index()
    }

    fn all(&self, var: Var) -> Nonterminal {
        self.later(var) + 1
    }

    fn produce(&mut self, left: Nonterminal, symbol: &str, children: &[Nonterminal]) {
        let symbol = self.grammar.symbols.insert_full(format!("{}{symbol}", self.prefix)).0;
        self.grammar.productions.push(Production { left, symbol, children: children.to_vec() });
    }

    fn leaf(&mut self, left: Nonterminal, id: ValueId) {
        self.produce(left, &name_of(self.solver.value(id)), &[]);
        self.leaves.push((left, id));
    }

    fn only(&mut self, id: ValueId) -> Nonterminal {
        let only = self.grammar.nonterminal();
        self.leaf(only, id);
        only
    }

    fn port(&mut self, name: &str, var: Var, access: Access) {
        if access.writes {
            self.produce(self.later(var), &format!("in {name}"), &[]);
        }
        if access.reads {
            self.produce(self.root, &format!("out {name}"), &[self.all(var)]);
        }
    }

    fn variable(&mut self, var: Var) {
        let (solver, later, all) = (self.solver, self.later(var), self.all(var));
        self.grammar.includers[later].push(all);
        solver.set_of(var).iter().for_each(|id| self.leaf(all, id));
        solver.edges_from(var).for_each(|(to, filter)| self.rule(&Rule::Edge { from: var, filter, to }.into()));
        solver.dormant_under(var).iter().for_each(|constraint| self.rule(constraint));
    }

    /// One tree for each thing that an outcome holds, so that a larger outcome entails a smaller.
    fn facts(&mut self, left: Nonterminal, key: &Key, outcome: &crate::constraints::Outcome) {
        let parts = outcome
            .good
            .then(|| "good".to_owned())
            .into_iter()
            .chain(outcome.faults.iter().map(|(fault, _)| format!("{fault:?}")));
        parts.for_each(|part| self.produce(left, &format!("fact {} {part}", check_name(key)), &[]));
    }

    /// Where the trees of a constraint go: straight to `left`, or there under the constraint's guard.
    fn under(&mut self, guard: Option<Var>, left: Nonterminal) -> Nonterminal {
        let Some(guard) = guard else { return left };
        let inner = self.grammar.nonterminal();
        self.produce(left, "if", &[self.later(guard), inner]);
        inner
    }

    fn rule(&mut self, Constraint { guard, rule }: &Constraint) {
        let (solver, guard) = (self.solver, *guard);
        let mut subject = rule.subject().map_or(0, |var| if guard.is_some() { self.all(var) } else { self.later(var) });
        if let (Rule::Call(_) | Rule::Copy { .. }, Some(var), None) = (rule, rule.subject(), guard) {
            // Polymorphic procedures have not been copied, so the rule has yet to act on them.
            let widened = self.grammar.nonterminal();
            self.grammar.includers[subject].push(widened);
            solver
                .set_of(var)
                .iter()
                .filter(|id| matches!(solver.value(*id).parts, Parts::Polymorphic { .. }))
                .for_each(|id| self.leaf(widened, id));
            subject = widened;
        }
        let target = rule.pure_target().map_or(self.root, |to| self.later(to));
        let left = self.under(guard, target);
        match rule {
            Rule::Value { value, .. } => self.leaf(left, *value),
            Rule::Edge { filter, .. } if filter.is_any() => self.grammar.includers[subject].push(left),
            Rule::Edge { filter, .. } => self.produce(left, &format!("{filter:?}"), &[subject]),
            Rule::When { from, filter, .. } if guard.is_none() && solver.any_passes(*from, *filter) => {}
            Rule::When { filter, value, .. } => {
                let value = self.only(*value);
                self.produce(left, &format!("when {filter:?}"), &[subject, value]);
            }
            Rule::Get { field, written_only, .. } => {
                self.produce(left, &format!("get {field:?} {written_only}"), &[subject])
            }
            Rule::Set { field, from, .. } => self.produce(left, &format!("set {field:?}"), &[subject, self.all(*from)]),
            Rule::Select { from, selector, .. } => {
                self.produce(left, &format!("select {selector:?}"), &[subject]);
                for id in solver.set_of(*from).iter().filter(|_| guard.is_none()) {
                    let slots = selector.path.first().map_or(&[][..], |field| solver.value(id).slots(*field));
                    let sources: Vec<Var> = slots.iter().flat_map(|slot| slot.sources()).collect();
                    if !sources.iter().any(|source| solver.any_passes(*source, selector.filter)) {
                        let value = self.only(id);
                        sources.into_iter().for_each(|source| {
                            self.produce(left, &format!("match {selector:?}"), &[self.later(source), value])
                        });
                    }
                }
            }
            Rule::Refine { by, from, .. } => self.produce(
                left,
                &format!("refine {:?}", (by.count, by.position, by.answer)),
                &[subject, self.all(*from)],
            ),
            Rule::Watch { key, .. } => self.produce(left, &format!("check {}", check_name(key)), &[subject]),
            Rule::Fact { key, outcome } => self.facts(left, key, outcome),
            Rule::Copy { key, to, .. } => {
                let copies = self.under(guard, self.later(*to));
                [left, copies]
                    .into_iter()
                    .for_each(|left| self.produce(left, &format!("copy {}", check_name(key)), &[subject]));
            }
            Rule::Call(call) => {
                let name = format!("call {} {} {}", check_name(&call.key), call.arguments.len(), call.fuel);
                self.produce(left, &name, &[subject]);
                let spread = call.spread.list();
                for (index, given) in call.arguments.iter().chain(&call.written).chain(&spread).enumerate() {
                    self.produce(left, &format!("{name} gives {index}"), &[subject, self.all(*given)]);
                }
                for (index, filled) in std::iter::once(&call.result).chain(&call.written).enumerate() {
                    let filled = self.under(guard, self.later(*filled));
                    self.produce(filled, &format!("{name} fills {index}"), &[subject]);
                }
            }
            Rule::Note { .. } => {}
        }
    }

    /// The nonterminals that occur in some finished derivation from the root.
    fn observed(&self) -> Vec<bool> {
        let grammar = &*self.grammar;
        let own: Vec<&Production> = grammar
            .productions
            .iter()
            .rev()
            .take_while(|each| each.left >= self.first || each.left == self.root)
            .collect();
        let inclusions = || {
            (self.first..grammar.count())
                .flat_map(|narrow| grammar.includers[narrow].iter().map(move |wide| (*wide, narrow)))
        };
        let (mut productive, mut observed) = (vec![false; grammar.count()], vec![false; grammar.count()]);
        observed[self.root] = true;
        loop {
            let mut changed = false;
            let mut derive = |left: Nonterminal, children: &[Nonterminal]| {
                if children.iter().all(|child| productive[*child]) {
                    changed |= !std::mem::replace(&mut productive[left], true);
                    for child in children {
                        changed |= observed[left] && !std::mem::replace(&mut observed[*child], true);
                    }
                }
            };
            own.iter().for_each(|production| derive(production.left, &production.children));
            inclusions().for_each(|(wide, narrow)| derive(wide, &[narrow]));
            if !changed {
                return observed;
            }
        }
    }
}
