//! What Racket adds to the expander. Most of its forms are macros in the tables, built on the few here.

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
use crate::read::{Literal, Syntax};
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

    pub(super) fn start_racket_module(&mut self) {
        self.modules.here.clone_from(&self.unit.submodule);
    }

    /// The operands of a call, with the keyword arguments last and their keywords marked.
    pub(super) fn operands(&mut self, forms: &[Syntax], scope: ScopeId) -> Expanded<Vec<ExprId>> {
        let (mut positional, mut keyed, mut forms) = (Vec::new(), Vec::new(), forms.iter());
        while let Some(form) = forms.next() {
            let Some(name) = form.keyword().filter(|_| self.is_racket()) else {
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
}

/// Whether a form whose head is not known reads like a macro's use rather than like a call.
pub fn looks_like_macro(head: &str, operands: &[Syntax]) -> bool {
    const STARTS: [&str; 8] = ["define", "let", "with-", "for/", "for*/", "match", "lambda", "case"];
    let is_clause = |operand: &Syntax| {
        operand.sequence().is_some_and(|list| list.items.first().is_none_or(|first| first.ident().is_none()))
    };
    let is_binder = STARTS.iter().any(|start| {
        head.strip_prefix(start)
            .is_some_and(|rest| start.ends_with(['-', '/']) || !rest.starts_with(char::is_alphabetic))
    });
    is_binder || head.contains("lambda") || head.contains('λ') || operands.iter().any(is_clause)
}
