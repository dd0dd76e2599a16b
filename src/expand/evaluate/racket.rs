//! The procedures on syntax that only Racket's prelude and tables use.

use super::builtins::{Arguments, Builtin};
use super::convert::wrapped;
use super::machine::{Machine, Run};
use super::value::Value;
use crate::read::{Ident, Syntax};

impl Machine<'_, '_> {
    fn whole_syntax(&mut self, value: &Value) -> Run<Syntax> {
        let syntax = self.closed(value, false, &[])?;
        self.spend(syntax.size() as usize / 16)?;
        Ok(syntax)
    }

    /// The arguments are an introducer's number, syntax, and whether its mark may be added and removed.
    fn with_mark_changed(&mut self, given: Arguments) -> Run<Value> {
        let [Value::Integer(number), syntax, adds, removes] = given.values else { return given.refuse() };
        let (number, syntax) = (*number as u64, self.whole_syntax(syntax)?);
        self.make_room(syntax.size() as usize)?;
        let expander = &mut *self.expander;
        Ok(wrapped(syntax.renamed(&mut |ident| {
            let context = match expander.context_before(ident.context, number) {
                Some(before) if removes.is_true() => before,
                None if adds.is_true() => {
                    let known = expander.evaluator.introduced.get(&(number, ident.context)).copied();
                    let context = known.unwrap_or_else(|| expander.introduced_context(ident.context, number));
                    expander.evaluator.introduced.insert((number, ident.context), context);
                    context
                }
                _ => ident.context,
            };
            Ident { context, ..ident }
        })))
    }
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "%fresh-number" => |machine, _| Ok(Value::Integer(machine.expander.evaluator.fresh_number().into())),
        "%change-mark" => |machine, given| machine.with_mark_changed(given),
        "%bracket" => |_, given| {
            let Value::Syntax(syntax) = given.get(0)? else { return Ok(Value::Boolean(false)) };
            Ok(syntax.sequence().and_then(|list| list.bracket).map_or(Value::Boolean(false), Value::Char))
        },
        "%find-name" => |machine, given| {
            let [syntax, Value::Symbol(wanted)] = given.values else { return given.refuse() };
            let mut found = None;
            machine.whole_syntax(syntax)?.walk(|part| {
                if found.is_none() && part.ident().is_some_and(|ident| ident.name == wanted.name) {
                    found = Some(wrapped(part.clone()));
                }
            });
            Ok(found.unwrap_or(Value::Boolean(false)))
        },
        _ => return None,
    })
}
