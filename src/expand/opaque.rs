//! Forms that are not understood. Their value is unknown, and they may read or assign what they mention.

use rustc_hash::FxHashSet;

use super::Expander;
use super::core::{Expr, ExprId, Operator};

use super::scope::{Binding, ScopeId};
use crate::discover::{Loaded, Openness};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Code, Place, Problem, Severity};

/// Top-level forms of other dialects that bring names into scope.
const FOREIGN_DECLARATIONS: [&str; 13] = [
    "use-modules",
    "require",
    "require-extension",
    "use",
    "module",
    "library",
    "declare",
    "provide",
    "export",
    "eval-when",
    "load-relative",
    "load-from-path",
    "primitive-load",
];

/// Whether a built-in can read and assign top-level variables by name.
pub fn reaches_top_level(operator: Operator) -> bool {
    let name = operator.standard_name();
    let is_reflective = || matches!(operator, Operator::Primitive(primitive) if primitive.home().is_some_and(|home| home.as_str() == "(guile)"));
    Loaded::is_loader(name)
        || matches!(
            name,
            "interaction-environment"
                | "slib:eval"
                | "base:eval"
                | "defmacro:eval"
                | "macro:eval"
                | "top-level-value"
                | "set-top-level-value!"
        )
        || (matches!(name, "current-module" | "primitive-eval" | "eval-string") && is_reflective())
}

