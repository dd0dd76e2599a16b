//! Quasiquotation, as calls of `cons`, `append` and `list->vector` around quoted parts.

use super::core::{Expr, ExprId};
use super::keyword::Keyword;
use super::scope::ScopeId;
use super::{Expanded, Expander};
use crate::limits::with_stack;
use crate::read::{Node, Syntax};
use crate::source::{Place, Problem};

impl Expander<'_> {
    pub(super) fn quasiquote(&mut self, template: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let built = self.template(template, 0, scope)?;
        Ok(self.or_quoted(built, template))
    }

    fn or_quoted(&mut self, built: Option<ExprId>, datum: &Syntax) -> ExprId {
        built.unwrap_or_else(|| self.program.add(Expr::Quote(datum.clone()), datum.place))
    }

    /// For `(unquote X)` and its kin: the keyword and `X`.
    fn marked<'s>(&self, items: &'s [Syntax], scope: ScopeId) -> Option<(Keyword, &'s Syntax)> {
        let [head, operand] = items else { return None };
        let keywords = [Keyword::Unquote, Keyword::UnquoteSplicing, Keyword::Quasiquote];
        head.name().filter(|name| name.contains("quote"))?;
        keywords.into_iter().find(|keyword| self.means(head.ident(), *keyword, scope)).map(|keyword| (keyword, operand))
    }

    /// `None` if nothing in the template is unquoted.
    fn template(&mut self, template: &Syntax, level: u32, scope: ScopeId) -> Expanded<Option<ExprId>> {
        let place = template.place;
        if let Some(items) = template.items()
            && let Some((keyword, operand)) = self.marked(items, scope)
        {
            return match (keyword, level) {
                (Keyword::Unquote, 0) => Ok(Some(self.expression(operand, scope))),
                (Keyword::UnquoteSplicing, 0) => {
                    Err(Problem::syntax(place, "`,@` must be an item of a list or a vector"))
                }
                (Keyword::Quasiquote, _) => self.items(items, None, level + 1, scope, place),
                _ => self.items(items, None, level - 1, scope, place),
            };
        }
        match &template.node {
            Node::List(list) => {
                // `(a . ,b)` is read as `(a unquote b)`.
                let split = list.items.len().saturating_sub(2);
                if list.tail.is_none() && self.marked(&list.items[split..], scope).is_some() {
                    let tail = Syntax::list(list.items[split..].to_vec(), place);
                    return self.items(&list.items[..split], Some(&tail), level, scope, place);
                }
                self.items(&list.items, list.tail.as_ref(), level, scope, place)
            }
            Node::Vector(vector) => {
                let list = self.items(&vector.items, None, level, scope, place)?;
                // Racket's hash tables and prefab structs are read as vectors.
                let is_special = matches!(
                    vector.items.first().map(|first| &first.node),
                    Some(Node::Literal(crate::read::Literal::Special(..)))
                );
                Ok(list.map(|list| {
                    if is_special {
                        self.program.add(Expr::Model(super::Model::Escape, vec![list]), place)
                    } else {
                        self.call_standard("list->vector", vec![list], place)
                    }
                }))
            }
            _ => Ok(None),
        }
    }

    fn items(
        &mut self,
        items: &[Syntax],
        tail: Option<&Syntax>,
        level: u32,
        scope: ScopeId,
        place: Place,
    ) -> Expanded<Option<ExprId>> {
        let mut parts = Vec::new();
        for item in items {
            parts.push(match item.items().and_then(|items| self.marked(items, scope)) {
                Some((Keyword::UnquoteSplicing, list)) if level == 0 => ("append", Some(self.expression(list, scope))),
                _ => ("cons", with_stack(|| self.template(item, level, scope))?),
            });
        }
        let built_tail = tail.map(|tail| self.template(tail, level, scope)).transpose()?.flatten();
        let mut count = if built_tail.is_some() {
            items.len()
        } else {
            parts.iter().rposition(|(_, built)| built.is_some()).map_or(0, |last| last + 1)
        };
        let mut rest = match (parts.last(), built_tail) {
            (_, None) if count == 0 => return Ok(None),
            (Some(("append", Some(spliced))), None) if tail.is_none() => {
                count -= 1;
                *spliced
            }
            _ => self.or_quoted(built_tail, &Syntax::dotted(items[count..].to_vec(), tail.cloned(), place)),
        };
        for ((operation, built), item) in parts[..count].iter().zip(items).rev() {
            let first = self.or_quoted(*built, item);
            rest =
                self.call_standard(operation, vec![first, rest], if *operation == "cons" { place } else { item.place });
        }
        Ok(Some(rest))
    }
}
