//! The expander: from a module's forms and its imports' interfaces to the core language.

mod binding_forms;
mod body;
mod conditionals;
mod core;
mod expression;
mod import;
mod interface;
mod keyword;
mod opaque;
mod print;
mod quasiquote;
mod record;
mod scope;
mod signature;
mod syntax_rules;
mod transcribe;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::core::{
    Expr, ExprId, Global, Item, LambdaClause, Linkage, Operator, Program, RecordAction, RecordOperator, VariableId,
};
pub use interface::Interface;
pub use print::print_program;

use crate::discover::Unit;
use crate::intern::Symbol;
use crate::limits;
use crate::read::{Ident, Syntax};
use crate::source::{Place, Problem};
use scope::{Binding, Context, Macro, MacroId, Scope, ScopeId};

type Expanded<T> = Result<T, Box<Problem>>;

/// The interface of each imported library that is not built in; `None` if nothing supplies it.
pub type Imports = BTreeMap<Symbol, Option<Arc<Interface>>>;

pub struct Expansion {
    pub program: Program,
    pub body: ExprId,
    pub interface: Interface,
    pub problems: Vec<Problem>,
    /// The variables that a client without imports would reach, if this is a file of definitions.
    pub offered: Vec<VariableId>,
}

struct Expander<'a> {
    unit: &'a Unit,
    owner: Symbol,
    /// For what has no place of its own.
    place: Place,
    program: Program,
    problems: Vec<Problem>,

    scopes: Vec<Scope>,
    contexts: Vec<Context>,
    macros: Vec<Macro>,
    ever_local: FxHashSet<Ident>,
    /// The scopes that hold the names of imported macros.
    foreign_scopes: FxHashSet<u32>,
    /// The scopes in which a name without a binding may have one after all.
    open_scopes: FxHashSet<u32>,
    sees_all_built_ins: bool,

    closed_macros: FxHashMap<Global, Arc<interface::ClosedMacro>>,
    imported_macros: FxHashMap<Global, MacroId>,
    imported_variables: FxHashMap<Global, VariableId>,

    /// Variables whose definition has not been reached, with the procedure depth of their body.
    not_yet_defined: FxHashMap<VariableId, u32>,
    /// What the name of a top-level variable meant before its definition.
    shadowed: FxHashMap<VariableId, Binding>,
    procedure_depth: u32,
    /// Names that some `set!` mentions, wherever it is.
    assigned_names: FxHashSet<Symbol>,
    record_counts: FxHashMap<(Symbol, Symbol), u32>,
    opaque_transformers: Vec<(Syntax, ScopeId)>,
    /// Code that is not in sight runs at this top level.
    top_level_exposed: bool,
    suggestions_left: u32,

    depth: u32,
    form_work: u64,
    module_work: u64,
    most_expressions: usize,
}

/// `shared` is the top level of the files that `load` joins this one with.
pub fn expand(unit: &Unit, owner: Symbol, imports: &Imports, shared: Option<&Interface>) -> Expansion {
    let mut expander = Expander::new(unit, owner);
    expander.import_all(&unit.imports, imports);
    if let Some(shared) = shared {
        expander.import_shared_top_level(shared);
    }
    expander.note_assignments(unit);
    expander.allow_for_unseen_loads();
    let mut items = expander.make_assigned_built_ins_variable();
    let entries = expander.scan(&unit.body, ScopeId::TOP);
    items.extend(expander.finish_entries(entries));
    let only_defines = items.iter().all(|item| !matches!(item, Item::Evaluate(id) if expander.runs_program(*id)));

    expander.expose_for_unseen_code();
    let (interface, conformance) =
        if unit.library.is_some() { expander.library_interface() } else { Default::default() };
    items.extend(conformance);
    let body = expander.program.add(Expr::Body(items), unit.place);
    let offered = if unit.library.is_none() && only_defines { expander.top_level_variables() } else { Vec::new() };
    Expansion { program: expander.program, body, interface, problems: expander.problems, offered }
}

