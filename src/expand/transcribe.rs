//! Expands one use of a `syntax-rules` macro.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::macros::MacroId;
use super::scope::ScopeId;
use super::syntax_rules::{Pattern, Rule, Template};
use super::{Expanded, Expander};
use crate::discover::Dialect;
use crate::limits::with_stack;
use crate::read::{Ident, Node, Syntax};
use crate::source::{Place, Problem};

#[derive(Clone)]
enum Match {
    One(Syntax),
    Many(Rc<[Match]>),
}

struct Use<'a, 'b> {
    expander: &'a mut Expander<'b>,
    id: MacroId,
    scope: ScopeId,
    place: Place,
    matches: Vec<Match>,
    /// The variables that the ellipses around are stepping through, each with its whole list.
    repeating: Vec<(usize, Rc<[Match]>)>,
    /// For each context among the macro's names, the fresh one that this use puts on top.
    contexts: SmallVec<[(u32, u32); 4]>,
    work: u64,
}

impl Expander<'_> {
    pub(super) fn transcribe(
        &mut self,
        id: MacroId,
        rules: &[Rule],
        form: &Syntax,
        scope: ScopeId,
    ) -> Expanded<Syntax> {
        let place = form.place;
        let Some(whole) = form.sequence() else { return Ok(form.clone()) };
        let operands = Syntax::dotted(whole.items[1..].to_vec(), whole.tail.clone(), place);
        let work = whole.items.len() as u64;
        let mut this = Use {
            expander: self,
            id,
            scope,
            place,
            matches: Vec::new(),
            repeating: Vec::new(),
            contexts: SmallVec::new(),
            work,
        };
        for rule in rules {
            this.matches.resize(rule.variables as usize, Match::Many(Rc::new([])));
            if this.fits(&rule.pattern, &operands) {
                let output = this.fill_one(&rule.template)?;
                return this.spend(0).map(|()| output);
            }
        }
        let name = self.macros[id.0 as usize].name;
        // Such a script's dialect is a guess, and another implementation's macro of that name may take it.
        if matches!(self.built_ins, Some(Dialect::Plain | Dialect::Chez))
            && self.table_macros.values().any(|built_in| *built_in == id)
        {
            return Err(
                Self::not_understood(place, format!("this `{name}` is in no form that spidey knows")).about(name)
            );
        }
        Err(Problem::syntax(place, format!("no rule of the macro `{name}` matches this use")))
    }
}

impl Use<'_, '_> {
    fn spend(&mut self, more: u64) -> Expanded<()> {
        self.expander.spend_on_macro(self.id, std::mem::take(&mut self.work) + more, self.place)
    }

    fn fits(&mut self, pattern: &Pattern, form: &Syntax) -> bool {
        self.work += 1;
        match (pattern, &form.node) {
            (Pattern::Wildcard, _) => true,
            (Pattern::Variable(index), _) => {
                self.matches[*index as usize] = Match::One(form.clone());
                true
            }
            (Pattern::Name(index), Node::Ident(ident)) => self.is_literal(*index, *ident),
            (Pattern::Literal(expected), Node::Literal(actual)) => expected == actual,
            (Pattern::Sequence { is_vector: true, .. }, Node::Vector(sequence))
            | (Pattern::Sequence { is_vector: false, .. }, Node::List(sequence)) => {
                with_stack(|| self.fits_sequence(pattern, &sequence.items, sequence.tail.as_ref(), form.place))
            }
            // `(a ... . b)` also matches what is not a list at all.
            (Pattern::Sequence { is_vector: false, tail: Some(_), .. }, _) => {
                self.fits_sequence(pattern, &[], Some(form), form.place)
            }
            _ => false,
        }
    }

    fn is_literal(&self, index: u32, actual: Ident) -> bool {
        let definition = &self.expander.macros[self.id.0 as usize];
        self.expander.is_same_binding((definition.idents[index as usize], definition.scope), (actual, self.scope))
    }

