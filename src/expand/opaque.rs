//! Forms that are not understood. Their value is unknown, and they may read or assign what they mention.

use rustc_hash::FxHashSet;

use super::Expander;
use super::core::{Expr, ExprId};
use super::scope::{Binding, ScopeId};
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

impl Expander<'_> {
    pub(super) fn is_open(&self, scope: ScopeId) -> bool {
        !self.open_scopes.is_empty()
            && std::iter::successors(Some(scope), |scope| self.scope(*scope).parent)
                .any(|scope| self.open_scopes.contains(&scope.0))
    }

    pub(super) fn not_understood(place: Place, message: String) -> Box<Problem> {
        Problem::error(Code::Opaque, place, message).with_severity(Severity::Unproved)
    }

    pub(super) fn note_opaque(&mut self, place: Place, message: String) {
        self.problems.push(*Self::not_understood(place, message));
    }

    pub(super) fn recover(&mut self, problem: Problem, form: &Syntax, scope: ScopeId) -> ExprId {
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
        self.note_opaque(
            form.place,
            format!("this use of `{head}` is not understood, so the code in it is not checked"),
        );
        self.opaque(form, scope, Vec::new())
    }

    pub(super) fn opaque(&mut self, form: &Syntax, scope: ScopeId, parts: Vec<ExprId>) -> ExprId {
        self.expose_mentioned(form, scope);
        self.program.add(Expr::Opaque { form: form.clone(), parts }, form.place)
    }

    fn expose_mentioned(&mut self, form: &Syntax, scope: ScopeId) {
        // A form of this size comes only from a macro that ran away, which is an error already.
        if u64::from(form.size()) > crate::limits::FILE_BYTES / 32 && self.form_work > 0 {
            self.top_level_exposed = true;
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
            if let Binding::Macro(id) = binding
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
            self.sees_all_built_ins && (defines || (target == ScopeId::TOP && FOREIGN_DECLARATIONS.contains(&name)));
        match head {
            Some(Binding::OpaqueMacro | Binding::Unknown) => {}
            None if self.is_open(target) || (is_foreign && !self.is_defined_in_text(name)) => {}
            _ => return,
        }
        self.open_scopes.insert(target.0);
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

    /// A `load` of a file that is not known may define any name.
    pub(super) fn allow_for_unseen_loads(&mut self) {
        let (unit, mut unseen) = (self.unit, Vec::new());
        let is_built_in = matches!(
            self.resolve(crate::read::Ident::plain(Symbol::new("load")), ScopeId::TOP),
            Some(Binding::Operator(_))
        );
        if unit.library.is_some() || !is_built_in || self.is_defined_in_text("load") {
            return;
        }
        for form in &unit.body {
            match form.form() {
                Some(("load", [name, ..])) if name.string().is_none() => unseen.push(form.place),
                _ => {}
            }
        }
        if !unseen.is_empty() || unit.loads.values().any(Option::is_none) {
            self.open_scopes.insert(ScopeId::TOP.0);
        }
        unseen
            .into_iter()
            .for_each(|place| self.note_opaque(place, "the file that this loads is only known at run time".to_owned()));
    }

    pub(super) fn expose_for_unseen_code(&mut self) {
        for (form, scope) in std::mem::take(&mut self.opaque_transformers) {
            self.expose_mentioned(&form, scope);
        }
        if self.top_level_exposed && self.unit.library.is_none() {
            let shared = self.imported_variables.values().copied().collect::<Vec<_>>();
            for id in self.top_level_variables().into_iter().chain(shared) {
                self.program.variable_mut(id).exposed = true;
            }
        }
    }
}
