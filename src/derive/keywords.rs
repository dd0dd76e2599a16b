//! Calls of built-in procedures with Racket's keyword arguments.

use super::emit::key;
use super::{Derived, Deriver};
use crate::constraints::{CallKind, Detail, Site, Test, Var};
use crate::expand::{Expr, ExprId, Operator};
use crate::intern::Symbol;
use crate::primitives::Arrow;
use crate::read::Literal;

impl Deriver<'_> {
    pub(super) fn marked_keyword(&self, operand: ExprId) -> Option<Symbol> {
        if let Expr::Quote(datum) = self.program.expr(operand) {
            datum.keyword().filter(|name| Literal::is_marked(*name))
        } else {
            None
        }
    }

    /// `None` if keywords have no part in the call.
    pub(super) fn keyword_call(
        &mut self,
        operator: Operator,
        operands: &[ExprId],
        arguments: &[Derived],
        site: Site,
    ) -> Option<Derived> {
        let count =
            operands.iter().position(|operand| self.marked_keyword(*operand).is_some()).unwrap_or(operands.len());
        let keyed: Vec<(Symbol, Derived)> = (count + 1..operands.len())
            .filter_map(|index| Some((self.marked_keyword(operands[index - 1])?, arguments[index].clone())))
            .collect();
        let schema = if let Operator::Primitive(primitive) = operator { Some(primitive.schema()) } else { None };
        let fitting: Vec<&Arrow> =
            schema.iter().flat_map(|schema| &schema.arrows).filter(|arrow| arrow.accepts_positional(count)).collect();
        if keyed.is_empty() && (fitting.is_empty() || fitting.iter().any(|arrow| !arrow.needs_keys())) {
            return None;
        }
        if matches!(operator.standard_name(), "apply" | "keyword-apply") {
            self.check(arguments[0].var, crate::constraints::Filter::any(), key(site, 1, None, Test::Doubtful));
            arguments
                .iter()
                .for_each(|argument| self.effect(crate::constraints::Rule::flow(argument.var, self.outside().1)));
            self.facts.next_epoch();
            return Some(Derived::of(self.outside().0));
        }
        let misfit = |arrow: &Arrow| {
            let unknown = keyed
                .iter()
                .find(|(name, _)| arrow.keys.iter().all(|key| key.0 != *name))
                .map(|(name, _)| Detail::Keyword(*name));
            unknown.or_else(|| {
                arrow
                    .keys
                    .iter()
                    .find(|key| key.2 && keyed.iter().all(|(name, _)| *name != key.0))
                    .map(|key| Detail::MissingKeyword(key.0))
            })
        };
        let key = key(site, 0, None, Test::Callable(CallKind::Plain));
        match (
            schema.zip(fitting.iter().find(|arrow| misfit(arrow).is_none())),
            fitting.first().and_then(|arrow| misfit(arrow)),
        ) {
            (Some((schema, arrow)), _) => {
                let result = self.use_arrow_on_list(schema, arrow, &arguments[..count], None, &keyed, site);
                if schema.has_effects() {
                    self.facts.next_epoch();
                }
                return Some(result);
            }
            (None, Some(detail)) => self.wrong_call(key, detail, None),
            (None, None) if schema.is_none() => self.wrong_call(key, Detail::Keyword(keyed[0].0), None),
            (None, None) => self.wrong_arity(key, super::record::arities(operator).into_iter(), count, None),
        }
        Some(Derived::of(Var::ASSUMED))
    }
}
