//! From the core language to a tree that the evaluator can run: variables become slots in frames.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;

use super::State;
use super::value::Value;
use crate::constraints::Options;
use crate::expand::syntax_case::SyntaxOperation;
use crate::expand::{Expr, ExprId, Item, LambdaClause, Model, Operator, Program, VariableId};
use crate::intern::{Pooled, Symbol};
use crate::limits::with_stack;

#[derive(Clone, Copy)]
pub enum Location {
    /// How many frames out, and which slot.
    Local(u32, u32),
    /// A variable from outside the transformer.
    Helper(VariableId),
}

pub enum Code {
    Constant(Value),
    Get(Location),
    Set(Location, Box<Code>),
    /// A definition of the prelude.
    Named(Symbol),
    If(Box<[Code; 3]>),
    OneOf(Box<Code>, Vec<Value>),
    Lambda(Rc<Vec<Clause>>),
    /// The operator comes first.
    Call(Vec<Code>),
    Sequence(Vec<Code>),
    Syntax(Arc<SyntaxOperation>, Vec<Code>),
    /// Where the raised value goes, the body and the handler.
    Guard(Location, Box<[Code; 2]>),
    Reraise(Location),
    Unsupported(String),
}

/// Its parameters are in the first slots of its frame, in the order of the core language.
pub struct Clause {
    pub required: usize,
    pub has_rest: bool,
    pub options: Option<Pooled<Options>>,
    pub slots: usize,
    pub body: Code,
}

/// An expression, as a clause that takes nothing.
pub struct Compiled {
    pub clause: Rc<Vec<Clause>>,
    pub helpers: Vec<VariableId>,
    /// It refers to nothing of the module that it was compiled in.
    pub is_portable: bool,
}

struct Compiler<'a> {
    program: &'a Program,
    state: &'a State,
    /// A procedure has one frame for all its variables, since no part of its body can run twice in one call.
    frames: Vec<IndexSet<VariableId>>,
    guards: Vec<VariableId>,
    helpers: IndexSet<VariableId>,
    is_portable: bool,
}

pub fn compile(program: &Program, state: &State, expression: ExprId) -> Compiled {
    let mut compiler = Compiler {
        program,
        state,
        frames: Vec::new(),
        guards: Vec::new(),
        helpers: IndexSet::new(),
        is_portable: true,
    };
    let clause = compiler.clause(&LambdaClause::plain(Vec::new(), None, expression));
    Compiled {
        clause: Rc::new(vec![clause]),
        is_portable: compiler.is_portable && compiler.helpers.is_empty(),
        helpers: compiler.helpers.into_iter().collect(),
    }
}

