//! Optional and keyword parameters: those of Guile's `lambda*`, and those of Racket's `lambda`.

use super::core::{Expr, ExprId, LambdaClause};
use super::keyword::Keyword;
use super::scope::ScopeId;
use super::{Expanded, Expander};
use crate::constraints::Options;
use crate::intern::{Pooled, Symbol};
use crate::read::{Ident, Literal, Syntax};
use crate::source::Place;

struct Parameter<'s> {
    ident: Ident,
    place: Place,
    /// `None` for a keyword argument that must be given.
    default: Option<Syntax>,
    key: Option<Symbol>,
    written: &'s Syntax,
}

impl Expander<'_> {
    pub(super) fn clause_with_options(
        &mut self,
        formals: &Syntax,
        body: &[Syntax],
        outer: ScopeId,
        place: Place,
    ) -> Expanded<LambdaClause> {
        let (items, mut rest) =
            formals.sequence().map_or((&[][..], Some(formals)), |list| (&list.items, list.tail.as_ref()));
        let (mut required, mut optional, mut options, mut section) = (Vec::new(), Vec::new(), Options::default(), "");
        for item in items {
            let parts = item.items().unwrap_or(std::slice::from_ref(item));
            match (item.keyword().map(Symbol::as_str), section, parts.first().and_then(Syntax::ident)) {
                (Some("allow-other-keys"), ..) => options.allows_other_keys = true,
                (Some(next @ ("optional" | "key" | "rest")), ..) if (section, next) != ("key", "optional") => {
                    section = next
                }
                (None, "", _) => required.push(item.clone()),
                (None, "rest", _) if rest.is_none() => rest = Some(item),
                (None, "optional" | "key", Some(ident)) if parts.len() <= 3 => {
                    let default =
                        Some(parts.get(1).cloned().unwrap_or(Syntax::literal(Literal::Boolean(false), item.place)));
                    let key = (section == "key").then(|| parts.get(2).and_then(Syntax::keyword).unwrap_or(ident.name));
                    optional.push(Parameter { ident, place: parts[0].place, default, key, written: item });
                }
                _ => return Err(self.malformed(Keyword::LambdaStar, item)),
            }
        }
        self.with_defaults(
            &Syntax::dotted(required, rest.cloned(), formals.place),
            &optional,
            options,
            outer,
            |this, scope| this.body(body, scope, place),
        )
    }

    pub(super) fn racket_clause(
        &mut self,
        formals: &Syntax,
        outer: ScopeId,
        body: impl FnOnce(&mut Self, ScopeId) -> Expanded<ExprId>,
    ) -> Expanded<LambdaClause> {
        let (items, rest) = formals.sequence().map_or((&[][..], None), |list| (&list.items, list.tail.clone()));
        let (mut required, mut optional, mut items) = (Vec::new(), Vec::new(), items.iter());
        while let Some(item) = items.next() {
            let (key, written) =
                item.keyword().map_or((None, Some(item)), |name| (Some(Literal::marked(name)), items.next()));
            let (name, default) = match written.map(|written| (written, written.items())) {
                Some((_, Some([name, default]))) => (name, Some(default.clone())),
                Some((name, _)) => (name, None),
                None => (item, None),
            };
            match name.ident() {
                Some(_) if key.is_none() && default.is_none() => required.push(name.clone()),
                Some(ident) => optional.push(Parameter { ident, place: name.place, default, key, written: item }),
                None => return Err(self.malformed(Keyword::Lambda, item)),
            }
        }
        let required_keys = optional
            .iter()
            .filter(|parameter| parameter.default.is_none())
            .filter_map(|parameter| parameter.key)
            .collect();
        let options = Options { keys_stand_apart: true, required_keys, ..Options::default() };
        self.with_defaults(&Syntax::dotted(required, rest, formals.place), &optional, options, outer, body)
    }

    /// Each such parameter gets the absent keyword if it is left out, and the body starts by putting its default there.
    fn with_defaults(
        &mut self,
        plain: &Syntax,
        optional: &[Parameter],
        options: Options,
        outer: ScopeId,
        body: impl FnOnce(&mut Self, ScopeId) -> Expanded<ExprId>,
    ) -> Expanded<LambdaClause> {
        let given: Vec<_> =
            optional.iter().map(|parameter| self.new_variable(parameter.ident.name, parameter.written.place)).collect();
        let clause = self.plain_clause(plain, outer, |this, mut scope| {
            let mut bindings = Vec::new();
            for (Parameter { ident, place, default, .. }, given) in optional.iter().zip(&given) {
                let default = default
                    .as_ref()
                    .map(|default| this.expression(default, scope))
                    .unwrap_or_else(|| this.program.add(Expr::Reraise, *place));
                let [tested, kept] = [(); 2].map(|()| this.program.add(Expr::Reference(*given), *place));
                let absent = Syntax::literal(Literal::Keyword(Symbol::new(Literal::ABSENT)), *place);
                let is_absent = this.program.add(Expr::OneOf(tested, vec![absent]), *place);
                let value = this.program.add(Expr::If(is_absent, default, kept), *place);
                scope = this.new_scope(Some(scope));
                bindings.push((this.bind_variable(scope, *ident, *place), value));
            }
            let body = body(this, scope)?;
            Ok(bindings.into_iter().rfold(body, |body, binding| {
                this.program.add(Expr::Let(vec![binding], body), this.program.place(body))
            }))
        })?;
        let (keyed, positional): (Vec<_>, Vec<_>) =
            optional.iter().zip(given).partition(|(parameter, _)| parameter.key.is_some());
        let options = Options {
            optional: positional.len() as u32,
            keys: keyed.iter().filter_map(|(parameter, _)| parameter.key).collect(),
            ..options
        };
        let optional = positional.into_iter().chain(keyed).map(|(_, variable)| variable).collect();
        Ok(LambdaClause { options: (options != Options::default()).then(|| Pooled::new(options)), optional, ..clause })
    }
}
