//! What Racket adds to the expander. Most of its forms are macros in the tables, built on the few here.

mod approximate;
mod contract;
mod model;
mod provide;
mod require;

use indexmap::IndexMap;

use super::body::{Entry, Pending};
use super::core::{Expr, ExprId};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::discover::Dialect;
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Syntax};
use crate::source::Problem;

#[derive(Default)]
pub struct Modules {
    /// The path of the submodule being scanned.
    here: Vec<Symbol>,
    /// The pieces of each submodule that shares this module's scope. They are scanned after all else.
    inner: IndexMap<Symbol, Vec<Syntax>>,
    /// The paths of the submodules with a language of their own that macros have made.
    unseen: Vec<Vec<Symbol>>,
    /// Each spec with its scope and its submodule.
    provides: Vec<(Syntax, ScopeId, Vec<Symbol>)>,
    /// What each `require` has bound, by the module's key.
    required: Vec<(Symbol, Vec<(Symbol, Binding)>)>,
    /// The scope that `begin-for-syntax` is adding to.
    pub for_syntax: Option<ScopeId>,
    pub has_phase_one: bool,
    pub approximations: approximate::Approximations,
}

impl Expander<'_> {
    pub(super) fn is_racket(&self) -> bool {
        self.unit.dialect == Dialect::Racket
    }

    /// The forms that only stand among a module's definitions.
    pub(super) fn scan_module_form(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
        target: ScopeId,
    ) -> Expanded<Vec<Pending>> {
        match (keyword, parts) {
            (Keyword::Require | Keyword::RawRequire | Keyword::LocalRequire, _) => {
                parts.iter().for_each(|spec| self.require(spec, form, target))
            }
            (Keyword::Provide | Keyword::RawProvide, _) => {
                let specs = parts.iter().map(|spec| {
                    if self.modules.for_syntax.is_some() {
                        Syntax::list(vec![Syntax::symbol("for-syntax", spec.place), spec.clone()], spec.place)
                    } else {
                        spec.clone()
                    }
                });
                let provides: Vec<_> = specs.map(|spec| (spec, scope, self.modules.here.clone())).collect();
                self.modules.provides.extend(provides);
            }
            (Keyword::BeginForSyntax, _) => {
                // These definitions are for transformers alone, so they give no code.
                let (outer, problems) = (self.modules.for_syntax.replace(target), self.problems.len());
                self.modules.has_phase_one = true;
                with_stack(|| self.scan_in(parts, scope, target));
                self.modules.for_syntax = outer;
                self.problems.truncate(problems);
            }
            (Keyword::ModulePlus, [name, body @ ..]) | (Keyword::ModuleStar, [name, _, body @ ..])
                if keyword == Keyword::ModulePlus || parts[1].is_false() =>
            {
                let name = name.ident().ok_or_else(|| self.malformed(keyword, form))?.name;
                self.modules.inner.entry(name).or_default().extend_from_slice(body);
            }
            // It is a unit of its own, unless a macro made it: then its importers are sent to this module.
            (Keyword::Module | Keyword::ModuleStar, [name, _, ..]) => {
                if self.depth > 0 || self.written_uses.contains_key(&form.place) {
                    let message = "this submodule comes from a macro or an `include`, so its code is not checked";
                    self.note_opaque(form.place, keyword.into(), message.to_owned());
                    self.modules
                        .unseen
                        .extend(name.ident().map(|name| [&self.modules.here[..], &[name.name]].concat()));
                    self.has_hidden_definitions = true;
                }
            }
            _ => return Err(self.malformed(keyword, form)),
        }
        Ok(Vec::new())
    }

    pub(super) fn scan_submodules(&mut self, outer: ScopeId) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (name, forms) in std::mem::take(&mut self.modules.inner) {
            let scope = self.new_scope(Some(outer));
            self.modules.here.push(name);
            entries.extend(self.scan(&forms, scope));
            entries.extend(with_stack(|| self.scan_submodules(scope)));
            self.modules.here.pop();
        }
        entries
    }

    /// Libraries replace `#%app` to give braces a meaning, or to make a procedure of a call with `_` in it.
    pub(super) fn is_for_another_app(&self, form: &Syntax, scope: ScopeId) -> bool {
        let Some(list) = form.sequence() else { return false };
        let is_hole = |part: &Syntax| {
            part.name() == Some("_")
                && !matches!(part.ident().and_then(|ident| self.resolve(ident, scope)), Some(Binding::Variable(_)))
        };
        let has_hole = list.items.iter().any(is_hole);
        if !has_hole && list.bracket != Some('{') || matches!(self.head_binding(form, scope), Some(Binding::Keyword(_)))
        {
            return false;
        }
        let app = self.resolve(Ident::plain(Symbol::new("#%app")), scope);
        matches!(app, Some(Binding::Macro(_) | Binding::OpaqueMacro)) || (has_hole && self.is_open(scope))
    }

    pub(super) fn start_racket_module(&mut self) {
        self.modules.here.clone_from(&self.unit.submodule);
    }

    /// The operands of a call, with the keyword arguments last and their keywords marked.
    pub(super) fn operands(&mut self, operator: &Syntax, forms: &[Syntax], scope: ScopeId) -> Expanded<Vec<ExprId>> {
        let has_keywords = self.is_racket()
            && forms.iter().any(|form| form.keyword().is_some())
            && !self.takes_keywords_as_values(operator);
        let (mut positional, mut keyed, mut forms) = (Vec::new(), Vec::new(), forms.iter());
        while let Some(form) = forms.next() {
            let Some(name) = form.keyword().filter(|_| has_keywords) else {
                positional.push(self.expression(form, scope));
                continue;
            };
            let value = forms
                .next()
                .ok_or_else(|| Problem::syntax(form.place, format!("an argument must follow `#:{name}`")))?;
            keyed.push(
                self.program
                    .add(Expr::Quote(Syntax::literal(Literal::Keyword(Literal::marked(name)), form.place)), form.place),
            );
            keyed.push(self.expression(value, scope));
        }
        Ok([positional, keyed].concat())
    }

    /// So do the calls that are written in `mzscheme`, unless the module brings in another `#%app`.
    fn takes_keywords_as_values(&self, operator: &Syntax) -> bool {
        self.unit.language.is_some_and(|language| language.as_str() == "(lib mzscheme)")
            && operator.ident().is_some_and(|ident| ident.context == 0)
            && !self.scope(ScopeId::IMPORTS).bindings.keys().any(|ident| ident.name.as_str().ends_with("#%app"))
    }

    /// Expands a spec of `require` or `provide` whose head is a macro.
    fn expanded_spec<R>(
        &mut self,
        spec: &Syntax,
        scope: ScopeId,
        then: impl FnOnce(&mut Self, &Syntax) -> R,
    ) -> Option<Expanded<R>> {
        self.head_binding(spec, scope).filter(|head| matches!(head, Binding::Macro(_) | Binding::TableMacro(_)))?;
        let depth = self.depth;
        let result = match self.expand_head(spec.clone(), scope) {
            Ok(output) => Ok(with_stack(|| then(self, &output))),
            Err(problem) => Err(Box::new(self.excused(*problem))),
        };
        self.depth = depth;
        Some(result)
    }

    /// Code that asks a procedure for its arity goes on to call it in the way that fits.
    pub(super) fn allow_for_arity_test(&mut self, tests: &[Syntax], guarded: &[Syntax]) {
        fn asked_about(test: &Syntax, depth: u32) -> Option<Ident> {
            match test.form()? {
                ("procedure-arity-includes?" | "procedure-arity", [subject, ..]) => subject.ident(),
                (_, operands) => operands.iter().take(4).find_map(|each| asked_about(each, depth.checked_sub(1)?)),
            }
        }
        let Some(subject) = tests.iter().find_map(|test| asked_about(test, 2)) else { return };
        let mut note = |part: &Syntax| {
            if part.items().and_then(|items| items.first()?.ident()) == Some(subject) {
                self.program.expected_to_fail.insert(part.place);
            }
        };
        guarded.iter().for_each(|form| form.walk(&mut note));
    }

    /// A struct's procedures are variables of its module. From here on, nothing is known of this one.
    pub(super) fn reassign_struct_procedure(&mut self, form: &Syntax, ident: Ident, scope: ScopeId) -> Option<ExprId> {
        let mut scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        let home = scopes.find(|scope| self.scope(*scope).bindings.contains_key(&ident))?;
        (self.is_racket() && home != ScopeId::IMPORTS).then(|| {
            self.bind(home, ident, Binding::UnknownValue);
            self.opaque_use(form, scope)
        })
    }
}

/// Whether a form whose head is not known reads like a macro's use rather than like a call.
pub fn looks_like_macro(head: &str, operands: &[Syntax]) -> bool {
    const STARTS: [&str; 8] = ["define", "let", "with-", "for/", "for*/", "match", "lambda", "case"];
    let is_clause = |operand: &Syntax| {
        operand.sequence().is_some_and(|list| {
            list.bracket.is_some() || list.items.first().is_none_or(|first| first.ident().is_none())
        })
    };
    let is_binder = STARTS.iter().any(|start| {
        head.strip_prefix(start)
            .is_some_and(|rest| start.ends_with(['-', '/']) || !rest.starts_with(char::is_alphabetic))
    });
    let is_threading = head.contains("~>") || ["->", "->>", "some->", "some->>", "-<>"].contains(&head);
    is_binder || is_threading || head.contains("lambda") || head.contains('λ') || operands.iter().any(is_clause)
}
