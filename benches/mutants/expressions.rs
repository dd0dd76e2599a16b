//! Finds the expressions of an R4RS program, each with the variables in scope there.

use crate::syntax::{Node, Shape};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Call,
    Operator,
    Variable,
    Literal,
    Special,
}

pub struct Expression<'a> {
    pub node: &'a Node<'a>,
    pub role: Role,
    pub locals: Vec<&'a str>,
}

pub fn expressions<'a>(forms: &'a [Node<'a>]) -> Vec<Expression<'a>> {
    let mut walk = Walk { found: Vec::new(), locals: Vec::new() };
    walk.each(forms);
    walk.found
}

/// The names that the `define`s among these forms bind.
pub fn defined<'a>(forms: &'a [Node<'a>]) -> Vec<&'a str> {
    let targets = forms.iter().filter(|form| form.head() == "define").filter_map(|form| form.items().get(1));
    targets.map(|target| if target.is_symbol() { target.text } else { target.head() }).collect()
}

fn parameters<'a>(nodes: &'a [Node<'a>]) -> Vec<&'a str> {
    nodes.iter().map(|node| node.text).filter(|name| *name != ".").collect()
}

struct Walk<'a> {
    found: Vec<Expression<'a>>,
    locals: Vec<&'a str>,
}

impl<'a> Walk<'a> {
    fn note(&mut self, node: &'a Node<'a>, role: Role) {
        self.found.push(Expression { node, role, locals: self.locals.clone() });
    }

    fn each(&mut self, nodes: &'a [Node<'a>]) {
        nodes.iter().filter(|node| !["else", "=>"].contains(&node.text)).for_each(|node| self.expression(node));
    }

    fn body(&mut self, bound: Vec<&'a str>, forms: &'a [Node<'a>]) {
        self.locals.extend(bound.into_iter().chain(defined(forms)));
        self.each(forms);
    }

    fn template(&mut self, node: &'a Node<'a>) {
        match &node.shape {
            Shape::Unquote(inner) => self.expression(inner),
            _ => node.items().iter().for_each(|item| self.template(item)),
        }
    }

    fn expression(&mut self, node: &'a Node<'a>) {
        match &node.shape {
            Shape::Symbol => self.note(node, Role::Variable),
            Shape::Quasiquote(template) => self.template(template),
            Shape::List(items) if !items.is_empty() && node.head() != "quote" => {
                let outer = self.locals.len();
                let role = self.form(node, items);
                self.locals.truncate(outer);
                if node.head() != "define" {
                    self.note(node, role);
                }
            }
            _ => self.note(node, Role::Literal),
        }
    }

    fn form(&mut self, node: &'a Node<'a>, items: &'a [Node<'a>]) -> Role {
        match (if self.locals.contains(&node.head()) { "" } else { node.head() }, items) {
            ("define" | "set!", [_, name, value @ ..]) if name.is_symbol() => self.each(value),
            ("define", [_, header, body @ ..]) => self.body(parameters(header.after(1)), body),
            ("lambda", [_, rest, body @ ..]) if rest.is_symbol() => self.body(vec![rest.text], body),
            ("lambda", [_, list, body @ ..]) => self.body(parameters(list.items()), body),
            ("let", [_, name, bindings, body @ ..]) if name.is_symbol() => {
                let bound = self.initial_values(bindings);
                self.body([vec![name.text], bound].concat(), body);
            }
            ("let", [_, bindings, body @ ..]) => {
                let bound = self.initial_values(bindings);
                self.body(bound, body);
            }
            ("let*", [_, bindings, body @ ..]) => {
                for binding in bindings.items() {
                    self.each(binding.after(1));
                    self.locals.push(binding.head());
                }
                self.body(Vec::new(), body);
            }
            ("letrec", [_, bindings, body @ ..]) => {
                self.locals.extend(bindings.items().iter().map(Node::head));
                self.initial_values(bindings);
                self.body(Vec::new(), body);
            }
            ("do", [_, bindings, exit, body @ ..]) => {
                let bound = self.initial_values(bindings);
                self.body(bound, body);
                bindings.items().iter().for_each(|binding| self.each(binding.after(2)));
                self.each(exit.items());
            }
            ("cond", [_, clauses @ ..]) => clauses.iter().for_each(|clause| self.each(clause.items())),
            ("case", [_, key, clauses @ ..]) => {
                self.expression(key);
                clauses.iter().for_each(|clause| self.each(clause.after(1)));
            }
            ("if" | "and" | "or" | "begin" | "delay" | "when" | "unless", [_, rest @ ..]) => self.each(rest),
            _ => {
                if items[0].is_symbol() {
                    self.note(&items[0], Role::Operator);
                } else {
                    self.expression(&items[0]);
                }
                self.each(&items[1..]);
                return Role::Call;
            }
        }
        Role::Special
    }

    fn initial_values(&mut self, bindings: &'a Node<'a>) -> Vec<&'a str> {
        bindings.items().iter().filter_map(|binding| binding.items().get(1)).for_each(|value| self.expression(value));
        bindings.items().iter().map(Node::head).collect()
    }
}
