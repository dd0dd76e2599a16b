//! The procedures of record types, and operators used as values.

use super::emit::{key, type_test};
use super::{Derived, Deriver};
use crate::constraints::{
    Clause, Field, Filter, Flavor, Kind, Kinds, Latent, Options, Parts, Selector, Signature, Site, Slot, Tag, Test,
    Value, Var, Via,
};
use crate::expand::{ExprId, Operator, RecordAction, RecordOperator};
use crate::intern::{Pooled, Symbol};
use crate::primitives::Rest;

/// For each way to call it: the least number of arguments, and whether more are allowed.
pub fn arities(operator: Operator) -> Vec<(u32, bool)> {
    match operator {
        Operator::Primitive(primitive) => primitive.schema().arrows.iter().map(|arrow| arrow.arity()).collect(),
        Operator::Record(record) => match &record.action {
            RecordAction::Descriptor => Vec::new(),
            RecordAction::Construct(given) => vec![(given.len() as u32, false)],
            RecordAction::Test | RecordAction::Get(_) => vec![(1, false)],
            RecordAction::Set(_) => vec![(2, false)],
        },
    }
}

pub fn fills_mutable_field(operator: &RecordOperator, argument: usize) -> bool {
    matches!(&operator.action, RecordAction::Construct(given) if given.get(argument).is_some_and(|index| operator.record.fields[*index as usize].1))
}

/// What a record type's predicate may answer true for, and false for.
fn record_test(operator: &RecordOperator) -> (Filter, Filter) {
    let own = Filter::tags(vec![Tag::Record(operator.record.identity)]);
    (own, if operator.record.generative { Filter::any() } else { !own })
}

