//! `syntax-case`, `syntax` and `quasisyntax`, as operations that the evaluator runs.

use std::sync::Arc;

use super::core::{Expr, ExprId, VariableId};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::syntax_rules::{Compiler, Pattern, Template};
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Node, Syntax};

#[derive(Debug)]
pub enum SyntaxAction {
    /// Gives a vector with what each variable matched in its one operand, or `#f`.
    Match(Pattern),
    /// Each variable is in this slot of the operand at its own position.
    Fill(Template, Vec<u32>),
}

#[derive(Debug)]
pub struct SyntaxOperation {
    pub action: SyntaxAction,
    /// The pattern or the template, as it was written.
    pub written: Syntax,
    /// The pattern variables, each with its number of ellipses.
    pub variables: Vec<(Ident, u32)>,
    /// The other names, and the scope in which they have their meaning.
    pub idents: Vec<Ident>,
    pub scope: ScopeId,
}

impl Expander<'_> {
    pub(super) fn syntax_case(&mut self, form: &Syntax, parts: &[Syntax], scope: ScopeId) -> Expanded<ExprId> {
        let ([subject, literals, clauses @ ..], place) = (parts, form.place) else {
            return Err(self.malformed(Keyword::SyntaxCase, form));
        };
        let (value, subject) = (self.expression(subject, scope), self.new_variable(Symbol::new("subject"), place));
        let mut branches = Vec::new();
        for clause in clauses {
            let Some([written, fender @ .., result]) = clause.items().filter(|parts| parts.len() < 4) else {
                return Err(self.malformed(Keyword::SyntaxCase, clause));
            };
            let mut compiler = Compiler::new(self, scope).with_literals(literals)?;
            let action = SyntaxAction::Match(compiler.pattern(written, 0)?);
            let (variables, idents) = (compiler.variables, compiler.names.into_iter().collect());
            let (matches, inner) = (self.new_variable(Symbol::new("matches"), place), self.new_scope(Some(scope)));
            for (slot, (ident, depth)) in (0..).zip(&variables) {
                self.bind(inner, *ident, Binding::Pattern { matches, slot, depth: *depth });
            }
            let operation = SyntaxOperation {
                action,
                written: written.clone(),
                variables,
                idents,
                scope: self.transformer_scope.unwrap_or(scope),
            };
            let attempt = self.operation_on(operation, &[subject]);
            let mut test = self.program.add(Expr::Reference(matches), place);
            if let [fender] = fender {
                let (holds, fails) = (
                    self.expression(fender, inner),
                    self.program.add(Expr::Quote(Syntax::literal(Literal::Boolean(false), place)), place),
                );
                test = self.program.add(Expr::If(test, holds, fails), place);
            }
            branches.push((matches, attempt, test, self.expression(result, inner)));
        }
        let complaint = self.program.add(
            Expr::Quote(Syntax::literal(Literal::String("no clause of `syntax-case` matches".into()), place)),
            place,
        );
        let failure = self.call_standard("error", vec![complaint], place);
        let chain = branches.into_iter().rfold(failure, |rest, (matches, attempt, test, result)| {
            let choice = self.program.add(Expr::If(test, result, rest), place);
            self.program.add(Expr::Let(vec![(matches, attempt)], choice), place)
        });
        Ok(self.program.add(Expr::Let(vec![(subject, value)], chain), place))
    }

    fn operation_on(&mut self, operation: SyntaxOperation, operands: &[VariableId]) -> ExprId {
        let place = operation.written.place;
        let parts = operands.iter().map(|variable| self.program.add(Expr::Reference(*variable), place)).collect();
        self.program.add(Expr::Syntax(Arc::new(operation), parts), place)
    }

    pub(super) fn syntax_template(&mut self, written: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let (mut compiler, mut sources) = (Compiler::new(self, scope), Vec::new());
        written.walk(|part| {
            if let Some(ident) = part.ident()
                && let Some(Binding::Pattern { matches, slot, depth }) = self.resolve(ident, scope)
                && !compiler.variables.contains(&(ident, depth))
            {
                compiler.variables.push((ident, depth));
                sources.push((matches, slot));
            }
        });
        let template = compiler.template(written, 0, true, &mut Vec::new()).map_err(|problem| {
            // Not every attribute of a syntax class is known, nor what a form that is not understood binds.
            let mut is_doubtful = self.is_open(scope);
            written.walk(|part| is_doubtful |= part.name().is_some_and(|name| name.trim_matches('.').contains('.')));
            if self.is_racket() && is_doubtful {
                let message = "this template has pattern variables that are not known".to_owned();
                return Self::not_understood(written.place, message).about(Symbol::new("syntax"));
            }
            problem
        })?;
        let (variables, idents): (_, Vec<Ident>) = (compiler.variables, compiler.names.into_iter().collect());
        if self.transformer_scope.is_none() {
            let mentioned: Vec<Binding> = idents.iter().filter_map(|ident| self.resolve(*ident, scope)).collect();
            self.in_templates.extend(mentioned);
        }
        let (operands, slots): (Vec<_>, _) = sources.into_iter().unzip();
        let (action, scope) = (SyntaxAction::Fill(template, slots), self.transformer_scope.unwrap_or(scope));
        Ok(self.operation_on(SyntaxOperation { action, written: written.clone(), variables, idents, scope }, &operands))
    }

    /// Binds each unquoted expression to a pattern variable.
    pub(super) fn quasisyntax(&mut self, template: &Syntax, scope: ScopeId) -> ExprId {
        let (mut bindings, place) = (Vec::new(), template.place);
        let plain = self.without_unquotes(template, 0, scope, &mut bindings);
        let operands = [Syntax::list(bindings, place), self.rewritten("syntax", &[plain], place)];
        let form = self.rewritten("with-syntax", &operands, place);
        self.expression(&form, scope)
    }

    fn syntax_mark<'s>(&self, items: &'s [Syntax], scope: ScopeId) -> Option<(Keyword, &'s [Syntax])> {
        let (head, operands) =
            items.split_first().filter(|(head, _)| head.name().is_some_and(|name| name.contains("syntax")))?;
        let mut marks = [Keyword::Unsyntax, Keyword::UnsyntaxSplicing, Keyword::Quasisyntax].into_iter();
        marks.find(|mark| self.means(head.ident(), *mark, scope) && !operands.is_empty()).map(|mark| (mark, operands))
    }

    /// What stands in the template for an unquoted expression.
    fn stand_in(&mut self, value: &Syntax, is_spliced: bool, bindings: &mut Vec<Syntax>) -> Vec<Syntax> {
        let names = ["part", "..."].into_iter().take(1 + usize::from(is_spliced));
        let parts: Vec<Syntax> =
            names.map(|name| Syntax { node: Node::Ident(self.core_ident(name)), place: value.place }).collect();
        let pattern = if is_spliced { Syntax::list(parts.clone(), value.place) } else { parts[0].clone() };
        bindings.push(Syntax::list(vec![pattern, value.clone()], value.place));
        parts
    }

    fn without_unquotes(
        &mut self,
        template: &Syntax,
        mut level: u32,
        scope: ScopeId,
        bindings: &mut Vec<Syntax>,
    ) -> Syntax {
        let (Node::List(sequence) | Node::Vector(sequence)) = &template.node else { return template.clone() };
        match template.items().and_then(|items| self.syntax_mark(items, scope)) {
            Some((Keyword::Unsyntax, [value])) if level == 0 => {
                return self.stand_in(value, false, bindings).swap_remove(0);
            }
            Some((Keyword::Quasisyntax, _)) => level += 1,
            Some(_) => level = level.saturating_sub(1),
            None => {}
        }
        // `(a . #,b)` is read as `(a unsyntax b)`.
        let split = sequence.items.len().saturating_sub(2);
        let (items, tail) =
            match template.items().filter(|_| split > 0).and_then(|items| self.syntax_mark(&items[split..], scope)) {
                Some(_) => {
                    (&sequence.items[..split], Some(Syntax::list(sequence.items[split..].to_vec(), template.place)))
                }
                None => (&sequence.items[..], sequence.tail.clone()),
            };
        let mut parts = Vec::new();
        for item in items {
            match item.items().and_then(|items| self.syntax_mark(items, scope)) {
                Some((mark @ (Keyword::Unsyntax | Keyword::UnsyntaxSplicing), values)) if level == 0 => {
                    values.iter().for_each(|value| {
                        parts.extend(self.stand_in(value, mark == Keyword::UnsyntaxSplicing, bindings))
                    });
                }
                _ => parts.push(with_stack(|| self.without_unquotes(item, level, scope, bindings))),
            }
        }
        let tail = tail.map(|tail| self.without_unquotes(&tail, level, scope, bindings));
        if matches!(template.node, Node::Vector(_)) {
            Syntax::vector(parts, template.place)
        } else {
            Syntax::dotted(parts, tail, template.place)
        }
    }
}
