//! The types that only signatures have, and holding a library to its signature.
//!
//! A definition meets its declaration if the most general client finds no fault: one that passes
//! everything that the type allows, and demands of each result all that the type promises.

use rustc_hash::FxHashMap;

use super::emit::{key, type_test};
use super::schema_use::{Position, SchemaUse};
use super::{Derived, Deriver};
use crate::constraints::{
    Field, Filter, Flavor, Kind, Kinds, Parts, Rule, Selector, Site, Slot, Tag, Test, Value, Var,
};
use crate::expand::VariableId;
use crate::intern::Symbol;
use crate::primitives::{Type, TypeSchema};

#[derive(Default)]
pub struct Recursion {
    bodies: FxHashMap<u32, Type>,
    /// The variable that ties each recursive type: where it is produced, or consumed for one argument.
    knots: FxHashMap<(u32, Option<u32>), Var>,
}

impl Deriver<'_> {
    pub(super) fn declared_value(&mut self, schema: &TypeSchema, site: Site) -> Derived {
        Derived::of(SchemaUse::new(self, schema, site).produce(&schema.whole, Flavor::Plain))
    }

    pub(super) fn hold_to_signature(&mut self, definition: Var, schema: &TypeSchema, site: Site) {
        let whole = &schema.whole;
        self.unknown_code_runs();
        if schema.variables > 0 {
            self.forbid_keeping(site);
        }
        let at = Position { argument: 1, part: None, is_checked: true, fuel: self.fuel };
        let mut client = SchemaUse::new(self, schema, site);
        client.is_verifying = true;
        client.consume(whole, definition, Filter::any(), at);
    }

    pub(super) fn assert(&mut self, value: &Derived, schema: &TypeSchema, site: Site) {
        let whole = &schema.whole;
        let at = Position { argument: 1, part: None, is_checked: true, fuel: self.fuel };
        self.checked.insert(site.serial);
        self.output.uses += 1;
        let mut client = SchemaUse::new(self, schema, site);
        (client.is_verifying, client.is_asserting) = (true, true);
        client.consume(whole, value.var, value.known, at);
    }

    /// A value kept from one call could be returned by another, where the type variable means something else.
    fn forbid_keeping(&mut self, site: Site) {
        let kept = self.fresh();
        for id in self.top_level.clone() {
            let is_procedure = self.usage.definition(id).is_some_and(|value| self.usage.clauses(value).is_some());
            if !is_procedure {
                self.always(Rule::flow(self.own_var(id), kept));
            }
        }
        for field in [Field::Car, Field::Cdr, Field::Element] {
            self.always(Rule::Get { from: kept, field, written_only: false, to: kept });
        }
        self.check(kept, Filter::any(), key(site, 0, None, Test::NotKept));
    }

    fn own_var(&self, id: VariableId) -> Var {
        self.bound(id).map_or(Var::EMPTY, |bound| bound.var)
    }
}

fn tag_of(alternative: &Type) -> Option<Tag> {
    let Type::Pair(first, _) = alternative else { return None };
    if let Type::Symbol(name) = **first { Some(Tag::Symbol(name)) } else { None }
}

impl SchemaUse<'_, '_> {
    /// A value of every kind, made by the signature.
    pub(super) fn anything(&mut self, tag: Option<Tag>) -> Var {
        let to = self.deriver.fresh();
        for kind in Kind::ALL.into_iter().filter(|kind| *kind != Kind::Values) {
            // Only the one unknown record turns into the type that a test asks for.
            let origin = Some(self.site).filter(|_| kind != Kind::Record || tag.is_some());
            self.deriver.put(Value { tag, ..Value::atom(kind, Flavor::Unknown, origin) }, to);
        }
        to
    }

    pub(super) fn container(&mut self, kind: Kind, contents: &[Var]) -> Value {
        let container = self.deriver.container(kind, None, contents, self.site);
        if let (true, Parts::Slots(slots)) = (self.is_verifying && !self.is_asserting, &container.parts) {
            let unwritten = key(self.site, 0, None, Test::Unwritten);
            slots
                .iter()
                .filter_map(|slot| slot.written)
                .for_each(|written| self.deriver.check(written, Filter::any(), unwritten));
        }
        container
    }

    /// The variable for a recursive type, and the type itself if that variable is new.
    fn knot(&mut self, recursive: &Type, argument: Option<u32>) -> (Var, Option<Type>) {
        let (Type::Recursive(number, _) | Type::Again(number)) = recursive else { return (Var::EMPTY, None) };
        if let Type::Recursive(_, body) = recursive {
            self.recursion.bodies.insert(*number, (**body).clone());
        }
        if let Some(known) = self.recursion.knots.get(&(*number, argument)) {
            return (*known, None);
        }
        let var = self.deriver.fresh();
        self.recursion.knots.insert((*number, argument), var);
        (var, self.recursion.bodies.get(number).cloned())
    }

