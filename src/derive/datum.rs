//! Quoted data. Small data keep their exact shape; in large ones, like parts are merged.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Derived, Deriver};
use crate::constraints::{Field, Filter, Flavor, Kind, Parts, Rule, Site, SiteData, Slot, Tag, Value, Var};
use crate::intern::Pooled;
use crate::limits::with_stack;
use crate::read::{Literal, Node, NumberKind, SpecialKind, Syntax};

/// Vectors up to this long keep a field per slot.
pub const MOST_SLOTS: usize = 16;
/// In large data, lists up to this long are taken for records, and merged position by position.
const LONGEST_ROW: usize = 6;
const DEEPEST_KEPT_APART: u32 = 3;

/// The variables for what is written into the literals inside schemas. They belong to the module.
#[derive(Default)]
pub struct LiteralSlots {
    pub all: FxHashSet<Var>,
    /// One for each field of the literal being derived, which keeps a schema's captures few.
    of_present: FxHashMap<Field, Var>,
}

fn classify(datum: &Syntax) -> (Kind, Option<Tag>) {
    match &datum.node {
        Node::Ident(ident) => (Kind::Symbol, Some(Tag::Symbol(ident.name))),
        Node::Literal(Literal::Boolean(value)) => (if *value { Kind::True } else { Kind::False }, None),
        Node::Literal(Literal::Number(NumberKind::Integer(value), _)) => (Kind::Integer, value.map(Tag::Integer)),
        Node::Literal(Literal::Number(NumberKind::Real, _)) => (Kind::Real, None),
        Node::Literal(Literal::Number(NumberKind::Complex, _)) => (Kind::Complex, None),
        Node::Literal(Literal::Char(character)) => (Kind::Char, Some(Tag::Char(*character))),
        Node::Literal(Literal::String(_)) => (Kind::String, None),
        Node::Literal(Literal::Bytes(_)) => (Kind::Bytevector, None),
        Node::Literal(Literal::Keyword(name)) => (Kind::Keyword, Some(Tag::Keyword(*name))),
        Node::Literal(Literal::Special(kind, _)) => match kind {
            SpecialKind::Eof => (Kind::Eof, None),
            SpecialKind::Void => (Kind::Void, None),
            SpecialKind::NumericVector => (Kind::Bytevector, None),
            SpecialKind::Nil | SpecialKind::Regexp | SpecialKind::Hash | SpecialKind::Prefab | SpecialKind::Other => {
                (Kind::Other, None)
            }
        },
        Node::List(list) if list.items.is_empty() => (Kind::Null, None),
        Node::Vector(_) => (Kind::Vector, None),
        Node::List(_) | Node::Labeled(..) | Node::LabelReference(_) => (Kind::Pair, None),
    }
}

/// The values that are the same as `datum`, if a filter can say exactly that.
fn identity(datum: &Syntax) -> Option<Filter> {
    match classify(datum) {
        (_, Some(tag)) => Some(Filter::tags(vec![tag])),
        (kind @ (Kind::True | Kind::False | Kind::Null), _) => Some(Filter::kind(kind)),
        _ => None,
    }
}

/// The values that may equal one of `data`, and those that surely do.
pub fn matching(data: &[Syntax]) -> (Filter, Filter) {
    let tags = Filter::tags(data.iter().filter_map(|datum| classify(datum).1).collect());
    data.iter().filter(|datum| classify(datum).1.is_none()).fold((tags, tags), |(possible, certain), datum| {
        let kind =
            if matches!(datum.node, Node::Labeled(..)) { Filter::any() } else { Filter::kind(classify(datum).0) };
        (possible | kind, identity(datum).map_or(certain, |exact| certain | exact))
    })
}

/// Whether programs use such a literal for "nothing yet".
pub fn may_stand_in(datum: &Syntax) -> bool {
    !matches!(classify(datum), (Kind::Char | Kind::True, _) | (Kind::Integer, Some(Tag::Integer(1..))))
}

fn natural_flavor(kind: Kind) -> Flavor {
    match kind {
        Kind::Null => Flavor::Tail,
        Kind::String | Kind::Bytevector | Kind::Pair | Kind::Vector => Flavor::Constant,
        _ => Flavor::Plain,
    }
}

