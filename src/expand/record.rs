//! `define-record-type`. Its procedures are bound like primitives, so each use is analysed on its own.

use super::body::Pending;
use super::core::{Expr, Item, Operator, RecordAction, RecordOperator, RecordType};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::intern::{Pooled, Symbol};
use crate::read::{Ident, Literal, Node, Syntax};
use crate::source::Problem;

impl Expander<'_> {
    pub(super) fn define_record_type(
        &mut self,
        form: &Syntax,
        parts: &[Syntax],
        target: ScopeId,
    ) -> Expanded<Vec<Pending>> {
        let keyword = Keyword::DefineRecordType;
        let other_dialect =
            || Self::not_understood(form.place, "this `define-record-type` is not in the R7RS form".to_owned());
        let [name, constructor, predicate, field_specs @ ..] = parts else { return Err(other_dialect()) };
        let is_omitted = |syntax: &Syntax| matches!(syntax.node, Node::Literal(Literal::Boolean(false)));
        let Some(type_name) = name.ident().filter(|_| predicate.ident().is_some() || is_omitted(predicate)) else {
            return Err(other_dialect());
        };
        let names_in = |syntax: &Syntax| {
            syntax.ident().map(|only| vec![only]).or_else(|| syntax.items()?.iter().map(Syntax::ident).collect())
        };

        let mut actions = vec![(type_name, RecordAction::Descriptor)];
        let mut fields: Vec<(Ident, bool)> = Vec::new();
        for (index, spec) in (0u32..).zip(field_specs) {
            let names: Vec<Ident> = names_in(spec)
                .filter(|names| (1..=3).contains(&names.len()))
                .ok_or_else(|| self.malformed(keyword, spec))?;
            if fields.iter().any(|(field, _)| *field == names[0]) {
                return Err(Problem::syntax(spec.place, format!("the field `{}` is declared twice", names[0].name)));
            }
            fields.push((names[0], names.len() == 3));
            actions.extend(names[1..].iter().copied().zip([RecordAction::Get(index), RecordAction::Set(index)]));
        }
        match names_in(constructor).as_deref() {
            Some([maker]) if constructor.ident().is_some() => {
                actions.push((*maker, RecordAction::Construct((0..fields.len() as u32).collect())))
            }
            Some([maker, given @ ..]) => {
                let index_of = |wanted: &Ident| {
                    let missing = || {
                        Problem::syntax(
                            constructor.place,
                            format!("`{}` is not a field of `{}`", wanted.name, type_name.name),
                        )
                    };
                    fields.iter().position(|(field, _)| field == wanted).map(|index| index as u32).ok_or_else(missing)
                };
                actions.push((*maker, RecordAction::Construct(given.iter().map(index_of).collect::<Expanded<_>>()?)));
            }
            _ if is_omitted(constructor) => {}
            _ => return Err(self.malformed(keyword, constructor)),
        }
        actions.extend(predicate.ident().map(|test| (test, RecordAction::Test)));

        // A library's record types must be the same wherever its files lie.
        let (file, owner) =
            (if self.unit.library.is_some() { Symbol::new("") } else { self.unit.file.path }, self.owner);
        let count = self.record_counts.entry((type_name.name, file)).or_default();
        *count += 1;
        let record = Pooled::new(RecordType {
            identity: crate::constraints::Tag::record_identity(
                type_name.name.as_str(),
                &format!("{owner}{file}"),
                *count,
            ),
            fields: fields.iter().map(|(field, mutable)| (field.name, *mutable)).collect(),
            generative: self.procedure_depth > 0,
        });
        let (mut operators, mut definitions) = (Vec::new(), Vec::new());
        for (ident, action) in actions {
            let operator = Pooled::new(RecordOperator { name: ident.name, record, action });
            operators.push(operator);
            if self.assigned_names.contains(&ident.name) {
                let variable = self.define(ident, form.place, target);
                self.not_yet_defined.remove(&variable);
                definitions.push(Item::Define(
                    variable,
                    self.program.add(Expr::Operator(Operator::Record(operator)), form.place),
                ));
            } else {
                self.bind(target, ident, Binding::Operator(Operator::Record(operator)));
            }
        }
        Ok(std::iter::once(Item::Record(operators)).chain(definitions).map(Pending::Done).collect())
    }
}
