//! `lambda*`: optional and keyword parameters.

use super::core::{Expr, LambdaClause};
use super::keyword::Keyword;
use super::scope::ScopeId;
use super::{Expanded, Expander};
use crate::constraints::Options;
use crate::intern::{Pooled, Symbol};
use crate::read::{Literal, Syntax};
use crate::source::Place;

impl Expander<'_> {
    /// Each such parameter gets the absent keyword if it is left out, and the body starts by putting its default there.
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
                    if section == "key" {
                        options.keys.push(parts.get(2).and_then(Syntax::keyword).unwrap_or(ident.name))
                    } else {
                        options.optional += 1
                    }
                    optional.push((ident, parts[0].place, parts.get(1)));
                }
                _ => return Err(self.malformed(Keyword::LambdaStar, item)),
            }
        }
        let given: Vec<_> = optional.iter().map(|(ident, place, _)| self.new_variable(ident.name, *place)).collect();
        let clause =
            self.clause_with(&Syntax::dotted(required, rest.cloned(), formals.place), outer, |this, mut scope| {
                let mut bindings = Vec::new();
                for ((ident, place, default), given) in optional.iter().zip(&given) {
                    let default =
                        this.expression(default.unwrap_or(&Syntax::literal(Literal::Boolean(false), *place)), scope);
                    let [tested, kept] = [(); 2].map(|()| this.program.add(Expr::Reference(*given), *place));
                    let absent = Syntax::literal(Literal::Keyword(Symbol::new(Literal::ABSENT)), *place);
                    let is_absent = this.program.add(Expr::OneOf(tested, vec![absent]), *place);
                    let value = this.program.add(Expr::If(is_absent, default, kept), *place);
                    scope = this.new_scope(Some(scope));
                    bindings.push((this.bind_variable(scope, *ident, *place), value));
                }
                let body = this.body(body, scope, place)?;
                Ok(bindings
                    .into_iter()
                    .rfold(body, |body, binding| this.program.add(Expr::Let(vec![binding], body), place)))
            })?;
        Ok(LambdaClause {
            options: (options != Options::default()).then(|| Pooled::new(options)),
            optional: given,
            ..clause
        })
    }
}
