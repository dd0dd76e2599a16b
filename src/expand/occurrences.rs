//! Where each name is defined and used, for an editor. Nothing is noted in an ordinary expansion.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::core::{Expr, Global, Item, Linkage, Operator, RecordAction, VariableId};
use super::scope::{Binding, ScopeId};
use crate::intern::Symbol;
use crate::read::{Ident, Syntax};
use crate::source::Place;

/// What a name stands for, as every module knows it, under whatever name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Global(Global),
    Record { identity: Symbol, operator: Symbol },
    Local(Place, Symbol),
}

impl Meaning {
    pub fn may_belong_to(self, owner: Symbol) -> bool {
        match self {
            Self::Global(global) => global.owner == owner,
            Self::Record { identity, .. } => {
                identity.as_str().split_once(' ').is_some_and(|(_, rest)| rest.starts_with(owner.as_str()))
            }
            Self::Local(..) => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defined {
    Variable,
    Procedure,
    Macro,
    RecordType,
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    /// For a name that a macro introduces, the macro's use.
    pub place: Place,
    pub name: Symbol,
    pub meaning: Meaning,
    pub is_introduced: bool,
    /// `None` for a use.
    pub defines: Option<Defined>,
}

#[derive(Default)]
pub struct Notes {
    /// Each with whether it is a definition.
    names: Vec<(Ident, Place, Binding, bool)>,
    /// Templates and opaque forms. Their names are looked up last, when all definitions are known.
    unexpanded: Vec<(Syntax, ScopeId)>,
}

/// The last place in a form where a name is written.
fn place_in(form: &Syntax, ident: Ident) -> Place {
    let mut place = form.place;
    form.walk(|part| place = if part.ident() == Some(ident) { part.place } else { place });
    place
}

/// Adds the names that are free in a form, as far as its shape tells: a pattern binds in its clause.
fn free_names(form: &Syntax, bound: &mut Vec<Ident>, found: &mut Vec<(Ident, Place)>) {
    let (plain, clauses) = match form.form() {
        Some(("quote", [datum])) if !matches!(datum.form(), Some(("unquote" | "unsyntax", _))) => return,
        Some(("syntax-rules", [_, clauses @ ..])) => (&[][..], clauses),
        Some(("syntax-case", parts @ [_, _, clauses @ ..])) => (&parts[..1], clauses),
        _ => (form.sequence().map_or(&[][..], |list| &list.items), &[][..]),
    };
    found.extend(form.ident().filter(|ident| !bound.contains(ident)).map(|ident| (ident, form.place)));
    for part in plain {
        crate::limits::with_stack(|| free_names(part, bound, found));
    }
    for (pattern, rest) in clauses.iter().filter_map(|clause| clause.items()?.split_first()) {
        let outer = bound.len();
        // The head stands for the macro itself, and a rule often spells it out.
        let head = pattern.sequence().and_then(|list| list.items.first()?.ident()).filter(|_| plain.is_empty());
        pattern.walk(|part| bound.extend(part.ident().filter(|ident| Some(*ident) != head)));
        rest.iter().for_each(|part| crate::limits::with_stack(|| free_names(part, bound, found)));
        bound.truncate(outer);
    }
}

impl Expander<'_> {
    pub(super) fn note_definition(&mut self, ident: Ident, place: Place, binding: Binding) {
        if let Some(notes) = &mut self.notes {
            notes.names.push((ident, place, binding, true));
        }
    }

    pub(super) fn note_definition_in(&mut self, form: &Syntax, ident: Ident, binding: Binding) {
        if self.notes.is_some() {
            self.note_definition(ident, place_in(form, ident), binding);
        }
    }

    pub(super) fn note_use(&mut self, name: &Syntax, binding: Option<Binding>) {
        if let Some(notes) = &mut self.notes
            && let Some((ident, binding)) = name.ident().zip(binding)
        {
            notes.names.push((ident, name.place, binding, false));
        }
    }

    /// Notes a use of one name, wherever in the form it stands.
    pub(super) fn note_use_in(&mut self, form: &Syntax, ident: Ident, scope: ScopeId) {
        if self.notes.is_some() {
            let name = Syntax { node: crate::read::Node::Ident(ident), place: place_in(form, ident) };
            self.note_use(&name, self.resolve(ident, scope));
        }
    }

    pub(super) fn note_unexpanded(&mut self, form: &Syntax, scope: ScopeId) {
        const MOST_NODES: u32 = 100_000;
        if let Some(notes) = self.notes.as_mut().filter(|_| form.size() <= MOST_NODES && !scope.is_built_in()) {
            notes.unexpanded.push((form.clone(), scope));
        }
    }

    /// `items` are those of the top level.
    pub(super) fn occurrences(&mut self, items: &[Item]) -> Vec<Occurrence> {
        let Some(Notes { mut names, unexpanded }) = self.notes.take() else { return Vec::new() };
        let mut noted: FxHashSet<Place> = names.iter().map(|(_, place, ..)| *place).collect();
        for (form, scope) in unexpanded {
            let mut found = Vec::new();
            free_names(&form, &mut Vec::new(), &mut found);
            found.retain(|(ident, place)| ident.context == 0 && noted.insert(*place));
            names.extend(
                found.into_iter().filter_map(|(ident, place)| Some((ident, place, self.resolve(ident, scope)?, false))),
            );
        }
        let procedure = |item: &Item| match item {
            Item::Define(id, value) if matches!(self.program.expr(*value), Expr::Lambda(_)) => Some(*id),
            _ => None,
        };
        let procedures: FxHashSet<VariableId> = items.iter().filter_map(procedure).collect();
        let macro_places: FxHashMap<_, _> = (names.iter().rev())
            .filter_map(
                |noted| if let (_, place, Binding::Macro(id), true) = noted { Some((*id, *place)) } else { None },
            )
            .collect();
        let occurrence = |(ident, place, binding, is_definition): (Ident, Place, Binding, bool)| {
            let (meaning, defined) = match binding {
                Binding::Variable(id) if procedures.contains(&id) => (self.variable_meaning(id), Defined::Procedure),
                Binding::Variable(id) => (self.variable_meaning(id), Defined::Variable),
                Binding::Macro(id) => {
                    let defined = &self.macros[id.0 as usize];
                    let global =
                        defined.global.map(|global| Meaning::Global(Global { name: global.spelling(), ..global }));
                    (global.or_else(|| Some(Meaning::Local(*macro_places.get(&id)?, defined.name)))?, Defined::Macro)
                }
                Binding::Operator(Operator::Record(operator)) => (
                    Meaning::Record { identity: operator.record.identity, operator: operator.name },
                    if operator.action == RecordAction::Descriptor { Defined::RecordType } else { Defined::Procedure },
                ),
                _ => return None,
            };
            let is_introduced = self.written_context(ident.context) != 0;
            let defines = is_definition.then_some(defined);
            (!is_introduced || !matches!(meaning, Meaning::Local(..))).then_some(Occurrence {
                place,
                name: ident.name,
                meaning,
                is_introduced,
                defines,
            })
        };
        names.into_iter().filter_map(occurrence).collect()
    }

    fn variable_meaning(&self, id: VariableId) -> Meaning {
        let variable = self.program.variable(id);
        let global = match variable.linkage {
            Linkage::Exported(global) | Linkage::Imported(global) | Linkage::Shared(global) => Some(global),
            Linkage::Private => self.global_names.get(&id).copied(),
        };
        global.map(Global::without_contract).map_or(Meaning::Local(variable.place, variable.name), |global| {
            Meaning::Global(Global { name: Symbol::new(global.name.as_str().trim_start_matches("@ ")), ..global })
        })
    }
}