impl Expander<'_> {
    pub(super) fn openness(&self, scope: ScopeId) -> Openness {
        if self.open_scopes.is_empty() {
            return Openness::Closed;
        }
        let scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        scopes.filter_map(|scope| self.open_scopes.get(&scope.0).copied()).max().unwrap_or_default()
    }

    pub(super) fn is_open(&self, scope: ScopeId) -> bool {
        self.openness(scope) != Openness::Closed
    }

    pub(super) fn open(&mut self, scope: ScopeId, openness: Openness) {
        // Racket has many libraries that are out of sight, and a call of theirs is told from a macro use by its looks.
        let openness = if self.is_racket() { openness.min(Openness::Values) } else { openness };
        if openness != Openness::Closed {
            let present = self.open_scopes.entry(scope.0).or_default();
            *present = openness.max(*present);
        }
    }

    /// What to tell other modules of a name that has no binding here.
    pub(super) fn unbound_meaning(&self, scope: ScopeId) -> Option<Binding> {
        match self.openness(scope) {
            Openness::Closed => None,
            Openness::Values => Some(Binding::UnknownValue),
            Openness::Anything => Some(Binding::Unknown),
        }
    }

    pub(super) fn not_understood(place: Place, message: String) -> Box<Problem> {
        Problem::error(Code::Opaque, place, message).with_severity(Severity::Unproved)
    }

    pub(super) fn note_opaque(&mut self, place: Place, subject: Symbol, message: String) {
        self.problems.push(*Self::not_understood(place, message).about(subject));
    }

    pub(super) fn recover(&mut self, problem: Problem, form: &Syntax, scope: ScopeId) -> ExprId {
        let problem = self.excused(problem);
        if problem.code == Code::Limit {
            // The rest of this top-level form would only run into the same limit, slowly.
            self.form_work = self.form_work.max(crate::limits::MACRO_WORK_PER_FORM);
        }
        if self.problems.last().is_none_or(|last| (last.place, last.code) != (problem.place, problem.code)) {
            self.problems.push(problem);
        }
        self.opaque(form, scope, Vec::new())
    }

    pub(super) fn opaque_use(&mut self, form: &Syntax, scope: ScopeId) -> ExprId {
        let head = form.sequence().and_then(|list| list.items.first()?.name()).unwrap_or("this");
        let head = self.written_uses.get(&form.place).map_or(head, |written| written.as_str());
        self.note_opaque(
            form.place,
            Symbol::new(head),
            format!("this use of `{head}` is not understood, so the code in it is not checked"),
        );
        self.opaque(form, scope, Vec::new())
    }

    pub(super) fn opaque(&mut self, form: &Syntax, scope: ScopeId, parts: Vec<ExprId>) -> ExprId {
        self.expose_mentioned(form, scope);
        self.note_unexpanded(form, scope);
        self.program.add(Expr::Opaque { form: form.clone(), parts }, form.place)
    }

    pub(super) fn expose_mentioned(&mut self, form: &Syntax, scope: ScopeId) {
        // A form of this size comes only from a macro that ran away, which is an error already.
        if u64::from(form.size()) > crate::limits::FILE_BYTES / 32 && self.form_work > 0 {
            self.top_level_exposed = true;
            return;
        }
        if self.transformer_scope.is_some() {
            return;
        }
        let mut idents = FxHashSet::default();
        form.walk(|part| idents.extend(part.ident()));
        for binding in
            self.reachable_bindings(idents.into_iter().filter_map(|ident| self.resolve(ident, scope)).collect())
        {
            if let Binding::Variable(id) = binding {
                self.program.variable_mut(id).exposed = true;
            }
        }
    }

    /// These bindings, and those that the macros among them mention.
    pub(super) fn reachable_bindings(&self, mut bindings: Vec<Binding>) -> Vec<Binding> {
        let (mut visited, mut next) = (FxHashSet::default(), 0);
        while let Some(binding) = bindings.get(next).copied() {
            let id = match binding {
                Binding::Macro(id) => Some(id),
                Binding::TableMacro(defined) if !self.rebound.is_empty() => self.table_macros.get(&defined).copied(),
                _ => None,
            };
            if let Some(id) = id.map(|id| self.present_meaning(id))
                && visited.insert(id)
            {
                let definition = &self.macros[id.0 as usize];
                bindings.extend(definition.idents.iter().filter_map(|ident| self.resolve(*ident, definition.scope)));
            }
            next += 1;
        }
        bindings
    }

    /// In a body, a form with this head may be a definition in a syntax that is not known.
    pub(super) fn allow_for_hidden_definitions(&mut self, form: &Syntax, head: Option<Binding>, target: ScopeId) {
        let Some((Some(name), operands)) =
            form.sequence().and_then(|list| list.items.split_first()).map(|(head, rest)| (head.name(), rest))
        else {
            return;
        };
        let defines = name.starts_with("define") || name.starts_with("defmacro") || name.starts_with("defstruct");
        let is_foreign =
            self.built_ins.is_some() && (defines || (target == ScopeId::TOP && FOREIGN_DECLARATIONS.contains(&name)));
        // What comes from a module out of sight may be a macro, and define or provide any name.
        if self.is_racket() && head.map_or(self.is_open(target), |head| head == Binding::UnknownValue) {
            self.has_hidden_definitions |= self.nesting == 0 && !self.is_defined_in_text(name);
            self.open(target, Openness::Values);
        }
        match head {
            Some(Binding::OpaqueMacro | Binding::Unknown) => {}
            Some(Binding::UnknownValue) if defines => {}
            None if self.openness(target) == Openness::Anything
                || ((is_foreign || defines && self.is_open(target)) && !self.is_defined_in_text(name)) => {}
            _ => return,
        }
        self.open(target, Openness::Anything);
        self.has_hidden_definitions |= self.nesting == 0;
        let defined =
            operands.first().map(|first| first.sequence().and_then(|list| list.items.first()).unwrap_or(first));
        if let Some(ident) = defined.and_then(Syntax::ident).filter(|_| defines)
            && !self.scope(target).bindings.contains_key(&ident)
        {
            self.bind(target, ident, Binding::Unknown);
        }
    }

    /// Whether a later top-level form makes `name` a procedure.
    fn is_defined_in_text(&self, name: &str) -> bool {
        self.unit.body.iter().any(|form| match form.form() {
            Some(("define", [header, ..])) => {
                header.sequence().and_then(|list| list.items.first()).unwrap_or(header).name() == Some(name)
            }
            _ => false,
        })
    }

    /// A `load` of a file that is not known may define any name, and Guile's modules can define names as they run.
    pub(super) fn allow_for_unseen_definitions(&mut self, unit: &crate::discover::Unit) {
        let is_built_in = |this: &Self, name| {
            !this.is_defined_in_text(name)
                && matches!(
                    this.resolve(crate::read::Ident::plain(Symbol::new(name)), ScopeId::TOP),
                    Some(Binding::Operator(_) | Binding::UnknownValue)
                )
        };
        for form in unit.body.iter().filter(|_| unit.library.is_none() || unit.is_module) {
            let is_known =
                Loaded::by(form).is_some_and(|loaded| unit.loads.contains_key(&(form.place.file, loaded.key())));
            if let Some((head, _)) =
                form.form().filter(|(head, _)| Loaded::is_loader(head) && !is_known && is_built_in(self, head))
            {
                self.open(ScopeId::TOP, Openness::Anything);
                self.note_opaque(
                    form.place,
                    Symbol::new(head),
                    "the file that this loads is only known at run time".to_owned(),
                );
            }
        }
        for ((_, name), _) in unit.loads.iter().filter(|(_, found)| found.is_none()) {
            let is_feature = name.as_str().starts_with('\'');
            if is_feature || is_built_in(self, "load") {
                self.open(ScopeId::TOP, if is_feature { Openness::Values } else { Openness::Anything });
            }
        }
        if unit.dialect != crate::discover::Dialect::Guile {
            return;
        }
        unit.body.iter().for_each(|form| form.walk(|part| self.allow_for_reflection(part.name().unwrap_or_default())));
    }

    /// The same for the macros that a Guile file uses, once its imports are known.
    pub(super) fn allow_for_definitions_by_macros(&mut self) {
        if self.unit.dialect != crate::discover::Dialect::Guile || self.imported_macros.is_empty() {
            return;
        }
        let mut heads = FxHashSet::default();
        for form in &self.unit.body {
            form.walk(|part| heads.extend(part.sequence().and_then(|list| list.items.first()?.ident())));
        }
        let used = heads.into_iter().filter_map(|head| self.resolve(head, ScopeId::TOP)).collect();
        for binding in self.reachable_bindings(used) {
            let Binding::Macro(id) = binding else { continue };
            let names: Vec<Symbol> = self.macros[id.0 as usize].idents.iter().map(|ident| ident.name).collect();
            names.into_iter().for_each(|name| self.allow_for_reflection(name.as_str()));
        }
    }

    fn allow_for_reflection(&mut self, name: &str) {
        let exports =
            matches!(name, "module-public-interface" | "module-export!" | "module-re-export!" | "module-export-all!");
        let defines = name.starts_with("%init-")
            || matches!(
                name,
                "load-extension"
                    | "dynamic-call"
                    | "module-define!"
                    | "module-add!"
                    | "module-use!"
                    | "module-use-interfaces!"
                    | "define!"
            );
        if exports {
            self.export_openness = Openness::Values;
        }
        if exports || defines {
            self.open(ScopeId::TOP, Openness::Values);
        }
    }

    /// Code that asks what its implementation provides may use names that only some have.
    pub(super) fn allow_for_feature_test(&mut self, tests: &[Syntax], scope: ScopeId) -> ScopeId {
        fn asks(test: &Syntax, depth: u32) -> bool {
            matches!(test.form(), Some(("provided?" | "defined?" | "top-level-bound?" | "module-defined?", _)))
                || (depth > 0
                    && test.items().is_some_and(|items| items.iter().take(3).any(|item| asks(item, depth - 1))))
        }
        if self.built_ins.is_none() || !tests.iter().any(|test| asks(test, 2)) {
            return scope;
        }
        let inner = self.new_scope(Some(scope));
        self.open(inner, Openness::Values);
        inner
    }

    /// `list?` keeps dotted lists away from what follows it, but narrowing lets every pair pass.
    pub(super) fn allow_for_list_test(&mut self, guarded: &[Syntax]) {
        let Some(test) = guarded.first() else { return };
        let tests = if let Some(("and", tests)) = test.form() { tests } else { std::slice::from_ref(test) };
        for test in tests {
            let Some(("list?", [subject])) = test.form() else { continue };
            let mut note = |part: &Syntax| {
                if let Some(("length" | "reverse" | "cadr" | "cddr" | "caddr" | "cdddr", [operand])) = part.form()
                    && operand.ident().is_some_and(|name| Some(name) == subject.ident())
                {
                    self.program.expected_to_fail.insert(part.place);
                }
            };
            guarded.iter().for_each(|form| form.walk(&mut note));
        }
    }

    pub(super) fn expose_for_unseen_code(&mut self) {
        if self.top_level_exposed && (self.unit.library.is_none() || self.unit.is_module) {
            let shared = self.imported_variables.values().copied().collect::<Vec<_>>();
            for id in self.top_level_variables().into_iter().chain(shared) {
                self.program.variable_mut(id).exposed = true;
            }
        }
    }
}
