//! What syntax alone tells about a program, ahead of derivation.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::constraints::{Filter, Kind, Kinds};
use crate::expand::{Expr, ExprId, Item, LambdaClause, Linkage, Operator, Program, RecordAction, VariableId};
use crate::polyvariance::Candidate;

const FEWEST_IN_BULK_RESET: usize = 4;

pub struct Usage<'a> {
    program: &'a Program,
    /// The value of each variable that is defined once and never assigned.
    definitions: Vec<Option<ExprId>>,
    is_parameter: Vec<bool>,
    rest_parameters: FxHashSet<VariableId>,
    /// Bound by `let`, rather than defined or imported.
    is_passed: Vec<bool>,
    calls: Vec<u32>,
    constant_lookups: FxHashMap<VariableId, u32>,
    sizes: Vec<u32>,
    effects: Vec<bool>,
    never_returns: Vec<bool>,
    /// Procedure definitions that nothing refers to.
    unused: FxHashSet<VariableId>,
    loops: FxHashSet<ExprId>,
    bulk_resets: FxHashSet<ExprId>,
    names: FxHashMap<ExprId, VariableId>,
}

pub fn bindings(expr: &Expr) -> Vec<(VariableId, ExprId)> {
    match expr {
        Expr::Let(bindings, _) => bindings.clone(),
        Expr::Body(items) => items
            .iter()
            .filter_map(|item| if let Item::Define(id, value) = item { Some((*id, *value)) } else { None })
            .collect(),
        _ => Vec::new(),
    }
}

impl<'a> Usage<'a> {
    pub fn new(program: &'a Program, body: ExprId, offered: &[VariableId]) -> Self {
        let count = program.expressions.len();
        let mut usage = Self {
            program,
            definitions: vec![None; program.variables.len()],
            is_parameter: vec![false; program.variables.len()],
            rest_parameters: FxHashSet::default(),
            is_passed: vec![false; program.variables.len()],
            calls: vec![0; program.variables.len()],
            sizes: Vec::with_capacity(count),
            effects: vec![false; count],
            never_returns: vec![false; count],
            unused: FxHashSet::default(),
            loops: FxHashSet::default(),
            bulk_resets: FxHashSet::default(),
            constant_lookups: FxHashMap::default(),
            names: FxHashMap::default(),
        };
        for id in (0..count as u32).map(ExprId) {
            usage.note(id);
        }
        usage.find_effects();
        usage.find_unused(body, offered);
        usage
    }

    fn note(&mut self, id: ExprId) {
        let program = self.program;
        self.sizes.push(program.children(id).iter().fold(1, |size, child| size + self.size(*child)));
        for (variable, value) in bindings(program.expr(id)) {
            self.names.insert(value, variable);
            if !program.variable(variable).assigned && !program.variable(variable).exposed {
                self.definitions[variable.0 as usize] = Some(value);
            }
        }
        match program.expr(id) {
            Expr::Lambda(clauses) => {
                clauses
                    .iter()
                    .flat_map(|clause| &clause.required)
                    .for_each(|id| self.is_parameter[id.0 as usize] = true);
                self.rest_parameters.extend(clauses.iter().filter_map(|clause| clause.rest));
            }
            Expr::Let(bindings, _) => {
                for (variable, value) in bindings {
                    self.is_passed[variable.0 as usize] = !matches!(program.expr(*value), Expr::Polymorphic(_));
                }
            }
            Expr::Body(_) => {
                let is_false = |id: &ExprId| matches!(program.expr(*id), Expr::Quote(datum) if datum.is_false());
                let mut resets = program.children(id);
                resets.retain(|child| matches!(program.expr(*child), Expr::Assign(_, value) if is_false(value)));
                if resets.len() >= FEWEST_IN_BULK_RESET {
                    self.bulk_resets.extend(resets);
                }
            }
            Expr::Call(operator, operands) => {
                if let [key, table] = operands[..]
                    && let (Expr::Operator(known), Expr::Quote(_), Expr::Reference(table)) =
                        (program.expr(*operator), program.expr(key), program.expr(table))
                    && matches!(known.standard_name(), "assq" | "assv" | "assoc")
                {
                    *self.constant_lookups.entry(*table).or_default() += 1;
                }
                if let Expr::Reference(variable) = program.expr(*operator) {
                    self.calls[variable.0 as usize] += 1;
                }
                if let Some(variable) = self.loop_variable(*operator) {
                    self.loops.extend(self.definition(variable));
                }
            }
            _ => {}
        }
    }

