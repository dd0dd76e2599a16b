//! Keeps a module from making more distinct data than is of any use.
//!
//! A test suite may quote thousands of expressions and expand one macro thousands of times, all into
//! the same few procedures. Past a budget, which goes by syntax alone, such data share one value.

use rustc_hash::FxHashMap;

use super::Deriver;
use crate::constraints::{Site, Value, Var};
use crate::expand::{Expr, ExprId, Operator};
use crate::read::Syntax;
use crate::source::Place;

/// The quoted nodes of one module that are kept apart, as a multiple of the size up to which a datum is exact.
const QUOTED_DATA_PER_MODULE: u32 = 16;
/// A macro's `cons` and `list` calls are merged if it is used more often than this in one module.
const MOST_EXPANSIONS_APART: usize = 24;

#[derive(Default)]
pub struct Crowding {
    /// The quotations that share one variable.
    pub data: FxHashMap<ExprId, Var>,
    /// The calls that share one result, and the variables for its arguments.
    pub calls: FxHashMap<ExprId, (Var, Box<[Var]>)>,
    /// For each use of such a macro, the first one, which counts as the origin of its symbols and empty lists.
    pub first_uses: FxHashMap<Place, Place>,
}

impl Deriver<'_> {
    pub(super) fn merge_crowded_data(&mut self) {
        let program = self.program;
        let all = || (0..).map(ExprId).zip(&program.expressions);
        let mut quotations: Vec<(ExprId, &Syntax, Place)> = all()
            .filter_map(
                |(id, (expr, place))| if let Expr::Quote(datum) = expr { Some((id, datum, *place)) } else { None },
            )
            .collect();
        let is_plain = |datum: &Syntax| {
            let mut is_plain = true;
            datum.walk(|part| {
                is_plain &= !matches!(part.node, crate::read::Node::Literal(crate::read::Literal::Special(..)))
            });
            is_plain
        };
        quotations.retain(|(_, datum, _)| datum.size() > 1 && is_plain(datum));
        let is_written_out = |datum: &Syntax, quotation: Place| {
            quotation.line == datum.place.line && quotation.length <= datum.place.length + 8
        };
        quotations.sort_by_key(|(_, datum, place)| (!is_written_out(datum, *place), datum.size()));
        let exact_size = self.settings.constant_size.max(crate::derive::DEFAULT_CONSTANT_SIZE);
        let mut budget = exact_size.saturating_mul(QUOTED_DATA_PER_MODULE);
        quotations.retain(|(_, datum, _)| {
            // A large datum is merged anyway, and then costs little.
            let cost = if datum.size() > exact_size { exact_size / 4 } else { datum.size() };
            budget = budget.saturating_sub(cost);
            budget == 0
        });
        if let Some((first, ..)) = quotations.first() {
            let data: Vec<&Syntax> = quotations.iter().map(|(_, datum, _)| *datum).collect();
            let shared = self.merged_whole(&data, self.site(*first, None));
            self.crowding.data = quotations.iter().map(|(id, ..)| (*id, shared)).collect();
        }

        // All that a macro use makes has that use's place, so uses of one macro make the same row of calls.
        let mut by_place: indexmap::IndexMap<Place, Vec<(ExprId, usize, bool)>> = indexmap::IndexMap::new();
        for (id, (expr, place)) in all() {
            if let Expr::Call(operator, operands) = expr
                && let Expr::Operator(known @ Operator::Primitive(_)) = program.expr(*operator)
                && program.place(*operator) == *place
                && matches!((known.standard_name(), operands.len()), ("cons", 2) | ("list", _))
            {
                by_place.entry(*place).or_default().push((id, operands.len(), known.standard_name() == "cons"));
            }
        }
        let mut by_shape: indexmap::IndexMap<Vec<_>, Vec<Vec<ExprId>>> = indexmap::IndexMap::new();
        for row in by_place.into_values() {
            let shape = row.iter().map(|(id, count, is_cons)| (*count, *is_cons, self.leading_symbol(*id))).collect();
            by_shape.entry(shape).or_default().push(row.iter().map(|(id, ..)| *id).collect());
        }
        for (shape, rows) in by_shape.into_iter().filter(|(_, rows)| rows.len() > MOST_EXPANSIONS_APART) {
            self.crowding.first_uses.extend(rows.iter().map(|row| (program.place(row[0]), program.place(rows[0][0]))));
            for (column, (count, is_cons, _)) in shape.into_iter().enumerate() {
                let shared = self.shared_result(count, is_cons, self.site(rows[0][column], None));
                self.crowding.calls.extend(rows.iter().map(|row| (row[column], shared.clone())));
            }
        }
    }

    /// Data with different tags stay apart.
    fn leading_symbol(&self, call: ExprId) -> Option<&'static str> {
        let Expr::Call(_, operands) = self.program.expr(call) else { return None };
        if let Expr::Quote(datum) = self.program.expr(*operands.first()?) { datum.name() } else { None }
    }

    fn shared_result(&mut self, count: usize, is_cons: bool, site: Site) -> (Var, Box<[Var]>) {
        let arguments: Box<[Var]> = (0..count).map(|_| self.fresh()).collect();
        if !is_cons {
            return (self.list_of_each(&arguments, site), arguments);
        }
        let pair: Value = self.container(crate::constraints::Kind::Pair, None, &arguments, site);
        (self.holding(pair), arguments)
    }
}
