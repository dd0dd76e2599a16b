//! `assq` and its kin, where the key or the table is written out.

use super::datum::matching;
use super::{Derived, Deriver};
use crate::constraints::{Field, Filter, Flavor, Kind, Rule, Selector, Site};
use crate::expand::{Expr, ExprId};
use crate::read::Syntax;

/// A table in which this many constant keys are looked up serves as a record, whose fields are all there.
const FEWEST_FIELDS: u32 = 4;

impl Deriver<'_> {
    /// Narrows what the schema gave.
    pub(super) fn lookup(&mut self, key: &Derived, table: ExprId, result: Derived, site: Site) -> Derived {
        let (same, listed) = (key.constant, self.literal_keys(table));
        if same.is_none() && listed.is_none() {
            return result;
        }
        let (from, to) = (self.filtered(result.var, Filter::kind(Kind::Pair)), self.fresh());
        let entries = same.map_or(from, |same| {
            let selector = Selector::new(&[Field::Car], same);
            self.computed(None, |to| Rule::Select { from, selector, to })
        });
        let is_record = same.is_some()
            && matches!(self.program.expr(table), Expr::Reference(variable) if self.usage.constant_lookups(*variable) >= FEWEST_FIELDS);
        let failure = if is_record {
            self.atom(Kind::False, Flavor::Merged, site).var
        } else {
            self.filtered(result.var, Filter::falsy())
        };
        let may_miss = listed.map(|keys| self.guard_on(key.var, !matching(&keys).1));
        self.if_used(None, Rule::flow(entries, to));
        self.if_used(may_miss, Rule::flow(failure, to));
        Derived::new(to, result.known)
    }

    fn literal_keys(&self, table: ExprId) -> Option<Vec<Syntax>> {
        self.literal(table)?.items()?.iter().map(|entry| entry.sequence()?.items.first().cloned()).collect()
    }
}
