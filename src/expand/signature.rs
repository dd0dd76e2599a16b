//! Types that the user writes: assertions, and a library's signature. Importers see a declared export as a primitive of that type.

use super::Expander;
use super::core::{Expr, Item, Operator};
use super::scope::{Binding, ScopeId};
use crate::constraints::Tag;
use crate::intern::Symbol;
use crate::primitives;
use crate::read::Syntax;
use crate::source::{Code, Problem};

impl Expander<'_> {
    /// A type that cannot be read is reported, and the expression is still checked.
    pub(super) fn assertion(&mut self, value: &Syntax, asserted: &Syntax, scope: ScopeId) -> Expr {
        let value = self.expression(value, scope);
        match primitives::asserted(asserted, &|name| self.record_named(name, scope)) {
            Ok(schema) => Expr::Assert(value, Box::new(schema)),
            Err(problem) => {
                self.problems.push(*problem);
                Expr::Body(vec![Item::Evaluate(value)])
            }
        }
    }

    /// A record type can be named wherever one of its procedures is in scope.
    fn record_named(&self, name: &str, scope: ScopeId) -> Option<Symbol> {
        let scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        let identities =
            scopes.flat_map(|scope| self.scope(scope).bindings.values()).filter_map(|binding| match binding {
                Binding::Operator(Operator::Record(operator)) => Some(operator.record.identity),
                _ => None,
            });
        identities.into_iter().find(|identity| Tag::record_name(*identity) == Tag::record_name(Symbol::new(name)))
    }

    /// Replaces the declared exports, and returns the items that hold their definitions to the signature.
    pub(super) fn apply_signature(&mut self, exports: &mut Vec<(Symbol, Binding)>) -> Vec<Item> {
        let Some(signature) = &self.unit.signature else { return Vec::new() };
        let has_source = signature.file.path != self.unit.file.path;
        let mut items = Vec::new();
        for (declared, place) in
            primitives::declarations(&signature.file.data(false).forms, signature.library, &mut self.problems)
        {
            let (name, replacement) = (declared.name(), Binding::Operator(Operator::Primitive(declared)));
            let refuse =
                |why: &str| *Problem::error(Code::Signature, place, format!("`{name}` is declared, but {why}"));
            let Some((_, binding)) = exports.iter_mut().find(|(exported, _)| *exported == name) else {
                if has_source {
                    self.problems.push(refuse(&format!("`{}` does not export it", signature.library)))
                } else {
                    exports.push((name, replacement))
                }
                continue;
            };
            let definition = match *binding {
                Binding::Variable(id) => Some(Expr::Reference(id)),
                Binding::Operator(operator) => Some(Expr::Operator(operator)),
                // It comes from outside Scheme, so the declaration is all there is.
                Binding::Unknown | Binding::UnknownValue => None,
                _ => {
                    self.problems.push(refuse("it is a macro, and has no type"));
                    continue;
                }
            };
            *binding = replacement;
            if let Some(definition) = definition.map(|definition| self.program.add(definition, place)) {
                items.push(Item::Evaluate(self.program.add(Expr::Conforms(definition, declared), place)));
            }
        }
        items
    }
}
