//! From a set of values to the graph of its type. Like values are merged, so the type may hold more than the set.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::shape::{Arity, Form, Shape};
use crate::constraints::{Clause, Field, Flavor, Kind, Kinds, Parts, Tag, Value, ValueId, Var};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::solve::{Solver, ValueSet};

const MOST_SYMBOLS: usize = 6;
const MOST_TAGS: usize = 8;
const LONGEST_ROW: usize = 12;

/// Where the values are read from.
pub trait World {
    fn solver(&self) -> &Solver<'_>;
    fn set_of(&self, var: Var) -> ValueSet;
    /// The number of its type, if the procedure is best shown with type variables.
    fn generic(&self, procedure: ValueId) -> Option<usize>;
    /// The procedures with clauses that a polymorphic one stands for.
    fn copies(&self, polymorphic: ValueId) -> Vec<ValueId>;
}

struct Gathering<'a> {
    world: &'a dyn World,
    shapes: Vec<Shape>,
    known: FxHashMap<ValueSet, usize>,
    /// The sets between the root and the one at hand.
    above: Vec<(ValueSet, usize)>,
    most_shapes: usize,
}

/// The first shape is that of the set.
pub fn gather(world: &dyn World, set: ValueSet, depth: u32, most_shapes: usize) -> Vec<Shape> {
    let mut gathering =
        Gathering { world, shapes: Vec::new(), known: FxHashMap::default(), above: Vec::new(), most_shapes };
    gathering.shape_of(set, depth);
    gathering.shapes
}

/// The program's own record types go by name.
fn is_shown_with_parts(identity: Symbol, value: &Value) -> bool {
    let is_built_in = || identity == Tag::built_in_identity(Tag::record_name(identity));
    matches!(&value.parts, Parts::Slots(slots) if !slots.is_empty())
        && (Tag::members(identity).is_some() || is_built_in())
}

