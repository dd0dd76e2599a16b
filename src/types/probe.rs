//! Runs one procedure on symbolic arguments, in a solver of its own.
//!
//! An *input* is one value of every kind. Where the procedure reads a field of an input or calls it, the result is a
//! further input. What the procedure does with each input, and where each comes out again, gives its type.

use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::constraints::{
    Field, Flavor, Key, Kind, Kinds, Parts, Role, Rule, Schema, Site, Slot, Tag, Value, ValueId, Var, Via,
};
use crate::polyvariance::{Candidate, Instance, Strategy};
use crate::solve::{Copying, Solver, ValueSet};

const MOST_IMPORTED_VALUES: usize = 300;
/// The constraints of other procedures that are run along with it.
const MOST_BORROWED_CONSTRAINTS: usize = 2500;
const MOST_COPIES: u32 = 40;
const MOST_INPUTS: usize = 200;

/// One copy for each call, as long as they are few.
#[derive(Default)]
pub struct CopyPerCall(AtomicU32);

impl Strategy for CopyPerCall {
    fn wants_schema(&self, _: &Candidate, _: u32) -> bool {
        false
    }

    fn instance(&self, _: &Schema, key: Key, _: u32) -> Instance {
        let length = usize::from(self.0.fetch_add(1, Ordering::Relaxed) < MOST_COPIES);
        Instance::Keyed(Via::default().then(key.site, length))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Use {
    Field(Field),
    /// With this many arguments, and whether a list gives more.
    Call(usize, bool),
}

pub struct Demand {
    pub input: usize,
    pub how: Use,
    /// The input that stands for the field or the result.
    pub yields: usize,
    /// The arguments, or what is written to the field.
    pub gets: Vec<Var>,
}

pub struct Probe<'a> {
    pub solver: Solver<'a>,
    pub procedure: Var,
    /// A variable for each input.
    pub inputs: Vec<Var>,
    pub input_of: FxHashMap<ValueId, usize>,
    pub demands: Vec<Demand>,
    /// The variables whose values the caller gets to see.
    pub outputs: indexmap::IndexSet<Var>,
    /// The parameters of procedures that are not run, with the kinds that they get in the program.
    pub unseen_parameters: Vec<(Var, Kinds)>,
    imported: ValueSet,
    entered: ValueSet,
    met: FxHashSet<(usize, usize)>,
    by_rule: FxHashMap<usize, usize>,
}

/// Copies what a procedure captures from the program's solution.
struct Import<'p, 'a> {
    probe: &'p mut Probe<'a>,
    program: &'p Solver<'p>,
    schemas: &'p FxHashMap<Site, ValueId>,
    own: Option<Site>,
    vars: FxHashMap<Var, Var>,
    values_left: usize,
    constraints_left: usize,
}

impl Import<'_, '_> {
    fn var(&mut self, theirs: Var) -> Var {
        if let Some(known) = self.vars.get(&theirs) {
            return *known;
        }
        let ours = self.probe.solver.fresh();
        self.vars.insert(theirs, ours);
        let mut atoms = FxHashSet::default();
        for value in self.program.set_of(theirs).iter().map(|id| self.program.value(id)) {
            if value.parts == Parts::None {
                if atoms.insert((value.kind, value.tag, value.flavor)) {
                    self.probe.solver.put(value.clone(), ours);
                }
            } else if value.kind == Kind::Procedure && value.origin == self.own {
                self.probe.solver.edge(self.probe.procedure, ours);
            } else if self.values_left == 0 {
                self.probe.solver.put(Value { tag: value.tag, ..Value::atom(value.kind, Flavor::Unknown, None) }, ours);
            } else {
                self.values_left -= 1;
                self.value(value, ours);
            }
        }
        ours
    }

    fn value(&mut self, value: &Value, to: Var) {
        let schema =
            value.origin.filter(|_| value.kind == Kind::Procedure).and_then(|origin| self.schemas.get(&origin));
        let mut value = value.clone();
        if let Some(general) = schema.map(|id| self.program.value(*id))
            && let (Parts::Procedure { .. }, Parts::Polymorphic { schema, .. }) = (&value.parts, &general.parts)
            && let Some(left) = self.constraints_left.checked_sub(schema.system.constraints.len())
        {
            (value, self.constraints_left) = (general.clone(), left);
        }
        let is_unseen = matches!(value.parts, Parts::Procedure { .. });
        value.visit_vars(&mut |var, role| {
            let kinds = self.program.set_of(*var).iter().map(|id| self.program.value(id).kind).collect::<Vec<_>>();
            *var = crate::limits::with_stack(|| self.var(*var));
            if is_unseen && role == Role::Write && !kinds.is_empty() {
                self.probe.unseen_parameters.push((*var, Kinds::of(&kinds)));
            }
        });
        let id = self.probe.solver.put(value, to);
        self.probe.imported.insert(id);
    }
}

impl<'a> Probe<'a> {
    /// `schemas` has a polymorphic value for each procedure that can be run. `None` if the procedure is too intricate.
    pub fn run(
        program: &Solver,
        polymorphic: ValueId,
        schemas: &FxHashMap<Site, ValueId>,
        strategy: &'a CopyPerCall,
    ) -> Option<Self> {
        let value = program.value(polymorphic);
        let Parts::Polymorphic { schema, captures, .. } = &value.parts else { return None };
        let mut solver = Solver::new(strategy, Copying::Now);
        let procedure = solver.fresh();
        [Var::RAISED, Var::RESUMED].into_iter().for_each(|shared| solver.edge(Var::UNKNOWN, shared));
        let mut probe = Self {
            solver,
            procedure,
            inputs: Vec::new(),
            input_of: FxHashMap::default(),
            demands: Vec::new(),
            outputs: Default::default(),
            unseen_parameters: Vec::new(),
            imported: ValueSet::default(),
            entered: ValueSet::default(),
            met: FxHashSet::default(),
            by_rule: FxHashMap::default(),
        };
        let mut import = Import {
            probe: &mut probe,
            program,
            schemas,
            own: value.origin,
            vars: FxHashMap::default(),
            values_left: MOST_IMPORTED_VALUES,
            constraints_left: MOST_BORROWED_CONSTRAINTS,
        };
        let ports: Vec<Var> =
            std::iter::once(procedure).chain(captures.iter().map(|capture| import.var(*capture))).collect();
        probe.solver.load(&schema.system, &ports);
        probe.outputs.insert(procedure);
        loop {
            probe.solver.solve();
            let before = (probe.met.len(), probe.entered.clone());
            probe.answer_demands();
            probe.enter_outputs();
            if probe.inputs.len() > MOST_INPUTS {
                return None;
            }
            if before == (probe.met.len(), probe.entered.clone()) {
                return Some(probe);
            }
        }
    }

