//! Prints the operations on syntax that stand in ordinary code. Their names lose their hygiene.

use super::Printer;
use crate::expand::ExprId;
use crate::expand::syntax_case::{SyntaxAction, SyntaxOperation};
use crate::layout::{Doc, form, list, text};
use crate::read::Ident;

impl Printer<'_> {
    pub(super) fn syntax_operation(&mut self, operation: &SyntaxOperation, parts: &[ExprId]) -> Doc {
        let [case, syntax] = ["syntax-case", "syntax"].map(|name| self.built_in(name));
        let notation = self.header.notation();
        let spelled = |ident: Ident| {
            if operation.variables.iter().any(|(variable, _)| *variable == ident) {
                Ident::plain(crate::intern::Symbol::new(&format!("{}.{}", ident.name, ident.context)))
            } else {
                ident
            }
        };
        let repeated = |(ident, depth): &(Ident, u32)| {
            (0..*depth)
                .fold(Doc::Text(notation.name(spelled(*ident).name.as_str())), |inner, _| list([inner, text("...")]))
        };
        let (written, variables) =
            (self.datum(&operation.written.renamed(&mut { spelled })), operation.variables.iter().map(repeated));
        match &operation.action {
            SyntaxAction::Match(_) => {
                let matches = form("vector", variables.map(|variable| list([syntax.clone(), variable])));
                let literals = list(operation.idents.iter().map(|ident| self.name(ident.name.as_str())));
                list([case, self.expr(parts[0]), literals, list([written, matches]), text("(_ #f)")])
            }
            SyntaxAction::Fill(_, slots) => {
                let values = parts
                    .iter()
                    .zip(slots)
                    .map(|(part, slot)| form("vector-ref", [self.expr(*part), text(&slot.to_string())]));
                list([case, form("list", values), text("()"), list([list(variables), list([syntax, written])])])
            }
        }
    }
}
