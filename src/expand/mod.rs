//! The expander: from a module's forms and its imports' interfaces to the core language.

mod binding_forms;
mod body;
mod conditionals;
mod core;
mod evaluate;
mod export;
mod expression;
mod import;
mod interface;
mod keyword;
mod macros;
mod modules;
mod occurrences;
mod opaque;
mod optional;
mod print;
mod quasiquote;
mod racket;
mod record;
mod scope;
mod signature;
mod syntax_case;
mod syntax_rules;
mod transcribe;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::core::{
    Contract, Expr, ExprId, Global, Item, LambdaClause, Linkage, Model, Operator, Program, RecordAction,
    RecordOperator, VariableId,
};
pub use interface::Interface;
pub use occurrences::{Defined, Meaning, Occurrence};
pub use print::{Target, print_program};

use crate::discover::{Dialect, Loaded, Openness, Unit};
use crate::intern::Symbol;
use crate::limits;
use crate::read::{Ident, Syntax};
use crate::source::{Place, Problem};
use macros::{Macro, MacroId};
use scope::{Binding, Context, Scope, ScopeId};

type Expanded<T> = Result<T, Box<Problem>>;

/// The interface of each imported library that is not built in; `None` if nothing supplies it.
pub type Imports = BTreeMap<Symbol, Option<Arc<Interface>>>;

/// What a module is expanded against.
pub struct Surroundings<'a> {
    pub owner: Symbol,
    pub imports: &'a Imports,
    /// Finds the definition of another module's variable, for a transformer that uses it.
    pub find_helper: &'a dyn Fn(Global) -> Option<Interface>,
    /// Whether the expansion is to list its occurrences of names.
    pub notes_names: bool,
}

pub struct Expansion {
    pub program: Program,
    pub body: ExprId,
    pub interface: Interface,
    pub problems: Vec<Problem>,
    /// The variables that a client without imports would reach, if this is a file of definitions.
    pub offered: Vec<VariableId>,
    /// It runs at a top level that its client and the implementation also define names in.
    pub is_slib_package: bool,
    pub occurrences: Vec<Occurrence>,
}

struct Expander<'a> {
    unit: &'a Unit,
    surroundings: &'a Surroundings<'a>,
    owner: Symbol,
    /// For what has no place of its own.
    place: Place,
    program: Program,
    problems: Vec<Problem>,
    notes: Option<occurrences::Notes>,

    scopes: Vec<Scope>,
    contexts: Vec<Context>,
    ever_local: FxHashSet<Ident>,
    /// The scopes in which a name without a binding may have one after all.
    open_scopes: FxHashMap<u32, Openness>,
    /// Whose names are in scope without an import.
    built_ins: Option<Dialect>,
    modules: racket::Modules,
    /// A form that was not understood may have defined names at the top level.
    has_hidden_definitions: bool,

    macros: Vec<Macro>,
    table_macros: FxHashMap<crate::primitives::TableMacro, MacroId>,
    /// Syntax parameters, each with what it stands for at present.
    rebound: Vec<(MacroId, MacroId)>,
    /// The macro that the source uses at each place, which is the one to name if another that it leads to fails.
    written_uses: FxHashMap<Place, Symbol>,
    evaluator: evaluate::State,
    /// While a transformer's own code is expanded, the scope that it stands in.
    transformer_scope: Option<ScopeId>,
    table_scopes: FxHashMap<u32, scope::Scope>,
    /// The form that defines each variable, in case a transformer needs it.
    definitions: FxHashMap<VariableId, (Syntax, ScopeId)>,
    /// The top-level expressions that change something, which may be such a variable.
    mutations: Vec<(Syntax, ScopeId)>,

    closed_macros: FxHashMap<Global, Arc<interface::ClosedMacro>>,
    closed_helpers: FxHashMap<Global, Arc<interface::ClosedMacro>>,
    imported_macros: FxHashMap<Global, MacroId>,
    imported_variables: FxHashMap<Global, VariableId>,

    /// What other modules would call each top-level variable.
    global_names: FxHashMap<VariableId, Global>,
    name_counts: FxHashMap<Symbol, u32>,
    /// The exports that stand among the definitions.
    later_exports: Vec<(Syntax, ScopeId)>,
    export_openness: Openness,
    /// What the templates in ordinary code refer to.
    in_templates: Vec<Binding>,
    record_counts: FxHashMap<(Symbol, Symbol), u32>,
    /// By the identity of the record type.
    builders: FxHashMap<Symbol, VariableId>,

    /// Variables whose definition has not been reached, with the procedure depth of their body.
    not_yet_defined: FxHashMap<VariableId, u32>,
    /// What the name of a top-level variable meant before its definition.
    shadowed: FxHashMap<VariableId, Binding>,
    procedure_depth: u32,
    /// Where a definition would go, if the form being expanded may be one.
    definition_target: Option<ScopeId>,
    /// 0 while the definitions being found are the module's own.
    nesting: u32,
    /// Names that some `set!` mentions, wherever it is.
    assigned_names: FxHashSet<Symbol>,
    /// Code that is not in sight runs at this top level.
    top_level_exposed: bool,

    suggestions_left: u32,
    depth: u32,
    form_work: u64,
    module_work: u64,
    most_expressions: usize,
}

