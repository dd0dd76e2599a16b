//! `define-record-type`. Its procedures are bound like primitives, so each use is analysed on its own.
//!
//! The R6RS form is a macro of the core, which works out the names and the protocol and then uses the form here.

use super::body::Pending;
use super::core::{Expr, ExprId, Global, Item, LambdaClause, Operator, RecordAction, RecordOperator, RecordType};
use super::interface::Export;
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::constraints::Tag;
use crate::intern::{Pooled, Symbol};
use crate::read::{Ident, Syntax};
use crate::source::{Place, Problem};

pub fn is_r6rs_record(parts: &[Syntax]) -> bool {
    let is_clause = |part: &Syntax| {
        matches!(
            part.form(),
            Some(("fields" | "parent" | "protocol" | "sealed" | "opaque" | "nongenerative" | "parent-rtd", _))
        )
    };
    parts.split_first().is_some_and(|(_, clauses)| clauses.iter().all(is_clause))
}

fn names_in(syntax: &Syntax) -> Option<Vec<Ident>> {
    syntax.ident().map(|only| vec![only]).or_else(|| syntax.items()?.iter().map(Syntax::ident).collect())
}

/// An applicable struct's hidden first field. If it is called as one of its own fields is, that one's name follows.
const PROCEDURE_FIELD: &str = "procedure ";

fn applicable_root() -> Pooled<RecordType> {
    let fields = vec![(Symbol::new(PROCEDURE_FIELD), false)];
    Pooled::new(RecordType {
        identity: Tag::applicable(),
        parent: None,
        is_extensible: true,
        builder: None,
        fields,
        unknown_fields: Vec::new(),
        generative: false,
    })
}

/// Whether it is an applicable struct's constructor, which has to fill a field that its callers know nothing of.
pub fn needs_procedure(operator: &RecordOperator) -> bool {
    matches!(&operator.action, RecordAction::Construct(given) if !given.contains(&0))
        && Tag::extends(operator.record.identity, Tag::applicable())
}

