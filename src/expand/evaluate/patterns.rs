//! Matches the patterns of `syntax-case`, and fills the templates of `syntax`. What an ellipsis matches is a list.

use super::convert::{opened, wrapped};
use super::machine::{Machine, Run, fail};
use super::value::{Class, Value};
use crate::expand::syntax_case::{SyntaxAction, SyntaxOperation};
use crate::expand::syntax_rules::{Pattern, Template};
use crate::read::{Node, Syntax};

struct Filling {
    matches: Vec<Value>,
    /// The variables that the ellipses around are stepping through, each with its whole list.
    repeating: Vec<(u32, Value)>,
}

impl Machine<'_, '_> {
    pub fn syntax_operation(&mut self, operation: &SyntaxOperation, operands: &[Value]) -> Run<Value> {
        match &operation.action {
            SyntaxAction::Match(pattern) => {
                let mut matches = vec![Value::Void; operation.variables.len()];
                let fits = self.fits(pattern, &operands[0], operation, &mut matches)?;
                Ok(if fits { Value::object(Class::Vector, matches) } else { Value::Boolean(false) })
            }
            SyntaxAction::Fill(template, slots) => {
                let matched = |(operand, slot): (&Value, &u32)| {
                    operand.as_object(Class::Vector).and_then(|all| all.get(*slot as usize)).unwrap_or_default()
                };
                let filled = self.fill_one(
                    template,
                    operation,
                    &mut Filling { matches: operands.iter().zip(slots).map(matched).collect(), repeating: Vec::new() },
                )?;
                // R6RS leaves lists bare, and Racket wraps everything.
                if !self.expander.is_racket() || self.expander.is_in_table(operation.scope) {
                    return Ok(filled);
                }
                self.closed(&filled, false, &[]).map(wrapped)
            }
        }
    }

    fn fits(
        &mut self,
        pattern: &Pattern,
        value: &Value,
        operation: &SyntaxOperation,
        matches: &mut [Value],
    ) -> Run<bool> {
        self.spend(1)?;
        Ok(match pattern {
            Pattern::Wildcard => true,
            Pattern::Variable(index) => {
                matches[*index as usize] = value.clone();
                true
            }
            Pattern::Name(index) => value.identifier().is_some_and(|actual| {
                self.expander.is_same_binding(
                    (operation.idents[*index as usize], operation.scope),
                    (actual, self.invocation.scope),
                )
            }),
            Pattern::Literal(expected) => match value {
                Value::Syntax(syntax) => matches!(&syntax.node, Node::Literal(actual) if actual == expected),
                _ => self.is_equal(&self.expander.evaluator.literal(expected), value)?,
            },
            Pattern::Sequence { is_vector: true, .. } => match opened(value).as_object(Class::Vector) {
                Some(vector) => {
                    let items = Value::list(vector.slots.borrow().clone());
                    self.fits_sequence(pattern, items, operation, matches)?
                }
                None => false,
            },
            Pattern::Sequence { .. } => self.fits_sequence(pattern, value.clone(), operation, matches)?,
        })
    }

    fn fits_sequence(
        &mut self,
        pattern: &Pattern,
        mut rest: Value,
        operation: &SyntaxOperation,
        matches: &mut [Value],
    ) -> Run<bool> {
        let Pattern::Sequence { items, repeat, tail, .. } = pattern else { return Ok(false) };
        if let Value::Syntax(syntax) = &rest {
            // Most attempts fail, and the length shows that before the list is unpacked.
            let (length, is_proper) =
                syntax.sequence().map_or((0, false), |list| (list.items.len(), list.tail.is_none()));
            let is_exact = repeat.is_none() && tail.is_none();
            if length + usize::from(repeat.is_some()) < items.len()
                || (tail.is_none() && !is_proper)
                || (is_exact && length != items.len())
            {
                return Ok(false);
            }
            self.spend(length / 4)?;
        }
        for (index, item) in items.iter().enumerate() {
            rest = opened(&rest);
            let Some(repeat) = repeat.as_ref().filter(|repeat| repeat.index == index) else {
                let Some((first, next)) = rest.split() else { return Ok(false) };
                if !self.fits(item, &first, operation, matches)? {
                    return Ok(false);
                }
                rest = next;
                continue;
            };
            let mut cells = vec![rest];
            while let Some((_, next)) = cells[cells.len() - 1].split() {
                self.spend(1)?;
                cells.push(opened(&next));
            }
            let Some(count) = cells.len().checked_sub(items.len() - index) else { return Ok(false) };
            let mut columns = vec![Vec::with_capacity(count); repeat.variables.len()];
            for (first, _) in cells[..count].iter().filter_map(Value::split) {
                if !self.fits(item, &first, operation, matches)? {
                    return Ok(false);
                }
                columns
                    .iter_mut()
                    .zip(repeat.variables.clone())
                    .for_each(|(column, index)| column.push(matches[index as usize].clone()));
            }
            columns
                .into_iter()
                .zip(repeat.variables.clone())
                .for_each(|(column, index)| matches[index as usize] = Value::list(column));
            rest = cells.swap_remove(count);
        }
        match tail {
            Some(tail) => self.fits(tail, &rest, operation, matches),
            None => Ok(matches!(opened(&rest), Value::Null)),
        }
    }

