//! A library's signature. Importers see a declared export as a primitive of that type.

use super::Expander;
use super::core::{Expr, Item, Operator};
use super::scope::Binding;
use crate::intern::Symbol;
use crate::primitives;
use crate::source::{Code, Problem};

impl Expander<'_> {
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
                Binding::Unknown => None,
                Binding::Keyword(_) | Binding::Macro(_) | Binding::OpaqueMacro => {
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