impl Deriver<'_> {
    fn origin(&self, datum: &Syntax) -> Site {
        Pooled::new(SiteData {
            place: datum.place,
            serial: 0,
            name: None,
            conditional: false,
            doubt: self.doubt_at(datum.place),
            party: None,
        })
    }

    pub(super) fn quoted(&mut self, datum: &Syntax, flavor: Option<Flavor>) -> Derived {
        self.literal_slots.of_present.clear();
        let (mut has_labels, mut is_foreign) = (false, false);
        datum.walk(|part| {
            has_labels |= matches!(part.node, Node::Labeled(..) | Node::LabelReference(_));
            is_foreign |= classify(part).0 == Kind::Other;
        });
        if is_foreign {
            return self.foreign_datum(datum);
        }
        if has_labels {
            return Derived::of(self.merged_whole(&[datum], self.origin(datum)));
        }
        let (kind, tag) = classify(datum);
        let is_small = datum.size() <= self.settings.constant_size.max(1);
        self.coarsened += u64::from(!is_small);
        let var = if is_small { self.exact(datum, flavor) } else { self.merged(&[datum], 0, self.origin(datum)) };
        let known = if kind == Kind::Complex { Filter::any() } else { Filter::kind(kind) };
        let constant = identity(datum).filter(|_| tag.is_none() || self.settings.constant_size > 0);
        Derived { constant, ..Derived::new(var, known) }
    }

    /// A regular expression or a hash table; or else something that holds one of them, or an object of another type.
    fn foreign_datum(&mut self, datum: &Syntax) -> Derived {
        let (head, entries) = match &datum.node {
            Node::Vector(vector) => vector.items.split_first().unwrap_or((datum, &[])),
            _ => (datum, &[][..]),
        };
        let (name, fields) = match (&head.node, std::ptr::eq(head, datum)) {
            (Node::Literal(Literal::Special(SpecialKind::Regexp, text)), true) => {
                (if text.as_str().starts_with("#px#") { "byte-regexp" } else { "regexp" }, Vec::new())
            }
            (Node::Literal(Literal::Special(SpecialKind::Hash, _)), _) => {
                let pairs = self.quoted(&Syntax::vector(entries.to_vec(), datum.place), None).var;
                let pairs = self.get(pairs, Field::Element);
                ("hash-table", vec![self.get(pairs, Field::Car), self.get(pairs, Field::Cdr)])
            }
            _ => {
                let known = if datum.sequence().is_some() { Filter::kind(Kind::Pair) } else { Filter::any() };
                return Derived::new(self.filtered(self.outside().0, known), known);
            }
        };
        let (tag, slots) = (
            Tag::Record(Tag::built_in_identity(name)),
            fields.into_iter().map(|initial| Slot { initial, written: None }).collect(),
        );
        Derived::new(
            self.holding(Value {
                flavor: Flavor::Constant,
                ..Value::compound(Kind::Record, Some(tag), self.origin(datum), Parts::Slots(slots))
            }),
            Filter::tags(vec![tag]),
        )
    }

    fn exact(&mut self, datum: &Syntax, flavor: Option<Flavor>) -> Var {
        let ((kind, tag), site) = (classify(datum), self.origin(datum));
        let value = match &datum.node {
            Node::List(list) if kind == Kind::Pair => {
                let end = match &list.tail {
                    Some(tail) => self.exact(tail, None),
                    None => self.atom(Kind::Null, Flavor::Tail, site).var,
                };
                return list.items.iter().rfold(end, |rest, item| {
                    let first = with_stack(|| self.exact(item, None));
                    self.constant(Kind::Pair, None, &[first, rest], site)
                });
            }
            Node::Vector(vector) => {
                let mut slots: Vec<Var> =
                    vector.items.iter().map(|item| with_stack(|| self.exact(item, None))).collect();
                if slots.len() > MOST_SLOTS {
                    slots = vec![self.union(&slots)];
                }
                return self.constant(kind, Some(Tag::Length(vector.items.len() as u32)), &slots, site);
            }
            _ => {
                let first_use =
                    self.crowding.first_uses.get(&datum.place).filter(|_| matches!(kind, Kind::Symbol | Kind::Null));
                let site = first_use.map_or(site, |place| self.origin(&Syntax { place: *place, ..datum.clone() }));
                let natural = natural_flavor(kind);
                let flavor = flavor.filter(|_| natural != Flavor::Constant).unwrap_or(natural);
                Value {
                    tag: tag.filter(|_| self.settings.constant_size > 0 || kind == Kind::Keyword),
                    ..Value::atom(kind, flavor, Some(site))
                }
            }
        };
        let var = self.holding(value);
        if kind != Kind::Complex {
            return var;
        }
        // Arithmetic passes on the kinds of its arguments, and that on complex numbers may give a real one.
        let real = self.atom(Kind::Real, Flavor::Merged, site).var;
        self.union(&[var, real])
    }

    fn constant(&mut self, kind: Kind, tag: Option<Tag>, contents: &[Var], site: Site) -> Var {
        let value = self.constant_value(kind, tag, contents, site);
        self.holding(value)
    }

    /// A literal is one object however often its procedure is copied, so the copies share what is written into it.
    fn constant_value(&mut self, kind: Kind, tag: Option<Tag>, contents: &[Var], site: Site) -> Value {
        let mut value = Value { flavor: Flavor::Constant, ..self.container(kind, tag, contents, site) };
        if let (Parts::Slots(slots), true) = (&mut value.parts, self.schema_depth > 0) {
            for (index, slot) in slots.iter_mut().enumerate() {
                let Some(own) = slot.written else { continue };
                let field = match (kind, index) {
                    (Kind::Pair, 0) => Field::Car,
                    (Kind::Pair, _) => Field::Cdr,
                    _ => Field::Element,
                };
                let shared = *self.literal_slots.of_present.entry(field).or_insert(own);
                self.literal_slots.all.insert(shared);
                slot.written = Some(shared);
            }
        }
        value
    }

    fn put_atoms(&mut self, data: &[&Syntax], is_mixed: bool, to: Var) {
        let mut atoms: IndexMap<(Kind, Option<Tag>), &Syntax> = IndexMap::new();
        for datum in data {
            atoms.entry(classify(datum)).or_insert(datum);
        }
        let keeps_names = atoms.len() <= self.settings.constant_size as usize;
        let is_mixed =
            is_mixed || atoms.keys().any(|(kind, _)| Some(*kind) != atoms.keys().next().map(|first| first.0));
        let mut seen = FxHashSet::default();
        for ((kind, tag), datum) in
            atoms.into_iter().filter(|((kind, _), _)| !matches!(kind, Kind::Pair | Kind::Vector))
        {
            let tag = tag.filter(|_| keeps_names && kind == Kind::Symbol);
            let natural = natural_flavor(kind);
            let flavor = if is_mixed && natural == Flavor::Plain { Flavor::Merged } else { natural };
            for kind in std::iter::once(kind)
                .chain((kind == Kind::Complex).then_some(Kind::Real))
                .filter(|kind| seen.insert((*kind, tag)))
            {
                self.put(Value { tag, ..Value::atom(kind, flavor, Some(self.origin(datum))) }, to);
            }
        }
    }

    /// One variable for all of `data`.
    fn merged(&mut self, data: &[&Syntax], depth: u32, site: Site) -> Var {
        if depth > DEEPEST_KEPT_APART {
            return self.merged_whole(data, site);
        }
        let to = self.fresh();
        self.put_atoms(data, false, to);
        let vectors: Vec<_> = data
            .iter()
            .filter_map(|datum| if let Node::Vector(vector) = &datum.node { Some(vector) } else { None })
            .collect();
        if let Some(first) = vectors.first() {
            let length = vectors
                .iter()
                .all(|vector| vector.items.len() == first.items.len())
                .then_some(Tag::Length(first.items.len() as u32));
            let elements =
                self.merged(&vectors.iter().flat_map(|vector| &vector.items).collect::<Vec<_>>(), depth + 1, site);
            let vector = self.constant(Kind::Vector, length, &[elements], site);
            self.always(Rule::flow(vector, to));
        }
        let mut lists: Vec<_> =
            data.iter().filter_map(|datum| datum.sequence()).filter(|list| !list.items.is_empty()).collect();
        let is_table = lists.iter().all(|list| list.items.len() <= LONGEST_ROW);
        let (mut cell, mut position) = (to, 0);
        while !lists.is_empty() {
            let end = if is_table { position + 1 } else { usize::MAX };
            let items: Vec<&Syntax> =
                lists.iter().flat_map(|list| &list.items[position..end.min(list.items.len())]).collect();
            let (first, rest) = (self.merged(&items, depth + 1, site), self.fresh());
            let pair = self.constant_value(Kind::Pair, None, &[first, rest], site);
            if !is_table {
                self.put(pair.clone(), rest);
            }
            self.put(pair, cell);
            let ended: Vec<_> = lists.extract_if(.., |list| list.items.len() <= end).collect();
            if ended.iter().any(|list| list.tail.is_none()) {
                self.put(Value::atom(Kind::Null, Flavor::Tail, Some(site)), rest);
            }
            let tails =
                self.merged(&ended.iter().filter_map(|list| list.tail.as_ref()).collect::<Vec<_>>(), depth + 1, site);
            self.always(Rule::flow(tails, rest));
            (cell, position) = (rest, end);
        }
        to
    }

    /// One variable for `data` and everything in them.
    pub(super) fn merged_whole(&mut self, data: &[&Syntax], site: Site) -> Var {
        let mut parts = Vec::new();
        data.iter().for_each(|datum| datum.walk(|part| parts.push(part)));
        let to = self.fresh();
        let has = |kind| parts.iter().any(|part| classify(part).0 == kind);
        let (has_pairs, has_vectors) = (has(Kind::Pair), has(Kind::Vector));
        self.put_atoms(&parts, has_pairs || has_vectors, to);
        if has_pairs {
            let rest = self.fresh();
            let pair = self.constant_value(Kind::Pair, None, &[to, rest], site);
            self.put(Value::atom(Kind::Null, Flavor::Tail, Some(site)), rest);
            self.put(pair.clone(), rest);
            self.put(pair, to);
            if parts.iter().any(|part| part.sequence().is_some_and(|list| list.tail.is_some())) {
                self.always(Rule::flow(to, rest));
            }
        }
        if has_vectors {
            let vector = self.constant_value(Kind::Vector, None, &[to], site);
            self.put(vector, to);
        }
        to
    }
}
