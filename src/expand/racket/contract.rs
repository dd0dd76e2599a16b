//! Flat contracts, as types that a value is checked against.

use crate::constraints::{Filter, Kind, Kinds, Party, Tag, Test};
use crate::expand::core::{Contract, Expr, ExprId, Item, Model, Operator, RecordAction};
use crate::expand::keyword::Keyword;
use crate::expand::scope::{Binding, ScopeId};
use crate::expand::{Expanded, Expander};
use crate::intern::Symbol;
use crate::primitives::{Type, TypeSchema};
use crate::read::{Literal, Node, Syntax};

/// How many names and combinators of one contract are looked into.
const MOST_PARTS: u32 = 200;

/// The values in `certain` pass, and some of the others in `possible` do.
fn base(name: &str, possible: Filter, certain: Filter) -> Type {
    Type::Base { name: Symbol::new(name), filter: certain, tolerated: (possible & !certain).possible_kinds() }
}

fn of_kinds(name: &str, possible: &[Kind], certain: &[Kind]) -> Type {
    base(name, Filter::kinds(Kinds::of(possible)), Filter::kinds(Kinds::of(certain)))
}

fn doubtful() -> Type {
    Type::Also(Test::Doubtful)
}

fn constant(datum: &Syntax) -> Type {
    let exactly = |filter| base(&format!("`{datum}`"), filter, filter);
    match (&datum.node, datum.small_integer()) {
        (Node::Ident(ident), _) => exactly(Filter::tags(vec![Tag::Symbol(ident.name)])),
        (Node::Literal(Literal::Boolean(value)), _) => {
            exactly(Filter::kind(if *value { Kind::True } else { Kind::False }))
        }
        (Node::List(list), _) if list.items.is_empty() => exactly(Filter::kind(Kind::Null)),
        (_, Some(value)) => base(
            &format!("`{value}`"),
            Filter::kinds(Kinds::of(&[Kind::Integer, Kind::Real])),
            Filter::tags(vec![Tag::Integer(value)]),
        ),
        _ => doubtful(),
    }
}

/// Alternatives with no parts become one test, which tells symbols and struct types apart.
fn any_of(alternatives: Vec<Type>) -> Type {
    let whole = Type::Or(alternatives.clone());
    if alternatives.contains(&Type::Any) {
        return Type::Any;
    }
    if whole.admits().is_any() {
        return doubtful();
    }
    let simple =
        alternatives.iter().map(|each| if let Type::Base { filter, .. } = each { Some(*filter) } else { None });
    match simple.collect::<Option<Vec<Filter>>>() {
        Some(filters) => base(
            &whole.description(),
            whole.admits(),
            filters.into_iter().fold(Filter::nothing(), |all, each| all | each),
        ),
        None => whole,
    }
}

struct Reader<'r, 'a> {
    expander: &'r mut Expander<'a>,
    /// The parts that are only known at run time.
    evaluated: Vec<ExprId>,
    budget: u32,
}

impl Expander<'_> {
    pub(in crate::expand) fn contract_check(
        &mut self,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
    ) -> Expanded<ExprId> {
        let [value, written, name, position, party] = parts else { return Err(self.malformed(Keyword::Check, form)) };
        let value = self.expression(value, scope);
        let mut reader = Reader { expander: self, evaluated: Vec::new(), budget: MOST_PARTS };
        let (whole, evaluated) = (reader.read(written, scope, true), reader.evaluated);
        let (part, position) = match position.form() {
            Some((part, [position])) => (Some(Symbol::new(part)), position),
            _ => (None, position),
        };
        let contract = Contract {
            part,
            schema: TypeSchema { variables: 0, arrows: Vec::new(), predicate: None, whole, is_declared: false },
            name: name.ident().map_or(Symbol::new("contract"), |ident| ident.name),
            position: position.small_integer().map_or(0, i32::unsigned_abs),
            party: if party.name() == Some("caller") { Party::Caller } else { Party::Provider },
        };
        let checked = if contract.schema.whole == Type::Any {
            value
        } else {
            self.program.add(Expr::Contract(value, Box::new(contract)), form.place)
        };
        if evaluated.is_empty() {
            return Ok(checked);
        }
        let escape = self.program.add(Expr::Model(Model::Escape, evaluated), form.place);
        Ok(self.program.add(Expr::Body(vec![Item::Evaluate(escape), Item::Evaluate(checked)]), form.place))
    }
}

