//! Writes constraints. Only effects are guarded: a value that nothing uses does no harm.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Derived, Deriver};
use crate::constraints::{
    Constraint, Doubt, Field, Filter, Flavor, Key, Kind, Kinds, Need, Parts, Rule, Site, SiteData, Slot, Tag, Test,
    Value, ValueId, Var, Via,
};
use crate::expand::{Expr, ExprId};
use crate::intern::{Pooled, Symbol};
use crate::source::Place;

#[derive(Default)]
pub struct Output {
    /// Each with whether it may go if nothing later reads its target.
    pub constraints: Vec<(Constraint, bool)>,
    /// The target of each computed rule, keyed by that rule with no target.
    computed: FxHashMap<Constraint, Var>,
    pub spines: FxHashMap<Var, (Var, Var)>,
    /// The places that may ask for a copy of a schema.
    pub uses: u32,
}

pub fn key(site: Site, argument: u32, part: Option<Symbol>, test: Test) -> Key {
    Key { site, need: Pooled::new(Need { argument, part, test }), via: Via::default() }
}

pub fn type_test(name: &str, filter: Filter) -> Test {
    Test::Type { name: Symbol::new(name), filter, tolerated: Kinds::NONE }
}

impl Deriver<'_> {
    pub(super) fn fresh(&mut self) -> Var {
        self.next_var += 1;
        Var(self.next_var - 1)
    }

    pub(super) fn site(&self, id: ExprId, name: Option<Symbol>) -> Site {
        let is_reassigned = |operand: &ExprId| matches!(self.program.expr(*operand), Expr::Reference(variable) if self.program.variable(*variable).assigned && self.usage.is_any_parameter(*variable));
        let doubt = match self.program.expr(id) {
            Expr::Call(_, operands) if self.is_conditional && operands.iter().any(is_reassigned) => Doubt::Tested,
            _ if self.uses_inspected_list => Doubt::Tested,
            _ => Doubt::None,
        };
        let place = self.program.place(id);
        Pooled::new(SiteData {
            place,
            serial: id.0,
            name,
            conditional: self.is_conditional,
            doubt: doubt.max(self.doubt_at(place)),
            party: None,
        })
    }

    pub(super) fn doubt_at(&self, place: Place) -> Doubt {
        if self.program.expected_to_fail.contains(&place) {
            Doubt::Expected
        } else if self.program.maybe_in_macro.contains(&place) {
            Doubt::MaybeMacro
        } else {
            Doubt::None
        }
    }

    pub(super) fn value(&mut self, value: Value) -> ValueId {
        self.values.push(value);
        ValueId(self.values.len() as u32 - 1)
    }

    pub(super) fn always(&mut self, rule: Rule) {
        self.guarded(None, rule);
    }

    pub(super) fn effect(&mut self, rule: Rule) {
        self.guarded(self.guard, rule);
    }

    pub(super) fn guarded(&mut self, guard: Option<Var>, rule: Rule) {
        self.output.constraints.push((Constraint { guard, rule }, false));
    }

    /// For a rule whose target is new, and is only read by what comes after.
    pub(super) fn if_used(&mut self, guard: Option<Var>, rule: Rule) {
        self.output.constraints.push((Constraint { guard, rule }, true));
    }

    /// The target of a rule with no effects. The same rule gives the same variable.
    pub(super) fn computed(&mut self, guard: Option<Var>, rule: impl Fn(Var) -> Rule) -> Var {
        let key = Constraint { guard, rule: rule(Var::EMPTY) };
        if let Some(known) = self.output.computed.get(&key) {
            return *known;
        }
        let to = self.fresh();
        self.output.computed.insert(key, to);
        self.if_used(guard, rule(to));
        to
    }

    pub(super) fn filtered(&mut self, from: Var, filter: Filter) -> Var {
        if filter.is_any() { from } else { self.computed(None, |to| Rule::Edge { from, filter, to }) }
    }

    pub(super) fn get(&mut self, from: Var, field: Field) -> Var {
        self.computed(None, |to| Rule::Get { from, field, written_only: false, to })
    }

    pub(super) fn union(&mut self, sources: &[Var]) -> Var {
        if let [only] = sources {
            return *only;
        }
        let to = self.fresh();
        sources.iter().for_each(|from| self.if_used(None, Rule::flow(*from, to)));
        to
    }

    pub(super) fn holding(&mut self, value: Value) -> Var {
        let (value, to) = (self.value(value), self.fresh());
        self.if_used(None, Rule::Value { value, to });
        to
    }

    pub(super) fn put(&mut self, value: Value, to: Var) {
        let value = self.value(value);
        self.always(Rule::Value { value, to });
    }

    pub(super) fn atom(&mut self, kind: Kind, flavor: Flavor, site: Site) -> Derived {
        Derived::new(self.holding(Value::atom(kind, flavor, Some(site))), Filter::kind(kind))
    }

    /// A pair or a vector. Its slots can be written, unless it is one of Racket's pairs.
    pub(super) fn container(&mut self, kind: Kind, tag: Option<Tag>, contents: &[Var], site: Site) -> Value {
        let is_mutable = kind != Kind::Pair || !self.program.is_racket;
        let slots = contents
            .iter()
            .map(|initial| Slot { initial: *initial, written: is_mutable.then(|| self.fresh()) })
            .collect();
        Value::compound(kind, tag, site, Parts::Slots(slots))
    }

    /// One pair for each item, unless there are very many.
    pub(super) fn list_of_each(&mut self, items: &[Var], site: Site) -> Var {
        if items.len() > self.settings.constant_size.max(super::DEFAULT_CONSTANT_SIZE) as usize {
            let end = self.atom(Kind::Null, Flavor::Tail, site).var;
            let (element, rest) = (self.union(items), self.fresh());
            let pair = self.container(Kind::Pair, None, &[element, rest], site);
            self.put(pair.clone(), rest);
            self.always(Rule::flow(end, rest));
            return self.holding(pair);
        }
        self.pair_for_each(items, site)
    }

    pub(super) fn pair_for_each(&mut self, items: &[Var], site: Site) -> Var {
        let end = self.atom(Kind::Null, Flavor::Tail, site).var;
        items.iter().rfold(end, |rest, first| {
            let pair = self.container(Kind::Pair, None, &[*first, rest], site);
            self.holding(pair)
        })
    }

    /// A guard that holds once the present one does and something in `from` passes `filter`.
    pub(super) fn guard_on(&mut self, from: Var, filter: Filter) -> Var {
        let value = self.token();
        self.computed(self.guard, |to| Rule::When { from, filter, value, to })
    }

    pub(super) fn token(&mut self) -> ValueId {
        *self.token.get_or_insert_with(|| {
            self.values.push(Value::token());
            ValueId(self.values.len() as u32 - 1)
        })
    }

    /// Where values from out of sight come from, and where those handed there go.
    pub(super) fn outside(&self) -> (Var, Var) {
        if self.isolated.is_some() { (Var::ASSUMED, Var::ESCAPED_FROM_UNUSED) } else { (Var::UNKNOWN, Var::ESCAPED) }
    }

    /// In Racket, a struct may do for a procedure.
    pub(super) fn widened(&self, filter: Filter) -> Filter {
        if self.program.is_racket { filter.with_applicable() } else { filter }
    }

    pub(super) fn unknown_code_runs(&mut self) {
        if self.isolated.is_none() {
            let value = self.token();
            self.effect(Rule::Value { value, to: Var::UNKNOWN_RUNS });
        }
    }

    pub(super) fn check(&mut self, subject: Var, known: Filter, key: Key) {
        self.checked.insert(key.site.serial);
        let is_proved = match key.need.test {
            Test::Type { filter, .. } => known.is_within(filter),
            Test::InRange => self.index_is_proved,
            _ => false,
        };
        if !is_proved {
            self.effect(Rule::Watch { subject, key });
        }
    }

    /// The constraints so far, without those computed in case of a need that never came.
    pub(super) fn take_output(&mut self) -> Vec<Constraint> {
        let expected = self.output.constraints.len();
        let mut read = FxHashSet::with_capacity_and_hasher(expected, rustc_hash::FxBuildHasher);
        let mut kept = Vec::with_capacity(expected);
        for (constraint, optional) in std::mem::take(&mut self.output).constraints.into_iter().rev() {
            if optional && constraint.rule.pure_target().is_some_and(|to| !read.contains(&to)) {
                continue;
            }
            let mut note = |var, _| read.extend([var]);
            constraint.each_var(&mut note);
            constraint.rule.value().into_iter().for_each(|id| self.values[id.0 as usize].each_var(&mut note));
            kept.push(constraint);
        }
        kept.reverse();
        kept
    }
}