impl Deriver<'_> {
    pub(super) fn record_call(&mut self, operator: &RecordOperator, arguments: &[Derived], site: Site) -> Derived {
        let (identity, (own, others)) = (operator.record.identity, record_test(operator));
        let index = match &operator.action {
            RecordAction::Descriptor => return Derived::never(),
            RecordAction::Test => return self.type_test(&arguments[0], own, others, site),
            RecordAction::Construct(given) => {
                let mut slots = Vec::new();
                for (index, (_, mutable)) in (0..).zip(&operator.record.fields) {
                    let argument =
                        given.iter().position(|field| *field == index).map(|position| arguments[position].var);
                    let argument = argument.map(|given| {
                        if operator.record.unknown_fields.contains(&index) {
                            self.effect(crate::constraints::Rule::flow(given, self.outside().1));
                            self.outside().0
                        } else {
                            given
                        }
                    });
                    let initial = argument.unwrap_or_else(|| self.atom(Kind::Void, Flavor::Placeholder, site).var);
                    slots.push(Slot { initial, written: mutable.then(|| self.fresh()) });
                }
                let record =
                    Value::compound(Kind::Record, Some(Tag::Record(identity)), site, Parts::Slots(slots.into()));
                return Derived::new(self.holding(record), own);
            }
            RecordAction::Get(index) | RecordAction::Set(index) => *index,
        };
        let (record, field) = (&arguments[0], Field::Record(identity, index));
        let name = Tag::describe_record(identity);
        self.check(record.var, record.known, key(site, 1, None, type_test(&name, own)));
        if operator.record.generative {
            let (name, tolerated) =
                (Symbol::new(&format!("{name} from the same run of its definition")), Kinds::of(&[Kind::Record]));
            self.check(record.var, Filter::any(), key(site, 1, None, Test::Type { name, filter: !own, tolerated }));
        }
        self.has_passed(record, own);
        match arguments.get(1) {
            Some(stored) => self.store(record.var, field, stored.var, site),
            None => self.read_field(record, field),
        }
    }

    /// Wraps an operator in a procedure of its own, whose checks are at this reference.
    pub(super) fn operator_as_value(&mut self, operator: Operator, at: ExprId) -> Derived {
        let site = self.site(at, Some(operator.name()));
        let (arities, predicate) = match operator {
            Operator::Record(record) if record.action == RecordAction::Descriptor => {
                return self.atom(Kind::Other, Flavor::Plain, site);
            }
            Operator::Record(record) => {
                (arities(operator), (record.action == RecordAction::Test).then(|| record_test(&record)))
            }
            Operator::Primitive(primitive) if primitive.schema().arrows.is_empty() => {
                return self.declared_value(primitive.schema(), site);
            }
            Operator::Primitive(primitive) if matches!(primitive.standard_name(), "values" | "identity") => {
                (arities(operator), Some((Filter::truthy(), Filter::falsy())))
            }
            Operator::Primitive(primitive) => (arities(operator), primitive.schema().predicate),
        };
        let latent = predicate.map(|(yes, no)| {
            let [when_true, when_false, on_return] =
                [self.widened(yes), no, Filter::any()].map(|filter| vec![Selector::new(&[], filter)]);
            Pooled::new(Latent { when_true, when_false, on_return })
        });
        let (mut clauses, count) = (Vec::new(), arities.len());
        for (index, (required, has_rest)) in arities.into_iter().enumerate() {
            let arrow = if let Operator::Primitive(primitive) = operator {
                Some(&primitive.schema().arrows[index])
            } else {
                None
            };
            // Where it is not called by name, its keyword arguments are not followed.
            if arrow.is_some_and(|arrow| arrow.needs_keys()) && index + 1 < count {
                continue;
            }
            let options = arrow.filter(|arrow| !arrow.keys.is_empty()).map(|_| {
                Pooled::new(Options { allows_other_keys: true, keys_stand_apart: true, ..Options::default() })
            });
            let parameters: Box<[Var]> = (0..required + u32::from(has_rest)).map(|_| self.fresh()).collect();
            let result = self.later(|this| this.wrapped_clause(operator, index, &parameters, site));
            let signature =
                Pooled::new(Signature { latents: vec![latent], options, ..Signature::plain(site, required, has_rest) });
            clauses.push(Clause { signature, parameters, result });
        }
        let parts = Parts::Procedure { clauses: clauses.into(), via: Via::default(), setter: None };
        Derived::new(self.holding(Value::compound(Kind::Procedure, None, site, parts)), Filter::kind(Kind::Procedure))
    }

    fn wrapped_clause(&mut self, operator: Operator, index: usize, parameters: &[Var], site: Site) -> Var {
        let mut arguments: Vec<Derived> = parameters.iter().map(|parameter| Derived::of(*parameter)).collect();
        let schema = match operator {
            Operator::Record(record) => return self.record_call(&record, &arguments, site).var,
            Operator::Primitive(primitive) => primitive.schema(),
        };
        let arrow = &schema.arrows[index];
        // A clause that is never entered must add nothing, and each has a parameter that tells.
        let outer = self.guard;
        self.guard = parameters.last().map(|last| self.guard_on(*last, Filter::any())).or(outer);
        let result = match (&arrow.rest, parameters.split_last()) {
            (Rest::Repeated(_, last), Some((rest, named))) => {
                // The positions of the remaining arguments are not known, so each stands for all of them.
                let (spine, _) = self.spine(*rest);
                let elements = self.get(spine, Field::Car);
                let each = self.union(&[&named[arrow.required.len()..], &[elements]].concat());
                arguments.truncate(arrow.required.len());
                arguments.extend(std::iter::repeat_n(Derived::of(each), 1 + last.len()));
                self.use_arrow(schema, arrow, &arguments, site)
            }
            (Rest::List(_), Some((rest, _))) => {
                self.use_arrow_on_list(schema, arrow, &arguments[..arrow.required.len()], Some(*rest), &[], site)
            }
            _ if schema.arrows.len() == 1 => self.by_schema(schema, &arguments, site),
            _ => self.use_arrow(schema, arrow, &arguments, site),
        };
        self.guard = outer;
        result.var
    }
}