    fn fits_sequence(&mut self, pattern: &Pattern, forms: &[Syntax], form_tail: Option<&Syntax>, place: Place) -> bool {
        let Pattern::Sequence { items, repeat, tail, .. } = pattern else { return false };
        let Some(spare) = forms.len().checked_sub(items.len() - usize::from(repeat.is_some())) else { return false };
        if tail.is_none() && (form_tail.is_some() || (spare > 0 && repeat.is_none())) {
            return false;
        }
        let mut next = 0;
        for (index, item) in items.iter().enumerate() {
            let Some(repeat) = repeat.as_ref().filter(|repeat| repeat.index == index) else {
                if !self.fits(item, &forms[next]) {
                    return false;
                }
                next += 1;
                continue;
            };
            let mut columns = vec![Vec::with_capacity(spare); repeat.variables.len()];
            for form in &forms[next..next + spare] {
                if !self.fits(item, form) {
                    return false;
                }
                columns
                    .iter_mut()
                    .zip(repeat.variables.clone())
                    .for_each(|(column, index)| column.push(self.matches[index as usize].clone()));
            }
            columns
                .into_iter()
                .zip(repeat.variables.clone())
                .for_each(|(column, index)| self.matches[index as usize] = Match::Many(column.into()));
            next += spare;
        }
        tail.as_ref().is_none_or(|tail| {
            self.work += (forms.len() - next) as u64 / 4;
            self.fits(tail, &Syntax::dotted(forms[next..].to_vec(), form_tail.cloned(), place))
        })
    }

    fn fill_one(&mut self, template: &Template) -> Expanded<Syntax> {
        self.work += 1;
        let node = match template {
            Template::Variable(index) => match &self.matches[*index as usize] {
                Match::One(form) => return Ok(form.clone()),
                Match::Many(_) => return Err(Problem::syntax(self.place, "this macro's template lacks an ellipsis")),
            },
            Template::Name(index) => Node::Ident(self.rename(*index)),
            Template::Literal(literal) => Node::Literal(literal.clone()),
            Template::Labeled(label, inner) => Node::Labeled(*label, Arc::new(self.fill_one(inner)?)),
            Template::LabelReference(label) => Node::LabelReference(*label),
            Template::Choice(choices) if !choices.is_empty() => return self.fill_one(&choices[0]),
            Template::Repeat(..) | Template::Splice(_) | Template::Choice(_) => {
                return Err(Problem::syntax(self.place, "this macro's template has a stray ellipsis"));
            }
            Template::Sequence { is_vector, items, tail } => {
                let mut forms = Vec::with_capacity(items.len());
                items.iter().try_for_each(|item| with_stack(|| self.fill(item, &mut forms)))?;
                let tail = tail.as_ref().map(|tail| self.fill_one(tail)).transpose()?;
                self.work += tail.as_ref().and_then(Syntax::sequence).map_or(0, |rest| rest.items.len() as u64 / 4);
                return Ok(if *is_vector {
                    Syntax::vector(forms, self.place)
                } else {
                    Syntax::dotted(forms, tail, self.place)
                });
            }
        };
        Ok(Syntax { node, place: self.place })
    }

    fn fill(&mut self, template: &Template, forms: &mut Vec<Syntax>) -> Expanded<()> {
        if let Template::Splice(list) = template {
            forms.extend(self.fill_one(list)?.items().unwrap_or_default().iter().cloned());
            return Ok(());
        }
        let Template::Repeat(variables, inner) = template else {
            forms.push(self.fill_one(template)?);
            return Ok(());
        };
        let columns: Vec<(usize, Rc<[Match]>)> = (variables.iter().map(|index| *index as usize))
            .filter_map(|index| match &self.matches[index] {
                Match::Many(column) => Some((index, Rc::clone(column))),
                // A variable that outer ellipses have used up starts again.
                Match::One(_) => self.repeating.iter().rfind(|(other, _)| *other == index).cloned(),
            })
            .collect();
        let count = columns.iter().map(|(_, column)| column.len()).min().unwrap_or(0);
        self.spend(count as u64 / 4)?;
        let before: SmallVec<[Match; 4]> = columns.iter().map(|(index, _)| self.matches[*index].clone()).collect();
        self.repeating.extend(columns.iter().cloned());
        for row in 0..count {
            columns.iter().for_each(|(index, column)| self.matches[*index] = column[row].clone());
            self.fill(inner, forms)?;
        }
        self.repeating.truncate(self.repeating.len() - columns.len());
        columns.into_iter().zip(before).for_each(|((index, _), before)| self.matches[index] = before);
        Ok(())
    }

    fn rename(&mut self, index: u32) -> Ident {
        let definition = &self.expander.macros[self.id.0 as usize];
        let (ident, scope) = (definition.idents[index as usize], definition.scope);
        let known = self.contexts.iter().find(|(outer, _)| *outer == ident.context).map(|(_, context)| *context);
        let context = known.unwrap_or_else(|| {
            let context = self.expander.new_context(ident.context, scope);
            self.contexts.push((ident.context, context));
            context
        });
        Ident { context, ..ident }
    }
}
