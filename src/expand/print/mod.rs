//! Prints expanded modules as one program that a Scheme can run.
//!
//! Every variable gets a suffix that is its own, so no name can capture another or hide a built-in.

mod header;
mod record;
mod syntax;

use std::collections::BTreeSet;

pub use header::Target;

use indexmap::IndexSet;

use super::Expansion;
use super::core::{Expr, ExprId, Global, Item, LambdaClause, Linkage, Operator, Program, RecordOperator, VariableId};
use crate::intern::{Pooled, Symbol};
use crate::layout::{Doc, form, list, text};
use crate::limits::with_stack;
use crate::read::{Literal, Node, Syntax};
use header::Header;

const WIDTH: usize = 100;

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Global(Global),
    Local(usize, VariableId),
    Record(Pooled<RecordOperator>),
    Descriptor(Pooled<super::core::RecordType>),
}

struct Printer<'a> {
    modules: &'a [(Symbol, Expansion)],
    current: usize,
    printed: BTreeSet<usize>,
    identities: IndexSet<Identity>,
    header: Header,
    /// The handlers of `guard` around what is being printed.
    guards: u32,
}

/// `modules` are in the order in which they run, each with its file. Those from `first_loaded` on run when loaded.
pub fn print_program(modules: &[(Symbol, Expansion)], first_loaded: usize, target: Target) -> String {
    let imported = modules.iter().flat_map(|(_, expansion)| expansion.program.built_in_imports.iter().copied());
    let header = Header::new(target, imported.collect());
    let mut printer =
        Printer { modules, current: 0, printed: BTreeSet::new(), identities: IndexSet::new(), header, guards: 0 };
    let forms: Vec<Doc> = (0..first_loaded).flat_map(|index| printer.module(index)).collect();
    printer.header.imports().iter().chain(&forms).map(|form| form.laid_out(WIDTH) + "\n").collect()
}

