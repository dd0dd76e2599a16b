//! Writes a type's graph as an s-expression, with `rec` only on a cycle that `listof` does not cover.

use indexmap::IndexSet;

use super::names;
use super::shape::{Arity, Form, Shape};
use crate::constraints::{Kind, Kinds};
use crate::layout::{Doc, form, list, name, text};
use crate::limits::with_stack;

const ELIDED: &str = "…";
/// A longer list of like items reads as `listof`.
const MOST_LIKE_ITEMS: usize = 3;

struct Printer<'a> {
    shapes: &'a [Shape],
    generics: &'a [Doc],
    /// The shapes being printed, each with its name once something inside refers to it.
    open: Vec<(usize, Option<String>)>,
    names_taken: usize,
    variables: IndexSet<u32>,
    steps_left: usize,
}

/// `None` if it would have more than `most_parts`.
pub fn print(shapes: &[Shape], generics: &[Doc], depth: u32, most_parts: usize) -> Option<Doc> {
    let mut printer = Printer {
        shapes,
        generics,
        open: Vec::new(),
        names_taken: 0,
        variables: IndexSet::new(),
        steps_left: most_parts,
    };
    let doc = printer.shape(0, depth);
    (printer.steps_left > 0).then_some(doc)
}

fn numbered(letters: &str, index: usize) -> String {
    let (round, letter) = (index / letters.len(), index % letters.len());
    format!("{}{}", &letters[letter..=letter], if round == 0 { String::new() } else { round.to_string() })
}