/// `shared` is the top level of the files that `load` joins this one with.
pub fn expand(unit: &Unit, surroundings: &Surroundings, shared: Option<&Interface>) -> Expansion {
    let mut expander = Expander::new(unit, surroundings);
    expander.import_all(&unit.imports, unit.dialect);
    if let Some(shared) = shared {
        expander.import_shared_top_level(shared);
    }
    let mut items = expander.prepare_for(unit);
    let mut entries = expander.scan(&unit.body, ScopeId::TOP);
    entries.extend(expander.scan_submodules(ScopeId::TOP));
    expander.allow_for_definitions_by_macros();
    items.extend(expander.nested(|expander| expander.finish_entries(entries)));
    let only_defines = items.iter().all(|item| !matches!(item, Item::Evaluate(id) if expander.runs_program(*id)));
    let is_slib_package = expander.built_ins == Some(Dialect::Slib)
        && !unit.body.last().is_some_and(|last| {
            last.form().is_some_and(|(head, _)| matches!(head, "display" | "write" | "newline" | "print" | "main"))
        });
    expander.expose_for_unseen_code();
    let (interface, last_items) =
        if unit.library.is_some() { expander.library_interface() } else { Default::default() };
    items.extend(last_items);
    let occurrences = expander.occurrences(&items);
    let body = expander.program.add(Expr::Body(items), unit.place);
    let offered = if unit.library.is_none() && only_defines { expander.top_level_variables() } else { Vec::new() };
    Expansion {
        program: expander.program,
        body,
        interface,
        problems: expander.problems,
        offered,
        is_slib_package,
        occurrences,
    }
}

/// What is wanted of a top level, without expanding its bodies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survey {
    /// A library's exports, or all that the files of a program define between them.
    Names,
    /// Every definition, as a helper for transformers.
    Definitions,
}

/// `units` are one library, or the files that `load` joins, with the entry first.
pub fn survey(units: &[&Unit], surroundings: &Surroundings, wanted: Survey) -> Interface {
    let mut expander = Expander::new(units[0], surroundings);
    let sets: Vec<Syntax> = units.iter().flat_map(|unit| unit.imports.iter().cloned()).collect();
    expander.import_all(
        &sets,
        units.iter().map(|unit| unit.dialect).find(|dialect| *dialect != Dialect::Plain).unwrap_or_default(),
    );
    units.iter().for_each(|unit| drop(expander.prepare_for(unit)));
    let mut scanned = FxHashSet::default();
    (0..units.len()).for_each(|index| expander.scan_with_loads(units, index, &mut scanned));
    expander.scan_submodules(ScopeId::TOP);
    match wanted {
        Survey::Definitions => expander.all_definitions(),
        Survey::Names if units[0].library.is_some() => expander.library_interface().0,
        Survey::Names => expander.whole_top_level(),
    }
}