    fn new_input(&mut self) -> usize {
        let (number, var) = (self.inputs.len(), self.solver.fresh());
        self.inputs.push(var);
        for kind in Kind::ALL.into_iter().filter(|kind| *kind != Kind::Values) {
            let id = self
                .solver
                .put(Value { tag: Some(Tag::Variable(number as u32)), ..Value::atom(kind, Flavor::Merged, None) }, var);
            self.input_of.insert(id, number);
        }
        number
    }

    /// The inputs in a variable, each with the kinds of it that are there.
    pub fn inputs_in(&self, var: Var) -> Vec<(usize, Kinds)> {
        let mut found = std::collections::BTreeMap::<usize, Kinds>::new();
        for id in self.solver.set_of(var).iter() {
            if let Some(input) = self.input_of.get(&id) {
                let kinds = found.entry(*input).or_default();
                *kinds = *kinds | Kinds::of(&[self.solver.value(id).kind]);
            }
        }
        found.into_iter().collect()
    }

    fn answer_demands(&mut self) {
        for index in 0..self.solver.active_rules().len() {
            let (subject, how, to, gets) = match &self.solver.active_rules()[index] {
                Rule::Get { from, field, written_only: false, to } => {
                    (*from, Use::Field(*field), Some(*to), Vec::new())
                }
                Rule::Set { target, field, from } => (*target, Use::Field(*field), None, vec![*from]),
                Rule::Call(call) => {
                    let gets = call.arguments.iter().copied().chain(call.spread.list()).collect();
                    (
                        call.callee,
                        Use::Call(call.arguments.len(), call.spread.list().is_some()),
                        Some(call.result),
                        gets,
                    )
                }
                Rule::Select { from, to, .. } => {
                    self.pass_selection(index, *from, *to);
                    continue;
                }
                _ => continue,
            };
            let kind = if let Use::Field(field) = how { field.kind() } else { Kind::Procedure };
            for (input, kinds) in self.inputs_in(subject) {
                if !kinds.has(kind)
                    || matches!(how, Use::Field(Field::Parameter | Field::Definite | Field::IsKnown(_)))
                    || !self.met.insert((index, input))
                {
                    continue;
                }
                let yields = self.by_rule.get(&index).copied().unwrap_or_else(|| self.new_input());
                self.by_rule.insert(index, yields);
                to.into_iter().for_each(|to| self.solver.edge(self.inputs[yields], to));
                self.outputs.extend(&gets);
                self.demands.push(Demand { input, how, yields, gets: gets.clone() });
            }
        }
    }

    /// An input may have any tag.
    fn pass_selection(&mut self, rule: usize, from: Var, to: Var) {
        let waiting = self.solver.set_of(from).without(self.solver.set_of(to));
        for value in waiting.iter() {
            if let Some(input) =
                self.input_of.get(&value).filter(|_| matches!(self.solver.value(value).kind, Kind::Pair | Kind::Vector))
            {
                self.met.insert((rule, *input));
                self.solver.add(Rule::Value { value, to }.into());
            }
        }
    }

    /// The caller may call each procedure that it gets to see.
    fn enter_outputs(&mut self) {
        let mut next = 0;
        while let Some(var) = self.outputs.get_index(next).copied() {
            next += 1;
            for id in self.entered.add(self.solver.set_of(var)).iter() {
                let value = self.solver.value(id).clone();
                match &value.parts {
                    Parts::Slots(slots) => self.outputs.extend(slots.iter().flat_map(Slot::sources)),
                    Parts::Polymorphic { shared, wanted, .. } => {
                        self.solver.signal(*wanted);
                        self.outputs.insert(*shared);
                    }
                    Parts::Procedure { clauses, .. } if !self.imported.contains(id) => {
                        for clause in clauses {
                            self.outputs.insert(clause.result);
                            for (position, parameter) in (0..).zip(&clause.parameters) {
                                self.give_input(
                                    *parameter,
                                    clause.signature.has_rest && position == clause.signature.required,
                                    clause.signature.site,
                                );
                                if position >= clause.signature.required + u32::from(clause.signature.has_rest) {
                                    self.solver.put(Value::absent(), *parameter);
                                }
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn give_input(&mut self, parameter: Var, is_rest: bool, site: Site) {
        let input = self.new_input();
        let mut given = self.inputs[input];
        if is_rest {
            let list = self.solver.fresh();
            let slots = [given, list].map(|initial| Slot { initial, written: None });
            self.solver.put(Value::compound(Kind::Pair, None, site, Parts::Slots(slots.into())), list);
            self.solver.put(Value::atom(Kind::Null, Flavor::Tail, None), list);
            given = list;
        }
        self.solver.edge(given, parameter);
    }
}