impl Printer<'_> {
    /// Its one case, if it is that and these kinds and nothing else.
    fn only_pair(&self, id: usize, kinds: &[Kind]) -> Option<(usize, usize)> {
        let shape = &self.shapes[id];
        let [(Form::Pair, parts)] = &shape.cases[..] else { return None };
        (*shape == Shape { kinds: Kinds::of(kinds), cases: shape.cases.clone(), ..Shape::default() })
            .then(|| (parts[0], parts[1]))
    }

    fn is_null(&self, id: usize) -> bool {
        self.shapes[id] == Shape { kinds: Kinds::of(&[Kind::Null]), ..Shape::default() }
    }

    /// The items of a list of fixed length.
    fn items(&self, first: usize, mut rest: usize) -> Option<Vec<usize>> {
        let mut items = vec![first];
        while !self.is_null(rest) {
            let (item, next) = self.only_pair(rest, &[]).filter(|_| items.len() <= self.shapes.len())?;
            items.push(item);
            rest = next;
        }
        Some(items)
    }

    fn shape(&mut self, id: usize, depth: u32) -> Doc {
        self.steps_left = self.steps_left.saturating_sub(1);
        if let Some(position) = self.open.iter().position(|(open, _)| *open == id) {
            let taken = &mut self.names_taken;
            return text(self.open[position].1.get_or_insert_with(|| {
                *taken += 1;
                numbered("tuvw", *taken - 1)
            }));
        }
        self.open.push((id, None));
        let mut alternatives = with_stack(|| self.alternatives(id, depth));
        let union = match alternatives.len() {
            0 => text("never"),
            1 => alternatives.remove(0),
            _ => form("or", alternatives),
        };
        match self.open.pop() {
            Some((_, Some(name))) => form(&format!("rec {name}"), [union]),
            _ => union,
        }
    }

    fn alternatives(&mut self, id: usize, depth: u32) -> Vec<Doc> {
        let shape = &self.shapes[id];
        let (mut kinds, mut cases) = (shape.kinds, Vec::new());
        let is_cut = depth == 0 || self.steps_left == 0;
        for (case, parts) in shape.cases.iter().filter(|_| !is_cut) {
            let is_list = *case == Form::Pair
                && kinds.has(Kind::Null)
                && self.only_pair(parts[1], &[Kind::Null]) == Some((parts[0], parts[1]));
            if is_list {
                kinds = kinds & !Kinds::of(&[Kind::Null]);
            }
            let printed =
                if is_list { form("listof", [self.shape(parts[0], depth - 1)]) } else { self.case(case, parts, depth) };
            if !cases.contains(&printed) {
                cases.push(printed);
            }
        }
        let words = [(shape.is_any, "any"), (shape.is_datum, "datum")]
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, word)| word);
        let mut all: Vec<Doc> = words.chain(names::of_kinds(kinds)).map(text).collect();
        all.extend(shape.symbols.iter().map(|symbol| Doc::Text(format!("'{}", name(symbol.as_str()).on_one_line()))));
        all.extend(
            shape
                .records
                .iter()
                .map(|each| if names::is_taken(each) { form("record", [name(each)]) } else { name(each) }),
        );
        all.extend(
            shape.variables.iter().map(|each| Doc::Text(numbered("abcdefgh", self.variables.insert_full(*each).0))),
        );
        all.extend(cases);
        all.extend((shape.is_elided || (is_cut && !shape.cases.is_empty())).then(|| text(ELIDED)));
        all
    }

    fn each(&mut self, ids: &[usize], depth: u32) -> Vec<Doc> {
        ids.iter().map(|id| self.shape(*id, depth - 1)).collect()
    }

    fn case(&mut self, case: &Form, parts: &[usize], depth: u32) -> Doc {
        let are_alike = |items: &[usize]| items.iter().all(|item| *item == items[0]);
        match case {
            Form::Pair => match self.items(parts[0], parts[1]) {
                Some(items) if items.len() > MOST_LIKE_ITEMS && are_alike(&items) => {
                    form("listof", self.each(&items[..1], depth))
                }
                Some(items) => form("list", self.each(&items, depth)),
                None => form("cons", [self.shape(parts[0], depth - 1), self.shape(parts[1], depth)]),
            },
            Form::Tuple if !are_alike(parts) => form("vector", self.each(parts, depth)),
            Form::Vector | Form::Tuple => form("vectorof", self.each(&parts[..1], depth)),
            Form::Promise => form("promiseof", self.each(parts, depth)),
            Form::Values => match self.only_pair(parts[0], &[]).and_then(|(first, rest)| self.items(first, rest)) {
                Some(items) => form("values", self.each(&items, depth)),
                None if self.is_null(parts[0]) => form("values", []),
                None => form("list->values", self.each(parts, depth)),
            },
            Form::Container(name) => form(name, self.each(parts, depth)),
            // The tables' own members start with `%`, and one of them says what the instance is.
            Form::Object(members) => {
                match ["%class", "%interface", "%unit"].into_iter().find(|mark| members.contains(mark)) {
                    Some(mark) => text(&mark[1..]),
                    None => form(
                        "object",
                        members.iter().filter(|member| !member.starts_with('%')).map(|member| name(member)),
                    ),
                }
            }
            Form::Generic(index) => self.generics[*index].clone(),
            Form::Procedure(arities) => {
                let mut parts = parts;
                let arrow = |arity: &Arity| {
                    let (parameters, rest) = parts.split_at(arity.parameter_count());
                    parts = &rest[1..];
                    let (required, others) = parameters.split_at(arity.required as usize);
                    let (repeated, others) = others.split_at(usize::from(arity.has_rest));
                    let (optional, keyed) = others.split_at(arity.optional as usize);
                    let mut items = self.each(required, depth);
                    items.extend((!optional.is_empty()).then(|| text("?")));
                    items.extend(self.each(&[optional, repeated].concat(), depth));
                    items.extend(arity.has_rest.then(|| text("...")));
                    for (key, given) in arity.keys.iter().zip(self.each(keyed, depth)) {
                        items.extend([Doc::Text(format!("#:{}", key.as_str().trim_end())), given]);
                    }
                    list(items.into_iter().chain([text("->"), self.shape(rest[0], depth - 1)]))
                };
                let mut arrows: Vec<Doc> = arities.iter().map(arrow).collect();
                if arrows.len() == 1 { arrows.remove(0) } else { form("case->", arrows) }
            }
        }
    }
}