impl<'a> Expander<'a> {
    fn new(unit: &'a Unit, surroundings: &'a Surroundings<'a>) -> Self {
        let written: usize = unit.body.iter().map(|form| form.size() as usize).sum();
        let included: usize = unit.includes.values().flatten().map(|file| file.text.len()).sum();
        let mut expander = Self {
            unit,
            surroundings,
            owner: surroundings.owner,
            place: unit.place,
            program: Program {
                truncates_values: unit.dialect == Dialect::Guile,
                is_racket: unit.dialect == Dialect::Racket,
                ..Program::default()
            },
            problems: unit.problems.clone(),
            notes: surroundings.notes_names.then(Default::default),
            scopes: Vec::new(),
            contexts: Vec::new(),
            ever_local: FxHashSet::default(),
            open_scopes: FxHashMap::default(),
            built_ins: None,
            modules: racket::Modules::default(),
            has_hidden_definitions: false,
            macros: Vec::new(),
            table_macros: FxHashMap::default(),
            rebound: Vec::new(),
            written_uses: FxHashMap::default(),
            evaluator: evaluate::State::default(),
            transformer_scope: None,
            table_scopes: FxHashMap::default(),
            definitions: FxHashMap::default(),
            mutations: Vec::new(),
            closed_macros: FxHashMap::default(),
            closed_helpers: FxHashMap::default(),
            imported_macros: FxHashMap::default(),
            imported_variables: FxHashMap::default(),
            global_names: FxHashMap::default(),
            name_counts: FxHashMap::default(),
            later_exports: Vec::new(),
            export_openness: Openness::Closed,
            in_templates: Vec::new(),
            record_counts: FxHashMap::default(),
            builders: FxHashMap::default(),
            not_yet_defined: FxHashMap::default(),
            shadowed: FxHashMap::default(),
            procedure_depth: 0,
            definition_target: None,
            nesting: 0,
            assigned_names: FxHashSet::default(),
            top_level_exposed: false,
            suggestions_left: 100,
            depth: 0,
            form_work: 0,
            module_work: 0,
            most_expressions: limits::MACRO_OUTPUT + 4 * written + included,
        };
        expander.new_scope(None);
        expander.new_scope(Some(ScopeId::IMPORTS));
        expander.new_root(scope::Beyond::Table(crate::primitives::internal_library("(spidey core)")));
        expander.open(ScopeId::TOP, unit.openness);
        expander.start_racket_module();
        expander
    }

    /// Takes from a file's text what has to be known before any of it is expanded.
    fn prepare_for(&mut self, unit: &Unit) -> Vec<Item> {
        self.note_assignments(unit);
        self.allow_for_unseen_definitions(unit);
        self.make_assigned_built_ins_variable(unit)
    }

    /// Scans a file's top level, with each file that it loads at the place of the `load`.
    fn scan_with_loads(&mut self, units: &[&'a Unit], index: usize, scanned: &mut FxHashSet<usize>) {
        if !scanned.insert(index) {
            return;
        }
        let unit = units[index];
        self.open(ScopeId::TOP, if unit.is_unreadable() { Openness::Anything } else { unit.openness });
        for form in &unit.body {
            self.unit = unit;
            self.scan(std::slice::from_ref(form), ScopeId::TOP);
            let loaded = Loaded::by(form).and_then(|loaded| unit.loads.get(&(form.place.file, loaded.key()))?.as_ref());
            for path in loaded.into_iter().flatten() {
                match units.iter().position(|unit| unit.file.path == *path) {
                    Some(next) => limits::with_stack(|| self.scan_with_loads(units, next, scanned)),
                    None => self.open(ScopeId::TOP, Openness::Anything),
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