/// The names, macros and record types that files joined by `load` define between them. The first file is the entry.
pub fn shared_top_level(units: &[&Unit], owner: Symbol, imports: &Imports) -> Interface {
    let mut expander = Expander::new(units[0], owner);
    let sets: Vec<Syntax> = units.iter().flat_map(|unit| unit.imports.iter().cloned()).collect();
    expander.import_all(&sets, imports);
    units.iter().for_each(|unit| expander.note_assignments(unit));
    expander.make_assigned_built_ins_variable();
    let mut scanned = FxHashSet::default();
    expander.scan_with_loads(units, 0, &mut scanned);
    (1..units.len()).for_each(|index| expander.scan_with_loads(units, index, &mut scanned));
    expander.whole_top_level()
}

impl<'a> Expander<'a> {
    fn new(unit: &'a Unit, owner: Symbol) -> Self {
        let written: usize = unit.body.iter().map(|form| form.size() as usize).sum();
        let included: usize = unit.includes.values().flatten().map(|file| file.text.len()).sum();
        let mut expander = Self {
            unit,
            owner,
            place: unit.place,
            program: Program::default(),
            problems: unit.problems.clone(),
            scopes: Vec::new(),
            contexts: Vec::new(),
            macros: Vec::new(),
            ever_local: FxHashSet::default(),
            foreign_scopes: FxHashSet::default(),
            open_scopes: FxHashSet::default(),
            sees_all_built_ins: false,
            closed_macros: FxHashMap::default(),
            imported_macros: FxHashMap::default(),
            imported_variables: FxHashMap::default(),
            not_yet_defined: FxHashMap::default(),
            shadowed: FxHashMap::default(),
            procedure_depth: 0,
            assigned_names: FxHashSet::default(),
            record_counts: FxHashMap::default(),
            opaque_transformers: Vec::new(),
            top_level_exposed: false,
            suggestions_left: 100,
            depth: 0,
            form_work: 0,
            module_work: 0,
            most_expressions: limits::MACRO_OUTPUT + 4 * written + included,
        };
        expander.new_scope(None);
        expander.new_scope(Some(ScopeId::IMPORTS));
        if unit.is_open {
            expander.open_scopes.insert(ScopeId::TOP.0);
        }
        expander
    }

    /// Scans a file's top level, with each file that it loads at the place of the `load`.
    fn scan_with_loads(&mut self, units: &[&'a Unit], index: usize, scanned: &mut FxHashSet<usize>) {
        if !scanned.insert(index) {
            return;
        }
        let unit = units[index];
        if unit.is_open || unit.is_unreadable() || unit.loads.values().any(Option::is_none) {
            self.open_scopes.insert(ScopeId::TOP.0);
        }
        for form in &unit.body {
            self.unit = unit;
            self.scan(std::slice::from_ref(form), ScopeId::TOP);
            if let Some(("load", [name])) = form.form() {
                let path = name.string().and_then(|text| *unit.loads.get(&(name.place.file, Symbol::new(text)))?);
                if let Some(next) = units.iter().position(|unit| Some(unit.file.path) == path) {
                    limits::with_stack(|| self.scan_with_loads(units, next, scanned));
                } else {
                    self.open_scopes.insert(ScopeId::TOP.0);
                }
            }
        }
    }

    /// Whether a top-level expression may call the file's own procedures.
    fn runs_program(&self, id: ExprId) -> bool {
        match self.program.expr(id) {
            Expr::Call(operator, _) if !matches!(self.program.expr(*operator), Expr::Operator(_)) => true,
            Expr::Reference(_) | Expr::Opaque { .. } | Expr::Load(_) => true,
            Expr::Assign(..) => false,
            _ => self.program.children(id).into_iter().any(|child| limits::with_stack(|| self.runs_program(child))),
        }
    }

    fn top_level_variables(&self) -> Vec<VariableId> {
        let variables = self.scope(ScopeId::TOP).bindings.values();
        variables.filter_map(|binding| if let Binding::Variable(id) = binding { Some(*id) } else { None }).collect()
    }
}