    /// The procedure of a named `let` or a `do`.
    pub fn loop_variable(&self, operator: ExprId) -> Option<VariableId> {
        let Expr::Body(items) = self.program.expr(operator) else { return None };
        match items[..] {
            [Item::Define(variable, _), Item::Evaluate(last)] if matches!(self.program.expr(last), Expr::Reference(id) if *id == variable) => {
                Some(variable)
            }
            _ => None,
        }
    }

    /// The number of calls whose operator is not built in.
    pub fn calls(&self) -> u32 {
        let is_call = |expr: &Expr| matches!(expr, Expr::Call(operator, _) if self.operator(*operator).is_none());
        self.program.expressions.iter().filter(|(expr, _)| is_call(expr)).count() as u32
    }

    pub fn size(&self, id: ExprId) -> u32 {
        self.sizes[id.0 as usize]
    }

    pub fn definition(&self, variable: VariableId) -> Option<ExprId> {
        self.definitions[variable.0 as usize]
    }

    pub fn is_parameter(&self, variable: VariableId) -> bool {
        self.is_parameter[variable.0 as usize]
    }

    pub fn is_any_parameter(&self, variable: VariableId) -> bool {
        self.is_parameter(variable) || self.rest_parameters.contains(&variable)
    }

    pub fn is_defined(&self, variable: VariableId) -> bool {
        !self.is_parameter(variable) && !self.is_passed[variable.0 as usize]
    }

    pub fn is_called_twice(&self, variable: VariableId) -> bool {
        self.calls[variable.0 as usize] > 1
    }

    /// One of many assignments of `#f` in a row, which put a state back to how it starts.
    pub fn is_bulk_reset(&self, id: ExprId) -> bool {
        self.bulk_resets.contains(&id)
    }

    pub fn constant_lookups(&self, table: VariableId) -> u32 {
        self.constant_lookups.get(&table).copied().unwrap_or(0)
    }

    pub fn is_unused(&self, variable: VariableId) -> bool {
        self.unused.contains(&variable)
    }

    /// Whether evaluating it may assign a variable, write a field, or run code that is not known here.
    pub fn has_effects(&self, id: ExprId) -> bool {
        self.effects[id.0 as usize]
    }

    pub fn never_returns(&self, id: ExprId) -> bool {
        self.never_returns[id.0 as usize]
    }

    /// Looks through a variable that only names a constant, an operator or a `lambda`.
    pub fn resolved(&self, id: ExprId) -> ExprId {
        let variable = match self.program.expr(id) {
            Expr::Reference(variable) => Some(*variable),
            _ => self.loop_variable(id),
        };
        let value = variable.and_then(|variable| self.definition(variable));
        value
            .filter(|value| matches!(self.program.expr(*value), Expr::Quote(_) | Expr::Operator(_) | Expr::Lambda(_)))
            .unwrap_or(id)
    }

    pub fn operator(&self, id: ExprId) -> Option<Operator> {
        match self.program.expr(self.resolved(id)) {
            Expr::Operator(Operator::Primitive(primitive)) if primitive.schema().arrows.is_empty() => None,
            Expr::Operator(operator) => Some(*operator),
            _ => None,
        }
    }

