//! From the core language to constraints.

mod call;
mod crowding;
mod datum;
mod declared;
mod emit;
mod expression;
mod facts;
mod hints;
mod indexing;
mod keywords;
mod lambda;
mod lookup;
mod model;
mod narrow;
mod notes;
mod operator;
mod record;
mod schema_use;
mod usage;
mod variable;

use rustc_hash::FxHashMap;

use crate::constraints::{Access, Constraint, Filter, Step, System, Value, ValueId, Var};
use crate::expand::{Expansion, ExprId, Global, Linkage, Program, VariableId};
use crate::polyvariance::Strategy;
use crate::simplify::Level;
use crate::source::{Problem, Severity};
use narrow::{Narrow, Reading};

pub const DEFAULT_CONSTANT_SIZE: u32 = 64;

pub struct Settings<'a> {
    pub strategy: &'a dyn Strategy,
    /// How far schemas are simplified.
    pub level: Level,
    /// Quoted data of up to this many nodes keep their exact shape.
    pub constant_size: u32,
    /// The number of the module, if it is in focus: each expression then gets a variable of its own.
    pub focus: Option<u32>,
}

/// A variable that other modules share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Port {
    pub global: Global,
    /// What other modules may do with it.
    pub outside: Access,
    pub is_defined: bool,
    /// This module refers to it, and does not own it alone.
    pub is_used: bool,
}

pub struct Derivation {
    pub system: System,
    pub ports: Vec<Port>,
    pub steps: Vec<Step>,
    /// The expressions that are checks.
    pub checked: rustc_hash::FxHashSet<u32>,
    pub unbound: Vec<Problem>,
    /// How often a budget made it less precise.
    pub coarsened: u64,
}

/// What is known of an expression.
#[derive(Clone)]
struct Derived {
    var: Var,
    /// Whatever reaches `var` passes this.
    known: Filter,
    /// The variable, or the part of one, that it reads.
    reading: Option<Reading>,
    /// What a true value shows, and what a false one does.
    yes: Narrow,
    no: Narrow,
    truth: Truth,
    /// The one value that it has, if `eq?` can tell it.
    constant: Option<Filter>,
    /// It ends in a call that may never return.
    may_not_return: bool,
    /// What a primitive that calls it may spend on copies.
    fuel: u32,
}

/// When an expression can be true, and when false.
#[derive(Clone, Copy)]
enum Truth {
    Either,
    Test { var: Var, yes: Filter, no: Filter },
}

impl Derived {
    fn new(var: Var, known: Filter) -> Self {
        let possible = |filter: Filter| if known.is_within(filter) { Narrow::Never } else { Narrow::Nothing };
        Self {
            var,
            known,
            reading: None,
            yes: possible(Filter::falsy()),
            no: possible(Filter::truthy()),
            truth: Truth::Test { var, yes: Filter::truthy(), no: Filter::falsy() },
            constant: None,
            may_not_return: false,
            fuel: 0,
        }
    }

    fn of(var: Var) -> Self {
        Self::new(var, Filter::any())
    }

    fn never() -> Self {
        Self::new(Var::EMPTY, Filter::nothing())
    }
}

struct Deriver<'a> {
    program: &'a Program,
    usage: usage::Usage<'a>,
    settings: &'a Settings<'a>,
    /// What a call by name may spend on copies.
    fuel: u32,
    next_var: u32,
    values: Vec<Value>,
    token: Option<ValueId>,
    /// The module's constraints, or those of the schema being derived.
    output: emit::Output,
    /// Outcomes that syntax alone settles, even in code that never runs.
    settled: Vec<Constraint>,
    guard: Option<Var>,
    is_conditional: bool,

    variables: Vec<Option<variable::Bound>>,
    ports: indexmap::IndexMap<VariableId, (Var, Port)>,
    facts: facts::Facts,
    selectors: rustc_hash::FxHashSet<crate::constraints::Selector>,
    crowding: crowding::Crowding,
    literal_slots: datum::LiteralSlots,
    /// By the body of the clause.
    procedures: FxHashMap<ExprId, lambda::Learnt>,
    /// The innermost definition that nothing refers to; it is kept from the rest of the program.
    isolated: Option<VariableId>,
    /// The clause being derived, while each operation is sure to run.
    straight: Option<lambda::Straight>,
    schema_depth: u32,
    top_level: Vec<VariableId>,
    /// The operation being derived uses an index that an earlier one has used.
    index_is_proved: bool,
    /// The lookup being derived is one that a test has made before.
    is_repeated: bool,
    /// The operation around has an operand whose elements a test has looked at.
    uses_inspected_list: bool,
    hints: hints::Hints,
    /// The top-level variable whose procedure is being derived.
    defining: Option<VariableId>,

    steps: Vec<Step>,
    checked: rustc_hash::FxHashSet<u32>,
    unbound: Vec<Problem>,
    coarsened: u64,
    /// For each variable that is only there for a note, the one that it repeats.
    aliases: FxHashMap<Var, Var>,
    /// For each object whose parent is given later, the variable for that.
    parents: FxHashMap<ExprId, Var>,
}