impl Reader<'_, '_> {
    /// What a name's definition holds is evaluated there, so only a contract that `is_written` here has to be.
    fn read(&mut self, contract: &Syntax, scope: ScopeId, is_written: bool) -> Type {
        self.budget = self.budget.saturating_sub(1);
        let known = if self.budget == 0 { None } else { self.understood(contract, scope, is_written) };
        known.unwrap_or_else(|| {
            if is_written {
                self.evaluated.push(self.expander.expression(contract, scope));
            }
            doubtful()
        })
    }

    fn understood(&mut self, contract: &Syntax, scope: ScopeId, is_written: bool) -> Option<Type> {
        use Kind::{Integer, Null, Pair, Procedure, Real};
        let (head, parts) = contract.items().map_or(Some((contract, &[][..])), <[Syntax]>::split_first)?;
        let Some(ident) = head.ident() else { return contract.items().is_none().then(|| constant(contract)) };
        let name = match self.expander.resolve(ident, scope)? {
            Binding::Operator(Operator::Record(test))
                if test.action == RecordAction::Test && contract.ident().is_some() =>
            {
                let own = Filter::tags(vec![Tag::Record(test.record.identity)]);
                return Some(base(&Tag::describe_record(test.record.identity), own, own));
            }
            Binding::Operator(Operator::Primitive(primitive)) => {
                match primitive.schema().predicate.filter(|_| contract.ident().is_some()) {
                    Some((possible, refused)) => {
                        return Some(base(&format!("a value that passes `{}`", primitive.name()), possible, !refused));
                    }
                    None => primitive.name().as_str(),
                }
            }
            Binding::Variable(id)
                if contract.ident().is_some() && !self.expander.assigned_names.contains(&ident.name) =>
            {
                let (definition, its_scope) = self.expander.definitions.get(&id)?.clone();
                let [_, name, value] = definition.items()? else { return None };
                let found =
                    name.ident().map(|_| self.read(value, its_scope, false)).filter(|found| *found != doubtful())?;
                // Its predicates are called on whatever gets here.
                self.evaluated.extend(is_written.then(|| self.expander.expression(contract, scope)));
                return Some(found);
            }
            Binding::TableMacro(defined) => defined.name.as_str(),
            Binding::Keyword(Keyword::Quote) => return parts.first().map(constant),
            Binding::Auxiliary(name) => name.as_str(),
            _ => return None,
        };
        let mut each = || parts.iter().map(|part| self.read(part, scope, is_written)).collect::<Vec<Type>>();
        Some(match (name, parts.len()) {
            ("any/c" | "any", 0) => Type::Any,
            ("false/c", 0) => constant(&Syntax::literal(Literal::Boolean(false), contract.place)),
            ("natural-number/c", 0) | ("integer-in", 2) => of_kinds("an exact integer in range", &[Integer], &[]),
            ("between/c" | "real-in", 2) | (">=/c" | "<=/c" | ">/c" | "</c" | "=/c", 1) => {
                of_kinds("a real number in range", &[Integer, Real], &[])
            }
            ("or/c" | "first-or/c" | "one-of/c" | "symbols", 1..) => any_of(each()),
            ("and/c", 1..) => Type::And(each()),
            ("not/c", 1) => match each().pop()? {
                inner @ Type::Base { filter, .. } => {
                    base(&format!("anything but {}", inner.description()), !filter, !inner.admits())
                }
                _ => doubtful(),
            },
            ("listof", 1) => Type::List { element: Box::new(each().pop()?), tails: None },
            ("non-empty-listof", 1) => Type::And(vec![
                of_kinds("a pair", &[Pair], &[Pair]),
                Type::List { element: Box::new(each().pop()?), tails: None },
            ]),
            ("vectorof", 1) => Type::Vector(Box::new(each().pop()?)),
            ("cons/c", 2) => each().into_iter().reduce(|first, rest| Type::Pair(Box::new(first), Box::new(rest)))?,
            ("list/c", _) => each().into_iter().rfold(of_kinds("the empty list", &[Null], &[Null]), |rest, first| {
                Type::Pair(Box::new(first), Box::new(rest))
            }),
            ("->" | "->*" | "->i" | "->d" | "case->", 1..) => {
                self.evaluated.extend(is_written.then(|| self.expander.expression(contract, scope)));
                base("a procedure", Filter::kind(Procedure).with_applicable(), Filter::nothing())
            }
            _ => return None,
        })
    }
}