impl<'a> Gathering<'a> {
    fn value(&self, id: ValueId) -> &'a Value {
        self.world.solver().value(id)
    }

    fn union(&self, vars: impl Iterator<Item = Var>) -> ValueSet {
        let (mut all, mut seen) = (ValueSet::default(), rustc_hash::FxHashSet::default());
        // Equal sets are one object, and large ones recur.
        for var in vars.filter(|var| seen.insert(std::ptr::from_ref(self.world.solver().set_of(*var)))) {
            all.add(&self.world.set_of(var));
        }
        all
    }

    fn field(&self, owners: &[ValueId], field: Field) -> ValueSet {
        self.union(owners.iter().flat_map(|id| self.value(*id).slots(field)).flat_map(|slot| slot.sources()))
    }

    fn shape_of(&mut self, set: ValueSet, depth: u32) -> usize {
        if let Some(known) = self.known.get(&set) {
            return *known;
        }
        let id = self.shapes.len();
        let (mut shape, mut compound) = self.atoms(&set);
        if !compound.is_empty() && (depth == 0 || id >= self.most_shapes) {
            shape.is_elided = true;
            compound.clear();
        } else {
            self.known.insert(set.clone(), id);
        }
        self.shapes.push(shape);
        self.above.push((set.clone(), id));
        for (kind, owners) in compound {
            let cases = with_stack(|| match kind {
                Kind::Pair => self.pairs(&set, &owners, depth),
                Kind::Vector => vec![self.vectors(&owners, depth)],
                Kind::Promise => vec![(Form::Promise, vec![self.part(self.field(&owners, Field::Promised), depth)])],
                Kind::Values => vec![(Form::Values, vec![self.shape_of(self.field(&owners, Field::Values), depth)])],
                Kind::Record => self.containers_and_objects(&owners, depth),
                _ => self.procedures(&owners, depth),
            });
            self.shapes[id].cases.extend(cases);
        }
        self.above.pop();
        id
    }

    /// Data that hold only values which may stand in their own place make a recursive type.
    fn part(&mut self, set: ValueSet, depth: u32) -> usize {
        let is_data =
            set.iter().any(|id| matches!(self.value(id).parts, Parts::Slots(_)) && self.value(id).kind != Kind::Record);
        let enclosing = self.above.iter().rev().find(|(whole, _)| is_data && set.without(whole).is_empty());
        enclosing.map(|(_, id)| *id).unwrap_or_else(|| self.shape_of(set, depth - 1))
    }

    /// Also gives the values that have parts, by kind.
    fn atoms(&self, set: &ValueSet) -> (Shape, BTreeMap<Kind, Vec<ValueId>>) {
        let (mut shape, mut compound) = (Shape::default(), BTreeMap::<Kind, Vec<ValueId>>::new());
        let (mut symbols, mut records, mut read) = (BTreeSet::new(), BTreeSet::new(), Kinds::NONE);
        for (id, value) in set.iter().map(|id| (id, self.value(id))) {
            match (value.kind, value.tag) {
                (Kind::Other, _) if value.flavor.outside().is_some() => {
                    return (Shape { is_any: true, ..Shape::default() }, BTreeMap::new());
                }
                (Kind::Other, Some(Tag::Variable(number))) => shape.variables.push(number),
                (_, Some(Tag::Symbol(name))) => _ = symbols.insert(name),
                (_, Some(Tag::Keyword(name))) if name.as_str() == crate::read::Literal::ABSENT => {}
                (kind, Some(Tag::Record(identity))) if is_shown_with_parts(identity, value) => {
                    compound.entry(kind).or_default().push(id)
                }
                (_, Some(Tag::Record(identity) | Tag::Subtype(identity))) => {
                    _ = records.insert(Tag::record_name(identity))
                }
                (kind, _) if value.parts == Parts::None => shape.kinds = shape.kinds | Kinds::of(&[kind]),
                (kind, _) => compound.entry(kind).or_default().push(id),
            }
            if value.flavor == Flavor::Read && value.kind != Kind::Eof {
                read = read | Kinds::of(&[value.kind]);
            }
        }
        if symbols.len() > MOST_SYMBOLS {
            shape.kinds = shape.kinds | Kinds::of(&[Kind::Symbol]);
        }
        shape.symbols.extend(symbols.into_iter().filter(|_| !shape.kinds.has(Kind::Symbol)));
        shape.records.extend(records.into_iter().filter(|_| !shape.kinds.has(Kind::Record)));
        shape.variables.sort_unstable();
        compound.retain(|kind, _| !shape.kinds.has(*kind));
        if read.has(Kind::Vector) && read.has(Kind::Char) {
            (shape.is_datum, shape.kinds) = (true, shape.kinds & !read);
            compound.values_mut().for_each(|owners| owners.retain(|id| self.value(*id).flavor != Flavor::Read));
            compound.retain(|_, owners| !owners.is_empty());
        }
        (shape, compound)
    }

    fn pairs(&mut self, set: &ValueSet, pairs: &[ValueId], depth: u32) -> Vec<(Form, Vec<usize>)> {
        let ends = ValueSet::from_values(set.iter().filter(|id| self.value(*id).kind == Kind::Null));
        if let Some((spine, all_pairs)) = self.proper_spine(pairs, ends).filter(|_| !self.are_rows(pairs)) {
            let element = self.part(self.field(&all_pairs, Field::Car), depth);
            return vec![(Form::Pair, vec![element, self.shape_of(spine, depth)])];
        }
        let mut by_tag: BTreeMap<Option<Symbol>, Vec<ValueId>> = BTreeMap::new();
        for id in pairs {
            by_tag.entry(self.tag_of(*id)).or_default().push(*id);
        }
        let groups = if by_tag.len() > MOST_TAGS { vec![pairs.to_vec()] } else { by_tag.into_values().collect() };
        let case = |group: Vec<ValueId>| {
            let (first, rest) = (self.part(self.field(&group, Field::Car), depth), self.field(&group, Field::Cdr));
            // The items of a list are all at one depth.
            let is_list = rest.iter().all(|id| matches!(self.value(id).kind, Kind::Pair | Kind::Null));
            (Form::Pair, vec![first, if is_list { self.shape_of(rest, depth) } else { self.part(rest, depth) }])
        };
        groups.into_iter().map(case).collect()
    }

    /// Whether they are lists of one length, above 1, as the nodes of a tree are.
    fn are_rows(&self, pairs: &[ValueId]) -> bool {
        let mut level = pairs.to_vec();
        for length in 1..=LONGEST_ROW {
            level = self.field(&level, Field::Cdr).iter().collect();
            if !level.iter().all(|id| self.value(*id).kind == Kind::Pair) {
                return length > 1 && level.iter().all(|id| self.value(*id).kind == Kind::Null);
            }
        }
        false
    }

    fn tag_of(&self, pair: ValueId) -> Option<Symbol> {
        let sources = self.value(pair).slots(Field::Car).iter().flat_map(|slot| slot.sources());
        let mut tags = sources.flat_map(|var| self.world.solver().set_of(var).iter()).map(|id| self.value(id).tag);
        let Some(Tag::Symbol(name)) = tags.next()? else { return None };
        tags.all(|tag| tag == Some(Tag::Symbol(name))).then_some(name)
    }

    /// For lists that may end here or go on: all their tails, and the pairs among those.
    fn proper_spine(&self, pairs: &[ValueId], mut spine: ValueSet) -> Option<(ValueSet, Vec<ValueId>)> {
        spine.iter().next()?;
        spine.add(&ValueSet::from_values(pairs.iter().copied()));
        let (mut all, mut next) = (pairs.to_vec(), 0);
        while next < all.len() {
            let tails = spine.add(&self.field(&all[next..], Field::Cdr));
            next = all.len();
            for id in tails.iter() {
                match (self.value(id).kind, &self.value(id).parts) {
                    (Kind::Pair, Parts::Slots(_)) => all.push(id),
                    (Kind::Null, _) => {}
                    _ => return None,
                }
            }
        }
        Some((spine, all))
    }

    fn vectors(&mut self, vectors: &[ValueId], depth: u32) -> (Form, Vec<usize>) {
        let count = self.value(vectors[0]).slots(Field::Element).len() as u32;
        if count > 1 && vectors.iter().all(|id| self.value(*id).tag == Some(Tag::Length(count))) {
            return (
                Form::Tuple,
                (0..count).map(|index| self.part(self.field(vectors, Field::Index(index)), depth)).collect(),
            );
        }
        (Form::Vector, vec![self.part(self.field(vectors, Field::Element), depth)])
    }

    fn containers_and_objects(&mut self, records: &[ValueId], depth: u32) -> Vec<(Form, Vec<usize>)> {
        let mut by_type: BTreeMap<Symbol, Vec<ValueId>> = BTreeMap::new();
        let mut objects = BTreeSet::new();
        for id in records {
            match self.value(*id).tag.and_then(Tag::record_type) {
                Some(identity) if Tag::members(identity).is_none() => by_type.entry(identity).or_default().push(*id),
                _ => _ = objects.insert(self.members(*id)),
            }
        }
        let container = |(identity, owners): (Symbol, Vec<ValueId>)| {
            let count = if let Parts::Slots(slots) = &self.value(owners[0]).parts { slots.len() as u32 } else { 0 };
            let parts = (0..count).map(|index| self.part(self.field(&owners, Field::Record(identity, index)), depth));
            (Form::Container(Tag::record_name(identity)), parts.collect())
        };
        by_type
            .into_iter()
            .map(container)
            .chain(objects.into_iter().map(|members| (Form::Object(members), Vec::new())))
            .collect()
    }

    /// The names of an instance's members, with those of its parents.
    fn members(&self, instance: ValueId) -> Vec<&'static str> {
        let (mut names, mut seen, mut waiting) = (BTreeSet::new(), ValueSet::only(instance), vec![instance]);
        while let Some(value) = waiting.pop().map(|id| self.value(id)) {
            if let (Some(members), Parts::Slots(slots)) =
                (value.tag.and_then(Tag::record_type).and_then(Tag::members), &value.parts)
            {
                names.extend(members);
                waiting.extend(seen.add(&self.union(slots.iter().take(1).map(|parent| parent.initial))).iter());
            }
        }
        names.into_iter().collect()
    }

    fn procedures(&mut self, procedures: &[ValueId], depth: u32) -> Vec<(Form, Vec<usize>)> {
        let origin = self.value(procedures[0]).origin;
        let is_one = procedures.iter().all(|id| self.value(*id).origin == origin);
        if let Some(generic) = is_one.then(|| self.world.generic(procedures[0])).flatten() {
            return vec![(Form::Generic(generic), Vec::new())];
        }
        let mut by_arity: BTreeMap<Vec<Arity>, Vec<&[Clause]>> = BTreeMap::new();
        for id in procedures.iter().flat_map(|id| self.world.copies(*id).into_iter().chain([*id])) {
            match &self.value(id).parts {
                Parts::Procedure { clauses, .. } => by_arity
                    .entry(clauses.iter().map(|clause| Arity::of(&clause.signature)).collect())
                    .or_default()
                    .push(clauses),
                Parts::Polymorphic { schema, .. } => {
                    _ = by_arity.entry(schema.signatures.iter().map(|each| Arity::of(each)).collect()).or_default()
                }
                _ => {}
            }
        }
        let case = |(arities, all): (Vec<Arity>, Vec<&[Clause]>)| {
            let mut parts = Vec::new();
            for (index, arity) in arities.iter().enumerate() {
                for position in 0..arity.parameter_count() {
                    let mut given = self.union(all.iter().map(|clauses| clauses[index].parameters[position]));
                    if arity.has_rest && position == arity.required as usize {
                        given = self.elements(given);
                    }
                    parts.push(self.shape_of(given, depth - 1));
                }
                parts.push(self.shape_of(self.union(all.iter().map(|clauses| clauses[index].result)), depth - 1));
            }
            (Form::Procedure(arities), parts)
        };
        by_arity.into_iter().map(case).collect()
    }

    fn elements(&self, mut lists: ValueSet) -> ValueSet {
        while !lists.add(&self.field(&lists.iter().collect::<Vec<_>>(), Field::Cdr)).is_empty() {}
        self.field(&lists.iter().collect::<Vec<_>>(), Field::Car)
    }
}