    fn fill_one(&mut self, template: &Template, operation: &SyntaxOperation, filling: &mut Filling) -> Run<Value> {
        self.spend(1)?;
        let node = match template {
            Template::Variable(index) => return Ok(filling.matches[*index as usize].clone()),
            Template::Name(index) => Node::Ident(self.renamed(operation.idents[*index as usize], operation.scope)),
            Template::Literal(literal) => Node::Literal(literal.clone()),
            Template::Sequence { is_vector, items, tail } => {
                let mut parts = Vec::with_capacity(items.len());
                items.iter().try_for_each(|item| self.fill(item, operation, filling, &mut parts))?;
                let tail = tail.as_ref().map_or(Ok(Value::Null), |tail| self.fill_one(tail, operation, filling))?;
                return Ok(if *is_vector { Value::object(Class::Vector, parts) } else { Value::dotted(parts, tail) });
            }
            Template::Choice(choices) => match choices.iter().find(|choice| is_present(choice, &filling.matches)) {
                Some(choice) => return self.fill_one(choice, operation, filling),
                None => return fail("uses an attribute that is absent"),
            },
            Template::Repeat(..) | Template::Splice(_) | Template::Labeled(..) | Template::LabelReference(_) => {
                return fail("has a template that cannot be filled");
            }
        };
        Ok(wrapped(Syntax { node, place: self.invocation.place }))
    }

    fn fill(
        &mut self,
        template: &Template,
        operation: &SyntaxOperation,
        filling: &mut Filling,
        parts: &mut Vec<Value>,
    ) -> Run<()> {
        match template {
            Template::Choice(choices) => {
                return choices
                    .iter()
                    .find(|choice| is_present(choice, &filling.matches))
                    .map_or(Ok(()), |choice| self.fill(choice, operation, filling, parts));
            }
            Template::Splice(list) => {
                let mut rest = opened(&self.fill_one(list, operation, filling)?);
                while let Some((first, next)) = rest.split() {
                    self.spend(1)?;
                    parts.push(first);
                    rest = opened(&next);
                }
                return Ok(());
            }
            _ => {}
        }
        let Template::Repeat(variables, inner) = template else {
            parts.push(self.fill_one(template, operation, filling)?);
            return self.make_room(parts.len());
        };
        let whole: Vec<Value> = variables.iter().map(|index| filling.matches[*index as usize].clone()).collect();
        let outer = filling.repeating.len();
        for (index, present) in variables.iter().zip(&whole) {
            // A variable that outer ellipses have used up starts again.
            let around: Vec<_> = filling.repeating.iter().filter(|(other, _)| other == index).collect();
            let again = around.last().filter(|_| around.len() >= operation.variables[*index as usize].1 as usize);
            filling.repeating.push((*index, again.map_or(present, |(_, list)| list).clone()));
        }
        let columns =
            filling.repeating[outer..].iter().map(|(_, column)| self.items(column)).collect::<Run<Vec<_>>>()?;
        for row in 0..columns.iter().map(Vec::len).min().unwrap_or(0) {
            variables
                .iter()
                .zip(&columns)
                .for_each(|(index, column)| filling.matches[*index as usize] = column[row].clone());
            self.fill(inner, operation, filling, parts)?;
        }
        filling.repeating.truncate(outer);
        variables.iter().zip(whole).for_each(|(index, column)| filling.matches[*index as usize] = column);
        Ok(())
    }
}

/// Whether none of the template's variables is an absent attribute, which is a bare `#f`.
fn is_present(template: &Template, matches: &[Value]) -> bool {
    match template {
        Template::Variable(index) => matches[*index as usize].is_true(),
        Template::Repeat(variables, _) => variables.iter().all(|index| matches[*index as usize].is_true()),
        Template::Splice(inner) => is_present(inner, matches),
        Template::Sequence { items, tail, .. } => {
            items.iter().chain(tail.as_deref()).all(|item| is_present(item, matches))
        }
        _ => true,
    }
}