pub fn derive(expansion: &Expansion, settings: &Settings) -> Derivation {
    let program = &expansion.program;
    let usage = usage::Usage::new(program, expansion.body, &expansion.offered);
    let mut deriver = Deriver {
        program,
        fuel: settings.strategy.fuel(usage.calls()),
        usage,
        settings,
        next_var: Var::RESERVED,
        values: Vec::new(),
        token: None,
        output: emit::Output::default(),
        settled: Vec::new(),
        guard: None,
        is_conditional: false,
        variables: vec![None; program.variables.len()],
        ports: Default::default(),
        facts: facts::Facts::default(),
        selectors: Default::default(),
        crowding: Default::default(),
        literal_slots: Default::default(),
        procedures: FxHashMap::default(),
        isolated: None,
        straight: None,
        schema_depth: 0,
        top_level: usage::bindings(program.expr(expansion.body)).into_iter().map(|(id, _)| id).collect(),
        index_is_proved: false,
        is_repeated: false,
        uses_inspected_list: false,
        hints: Default::default(),
        defining: None,
        steps: Vec::new(),
        checked: Default::default(),
        unbound: Vec::new(),
        coarsened: 0,
        aliases: FxHashMap::default(),
        parents: FxHashMap::default(),
    };
    deriver.declare_ports();
    deriver.merge_crowded_data();
    deriver.statement(expansion.body);
    for variable in &expansion.offered {
        deriver.offer(*variable);
    }
    if expansion.is_slib_package {
        soften(&mut deriver.unbound);
    }
    deriver.finish()
}

/// A SLIB package may count on what its user has loaded. Each name is one doubt, and many of them are one together.
fn soften(unbound: &mut [Problem]) {
    const FEWEST_LACKED_BY_PART: usize = 3;
    let mut seen = rustc_hash::FxHashSet::default();
    let is_first: Vec<bool> = unbound.iter().map(|problem| seen.insert(problem.message.clone())).collect();
    for (index, problem) in unbound.iter_mut().enumerate() {
        let is_shown = is_first[index] && (index == 0 || seen.len() < FEWEST_LACKED_BY_PART);
        problem.severity = if is_shown { Severity::Warning } else { Severity::Unproved };
    }
}

impl Deriver<'_> {
    fn finish(mut self) -> Derivation {
        let is_mentioned = |id: &VariableId, port: &Port| {
            let variable = self.program.variable(*id);
            port.is_defined
                || port.is_used
                || port.outside.reads
                || variable.exposed
                || matches!(variable.linkage, Linkage::Exported(_))
        };
        let (vars, ports): (Vec<Var>, Vec<Port>) =
            self.ports.iter().filter(|(id, (_, port))| is_mentioned(id, port)).map(|(_, port)| *port).unzip();
        let has_no_copies =
            self.fuel < self.settings.strategy.fuel(0) && self.fuel <= crate::polyvariance::REQUESTED_SIZE;
        let coarsened =
            self.coarsened + (self.crowding.data.len() + self.crowding.calls.len()) as u64 + u64::from(has_no_copies);
        let mut constraints = self.take_output();
        constraints.append(&mut self.settled);
        let system = System::gather(&vars, constraints, |id| self.values[id.0 as usize].clone(), |var| var);
        Derivation { system, ports, steps: self.steps, checked: self.checked, unbound: self.unbound, coarsened }
    }
}
