//! Prints expanded modules as one program that a Scheme can run.
//!
//! Every variable gets a suffix that is its own, so no name can capture another or hide a built-in.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::Expansion;
use super::core::{
    Expr, ExprId, Global, Item, LambdaClause, Linkage, Operator, Program, RecordAction, RecordOperator, VariableId,
};
use crate::intern::{Pooled, Symbol};
use crate::layout::{Doc, form, list, name, text};
use crate::limits::with_stack;
use crate::primitives;
use crate::read::{Node, Syntax};

const WIDTH: usize = 100;

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Global(Global),
    Local(usize, VariableId),
    Record(Pooled<RecordOperator>),
}

struct Printer<'a> {
    modules: &'a [(Symbol, Expansion)],
    current: usize,
    printed: BTreeSet<usize>,
    identities: IndexSet<Identity>,
    built_ins: BTreeSet<Symbol>,
}

/// `modules` are in the order in which they run, each with its file. Those from `first_loaded` on run when loaded.
/// A program that imports at all has `other_imports`: the import sets that nothing here supplies.
pub fn print_program(
    modules: &[(Symbol, Expansion)],
    first_loaded: usize,
    other_imports: Option<BTreeSet<String>>,
) -> String {
    let mut printer = Printer {
        modules,
        current: 0,
        printed: BTreeSet::new(),
        identities: IndexSet::new(),
        built_ins: BTreeSet::new(),
    };
    let mut forms: Vec<Doc> = (0..first_loaded).flat_map(|index| printer.module(index)).collect();
    if let Some(others) = other_imports {
        let home = |name: &Symbol| {
            primitives::libraries().find(|(_, exports)| exports.contains(name)).map(|(library, _)| library)
        };
        let libraries: BTreeSet<Symbol> =
            printer.built_ins.iter().filter_map(home).chain([Symbol::new("(scheme base)")]).collect();
        forms.insert(
            0,
            form(
                "import",
                libraries.iter().map(|library| library.as_str()).chain(others.iter().map(String::as_str)).map(text),
            ),
        );
    }
    forms.iter().map(|form| form.laid_out(WIDTH) + "\n").collect()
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
        name(&format!("{spelling}.{}", self.identities.insert_full(identity).0))
    }

    fn variable(&mut self, id: VariableId) -> Doc {
        let variable = self.program().variable(id);
        let (spelling, identity) = match variable.linkage {
            Linkage::Private => (variable.name, Identity::Local(self.current, id)),
            Linkage::Exported(global) | Linkage::Imported(global) | Linkage::Shared(global) => {
                (global.name, Identity::Global(global))
            }
        };
        // Code that was not understood is printed as written, and has to find the names that it mentions.
        if variable.exposed && variable.linkage == Linkage::Private {
            return name(spelling.as_str());
        }
        // `+.1` would be a number.
        self.unique(
            if matches!(spelling.as_str(), "+" | "-") { Symbol::new(&format!("_{spelling}")) } else { spelling },
            identity,
        )
    }

    fn built_in(&mut self, name: &str) -> Doc {
        self.built_ins.insert(Symbol::new(name));
        text(name)
    }

    fn item(&mut self, item: &Item) -> Doc {
        match item {
            Item::Define(variable, value) => form("define", [self.variable(*variable), self.expr(*value)]),
            Item::Evaluate(value) => self.expr(*value),
            Item::Record(operators) => self.record(operators),
        }
    }

    fn record(&mut self, operators: &[Pooled<RecordOperator>]) -> Doc {
        let record = operators[0].record;
        let field = |index: u32| name(&format!("{}.{index}", record.fields[index as usize].0));
        let (mut constructor, mut predicate) = (text("#f"), text("#f"));
        let mut fields: BTreeMap<u32, Vec<Doc>> =
            (0..record.fields.len() as u32).map(|index| (index, vec![field(index)])).collect();
        for operator in &operators[1..] {
            let written = self.unique(operator.name, Identity::Record(*operator));
            match &operator.action {
                RecordAction::Construct(given) => {
                    constructor = list(std::iter::once(written).chain(given.iter().map(|index| field(*index))))
                }
                RecordAction::Get(index) | RecordAction::Set(index) => fields.entry(*index).or_default().push(written),
                RecordAction::Test | RecordAction::Descriptor => predicate = written,
            }
        }
        let type_name = self.unique(operators[0].name, Identity::Record(operators[0]));
        form(
            "define-record-type",
            [type_name, constructor, predicate].into_iter().chain(fields.into_values().map(list)),
        )
    }

    fn clause(&mut self, clause: &LambdaClause) -> [Doc; 2] {
        let mut formals: Vec<Doc> = clause.required.iter().map(|id| self.variable(*id)).collect();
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
        let quoted = |datum: &Syntax| {
            Doc::Text(format!("{}{datum}", if matches!(datum.node, Node::Literal(_)) { "" } else { "'" }))
        };
        match self.program().expr(id) {
            Expr::Quote(datum) => quoted(datum),
            Expr::Unspecified => text("(if #f #f)"),
            Expr::Reference(variable) => self.variable(*variable),
            Expr::Operator(Operator::Primitive(primitive)) => self.built_in(primitive.name().as_str()),
            Expr::Operator(Operator::Record(operator)) => self.unique(operator.name, Identity::Record(*operator)),
            Expr::Unbound { name: spelling, .. } | Expr::Unknown(spelling) => name(spelling.as_str()),
            Expr::Assign(variable, value) => form("set!", [self.variable(*variable), self.expr(*value)]),
            Expr::If(test, yes, no) if matches!(self.program().expr(*no), Expr::Unspecified) => {
                form("if", [self.expr(*test), self.expr(*yes)])
            }
            Expr::If(test, yes, no) => form("if", [self.expr(*test), self.expr(*yes), self.expr(*no)]),
            Expr::OneOf(key, data) => {
                form("memv", [self.expr(*key), quoted(&Syntax::list(data.clone(), self.program().place(id)))])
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
            Expr::Delay { value, forces } => {
                list([self.built_in(if *forces { "delay-force" } else { "delay" }), self.expr(*value)])
            }
            Expr::Parameterize(bindings, body) => {
                let bindings =
                    list(bindings.iter().map(|(parameter, value)| list([self.expr(*parameter), self.expr(*value)])));
                form("parameterize", [bindings, self.expr(*body)])
            }
            Expr::Guard { variable, handler, body } => self.guard(*variable, *handler, *body),
            Expr::Reraise => text("unhandled"),
            Expr::Polymorphic(value) | Expr::Conforms(value, _) | Expr::Assert(value, _) => self.expr(*value),
            Expr::Opaque { form, .. } => Doc::Text(form.to_string()),
            Expr::Load(path) => {
                list([self.built_in("load"), Doc::Text(crate::read::Literal::String(path.as_str().into()).to_string())])
            }
        }
    }

    /// The clauses run inside one test, which fails only if they come to `unhandled`; the host's `guard` then raises again.
    fn guard(&mut self, variable: VariableId, handler: ExprId, body: ExprId) -> Doc {
        let run = form("call-with-values", [form("lambda ()", [self.expr(handler)]), text("list")]);
        let handled = text("(and (not (memq unhandled results)) results)");
        let test = form("let*", [list([text("(unhandled (list #f))"), list([text("results"), run])]), handled]);
        let clause = list([test, text("=>"), text("(lambda (results) (apply values results))")]);
        form("guard", [list([self.variable(variable), clause]), self.expr(body)])
    }
}