impl Compiler<'_> {
    fn clause(&mut self, clause: &LambdaClause) -> Clause {
        self.frames.push(clause.parameters().copied().collect());
        let body = self.code(clause.body);
        let slots = self.frames.pop().map_or(0, |frame| frame.len());
        Clause {
            required: clause.required.len(),
            has_rest: clause.rest.is_some(),
            options: clause.options,
            slots,
            body,
        }
    }

    fn declare(&mut self, variables: impl Iterator<Item = VariableId>) {
        if let Some(frame) = self.frames.last_mut() {
            frame.extend(variables);
        }
    }

    fn locate(&mut self, variable: VariableId) -> Location {
        let found = (0..)
            .zip(self.frames.iter().rev())
            .find_map(|(depth, frame)| Some(Location::Local(depth, frame.get_index_of(&variable)? as u32 + 1)));
        found.unwrap_or_else(|| {
            self.helpers.insert(variable);
            Location::Helper(variable)
        })
    }

    fn set(&mut self, variable: VariableId, value: ExprId) -> Code {
        Code::Set(self.locate(variable), Box::new(self.code(value)))
    }

    fn each(&mut self, ids: &[ExprId]) -> Vec<Code> {
        ids.iter().map(|id| self.code(*id)).collect()
    }

    fn code(&mut self, id: ExprId) -> Code {
        with_stack(|| self.code_here(id))
    }

    fn code_here(&mut self, id: ExprId) -> Code {
        match self.program.expr(id) {
            Expr::Quote(datum) => {
                Code::Constant(self.state.datum(datum, &|ident| crate::read::Ident::plain(ident.name), false))
            }
            Expr::Unspecified => Code::Constant(Value::Void),
            Expr::Reference(variable) => Code::Get(self.locate(*variable)),
            Expr::Operator(Operator::Record(operator)) => {
                self.is_portable = false;
                Code::Constant(Value::RecordOperator(*operator))
            }
            // Chez's procedures of these names are constants elsewhere.
            Expr::Operator(Operator::Primitive(primitive))
                if matches!(primitive.name().as_str(), "most-positive-fixnum" | "most-negative-fixnum")
                    && primitive.home().is_some_and(|home| home.as_str() != "(chezscheme)") =>
            {
                Code::Call(vec![named(primitive.name())])
            }
            Expr::Operator(Operator::Primitive(primitive)) => {
                let is_rackets = primitive.home().is_some_and(|home| {
                    ["(lib ", "(spidey racket"].iter().any(|start| home.as_str().starts_with(start))
                });
                let own = is_rackets
                    .then(|| Symbol::new(&format!("racket:{}", primitive.name())))
                    .filter(|own| super::PRELUDE.contains_key(own));
                named(own.unwrap_or(primitive.name()))
            }
            Expr::Model(Model::Escape, _) => Code::Constant(Value::Void),
            Expr::Model(..) => Code::Unsupported("class".to_owned()),
            Expr::Unbound { name, .. } | Expr::Unknown(name) => {
                let is_shared = super::builtins::find(name.as_str()).is_some() || super::PRELUDE.contains_key(name);
                named(
                    Some(Symbol::new(&format!("racket:{name}")))
                        .filter(|own| !is_shared && super::PRELUDE.contains_key(own))
                        .unwrap_or(*name),
                )
            }
            Expr::Assign(variable, value) => self.set(*variable, *value),
            Expr::If(test, yes, no) => Code::If(Box::new([test, yes, no].map(|part| self.code(*part)))),
            Expr::OneOf(key, data) => {
                let data = data
                    .iter()
                    .map(|datum| self.state.datum(datum, &|ident| crate::read::Ident::plain(ident.name), false))
                    .collect();
                Code::OneOf(Box::new(self.code(*key)), data)
            }
            Expr::Lambda(clauses) => Code::Lambda(Rc::new(clauses.iter().map(|clause| self.clause(clause)).collect())),
            Expr::Call(..) => {
                let parts = self.program.children(id);
                match (self.program.expr(parts[0]), parts.get(1).map(|part| self.program.expr(*part))) {
                    (Expr::Operator(operator), Some(Expr::Quote(datum)))
                        if operator.name().as_str() == "%as-renamed" =>
                    {
                        self.is_portable = false;
                        Code::Constant(self.state.datum(datum, &|ident| ident, false))
                    }
                    _ => Code::Call(self.each(&parts)),
                }
            }
            Expr::Let(bindings, body) => {
                self.declare(bindings.iter().map(|(variable, _)| *variable));
                let mut steps: Vec<Code> =
                    bindings.iter().map(|(variable, value)| self.set(*variable, *value)).collect();
                steps.push(self.code(*body));
                Code::Sequence(steps)
            }
            Expr::Body(items) => {
                self.declare(
                    items
                        .iter()
                        .filter_map(|item| if let Item::Define(variable, _) = item { Some(*variable) } else { None }),
                );
                let step = |item: &Item| match item {
                    Item::Define(variable, value) => Some(self.set(*variable, *value)),
                    Item::Evaluate(value) => Some(self.code(*value)),
                    Item::Record(_) => None,
                };
                Code::Sequence(items.iter().filter_map(step).collect())
            }
            Expr::Syntax(operation, parts) => {
                self.is_portable &=
                    operation.scope.is_built_in() && operation.idents.iter().all(|ident| ident.context == 0);
                Code::Syntax(Arc::clone(operation), self.each(parts))
            }
            Expr::Guard { variable, handler, body } => {
                self.declare(std::iter::once(*variable));
                let body = self.code(*body);
                self.guards.push(*variable);
                let handler = self.code(*handler);
                self.guards.pop();
                Code::Guard(self.locate(*variable), Box::new([body, handler]))
            }
            Expr::Reraise => self
                .guards
                .last()
                .copied()
                .map_or(Code::Constant(Value::Void), |raised| Code::Reraise(self.locate(raised))),
            Expr::Polymorphic(inner) | Expr::Assert(inner, _) | Expr::Conforms(inner, _) | Expr::Contract(inner, _) => {
                self.code(*inner)
            }
            Expr::Parameterize(bindings, body) => {
                let thunk = Code::Lambda(Rc::new(vec![self.clause(&LambdaClause::plain(Vec::new(), None, *body))]));
                let pairs =
                    self.each(&bindings.iter().flat_map(|(parameter, value)| [*parameter, *value]).collect::<Vec<_>>());
                Code::Call([named(Symbol::new("%parameterize")), thunk].into_iter().chain(pairs).collect())
            }
            Expr::Delay { .. } => Code::Unsupported("delay".to_owned()),
            Expr::Load(_) => Code::Unsupported("load".to_owned()),
            Expr::Opaque { form, .. } => {
                self.is_portable = false;
                Code::Unsupported(
                    form.sequence()
                        .and_then(|list| list.items.first()?.name())
                        .or(form.name())
                        .unwrap_or("a form")
                        .to_owned(),
                )
            }
        }
    }
}

fn named(name: Symbol) -> Code {
    super::builtins::find(name.as_str()).map_or(Code::Named(name), |run| Code::Constant(Value::Builtin(name, run)))
}
