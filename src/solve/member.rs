//! Searches through an instance and its parents: the objects, classes and units of Racket.

use super::Solver;
use crate::constraints::{Field, Flavor, Kind, Parts, Rule, Tag, Value, ValueId, Var};
use crate::intern::Symbol;

fn names(text: Symbol) -> impl Iterator<Item = &'static str> + Clone {
    text.as_str().split(' ').filter(|name| !name.is_empty())
}

impl Solver<'_> {
    /// The variable with what a search finds, starting from the values of another.
    pub(super) fn search_in(&mut self, from: Var, field: Field) -> Var {
        self.searches.get(&(from, field)).copied().unwrap_or_else(|| {
            let to = self.fresh();
            self.searches.insert((from, field), to);
            self.add(Rule::Get { from, field, written_only: false, to }.into());
            to
        })
    }

    pub(super) fn search(&mut self, id: ValueId, field: Field, to: Var) {
        let value = self.values.get(id);
        if let Field::IsKnown(wanted) = field {
            return if value.flavor.outside().is_none() == wanted {
                self.end_search(field, to)
            };
        }
        if field == Field::Definite {
            return if value.is_definite() {
                self.introduce(self.token, to)
            };
        }
        if let Some((source, _)) = value.flavor.outside() {
            return if value.kind == Kind::Record && !matches!(field, Field::Lacks(_)) {
                self.edge(source, to)
            };
        }
        let (members, slots) =
            match (value.kind, value.tag.and_then(Tag::record_type).and_then(Tag::members), &value.parts) {
                (Kind::Null, ..) => return self.end_search(field, to),
                (_, Some(members), Parts::Slots(slots)) if !slots.is_empty() => (members, slots),
                _ => return,
            };
        let (parent, origin) = (slots[0].initial, value.origin);
        let slot = |name: Symbol| {
            members.clone().position(|member| member == name.as_str()).and_then(|index| slots.get(index + 1))
        };
        let further = match field {
            Field::Member(name) => match slot(name) {
                Some(own) => return self.edge(own.initial, to),
                None => field,
            },
            Field::Lacks(name) if slot(name).is_some() => return,
            Field::Unmet(given) => {
                let marked = |mark: char| members.clone().filter_map(move |member| member.strip_prefix(mark));
                if let Some(missing) = marked('!').find(|needed| names(given).all(|name| name != *needed)) {
                    let tag = Some(Tag::Symbol(Symbol::new(missing)));
                    self.put(Value { tag, ..Value::atom(Kind::Symbol, Flavor::Plain, origin) }, to);
                    return;
                }
                if marked('*').next().is_some() {
                    return self.edge(Var::UNKNOWN, to);
                }
                let left = names(given).filter(|name| marked('!').chain(marked('?')).all(|taken| taken != *name));
                let passed: std::collections::BTreeSet<&str> = left.chain(marked('+')).collect();
                Field::Unmet(Symbol::new(&passed.into_iter().collect::<Vec<_>>().join(" ")))
            }
            _ => field,
        };
        let found = self.search_in(parent, further);
        self.edge(found, to);
    }

    fn end_search(&mut self, field: Field, to: Var) {
        let result = match field {
            Field::Member(_) => Value::absent(),
            Field::Unmet(given) => names(given).next().map_or(Value::token(), |spare| Value {
                tag: Some(Tag::Keyword(Symbol::new(spare))),
                ..Value::atom(Kind::Keyword, Flavor::Plain, None)
            }),
            _ => Value::token(),
        };
        self.put(result, to);
    }
}