impl Expander<'_> {
    pub(super) fn record_type_named(&self, name: Option<Ident>, scope: ScopeId) -> Option<Pooled<RecordType>> {
        match self.resolve(name?, scope)? {
            Binding::Operator(Operator::Record(operator)) if operator.action == RecordAction::Descriptor => {
                Some(operator.record)
            }
            // In Racket, a struct's name is its constructor.
            Binding::Operator(Operator::Record(operator))
                if self.is_racket() && matches!(operator.action, RecordAction::Construct(_)) =>
            {
                Some(operator.record)
            }
            _ => None,
        }
    }

    /// The type is written `NAME`, `(NAME PARENT)`, `(NAME PARENT BUILDER)` or `(NAME PARENT BUILDER CALLED-FIELD)`.
    pub(super) fn define_record_type(
        &mut self,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
        target: ScopeId,
    ) -> Expanded<Vec<Pending>> {
        let keyword = Keyword::DefineRecordType;
        let other_dialect = || {
            Self::not_understood(form.place, "this `define-record-type` is in neither standard's form".to_owned())
                .about(keyword.into())
        };
        let [header, constructor, predicate, field_specs @ ..] = parts else { return Err(other_dialect()) };
        let header = header.items().unwrap_or(std::slice::from_ref(header));
        let type_name = header
            .first()
            .and_then(Syntax::ident)
            .filter(|_| predicate.ident().is_some() || predicate.is_false())
            .ok_or_else(other_dialect)?;
        let parent = header.get(1).filter(|parent| !parent.is_false());
        parent.iter().for_each(|parent| self.note_unexpanded(parent, scope));
        let parent =
            parent.map(|parent| self.record_type_named(parent.ident(), scope).ok_or_else(other_dialect)).transpose()?;

        let has_own_builder = header.get(2).is_some_and(|name| name.ident().is_some());
        let parent = parent.or_else(|| (self.is_racket() && has_own_builder).then(applicable_root));
        let mut fields = parent.map_or(Vec::new(), |parent| parent.fields.clone());
        let mut unknown_fields = parent.map_or(Vec::new(), |parent| parent.unknown_fields.clone());
        let mut field_names: Vec<Ident> = fields.iter().map(|(name, _)| Ident::plain(*name)).collect();
        let (inherited, mut actions) = (fields.len(), vec![(type_name, RecordAction::Descriptor)]);
        for (index, spec) in (inherited as u32..).zip(field_specs) {
            let known = spec
                .items()
                .and_then(<[Syntax]>::split_last)
                .filter(|(last, _)| last.keyword().is_some())
                .map(|(_, names)| Syntax::list(names.to_vec(), spec.place));
            unknown_fields.extend(known.as_ref().map(|_| index));
            let names = names_in(known.as_ref().unwrap_or(spec))
                .filter(|names| (1..=3).contains(&names.len()))
                .ok_or_else(|| self.malformed(keyword, spec))?;
            if header.len() < 3 && field_names[inherited..].contains(&names[0]) {
                return Err(Problem::syntax(spec.place, format!("the field `{}` is declared twice", names[0].name)));
            }
            field_names.push(names[0]);
            fields.push((names[0].name, names.len() == 3));
            actions.extend(names[1..].iter().copied().zip([RecordAction::Get(index), RecordAction::Set(index)]));
        }
        let hidden = u32::from(parent.is_some_and(|parent| Tag::extends(parent.identity, Tag::applicable())));
        match names_in(constructor).as_deref() {
            Some([maker]) if constructor.ident().is_some() => {
                actions.push((*maker, RecordAction::Construct((hidden..fields.len() as u32).collect())))
            }
            Some([maker, given @ ..]) => {
                let index_of = |wanted: &Ident| {
                    let missing = || {
                        Problem::syntax(
                            constructor.place,
                            format!("`{}` is not a field of `{}`", wanted.name, type_name.name),
                        )
                    };
                    field_names.iter().rposition(|field| field == wanted).map(|index| index as u32).ok_or_else(missing)
                };
                actions.push((*maker, RecordAction::Construct(given.iter().map(index_of).collect::<Expanded<_>>()?)));
            }
            _ if constructor.is_false() => {}
            _ => return Err(self.malformed(keyword, constructor)),
        }
        actions.extend(predicate.ident().map(|test| (test, RecordAction::Test)));

        if let Some((name, _)) =
            header.get(3).and_then(Syntax::small_integer).and_then(|index| fields.get(usize::try_from(index).ok()? + 1))
        {
            fields[0].0 = Symbol::new(&format!("{PROCEDURE_FIELD}{name}"));
        }
        let shown = type_name.name.as_str().strip_prefix("struct:").filter(|_| self.is_racket());
        let identity = self.record_identity(shown.map_or(type_name.name, Symbol::new), parent);
        let builder = header.get(2).and_then(|name| match self.resolve(name.ident()?, scope)? {
            Binding::Variable(id) => {
                self.builders.insert(identity, id);
                Some(self.global_names.get(&id).copied().unwrap_or(Global { owner: self.owner, name: identity }))
            }
            _ => None,
        });
        // An applicable struct's children are called as it is.
        let inherited = parent.filter(|_| hidden == 1 && !has_own_builder);
        let own = inherited.and_then(|parent| Some((identity, *self.builders.get(&parent.identity)?)));
        self.builders.extend(own);
        let builder = builder.or(inherited.and_then(|parent| parent.builder));
        let record = Pooled::new(RecordType {
            identity,
            parent,
            is_extensible: header.len() > 1,
            builder,
            fields,
            unknown_fields,
            generative: self.procedure_depth > 0,
        });
        Ok(self.bind_record_operators(record, actions, form, target))
    }

    fn record_identity(&mut self, name: Symbol, parent: Option<Pooled<RecordType>>) -> Symbol {
        // A library's record types must be the same wherever its files lie.
        let file = if self.unit.library.is_some() { Symbol::new("") } else { self.unit.file.path };
        let count = self.record_counts.entry((name, file)).or_default();
        *count += 1;
        let own = Tag::record_identity(name.as_str(), &format!("{}{file}", self.owner), *count);
        parent.map_or(own, |parent| Symbol::new(&format!("{own}\t{}", parent.identity)))
    }

    fn bind_record_operators(
        &mut self,
        record: Pooled<RecordType>,
        actions: Vec<(Ident, RecordAction)>,
        form: &Syntax,
        target: ScopeId,
    ) -> Vec<Pending> {
        let (mut operators, mut definitions, place) = (Vec::new(), Vec::new(), form.place);
        for (ident, action) in actions {
            let is_assigned = action != RecordAction::Descriptor && self.assigned_names.contains(&ident.name);
            let operator = Pooled::new(RecordOperator { name: ident.name, record, action });
            operators.push(operator);
            if is_assigned {
                let variable = self.define(ident, place, target);
                self.not_yet_defined.remove(&variable);
                definitions
                    .push(Item::Define(variable, self.program.add(Expr::Operator(Operator::Record(operator)), place)));
            } else {
                self.bind(target, ident, Binding::Operator(Operator::Record(operator)));
                self.note_definition_in(form, ident, Binding::Operator(Operator::Record(operator)));
            }
        }
        std::iter::once(Item::Record(operators)).chain(definitions).map(Pending::Done).collect()
    }

    fn builder_of(&mut self, record: Pooled<RecordType>) -> Option<Expr> {
        let own = self.builders.get(&record.identity).map(|id| Binding::Variable(*id));
        let found = own.or_else(|| {
            record.builder.map(|global| self.import_binding(Export::Variable { global, assignable: false }))
        });
        if let Binding::Variable(id) = found? { Some(Expr::Reference(id)) } else { None }
    }

    pub(super) fn builder(&mut self, name: &Syntax, scope: ScopeId) -> Expr {
        let Some(record) = self.record_type_named(name.ident(), scope) else {
            return Expr::Unknown(Keyword::Builder.into());
        };
        self.builder_of(record).unwrap_or_else(|| {
            let finish = self.new_variable(Symbol::new("finish"), name.place);
            Expr::Lambda(vec![LambdaClause::plain(
                vec![finish],
                None,
                self.program.add(Expr::Reference(finish), name.place),
            )])
        })
    }

    pub(super) fn applicable_constructor(&mut self, operator: Pooled<RecordOperator>, place: Place) -> Expr {
        let RecordAction::Construct(given) = &operator.action else {
            return Expr::Operator(Operator::Record(operator));
        };
        let whole = RecordOperator {
            name: operator.name,
            record: operator.record,
            action: RecordAction::Construct([&[0], &given[..]].concat()),
        };
        let parameters: Vec<_> =
            given.iter().map(|index| self.new_variable(operator.record.fields[*index as usize].0, place)).collect();
        let mut operands: Vec<ExprId> =
            parameters.iter().map(|id| self.program.add(Expr::Reference(*id), place)).collect();
        let fields = &operator.record.fields;
        let called = fields[0].0.as_str().strip_prefix(PROCEDURE_FIELD).filter(|_| self.transformer_scope.is_none());
        let procedure = match given.iter().position(|index| Some(fields[*index as usize].0.as_str()) == called) {
            // The solver calls what is in a list with the arguments alone.
            Some(position) => {
                let value = self.program.add(Expr::Reference(parameters[position]), place);
                self.call_standard("list", vec![value], place)
            }
            None => {
                let builder = self.builder_of(operator.record).unwrap_or(Expr::Unknown(operator.name));
                self.program.add(builder, place)
            }
        };
        operands.insert(0, procedure);
        let constructor = self.program.add(Expr::Operator(Operator::Record(Pooled::new(whole))), place);
        Expr::Lambda(vec![LambdaClause::plain(
            parameters,
            None,
            self.program.add(Expr::Call(constructor, operands), place),
        )])
    }

    /// A parent's protocol serves all its subtypes, and the analysis merges what it returns. This keeps the one type's.
    pub(super) fn own_record(&mut self, name: &Syntax, value: ExprId, scope: ScopeId) -> ExprId {
        let (Some(own), place) = (self.record_type_named(name.ident(), scope), name.place) else { return value };
        let (root, made) = (
            std::iter::successors(Some(own), |record| record.parent).last().unwrap_or(own),
            self.new_variable(Symbol::new("record"), place),
        );
        let mut add = |expr| self.program.add(expr, place);
        let [is_relative, is_own] = [root, own].map(|record| {
            let test = Pooled::new(RecordOperator { name: Symbol::new("record?"), record, action: RecordAction::Test });
            let (operator, operand) = (add(Expr::Operator(Operator::Record(test))), add(Expr::Reference(made)));
            add(Expr::Call(operator, vec![operand]))
        });
        let [kept, never, other] = [Expr::Reference(made), Expr::Reraise, Expr::Reference(made)].map(&mut add);
        let relative = add(Expr::If(is_own, kept, never));
        let choice = add(Expr::If(is_relative, relative, other));
        add(Expr::Let(vec![(made, value)], choice))
    }
}
