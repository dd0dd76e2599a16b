//! The core language that expansion produces. Expressions live in one arena, so depth costs no stack.

use serde::{Deserialize, Serialize};

use super::syntax_case::SyntaxOperation;
use crate::constraints::Options;
use crate::intern::{Pooled, Symbol};
use crate::primitives::{Primitive, TypeSchema};
use crate::read::Syntax;
use crate::source::Place;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

/// A top-level variable, as every module names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Global {
    /// A library's name, or the first file of a program that is joined by `load`.
    pub owner: Symbol,
    pub name: Symbol,
}

impl Global {
    pub fn with_contract(owner: Symbol, name: Symbol) -> Self {
        Self { owner, name: Symbol::new(&format!("{name} 0")) }
    }

    /// A transformer runs a procedure without its contract.
    pub fn without_contract(self) -> Self {
        self.name.as_str().strip_suffix(" 0").map_or(self, |name| Self { name: Symbol::new(name), ..self })
    }

    /// Its name in the source, without what makes it unique.
    pub fn spelling(self) -> Symbol {
        let name = self.name.as_str().trim_start_matches("@ ");
        Symbol::new(
            name.rsplit_once(' ').filter(|(_, count)| count.parse::<u32>().is_ok()).map_or(name, |(name, _)| name),
        )
    }

    /// Whether it is the builder of a record type, which only the definitions of its subtypes can use.
    pub fn is_protocol(self) -> bool {
        self.name.as_str().starts_with("%protocol")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Private,
    Exported(Global),
    Imported(Global),
    /// At a top level that several files share; any of them may define or assign it.
    Shared(Global),
}

#[derive(Debug)]
pub struct Variable {
    pub name: Symbol,
    pub place: Place,
    /// Its name stands in the source, at its place.
    pub is_written: bool,
    pub linkage: Linkage,
    /// Its value may change after its definition, here or in another module.
    pub assigned: bool,
    /// Other modules may assign it.
    pub assignable: bool,
    /// Code that is not understood may read and assign it.
    pub exposed: bool,
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RecordType {
    /// The type's name, a space, and what makes it unique.
    pub identity: Symbol,
    pub parent: Option<Pooled<RecordType>>,
    /// It is made in a way that allows subtypes.
    pub is_extensible: bool,
    /// If it or an ancestor has a protocol, the variable that its subtypes make their constructors with.
    /// For an applicable struct, the one with its procedure.
    pub builder: Option<Global>,
    /// Each field's name, and whether it is mutable. The parent's come first.
    pub fields: Vec<(Symbol, bool)>,
    /// The fields whose contents pass through code that is out of sight.
    pub unknown_fields: Vec<u32>,
    /// It is defined inside a procedure, so each call makes a new type.
    pub generative: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum RecordAction {
    Descriptor,
    /// The field that each argument fills.
    Construct(Vec<u32>),
    Test,
    Get(u32),
    Set(u32),
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RecordOperator {
    pub name: Symbol,
    pub record: Pooled<RecordType>,
    pub action: RecordAction,
}

/// A procedure that is known by name, and analysed afresh at each use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Primitive(Primitive),
    Record(Pooled<RecordOperator>),
}

impl Operator {
    /// Empty for an operator that is not built in, whatever it is called.
    pub fn standard_name(self) -> &'static str {
        if let Self::Primitive(primitive) = self { primitive.standard_name() } else { "" }
    }
    pub fn name(self) -> Symbol {
        match self {
            Self::Primitive(primitive) => primitive.name(),
            Self::Record(operator) => operator.name,
        }
    }
}

#[derive(Debug)]
pub struct LambdaClause {
    pub required: Vec<VariableId>,
    pub rest: Option<VariableId>,
    pub options: Option<Pooled<Options>>,
    /// One for each optional argument, and then one for each key.
    pub optional: Vec<VariableId>,
    pub body: ExprId,
}

impl LambdaClause {
    pub fn plain(required: Vec<VariableId>, rest: Option<VariableId>, body: ExprId) -> Self {
        Self { required, rest, options: None, optional: Vec::new(), body }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &VariableId> {
        self.required.iter().chain(&self.rest).chain(&self.optional)
    }

    pub fn arities(&self) -> impl Iterator<Item = (u32, bool)> + Clone + use<> {
        Options::arities(self.options, self.required.len() as u32, self.rest.is_some())
    }

    pub fn accepts(&self, count: usize) -> bool {
        self.arities().any(|(least, more)| count == least as usize || (more && count > least as usize))
    }
}

#[derive(Debug)]
pub enum Item {
    Define(VariableId, ExprId),
    Record(Vec<Pooled<RecordOperator>>),
    Evaluate(ExprId),
}

/// What the built-in macros for Racket's classes, units and structs are made of. `docs/primitives.md` describes each.
#[derive(Debug)]
pub enum Model {
    Escape,
    Either,
    /// The parent, and then a value for each name.
    Members(Vec<Symbol>),
    /// An instance whose parents come later.
    Object,
    Adopt,
    IsInstance,
    Member(Symbol),
    Method {
        name: Symbol,
        operation: Symbol,
        description: Symbol,
    },
    Initializes(Symbol),
}

#[derive(Debug)]
pub struct Contract {
    pub schema: TypeSchema,
    pub name: Symbol,
    pub position: u32,
    /// If that argument is a procedure, whether this is its result or a parameter.
    pub part: Option<Symbol>,
    pub party: crate::constraints::Party,
}

#[derive(Debug)]
pub enum Expr {
    Quote(Syntax),
    /// The value of a one-armed `if` whose test fails, and its like.
    Unspecified,
    Reference(VariableId),
    Operator(Operator),
    Unbound {
        name: Symbol,
        help: Option<String>,
    },
    /// A name whose meaning is out of sight.
    Unknown(Symbol),
    Assign(VariableId, ExprId),
    If(ExprId, ExprId, ExprId),
    /// Whether a value is `eqv?` to one of the data.
    OneOf(ExprId, Vec<Syntax>),
    Lambda(Vec<LambdaClause>),
    Call(ExprId, Vec<ExprId>),
    Let(Vec<(VariableId, ExprId)>, ExprId),
    /// Definitions and expressions in order, as in `letrec*`.
    Body(Vec<Item>),
    Delay {
        value: ExprId,
        forces: bool,
    },
    Parameterize(Vec<(ExprId, ExprId)>, ExprId),
    Guard {
        variable: VariableId,
        handler: ExprId,
        body: ExprId,
    },
    /// Ends the handler of a `guard` that has no `else`.
    Reraise,
    Polymorphic(ExprId),
    Assert(ExprId, Box<TypeSchema>),
    /// A form that was not understood, with what was made of its parts.
    Opaque {
        form: Syntax,
        parts: Vec<ExprId>,
    },
    /// Takes syntax apart, or puts it together.
    Syntax(Arc<SyntaxOperation>, Vec<ExprId>),
    Model(Model, Vec<ExprId>),
    Contract(ExprId, Box<Contract>),
    Load(Symbol),
    /// A signature declares this type for the value.
    Conforms(ExprId, Primitive),
}

#[derive(Debug, Default)]
pub struct Program {
    pub expressions: Vec<(Expr, Place)>,
    pub variables: Vec<Variable>,
    /// The built-in libraries that it imports, by the names that it uses.
    pub built_in_imports: std::collections::BTreeSet<Symbol>,
    /// The forms inside tests that expect an error.
    pub expected_to_fail: rustc_hash::FxHashSet<Place>,
    /// Those among the operands of a call that may really be a macro use.
    pub maybe_in_macro: rustc_hash::FxHashSet<Place>,
    /// Where one value is needed, its implementation takes the first of several.
    pub truncates_values: bool,
    /// Its pairs are immutable, and its structs may be procedures.
    pub is_racket: bool,
}

impl Program {
    pub fn add(&mut self, expr: Expr, place: Place) -> ExprId {
        self.expressions.push((expr, place));
        ExprId(self.expressions.len() as u32 - 1)
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.expressions[id.0 as usize].0
    }