    pub(super) fn produce_declared(&mut self, produced: &Type, flavor: Flavor) -> Var {
        match produced {
            Type::Symbol(name) => self
                .deriver
                .holding(Value { tag: Some(Tag::Symbol(*name)), ..Value::atom(Kind::Symbol, flavor, Some(self.site)) }),
            Type::Tuple(slots) => {
                let contents: Vec<Var> = slots.iter().map(|slot| self.produce(slot, flavor)).collect();
                let vector =
                    Value { tag: Some(Tag::Length(slots.len() as u32)), ..self.container(Kind::Vector, &contents) };
                self.deriver.holding(vector)
            }
            Type::Constructed(identity, fields) => {
                let slot = |(field, mutable): &(Type, bool)| Slot {
                    initial: self.produce(field, flavor),
                    written: (*mutable && flavor != Flavor::Constant).then(|| self.deriver.fresh()),
                };
                let slots = Parts::Slots(fields.iter().map(slot).collect());
                self.deriver.holding(Value {
                    flavor,
                    ..Value::compound(Kind::Record, Some(Tag::Record(*identity)), self.site, slots)
                })
            }
            _ => {
                let (knot, body) = self.knot(produced, None);
                if let Some(from) = body.map(|body| self.produce(&body, flavor)) {
                    self.deriver.always(Rule::flow(from, knot));
                }
                knot
            }
        }
    }

    pub(super) fn consume_declared(&mut self, consumed: &Type, from: Var, known: Filter, at: Position) {
        let check_kind =
            |this: &mut Self| this.check(from, known, at, type_test(&consumed.description(), consumed.admits()));
        match consumed {
            Type::Never => self.check(from, Filter::any(), at, type_test("no value", Filter::nothing())),
            Type::Symbol(_) => check_kind(self),
            Type::Flavored(_, inner) => self.consume(inner, from, known, at),
            Type::Or(alternatives) => self.consume_union(consumed, alternatives, from, known, at),
            Type::Values(list, count) => {
                self.check(from, known, at, type_test(&format!("{} values", count.unwrap_or(0)), consumed.admits()));
                self.consume_field(list, from, Field::Values, at.within("list of values"));
            }
            Type::Tuple(slots) => {
                check_kind(self);
                for (index, slot) in (0..).zip(slots) {
                    self.check(from, known, at, Test::HasIndex(index));
                    self.consume_field(slot, from, Field::Index(index), at.within("element"));
                }
            }
            Type::Constructed(identity, fields) => {
                check_kind(self);
                for (index, (field, mutable)) in (0..).zip(fields) {
                    self.consume_field(field, from, Field::Record(*identity, index), at.within("content"));
                    if *mutable && self.is_declared {
                        self.consume_field(
                            &Type::Write(Box::new(field.clone())),
                            from,
                            Field::Record(*identity, index),
                            at,
                        );
                    }
                }
            }
            Type::Recursive(..) | Type::Again(_) => {
                let (knot, body) = self.knot(consumed, Some(at.argument));
                self.deriver.always(Rule::flow(from, knot));
                body.into_iter().for_each(|body| self.consume(&body, knot, Filter::any(), at));
            }
            _ => {}
        }
    }

    fn consume_union(&mut self, whole: &Type, alternatives: &[Type], from: Var, known: Filter, at: Position) {
        let is_open = |each: &&Type| each.admits().is_any();
        let closed: Vec<&Type> = alternatives.iter().filter(|each| !is_open(each)).collect();
        let covered = self.deriver.widened(closed.iter().fold(Filter::nothing(), |all, each| all | each.admits()));
        match alternatives.iter().find(is_open) {
            Some(open) => {
                let rest = self.deriver.filtered(from, !covered);
                self.consume(open, rest, Filter::any(), at);
            }
            None => self.check(from, known, at, type_test(&whole.description(), covered)),
        }
        let pairs: Vec<&Type> =
            closed.iter().copied().filter(|each| each.admits().possible_kinds().has(Kind::Pair)).collect();
        let tags: Option<Vec<Tag>> = pairs.iter().map(|each| tag_of(each)).collect();
        let tags = tags.map(Filter::tags).filter(|tags| pairs.len() > 1 && tags.parts().1.len() == pairs.len());
        if let Some(tags) = tags {
            let first = self.deriver.get(from, Field::Car);
            self.check(first, Filter::any(), at.within("car"), type_test("one of the declared tags", tags));
        }
        for alternative in closed.iter().copied() {
            let (filter, has_parts) = (
                self.deriver.widened(alternative.admits()),
                !matches!(alternative, Type::Base { .. } | Type::Symbol(_)),
            );
            let own = self.deriver.filtered(from, filter);
            let overlaps = |other: &&Type| {
                !std::ptr::eq(*other, alternative)
                    && !matches!(other, Type::Base { .. })
                    && other.admits() & filter != Filter::nothing()
            };
            if let (Some(tag), Some(_), Type::Pair(_, rest)) = (tag_of(alternative), tags, alternative) {
                let selector = Selector::new(&[Field::Car], Filter::tags(vec![tag]));
                let selected = self.deriver.computed(None, |to| Rule::Select { from: own, selector, to });
                self.consume_field(rest, selected, Field::Cdr, at.within("cdr"));
            } else if has_parts && closed.iter().any(overlaps) {
                let name =
                    Symbol::new(&format!("{}, in a union whose cases cannot be told apart", alternative.description()));
                let nothing_sure = Test::Type {
                    name,
                    filter: Filter::kinds(Kinds::of(&[Kind::Null])),
                    tolerated: filter.possible_kinds(),
                };
                self.check(own, Filter::any(), at, nothing_sure);
                self.consume(&Type::Unknown, own, filter, at);
            } else {
                self.consume(alternative, own, filter, at);
            }
        }
    }
}
