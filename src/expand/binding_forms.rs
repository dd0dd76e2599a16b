//! `lambda`'s parameters, and the forms that bind names: the `let` family and `do`.

use super::core::{Expr, ExprId, Item, LambdaClause, VariableId};
use super::keyword::Keyword;
use super::scope::ScopeId;
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::read::{Ident, Syntax};
use crate::source::{Place, Problem};

type Name = (Ident, Place);

fn name_of(syntax: &Syntax) -> Expanded<Name> {
    syntax
        .ident()
        .map(|ident| (ident, syntax.place))
        .ok_or_else(|| Problem::syntax(syntax.place, "expected the name of a variable"))
}

fn distinct(names: impl Iterator<Item = Name>) -> Expanded<()> {
    let mut seen = rustc_hash::FxHashSet::default();
    for (ident, place) in names {
        if !seen.insert(ident) {
            return Err(Problem::syntax(place, format!("`{}` is bound twice here", ident.name)));
        }
    }
    Ok(())
}

impl Expander<'_> {
    pub(super) fn formal_names(&self, formals: &Syntax) -> Expanded<(Vec<Name>, Option<Name>)> {
        let (required, rest) =
            formals.sequence().map_or((&[][..], Some(formals)), |list| (&list.items, list.tail.as_ref()));
        let (required, rest) =
            (required.iter().map(name_of).collect::<Expanded<Vec<_>>>()?, rest.map(name_of).transpose()?);
        distinct(required.iter().copied().chain(rest))?;
        Ok((required, rest))
    }

    fn bind_formals(&mut self, formals: &Syntax, scope: ScopeId) -> Expanded<(Vec<VariableId>, Option<VariableId>)> {
        let (required, rest) = self.formal_names(formals)?;
        let mut bind = |(ident, place)| self.bind_variable(scope, ident, place);
        Ok((required.into_iter().map(&mut bind).collect(), rest.map(bind)))
    }

    pub(super) fn clause(
        &mut self,
        formals: &Syntax,
        body: &[Syntax],
        outer: ScopeId,
        place: Place,
    ) -> Expanded<LambdaClause> {
        self.clause_with(formals, outer, |expander, scope| expander.body(body, scope, place))
    }

    pub(super) fn clause_with(
        &mut self,
        formals: &Syntax,
        outer: ScopeId,
        body: impl FnOnce(&mut Self, ScopeId) -> Expanded<ExprId>,
    ) -> Expanded<LambdaClause> {
        if self.is_racket()
            && formals.sequence().is_some_and(|list| list.items.iter().any(|item| item.ident().is_none()))
        {
            return self.racket_clause(formals, outer, body);
        }
        self.plain_clause(formals, outer, body)
    }

    pub(super) fn plain_clause(
        &mut self,
        formals: &Syntax,
        outer: ScopeId,
        body: impl FnOnce(&mut Self, ScopeId) -> Expanded<ExprId>,
    ) -> Expanded<LambdaClause> {
        let scope = self.new_scope(Some(outer));
        let (required, rest) = self.bind_formals(formals, scope)?;
        self.procedure_depth += 1;
        let body = body(self, scope);
        self.procedure_depth -= 1;
        Ok(LambdaClause::plain(required, rest, body?))
    }

    pub(super) fn receive(&mut self, producer: ExprId, consumer: LambdaClause, place: Place) -> ExprId {
        let thunk = LambdaClause::plain(Vec::new(), None, producer);
        let operands = [thunk, consumer].map(|clause| self.program.add(Expr::Lambda(vec![clause]), place));
        self.call_standard("call-with-values", operands.into(), place)
    }

    /// The items of `((A B) ...)`.
    pub(super) fn pairs<'s>(
        &self,
        keyword: Keyword,
        form: &Syntax,
        list: &'s Syntax,
    ) -> Expanded<Vec<(&'s Syntax, &'s Syntax)>> {
        let pair = |item: &'s Syntax| match item.items() {
            Some([first, second]) => Ok((first, second)),
            _ => Err(self.malformed(keyword, item)),
        };
        list.items().ok_or_else(|| self.malformed(keyword, form))?.iter().map(pair).collect()
    }

    pub(super) fn bind_macros(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        bindings: &Syntax,
        outer: ScopeId,
    ) -> Expanded<ScopeId> {
        let scope = self.new_scope(Some(outer));
        for (name, transformer) in self.pairs(keyword, form, bindings)? {
            let (ident, _) = name_of(name)?;
            let binding =
                self.transformer(ident.name, transformer, if keyword == Keyword::LetSyntax { outer } else { scope })?;
            self.bind(scope, ident, binding);
            self.note_definition(ident, name.place, binding);
        }
        Ok(scope)
    }

    pub(super) fn binding_form(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        parts: &[Syntax],
        outer: ScopeId,
    ) -> Expanded<ExprId> {
        let (first, body, place) = (&parts[0], &parts[1..], form.place);
        match (keyword, first.ident(), body) {
            (Keyword::Let, Some(name), [bindings, body @ ..]) => {
                return self.named_let((name, first.place), form, bindings, body, outer);
            }
            (Keyword::Do, ..) => return self.do_loop(form, first, body, outer),
            (Keyword::LetSyntax | Keyword::LetrecSyntax, ..) => {
                let scope = self.bind_macros(keyword, form, first, outer)?;
                return self.body(body, scope, place);
            }
            _ => {}
        }
        let pairs = self.pairs(keyword, form, first)?;
        if matches!(keyword, Keyword::LetValues | Keyword::LetStarValues) {
            return self.let_values(&pairs, keyword == Keyword::LetStarValues, body, outer, place);
        }
        let names = pairs.iter().map(|(name, _)| name_of(name)).collect::<Expanded<Vec<_>>>()?;
        if keyword == Keyword::LetStar {
            let (mut scope, mut bindings) = (outer, Vec::new());
            for ((ident, name_place), (_, value)) in names.into_iter().zip(pairs) {
                let value = self.expression(value, scope);
                scope = self.new_scope(Some(scope));
                bindings.push((self.bind_variable(scope, ident, name_place), value));
            }
            let body = self.body(body, scope, place)?;
            return Ok(bindings
                .into_iter()
                .rfold(body, |body, binding| self.program.add(Expr::Let(vec![binding], body), place)));
        }
        distinct(names.iter().copied())?;
        let scope = self.new_scope(Some(outer));
        if keyword == Keyword::Let {
            let values: Vec<ExprId> = pairs.iter().map(|(_, value)| self.expression(value, outer)).collect();
            let bindings =
                names.into_iter().map(|(ident, place)| self.bind_variable(scope, ident, place)).zip(values).collect();
            let body = self.body(body, scope, place)?;
            return Ok(self.program.add(Expr::Let(bindings, body), place));
        }
        let variables: Vec<VariableId> =
            names.into_iter().map(|(ident, place)| self.define(ident, place, scope)).collect();
        let mut items = Vec::new();
        for (variable, (_, value)) in variables.into_iter().zip(pairs) {
            items.push(Item::Define(variable, self.expression(value, scope)));
            self.not_yet_defined.remove(&variable);
        }
        items.push(Item::Evaluate(self.body(body, scope, place)?));
        Ok(self.program.add(Expr::Body(items), place))
    }

    fn let_values(
        &mut self,
        pairs: &[(&Syntax, &Syntax)],
        in_turn: bool,
        body: &[Syntax],
        outer: ScopeId,
        place: Place,
    ) -> Expanded<ExprId> {
        let (mut scope, mut steps) = (outer, Vec::new());
        for (formals, value) in pairs {
            let producer = self.expression(value, if in_turn { scope } else { outer });
            scope = self.new_scope(Some(scope));
            steps.push((producer, self.bind_formals(formals, scope)?, formals.place));
        }
        let body = self.body(body, scope, place)?;
        Ok(steps.into_iter().rfold(body, |body, (producer, (required, rest), place)| {
            self.receive(producer, LambdaClause::plain(required, rest, body), place)
        }))
    }

    fn named_let(
        &mut self,
        (name, name_place): Name,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: ScopeId,
    ) -> Expanded<ExprId> {
        let pairs = self.pairs(Keyword::Let, form, bindings)?;
        let firsts = pairs.iter().map(|(_, value)| self.expression(value, outer)).collect();
        let scope = self.new_scope(Some(outer));
        let variable = self.bind_variable(scope, name, name_place);
        let formals = Syntax::list(pairs.iter().map(|(name, _)| (*name).clone()).collect(), bindings.place);
        let clause = self.clause(&formals, body, scope, form.place)?;
        Ok(self.start_loop(variable, clause, firsts, form.place))
    }

    fn start_loop(&mut self, variable: VariableId, clause: LambdaClause, firsts: Vec<ExprId>, place: Place) -> ExprId {
        let procedure = self.program.add(Expr::Lambda(vec![clause]), place);
        let reference = self.program.add(Expr::Reference(variable), place);
        let operator =
            self.program.add(Expr::Body(vec![Item::Define(variable, procedure), Item::Evaluate(reference)]), place);
        self.program.add(Expr::Call(operator, firsts), place)
    }

    fn do_loop(&mut self, form: &Syntax, specs: &Syntax, rest: &[Syntax], outer: ScopeId) -> Expanded<ExprId> {
        let place = form.place;
        let (Some(specs), Some([test, results @ ..])) = (specs.items(), rest.first().and_then(Syntax::items)) else {
            return Err(self.malformed(Keyword::Do, form));
        };
        let (mut names, mut firsts, mut nexts) = (Vec::new(), Vec::new(), Vec::new());
        for spec in specs {
            let (name, first, next) = match spec.items() {
                Some([name, first]) => (name, first, name),
                Some([name, first, next]) => (name, first, next),
                _ => return Err(self.malformed(Keyword::Do, spec)),
            };
            names.push(name.clone());
            firsts.push(self.expression(first, outer));
            nexts.push(next.clone());
        }
        let variable = self.new_variable(Symbol::new("do"), place);
        let clause = self.clause_with(&Syntax::list(names, place), outer, |expander, scope| {
            let (test, done) = (expander.expression(test, scope), expander.sequence(results, scope, place)?);
            let commands = expander.sequence(&rest[1..], scope, place)?;
            let (operator, nexts) =
                (expander.program.add(Expr::Reference(variable), place), expander.expressions(&nexts, scope));
            let again = expander.program.add(Expr::Call(operator, nexts), place);
            let step = expander.program.add(Expr::Body(vec![Item::Evaluate(commands), Item::Evaluate(again)]), place);
            Ok(expander.program.add(Expr::If(test, done, step), place))
        })?;
        Ok(self.start_loop(variable, clause, firsts, place))
    }
}