impl<'a> Printer<'a> {
    fn program(&self) -> &'a Program {
        &self.modules[self.current].1.program
    }

    fn module(&mut self, index: usize) -> Vec<Doc> {
        self.printed.insert(index);
        let outer = std::mem::replace(&mut self.current, index);
        let mut forms = Vec::new();
        if let Expr::Body(items) = self.program().expr(self.modules[index].1.body) {
            for item in items {
                let loaded = match item {
                    Item::Evaluate(id) => self.loaded_module(*id),
                    _ => None,
                };
                match loaded {
                    Some(loaded) => forms.extend(with_stack(|| self.module(loaded))),
                    None => forms.push(self.item(item)),
                }
            }
        }
        self.current = outer;
        self.printed.remove(&index);
        forms
    }

    fn loaded_module(&self, id: ExprId) -> Option<usize> {
        let Expr::Load(path) = self.program().expr(id) else { return None };
        self.modules.iter().rposition(|(file, _)| file == path).filter(|index| !self.printed.contains(index))
    }

    fn unique(&mut self, spelling: Symbol, identity: Identity) -> Doc {
        let number = self.identities.insert_full(identity).0;
        self.name(&format!("{spelling}.{number}"))
    }

    fn name(&self, name: &str) -> Doc {
        Doc::Text(self.header.notation().name(name))
    }

    fn datum(&self, datum: &Syntax) -> Doc {
        Doc::Text(self.header.notation().datum(datum))
    }

    fn quoted(&self, datum: &Syntax) -> Doc {
        match &datum.node {
            Node::Literal(Literal::Special(crate::read::SpecialKind::Void, _)) => text("(if #f #f)"),
            Node::Literal(literal) if !matches!(literal, Literal::Special(..)) => self.datum(datum),
            _ => Doc::Text(format!("'{}", self.header.notation().datum(datum))),
        }
    }

    fn variable(&mut self, id: VariableId) -> Doc {
        let variable = self.program().variable(id);
        let (spelling, identity) = match variable.linkage {
            Linkage::Private => (variable.name, Identity::Local(self.current, id)),
            Linkage::Exported(global) | Linkage::Imported(global) | Linkage::Shared(global) => {
                (global.spelling(), Identity::Global(global))
            }
        };
        // Code that was not understood is printed as written, and has to find the names that it mentions.
        if variable.exposed && variable.linkage == Linkage::Private && variable.is_written {
            return self.name(spelling.as_str());
        }
        // `+.1` would be a number.
        self.unique(
            if matches!(spelling.as_str(), "+" | "-") { Symbol::new(&format!("_{spelling}")) } else { spelling },
            identity,
        )
    }

    fn built_in(&mut self, name: &str) -> Doc {
        self.header.standard(name)
    }

    fn item(&mut self, item: &Item) -> Doc {
        match item {
            Item::Define(variable, value) => form("define", [self.variable(*variable), self.expr(*value)]),
            Item::Evaluate(value) => self.expr(*value),
            Item::Record(operators) => self.record(operators),
        }
    }

    fn clause(&mut self, clause: &LambdaClause) -> [Doc; 2] {
        let mut formals: Vec<Doc> = clause.required.iter().map(|id| self.variable(*id)).collect();
        if let Some(options) = clause.options {
            let absent = self.quoted(&Syntax::literal(
                Literal::Keyword(Symbol::new(Literal::ABSENT)),
                self.program().place(clause.body),
            ));
            for (index, id) in clause.optional.iter().enumerate() {
                let key = index.checked_sub(options.optional as usize);
                formals.extend(
                    (index == 0 || key == Some(0)).then(|| text(if key.is_some() { "#:key" } else { "#:optional" })),
                );
                let keyword =
                    key.map(|key| Doc::Text(format!("#:{}", self.header.notation().name(options.keys[key].as_str()))));
                formals.push(list([self.variable(*id), absent.clone()].into_iter().chain(keyword)));
            }
            formals.extend((options.allows_other_keys && options.keys.is_empty()).then(|| text("#:key")));
            formals.extend(options.allows_other_keys.then(|| text("#:allow-other-keys")));
        }
        let formals = match clause.rest {
            Some(rest) if formals.is_empty() => self.variable(rest),
            Some(rest) => {
                formals.extend([text("."), self.variable(rest)]);
                list(formals)
            }
            None => list(formals),
        };
        [formals, self.expr(clause.body)]
    }

    fn body(&mut self, items: &[Item]) -> Doc {
        // R6RS wants definitions first, so an expression among them becomes one.
        let definitions = items.iter().rposition(|item| !matches!(item, Item::Evaluate(_))).map_or(0, |last| last + 1);
        let mut forms = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let printed = self.item(item);
            let is_early = index < definitions
                && matches!(item, Item::Evaluate(id) if !matches!(self.program().expr(*id), Expr::Opaque { .. }));
            forms.push(if is_early {
                form("define", [text(&format!("effect{index}")), form("begin", [printed, text("#f")])])
            } else {
                printed
            });
        }
        if definitions == items.len() {
            forms.push(text("(if #f #f)"));
        }
        if definitions == 0 { form("begin", forms) } else { form("let ()", forms) }
    }

    fn expr(&mut self, id: ExprId) -> Doc {
        with_stack(|| self.expr_here(id))
    }

    fn expr_here(&mut self, id: ExprId) -> Doc {
        match self.program().expr(id) {
            Expr::Quote(datum) => self.quoted(datum),
            Expr::Unspecified => text("(if #f #f)"),
            Expr::Reference(variable) => self.variable(*variable),
            Expr::Operator(Operator::Primitive(primitive)) => self.header.primitive(*primitive),
            Expr::Operator(Operator::Record(operator)) => self.record_operator(*operator),
            Expr::Syntax(operation, parts) => self.syntax_operation(operation, parts),
            Expr::Unbound { name: spelling, .. } | Expr::Unknown(spelling) => self.name(spelling.as_str()),
            Expr::Assign(variable, value) => form("set!", [self.variable(*variable), self.expr(*value)]),
            Expr::If(test, yes, no) if matches!(self.program().expr(*no), Expr::Unspecified) => {
                form("if", [self.expr(*test), self.expr(*yes)])
            }
            Expr::If(test, yes, no) => form("if", [self.expr(*test), self.expr(*yes), self.expr(*no)]),
            Expr::OneOf(key, data) => {
                form("memv", [self.expr(*key), self.quoted(&Syntax::list(data.clone(), self.program().place(id)))])
            }
            Expr::Lambda(clauses) if clauses.iter().any(|clause| clause.options.is_some()) => {
                form("case-lambda*", clauses.iter().map(|clause| list(self.clause(clause))))
            }
            Expr::Lambda(clauses) if clauses.len() == 1 => form("lambda", self.clause(&clauses[0])),
            Expr::Lambda(clauses) => list(
                std::iter::once(self.built_in("case-lambda"))
                    .chain(clauses.iter().map(|clause| list(self.clause(clause)))),
            ),
            Expr::Call(operator, operands) => {
                list(std::iter::once(operator).chain(operands).map(|part| self.expr(*part)))
            }
            Expr::Let(bindings, body) => {
                let bindings =
                    list(bindings.iter().map(|(variable, value)| list([self.variable(*variable), self.expr(*value)])));
                form("let", [bindings, self.expr(*body)])
            }
            Expr::Body(items) => self.body(items),
            Expr::Delay { value, forces: true } if self.header.is_r6rs() => {
                list([self.built_in("delay"), list([self.built_in("force"), self.expr(*value)])])
            }
            Expr::Delay { value, forces } => {
                list([self.built_in(if *forces { "delay-force" } else { "delay" }), self.expr(*value)])
            }
            Expr::Parameterize(bindings, body) => {
                let bindings =
                    list(bindings.iter().map(|(parameter, value)| list([self.expr(*parameter), self.expr(*value)])));
                list([self.built_in("parameterize"), bindings, self.expr(*body)])
            }
            Expr::Guard { variable, handler, body } => self.guard(*variable, *handler, *body),
            Expr::Reraise if self.guards == 0 => text("#f"),
            Expr::Reraise => text("unhandled"),
            Expr::Polymorphic(value) | Expr::Conforms(value, _) | Expr::Assert(value, _) | Expr::Contract(value, _) => {
                self.expr(*value)
            }
            Expr::Model(model, parts) => {
                list(std::iter::once(text(&format!("#<{model:?}>"))).chain(parts.iter().map(|part| self.expr(*part))))
            }
            Expr::Opaque { form, .. } => self.datum(form),
            Expr::Load(path) => {
                list([self.built_in("load"), Doc::Text(Literal::String(path.as_str().into()).to_string())])
            }
        }
    }

    /// The clauses run inside one test, which fails only if they come to `unhandled`; the host's `guard` then raises again.
    fn guard(&mut self, variable: VariableId, handler: ExprId, body: ExprId) -> Doc {
        self.guards += 1;
        let run = form("call-with-values", [form("lambda ()", [self.expr(handler)]), text("list")]);
        self.guards -= 1;
        let handled = text("(and (not (memq unhandled results)) results)");
        let test = form("let*", [list([text("(unhandled (list #f))"), list([text("results"), run])]), handled]);
        let clause = list([test, text("=>"), text("(lambda (results) (apply values results))")]);
        list([self.built_in("guard"), list([self.variable(variable), clause]), self.expr(body)])
    }
}
