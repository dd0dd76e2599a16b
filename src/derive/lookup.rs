//! `assq` and its kin, where the key or the table is written out.

use super::datum::matching;
use super::{Derived, Deriver};
use crate::constraints::{Field, Filter, Flavor, Kind, Rule, Selector, Site, Value};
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

    /// `remove*` and its kin, when they take out `#f`.
    pub(super) fn without_false(&mut self, removed: ExprId, list: &Derived, site: Site) -> Option<Derived> {
        let is_false = |id: &ExprId| self.literal(*id).is_some_and(Syntax::is_false);
        let has_false = match self.program.expr(removed) {
            Expr::Call(operator, operands) => {
                self.usage.operator(*operator)?.standard_name() == "list" && operands.iter().any(is_false)
            }
            _ => self.literal(removed)?.items()?.iter().any(Syntax::is_false),
        };
        has_false.then(|| {
            self.check_list(list.var, list.known, site, 2, None);
            let (spine, kept) = (self.spine(list.var).0, self.fresh());
            let elements = self.get(spine, Field::Car);
            let first = self.filtered(elements, Filter::truthy());
            let pair = self.container(Kind::Pair, None, &[first, kept], site);
            self.put(pair, kept);
            self.put(Value::atom(Kind::Null, Flavor::Tail, Some(site)), kept);
            Derived::of(kept)
        })
    }

    fn literal_keys(&self, table: ExprId) -> Option<Vec<Syntax>> {
        self.literal(table)?.items()?.iter().map(|entry| entry.sequence()?.items.first().cloned()).collect()
    }
}
