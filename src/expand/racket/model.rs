//! The core forms that the macros for classes, units and `syntax-parse` expand into.

use crate::expand::body::Pending;
use crate::expand::core::{Expr, ExprId, Model};
use crate::expand::keyword::Keyword;
use crate::expand::scope::{Binding, ScopeId};
use crate::expand::{Expanded, Expander};
use crate::intern::Symbol;
use crate::read::{Literal, Syntax};

/// Members are listed in a text, with spaces between them.
fn member_name(syntax: &Syntax) -> Option<Symbol> {
    Some(Symbol::new(&syntax.name()?.replace([' ', '\t'], "\u{a0}")))
}

impl Expander<'_> {
    pub(in crate::expand) fn model(
        &mut self,
        keyword: Keyword,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
    ) -> Expanded<ExprId> {
        let absent = Syntax::literal(Literal::Keyword(Symbol::new(Literal::ABSENT)), form.place);
        let expr = match (keyword, parts) {
            (Keyword::Absent, []) => Some(Expr::Quote(absent)),
            (Keyword::IsAbsent, [value]) => Some(Expr::OneOf(self.expression(value, scope), vec![absent])),
            (Keyword::Never, []) => Some(Expr::Reraise),
            (Keyword::LetPattern, [bindings, body @ ..]) => return self.let_pattern(bindings, body, form, scope),
            // It may be an attribute that a pattern which is not understood binds.
            (Keyword::PatternValue, [name]) => match self.pattern_value(name, scope) {
                None => return Ok(self.opaque_use(form, scope)),
                known => known,
            },
            _ => {
                model_of(keyword, parts).map(|(model, operands)| Expr::Model(model, self.expressions(&operands, scope)))
            }
        };
        expr.map(|expr| self.program.add(expr, form.place)).ok_or_else(|| self.malformed(keyword, form))
    }

    fn let_pattern(&mut self, bindings: &Syntax, body: &[Syntax], form: &Syntax, outer: ScopeId) -> Expanded<ExprId> {
        let (matches, scope, mut values) =
            (self.new_variable(Symbol::new("matches"), form.place), self.new_scope(Some(outer)), Vec::new());
        for (slot, binding) in (0..).zip(bindings.items().unwrap_or_default()) {
            let (Some([name, depth, value]), malformed) = (binding.items(), self.malformed(Keyword::LetPattern, form))
            else {
                return Err(self.malformed(Keyword::LetPattern, form));
            };
            let (ident, depth) =
                name.ident().zip(depth.small_integer().and_then(|depth| u32::try_from(depth).ok())).ok_or(malformed)?;
            self.bind(scope, ident, Binding::Pattern { matches, slot, depth });
            values.push(self.expression(value, outer));
        }
        let (all, body) = (self.call_standard("vector", values, form.place), self.body(body, scope, form.place)?);
        Ok(self.program.add(Expr::Let(vec![(matches, all)], body), form.place))
    }

    pub(in crate::expand) fn define_pattern(
        &mut self,
        form: &Syntax,
        name: &Syntax,
        depth: &Syntax,
        value: &Syntax,
        target: ScopeId,
    ) -> Expanded<Vec<Pending>> {
        let (ident, depth) =
            name.ident().zip(depth.small_integer()).ok_or_else(|| self.malformed(Keyword::DefinePattern, form))?;
        let matches = self.new_variable(Symbol::new("matches"), form.place);
        self.bind(target, ident, Binding::Pattern { matches, slot: 0, depth: depth.unsigned_abs() });
        Ok(vec![Pending::Value(matches, Some(self.rewritten("vector", std::slice::from_ref(value), form.place)))])
    }

    fn pattern_value(&mut self, name: &Syntax, scope: ScopeId) -> Option<Expr> {
        let Binding::Pattern { matches, slot, .. } = self.resolve(name.ident()?, scope)? else { return None };
        let operands =
            [Expr::Reference(matches), Expr::Quote(Syntax::literal(Literal::integer(slot.into()), name.place))]
                .map(|expr| self.program.add(expr, name.place));
        // In ordinary code, nothing is known about syntax.
        if self.transformer_scope.is_none() {
            return Some(Expr::Model(Model::Escape, operands[..1].to_vec()));
        }
        Some(Expr::Body(vec![crate::expand::Item::Evaluate(self.call_standard(
            "vector-ref",
            operands.into(),
            name.place,
        ))]))
    }
}

fn model_of(keyword: Keyword, parts: &[Syntax]) -> Option<(Model, Vec<Syntax>)> {
    let model = match (keyword, parts) {
        (Keyword::Escape, _) => return Some((Model::Escape, parts.to_vec())),
        (Keyword::Adopt, [_, _]) => return Some((Model::Adopt, parts.to_vec())),
        (Keyword::Members, [parent, members @ ..]) => {
            let member = |member: &Syntax| {
                if let [name, value] = member.items()? { Some((member_name(name)?, value.clone())) } else { None }
            };
            let (names, values): (Vec<_>, Vec<_>) = members.iter().map(member).collect::<Option<_>>()?;
            return Some((Model::Members(names), [vec![parent.clone()], values].concat()));
        }
        (Keyword::Either, []) => Model::Either,
        (Keyword::Object, []) => Model::Object,
        (Keyword::IsInstance, [_]) => Model::IsInstance,
        (Keyword::Member, [_, name]) => Model::Member(member_name(name)?),
        (Keyword::Method, [_, name, operation, description]) => Model::Method {
            name: member_name(name)?,
            operation: Symbol::new(operation.string()?),
            description: Symbol::new(description.string()?),
        },
        (Keyword::Initializes, [_, names]) => {
            let names = names
                .items()?
                .iter()
                .map(|name| Some(member_name(name)?.as_str()))
                .collect::<Option<std::collections::BTreeSet<_>>>()?;
            Model::Initializes(Symbol::new(&names.into_iter().collect::<Vec<_>>().join(" ")))
        }
        _ => return None,
    };
    Some((model, parts.iter().take(1).cloned().collect()))
}