    pub fn place(&self, id: ExprId) -> Place {
        self.expressions[id.0 as usize].1
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub fn variable_mut(&mut self, id: VariableId) -> &mut Variable {
        &mut self.variables[id.0 as usize]
    }

    /// Each expression comes after its children in the arena.
    pub fn children(&self, id: ExprId) -> Vec<ExprId> {
        match self.expr(id) {
            Expr::Assign(_, inner)
            | Expr::OneOf(inner, _)
            | Expr::Polymorphic(inner)
            | Expr::Conforms(inner, _)
            | Expr::Assert(inner, _)
            | Expr::Contract(inner, _)
            | Expr::Delay { value: inner, .. } => {
                vec![*inner]
            }
            Expr::If(test, yes, no) => vec![*test, *yes, *no],
            Expr::Lambda(clauses) => clauses.iter().map(|clause| clause.body).collect(),
            Expr::Call(operator, operands) => std::iter::once(operator).chain(operands).copied().collect(),
            Expr::Let(bindings, body) => bindings.iter().map(|(_, value)| *value).chain([*body]).collect(),
            Expr::Body(items) => (items.iter())
                .filter_map(|item| match item {
                    Item::Define(_, value) | Item::Evaluate(value) => Some(*value),
                    Item::Record(_) => None,
                })
                .collect(),
            Expr::Parameterize(bindings, body) => {
                bindings.iter().flat_map(|(name, value)| [*name, *value]).chain([*body]).collect()
            }
            Expr::Guard { handler, body, .. } => vec![*body, *handler],
            Expr::Opaque { parts, .. } | Expr::Syntax(_, parts) | Expr::Model(_, parts) => parts.clone(),
            _ => Vec::new(),
        }
    }
}
