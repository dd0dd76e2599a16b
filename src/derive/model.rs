//! Instances and contracts, which Racket's classes, units and contracted exports expand into.

use super::emit::{key, type_test};
use super::narrow::Shown;
use super::schema_use::{Position, SchemaUse};
use super::{Derived, Deriver, Truth};
use crate::constraints::{
    Field, Filter, Flavor, Kind, Parts, Rule, Selector, Site, SiteData, Slot, Tag, Test, Value, Var,
};
use crate::expand::{Contract, Expr, ExprId, Model};
use crate::intern::{Pooled, Symbol};
use crate::primitives::Type;

impl Deriver<'_> {
    pub(super) fn model(&mut self, id: ExprId, model: &Model, operands: &[ExprId]) -> Derived {
        let parts = self.in_any_order(operands, |this, _, operand| this.expression(operand));
        let site = self.site(id, if let Model::Method { operation, .. } = model { Some(*operation) } else { None });
        match (model, &parts[..]) {
            (Model::Either, _) => self.boolean(Truth::Either, site),
            (Model::IsInstance, [subject]) => self.type_test(subject, Filter::instances(), !Filter::instances(), site),
            (Model::Members(names), _) => self.instance(names, parts.iter().map(|part| part.var).collect(), site),
            (Model::Object, _) => {
                let parent = self.fresh();
                self.parents.insert(id, parent);
                self.instance(&[], vec![parent], site)
            }
            (Model::Adopt, [_, parent]) if self.parent_of(operands[0]).is_some() => {
                self.effect(Rule::flow(parent.var, self.parent_of(operands[0]).unwrap_or(Var::ESCAPED)));
                self.atom(Kind::Void, Flavor::Plain, site)
            }
            (Model::Member(name), [instance]) => self.read_field(instance, Field::Member(*name)),
            (Model::Method { name, description, .. }, [object]) => self.method(object, *name, *description, site),
            (Model::Initializes(given), [needs]) => {
                let unmet = self.get(needs.var, Field::Unmet(*given));
                self.check(unmet, Filter::any(), key(site, 0, None, Test::Initialized));
                self.atom(Kind::Void, Flavor::Plain, site)
            }
            _ => {
                parts.iter().for_each(|part| self.effect(Rule::flow(part.var, self.outside().1)));
                Derived::of(self.outside().0)
            }
        }
    }

    fn instance(&mut self, names: &[Symbol], contents: Vec<Var>, site: Site) -> Derived {
        let slots = Parts::Slots(contents.into_iter().map(|initial| Slot { initial, written: None }).collect());
        let tag = Tag::Record(Tag::instance(names.iter().copied()));
        Derived::new(self.holding(Value::compound(Kind::Record, Some(tag), site, slots)), Filter::instances())
    }

    /// The parent is given where the object is made, so it needs no field that others could write.
    fn parent_of(&self, object: ExprId) -> Option<Var> {
        let Expr::Reference(variable) = self.program.expr(object) else { return None };
        self.parents.get(&self.usage.definition(*variable)?).copied().filter(|_| !self.is_kept_from(*variable))
    }

    fn method(&mut self, object: &Derived, name: Symbol, description: Symbol, site: Site) -> Derived {
        self.check(object.var, object.known, key(site, 1, None, type_test("an object", Filter::instances())));
        let from = self.filtered(object.var, Filter::instances());
        let members = self.get(from, Field::Member(name));
        let present = self.filtered(members, !Filter::tags(vec![Tag::absent()]));
        let selector = Selector::new(&[Field::Lacks(name)], Filter::any());
        let (lacking, value) = (self.computed(None, |to| Rule::Select { from, selector, to }), self.token());
        let found = self.computed(None, |to| Rule::When { from: present, filter: Filter::any(), value, to });
        // Only an unknown member can be of this kind.
        let unknown = self.filtered(members, Filter::kind(Kind::Environment));
        // A mixin that is applied to several classes has them all as parents, so its objects both lack and have members.
        let selector = Selector::new(&[Field::Member(name)], !Filter::tags(vec![Tag::absent()]));
        let (mixed, value) = (
            self.computed(None, |to| Rule::Select { from: lacking, selector, to }),
            self.value(Value::atom(Kind::Other, Flavor::Merged, None)),
        );
        let unsure = self.computed(None, |to| Rule::When { from: mixed, filter: Filter::any(), value, to });
        let seen = self.union(&[lacking, found, unknown, unsure]);
        self.check(seen, Filter::any(), key(site, 1, Some(name), Test::Has(description)));
        self.has_passed(object, Filter::instances());
        self.note_step(site, std::iter::once((1, object)));
        Derived::of(present)
    }

    pub(super) fn contract(&mut self, id: ExprId, value: ExprId, contract: &Contract) -> Derived {
        let (value, site) = (self.expression(value), self.site(id, Some(contract.name)));
        let site = Pooled::new(SiteData { party: Some(contract.party), ..*site });
        let at = Position { argument: contract.position, part: contract.part, is_checked: true, fuel: 0 };
        SchemaUse::new(self, &contract.schema, site).consume(&contract.schema.whole, value.var, value.known, at);
        self.note_step(site, std::iter::once((contract.position, &value)));
        let admitted = contract.schema.whole.admits().with_applicable();
        self.assume(&self.shows(&value, Shown::Passes(admitted)));
        let passed = self.filtered(value.var, admitted);
        let passed = match admitted_elements(&contract.schema.whole) {
            Some(elements) => self.with_elements_narrowed(passed, elements, site),
            None => passed,
        };
        Derived::new(passed, value.known & admitted)
    }

    /// Racket's pairs cannot change, so a copy may stand for the list.
    fn with_elements_narrowed(&mut self, list: Var, admitted: Filter, site: Site) -> Var {
        let (spine, _) = self.spine(list);
        let (elements, tail) = (self.get(spine, Field::Car), self.fresh());
        let (elements, end) = (self.filtered(elements, admitted), self.atom(Kind::Null, Flavor::Tail, site).var);
        let pair = self.container(Kind::Pair, None, &[elements, tail], site);
        let value = self.value(pair);
        let pairs = self.computed(None, |to| Rule::When { from: list, filter: Filter::kind(Kind::Pair), value, to });
        self.always(Rule::flow(pairs, tail));
        self.always(Rule::flow(end, tail));
        let empty = self.filtered(list, Filter::kind(Kind::Null));
        self.union(&[pairs, empty])
    }
}

/// What a contract on lists lets through as their elements, unless that is anything.
fn admitted_elements(contract: &Type) -> Option<Filter> {
    match contract {
        Type::List { element, .. } => Some(element.admits().with_applicable()).filter(|filter| !filter.is_any()),
        Type::And(parts) => parts.iter().find_map(admitted_elements),
        _ => None,
    }
}
