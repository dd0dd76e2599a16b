//! `and`, `or`, `when`, `unless`, `cond`, `case` and `guard`, in terms of `if`.

use super::core::{Expr, ExprId, VariableId};
use super::keyword::Keyword;
use super::scope::ScopeId;
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::read::{Literal, Syntax};
use crate::source::{Place, Problem};

/// A test and what follows if it holds. `held` is bound to the test's value.
struct Branch {
    test: ExprId,
    held: Option<VariableId>,
    then: ExprId,
}

impl Expander<'_> {
    pub(super) fn conditional(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
    ) -> Expanded<ExprId> {
        let place = form.place;
        let boolean = |value| Expr::Quote(Syntax::literal(Literal::Boolean(value), place));
        let expr = match (keyword, parts) {
            (Keyword::And | Keyword::Or, []) => boolean(keyword == Keyword::And),
            (Keyword::And, [tests @ .., last]) => {
                let (tests, last) = (self.expressions(tests, scope), self.expression(last, scope));
                return Ok(tests.into_iter().rfold(last, |rest, test| {
                    let failed = self.program.add(boolean(false), place);
                    self.program.add(Expr::If(test, rest, failed), place)
                }));
            }
            (Keyword::Or, [tests @ .., last]) => {
                let branches = tests.iter().map(|test| self.holding_branch(test, None, scope)).collect();
                let last = self.expression(last, scope);
                return Ok(self.chain(branches, last, place));
            }
            (Keyword::When | Keyword::Unless, [test, body @ ..]) => {
                let (test, body) = (self.expression(test, scope), self.sequence(body, scope, place)?);
                let nothing = self.program.add(Expr::Unspecified, place);
                if keyword == Keyword::When { Expr::If(test, body, nothing) } else { Expr::If(test, nothing, body) }
            }
            (Keyword::Cond, _) => return self.clauses(keyword, parts, None, Expr::Unspecified, scope, place),
            (Keyword::Case, [key, clauses @ ..]) => {
                let (value, variable) = (self.expression(key, scope), self.new_variable(Symbol::new("key"), key.place));
                Expr::Let(
                    vec![(variable, value)],
                    self.clauses(keyword, clauses, Some(variable), Expr::Unspecified, scope, place)?,
                )
            }
            (Keyword::Guard, [header, body @ ..]) => {
                let Some((Some(name), clauses)) =
                    header.items().and_then(<[Syntax]>::split_first).map(|(name, rest)| (name.ident(), rest))
                else {
                    return Err(self.malformed(keyword, form));
                };
                let inner = self.new_scope(Some(scope));
                let variable = self.bind_variable(inner, name, header.items().map_or(header, |items| &items[0]).place);
                let handler = self.clauses(keyword, clauses, None, Expr::Reraise, inner, place)?;
                Expr::Guard { variable, handler, body: self.body(body, scope, place)? }
            }
            _ => return Err(self.malformed(keyword, form)),
        };
        Ok(self.program.add(expr, place))
    }

    /// The clauses of a `cond`, or of a `case` whose key is in `key`.
    fn clauses(
        &mut self,
        keyword: Keyword,
        clauses: &[Syntax],
        key: Option<VariableId>,
        fallback: Expr,
        scope: ScopeId,
        place: Place,
    ) -> Expanded<ExprId> {
        let mut branches = Vec::new();
        for (index, clause) in clauses.iter().enumerate() {
            let Some([test, body @ ..]) = clause.items() else { return Err(self.malformed(keyword, clause)) };
            if let ([guard, arrow, receiver], None) = (body, key)
                && self.means(arrow.ident(), Keyword::Arrow, scope)
            {
                let others = self.rewritten("cond", &clauses[index + 1..], place);
                let form = self.rewritten(
                    "guarded-clause",
                    &[test.clone(), guard.clone(), receiver.clone(), others],
                    clause.place,
                );
                let rest = self.expression(&form, scope);
                return Ok(self.chain(branches, rest, place));
            }
            let receiver = match body {
                [arrow, receiver] if self.means(arrow.ident(), Keyword::Arrow, scope) => Some(receiver),
                _ => None,
            };
            let is_else = self.means(test.ident(), Keyword::Else, scope);
            if key.is_none() && !is_else && (receiver.is_some() || body.is_empty()) {
                branches.push(self.holding_branch(test, receiver, scope));
                continue;
            }
            let test = match (key, test.items()) {
                _ if is_else => None,
                (None, _) => Some(self.expression(test, scope)),
                (Some(key), Some(data)) => {
                    let key = self.program.add(Expr::Reference(key), clause.place);
                    Some(self.program.add(Expr::OneOf(key, data.to_vec()), clause.place))
                }
                (Some(_), None) => return Err(self.malformed(keyword, clause)),
            };
            let then = match key.zip(receiver) {
                Some((key, receiver)) => self.pass_to(receiver, key, scope),
                None => self.sequence(body, scope, clause.place)?,
            };
            match (test, clauses.get(index + 1)) {
                (Some(test), _) => branches.push(Branch { test, held: None, then }),
                (None, None) => return Ok(self.chain(branches, then, place)),
                (None, Some(next)) => {
                    let problem = Problem::syntax(next.place, "this clause comes after `else`, which must be the last");
                    // chibi's `case` drops the rest.
                    if self.unit.dialect != crate::discover::Dialect::Chibi || key.is_none() {
                        return Err(problem);
                    }
                    self.problems.push(*problem.with_severity(crate::source::Severity::Warning));
                    return Ok(self.chain(branches, then, place));
                }
            }
        }
        let fallback = self.program.add(fallback, place);
        Ok(self.chain(branches, fallback, place))
    }

    fn holding_branch(&mut self, test: &Syntax, receiver: Option<&Syntax>, scope: ScopeId) -> Branch {
        let (value, held) = (self.expression(test, scope), self.new_variable(Symbol::new("test"), test.place));
        let then = match receiver {
            Some(receiver) => self.pass_to(receiver, held, scope),
            None => self.program.add(Expr::Reference(held), test.place),
        };
        Branch { test: value, held: Some(held), then }
    }

    fn pass_to(&mut self, receiver: &Syntax, variable: VariableId, scope: ScopeId) -> ExprId {
        let (operator, operand) =
            (self.expression(receiver, scope), self.program.add(Expr::Reference(variable), receiver.place));
        self.program.add(Expr::Call(operator, vec![operand]), receiver.place)
    }

    fn chain(&mut self, branches: Vec<Branch>, last: ExprId, place: Place) -> ExprId {
        branches.into_iter().rfold(last, |rest, Branch { test, held, then }| {
            let Some(held) = held else { return self.program.add(Expr::If(test, then, rest), place) };
            let reference = self.program.add(Expr::Reference(held), place);
            let choice = self.program.add(Expr::If(reference, then, rest), place);
            self.program.add(Expr::Let(vec![(held, test)], choice), place)
        })
    }
}