    pub fn clauses(&self, id: ExprId) -> Option<&'a [LambdaClause]> {
        if let Expr::Lambda(clauses) = self.program.expr(self.resolved(id)) { Some(clauses) } else { None }
    }

    /// The clause that a call enters, if its operator is a known `lambda`.
    pub fn entered(&self, operator: ExprId, count: usize) -> Option<&'a LambdaClause> {
        self.clauses(operator)?.iter().find(|clause| clause.accepts(count))
    }

    /// Whether the call itself has effects, apart from those of its operands.
    pub fn call_has_effects(&self, operator: ExprId, count: usize) -> bool {
        match self.operator(operator) {
            Some(Operator::Primitive(primitive)) => primitive.schema().has_effects(),
            Some(Operator::Record(operator)) => matches!(operator.action, RecordAction::Set(_)),
            None => self.entered(operator, count).is_none_or(|clause| self.has_effects(clause.body)),
        }
    }

    /// Both facts spread from an expression to the one around it, and from a procedure's body to its calls.
    fn find_effects(&mut self) {
        let program = self.program;
        let mut dependents: Vec<smallvec::SmallVec<[ExprId; 1]>> = vec![Default::default(); program.expressions.len()];
        let mut waiting: VecDeque<ExprId> = (0..program.expressions.len() as u32).map(ExprId).collect();
        for id in waiting.iter().copied() {
            let callee = match program.expr(id) {
                Expr::Lambda(_) | Expr::Delay { .. } => continue,
                Expr::Call(operator, operands) => self.entered(*operator, operands.len()).map(|clause| clause.body),
                _ => None,
            };
            program.children(id).into_iter().chain(callee).for_each(|part| dependents[part.0 as usize].push(id));
        }
        let mut is_waiting = vec![true; waiting.len()];
        while let Some(id) = waiting.pop_front() {
            is_waiting[id.0 as usize] = false;
            let found = (self.has_effects(id) || self.shows_effects(id), self.shows_no_return(id));
            if found != (self.has_effects(id), self.never_returns(id)) {
                (self.effects[id.0 as usize], self.never_returns[id.0 as usize]) = found;
                waiting.extend(
                    dependents[id.0 as usize]
                        .iter()
                        .filter(|next| !std::mem::replace(&mut is_waiting[next.0 as usize], true)),
                );
            }
        }
    }

    fn shows_effects(&self, id: ExprId) -> bool {
        let own = match self.program.expr(id) {
            Expr::Lambda(_) | Expr::Delay { .. } => return false,
            Expr::Call(operator, operands) => self.call_has_effects(*operator, operands.len()),
            Expr::Assign(..)
            | Expr::Opaque { .. }
            | Expr::Syntax(..)
            | Expr::Load(_)
            | Expr::Parameterize(..)
            | Expr::Unknown(_) => true,
            _ => false,
        };
        own || self.program.children(id).into_iter().any(|child| self.has_effects(child))
    }

    fn shows_no_return(&self, id: ExprId) -> bool {
        match self.program.expr(id) {
            Expr::Reraise => true,
            Expr::If(_, yes, no) => self.never_returns(*yes) && self.never_returns(*no),
            Expr::Let(..) | Expr::Body(_) => {
                self.program.children(id).into_iter().any(|child| self.never_returns(child))
            }
            Expr::Call(operator, operands) => match self.operator(*operator) {
                Some(Operator::Primitive(primitive)) => {
                    primitive.schema().arrows.iter().all(|arrow| arrow.result == crate::primitives::Type::Never)
                }
                _ => self.entered(*operator, operands.len()).is_some_and(|clause| self.never_returns(clause.body)),
            },
            _ => false,
        }
    }

    /// A flag that is defined as `#f` and never assigned, as for debugging code.
    fn is_switched_off(&self, test: ExprId) -> bool {
        matches!(self.program.expr(self.resolved(test)), Expr::Quote(datum) if datum.is_false())
    }

    fn find_unused(&mut self, body: ExprId, offered: &[VariableId]) {
        let program = self.program;
        let offered: FxHashSet<VariableId> = offered.iter().copied().collect();
        let mut roots = vec![body];
        while let Some(root) = roots.pop() {
            // Definitions in this root that wait for a reference; what lies outside it is not its concern.
            let mut dormant = indexmap::IndexMap::new();
            let mut waiting = vec![root];
            while let Some(id) = waiting.pop() {
                let mut skipped = FxHashSet::default();
                for (variable, value) in bindings(program.expr(id)) {
                    let is_private =
                        program.variable(variable).linkage == Linkage::Private && !offered.contains(&variable);
                    if is_private
                        && self.definition(variable).is_some()
                        && matches!(program.expr(value), Expr::Lambda(_))
                    {
                        dormant.insert(variable, value);
                        skipped.insert(value);
                    }
                }
                match program.expr(id) {
                    Expr::Reference(variable) => waiting.extend(dormant.swap_remove(variable)),
                    Expr::If(test, yes, _) if self.is_switched_off(*test) => _ = skipped.insert(*yes),
                    _ => {}
                }
                waiting.extend(program.children(id).into_iter().filter(|child| !skipped.contains(child)));
            }
            self.unused.extend(dormant.keys());
            roots.extend(dormant.values());
        }
    }

    pub fn candidate(&self, lambda: ExprId, clauses: &[LambdaClause]) -> Option<Candidate> {
        const WORTH_A_LOOK: u32 = 400;
        let (size, name) = (self.size(lambda), self.names.get(&lambda));
        let (named, exported) =
            (name.is_some(), name.is_some_and(|name| self.program.variable(*name).linkage != Linkage::Private));
        let can_gain = size <= WORTH_A_LOOK
            && clauses.iter().any(|clause| self.passes_on(clause.body) || self.stores_or_calls_back(clause.body));
        let dispatches = clauses
            .iter()
            .any(|clause| clause.required.first().is_some_and(|message| self.dispatches_on(clause.body, *message)));
        (!self.loops.contains(&lambda)).then_some(Candidate { size, named, can_gain, dispatches, exported })
    }

    /// Whether its value may be, or hold, something that a caller gave.
    fn passes_on(&self, id: ExprId) -> bool {
        match self.program.expr(id) {
            Expr::Quote(_)
            | Expr::Unspecified
            | Expr::OneOf(..)
            | Expr::Assign(..)
            | Expr::Operator(_)
            | Expr::Reraise => false,
            Expr::If(_, yes, no) => self.passes_on(*yes) || self.passes_on(*no),
            Expr::Let(..) | Expr::Body(_) => self.program.children(id).last().is_some_and(|last| self.passes_on(*last)),
            Expr::Reference(variable) => {
                self.definition(*variable).is_none_or(|value| !matches!(self.program.expr(value), Expr::Quote(_)))
            }
            Expr::Call(operator, _) => match self.operator(*operator) {
                Some(Operator::Primitive(primitive)) => {
                    let containers = Kinds::of(&[Kind::Pair, Kind::Vector]);
                    primitive.schema().variables > 0
                        && primitive
                            .schema()
                            .arrows
                            .iter()
                            .any(|arrow| !arrow.result.yields().is_within(Filter::kinds(!containers)))
                }
                Some(Operator::Record(operator)) => {
                    matches!(operator.action, RecordAction::Construct(_) | RecordAction::Get(_))
                }
                None => match self.loop_variable(*operator).and(self.clauses(*operator)) {
                    Some(clauses) => self.passes_on(clauses[0].body),
                    None => !self.never_returns(id),
                },
            },
            _ => true,
        }
    }

    fn stores_or_calls_back(&self, id: ExprId) -> bool {
        let is_parameter =
            |id: &ExprId| matches!(self.program.expr(*id), Expr::Reference(variable) if self.is_parameter(*variable));
        let own = match self.program.expr(id) {
            Expr::Call(operator, operands) if self.operator(*operator).is_some() => {
                self.call_has_effects(*operator, operands.len())
                    && operands.iter().filter(|operand| is_parameter(operand)).count() > 1
            }
            Expr::Call(operator, _) => is_parameter(operator),
            _ => false,
        };
        own || self.program.children(id).into_iter().any(|child| self.stores_or_calls_back(child))
    }

    /// Whether the body starts by comparing `message` with a symbol.
    fn dispatches_on(&self, body: ExprId, message: VariableId) -> bool {
        let expr = |id: &ExprId| self.program.expr(*id);
        let is_message = |id: &ExprId| matches!(expr(id), Expr::Reference(variable) if *variable == message);
        match expr(&body) {
            Expr::Let(bindings, inner) => {
                matches!(bindings[..], [(key, value)] if is_message(&value) && self.dispatches_on(*inner, key))
            }
            Expr::Body(items) => {
                matches!(items.last(), Some(Item::Evaluate(last)) if self.dispatches_on(*last, message))
            }
            Expr::If(test, ..) => match expr(test) {
                Expr::OneOf(key, data) => is_message(key) && data.iter().all(|datum| datum.ident().is_some()),
                Expr::Call(operator, operands) if self.operator(*operator).is_some() => {
                    operands.iter().any(is_message)
                        && operands
                            .iter()
                            .any(|operand| matches!(expr(operand), Expr::Quote(datum) if datum.ident().is_some()))
                }
                _ => false,
            },
            _ => false,
        }
    }
}
