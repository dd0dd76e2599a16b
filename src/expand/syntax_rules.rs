//! `syntax-rules`, compiled to a form that holds no places and can be stored in an interface.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::keyword::Keyword;
use super::scope::{Binding, Macro, MacroId, ScopeId};
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Node, Syntax};
use crate::source::Problem;

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    /// The literals of the patterns and the free names of the templates.
    pub names: Vec<Symbol>,
    pub rules: Vec<Rule>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rule {
    pub variables: u32,
    pub pattern: Pattern,
    pub template: Template,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pattern {
    Wildcard,
    Variable(u32),
    Name(u32),
    Literal(Literal),
    Sequence { is_vector: bool, items: Vec<Pattern>, repeat: Option<Repeat>, tail: Option<Box<Pattern>> },
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repeat {
    /// The item that the ellipsis follows.
    pub index: usize,
    pub variables: std::ops::Range<u32>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Template {
    Variable(u32),
    Name(u32),
    Literal(Literal),
    /// Once for each match of the variables.
    Repeat(Vec<u32>, Box<Template>),
    Sequence {
        is_vector: bool,
        items: Vec<Template>,
        tail: Option<Box<Template>>,
    },
    Labeled(u32, Box<Template>),
    LabelReference(u32),
}

struct Compiler<'a> {
    expander: &'a Expander<'a>,
    scope: ScopeId,
    ellipsis: Option<Ident>,
    literals: Vec<Ident>,
    names: IndexSet<Ident>,
    /// The current rule's pattern variables, each with the number of ellipses after it.
    variables: Vec<(Ident, u32)>,
}

impl Expander<'_> {
    /// The binding for a transformer expression.
    pub(super) fn transformer(&mut self, name: Symbol, form: &Syntax, scope: ScopeId) -> Expanded<Binding> {
        let form = self.expand_head(form.clone(), scope)?;
        let (scope_binding, parts) = match (form.ident(), form.items()) {
            (Some(ident), _) => return Ok(self.resolve(ident, scope).unwrap_or(Binding::OpaqueMacro)),
            (_, Some([head, parts @ ..])) => (head.ident().and_then(|head| self.resolve(head, scope)), parts),
            _ => return Err(self.malformed(Keyword::DefineSyntax, &form)),
        };
        if scope_binding != Some(Binding::Keyword(Keyword::SyntaxRules)) {
            // Its uses may do anything with the variables that it mentions.
            self.opaque_transformers.push((form.clone(), scope));
            return Ok(Binding::OpaqueMacro);
        }
        let ellipsis = parts.first().and_then(Syntax::ident);
        let Some((literals, rules)) = parts[usize::from(ellipsis.is_some())..].split_first() else {
            return Err(self.malformed(Keyword::DefineSyntax, &form));
        };
        let literals = (literals.items().and_then(|items| items.iter().map(Syntax::ident).collect()))
            .ok_or_else(|| Problem::syntax(literals.place, "the literals of `syntax-rules` must be a list of names"))?;
        let mut compiler =
            Compiler { expander: self, scope, ellipsis, literals, names: IndexSet::new(), variables: Vec::new() };
        let rules = rules.iter().map(|rule| compiler.rule(rule)).collect::<Expanded<_>>()?;
        let idents: Vec<Ident> = compiler.names.into_iter().collect();
        let rules = Arc::new(Rules { names: idents.iter().map(|ident| ident.name).collect(), rules });
        self.macros.push(Macro { name, rules, scope, idents, global: None });
        Ok(Binding::Macro(MacroId(self.macros.len() as u32 - 1)))
    }
}

impl Compiler<'_> {
    fn rule(&mut self, rule: &Syntax) -> Expanded<Rule> {
        let malformed = || Problem::syntax(rule.place, "a rule has the shape `((_ PATTERN ...) TEMPLATE)`");
        let Some([pattern, template]) = rule.items() else { return Err(malformed()) };
        let whole = pattern.sequence().filter(|list| !list.items.is_empty()).ok_or_else(malformed)?;
        self.variables.clear();
        let pattern = self.pattern(&Syntax::dotted(whole.items[1..].to_vec(), whole.tail.clone(), pattern.place), 0)?;
        let template = self.template(template, 0, true, &mut Vec::new())?;
        Ok(Rule { variables: self.variables.len() as u32, pattern, template })
    }

    fn is_ellipsis(&self, syntax: &Syntax) -> bool {
        syntax.ident().is_some_and(|ident| {
            let is_dots =
                || ident.name.as_str() == "..." && self.expander.means(Some(ident), Keyword::Ellipsis, self.scope);
            !self.literals.contains(&ident) && self.ellipsis.map_or_else(is_dots, |ellipsis| ellipsis == ident)
        })
    }

    fn name(&mut self, ident: Ident) -> u32 {
        self.names.insert_full(ident).0 as u32
    }

    fn pattern(&mut self, syntax: &Syntax, depth: u32) -> Expanded<Pattern> {
        let sequence = match &syntax.node {
            Node::Ident(ident) if self.literals.contains(ident) => return Ok(Pattern::Name(self.name(*ident))),
            Node::Ident(_) if self.is_ellipsis(syntax) => {
                return Err(Problem::syntax(syntax.place, "an ellipsis must follow a pattern, once in a list"));
            }
            Node::Ident(ident) if ident.name.as_str() == "_" => return Ok(Pattern::Wildcard),
            Node::Ident(ident) => {
                self.variables.push((*ident, depth));
                return Ok(Pattern::Variable(self.variables.len() as u32 - 1));
            }
            Node::Literal(literal) => return Ok(Pattern::Literal(literal.clone())),
            Node::Labeled(..) | Node::LabelReference(_) => {
                return Err(Problem::syntax(syntax.place, "a pattern cannot hold a datum label"));
            }
            Node::List(sequence) | Node::Vector(sequence) => sequence,
        };
        let (mut items, mut repeat) = (Vec::new(), None);
        let mut parts = sequence.items.iter().peekable();
        while let Some(part) = parts.next() {
            let repeats = repeat.is_none() && parts.next_if(|next| self.is_ellipsis(next)).is_some();
            let first = self.variables.len() as u32;
            items.push(with_stack(|| self.pattern(part, depth + u32::from(repeats)))?);
            if repeats {
                repeat = Some(Repeat { index: items.len() - 1, variables: first..self.variables.len() as u32 });
            }
        }
        let tail = sequence.tail.as_ref().map(|tail| self.pattern(tail, depth).map(Box::new)).transpose()?;
        Ok(Pattern::Sequence { is_vector: matches!(syntax.node, Node::Vector(_)), items, repeat, tail })
    }

    /// `used` gets each variable in the template, with the number of ellipses that it still lacks.
    fn template(
        &mut self,
        syntax: &Syntax,
        depth: u32,
        dots_repeat: bool,
        used: &mut Vec<(u32, u32)>,
    ) -> Expanded<Template> {
        let sequence = match &syntax.node {
            Node::Ident(ident) => {
                let Some(index) = self.variables.iter().position(|(variable, _)| variable == ident) else {
                    return Ok(Template::Name(self.name(*ident)));
                };
                if self.variables[index].1 > depth {
                    return Err(Problem::syntax(
                        syntax.place,
                        format!("`{}` needs as many ellipses as in its pattern", ident.name),
                    ));
                }
                used.push((index as u32, self.variables[index].1));
                return Ok(Template::Variable(index as u32));
            }
            Node::Literal(literal) => return Ok(Template::Literal(literal.clone())),
            Node::Labeled(label, inner) => {
                return Ok(Template::Labeled(*label, Box::new(self.template(inner, depth, dots_repeat, used)?)));
            }
            Node::LabelReference(label) => return Ok(Template::LabelReference(*label)),
            Node::List(sequence) | Node::Vector(sequence) => sequence,
        };
        if let Some([escape, inner]) = syntax.items()
            && dots_repeat
            && self.is_ellipsis(escape)
        {
            return self.template(inner, depth, false, used);
        }
        let mut items = Vec::new();
        let mut parts = sequence.items.iter().peekable();
        while let Some(part) = parts.next() {
            let dots =
                std::iter::from_fn(|| parts.next_if(|next| dots_repeat && self.is_ellipsis(next))).count() as u32;
            let first = used.len();
            let mut item = with_stack(|| self.template(part, depth + dots, dots_repeat, used))?;
            for _ in 0..dots {
                let mut driving = Vec::new();
                for (variable, lacking) in used[first..].iter_mut().filter(|(_, lacking)| *lacking > 0) {
                    *lacking -= 1;
                    driving.push(*variable);
                }
                if driving.is_empty() {
                    return Err(Problem::syntax(
                        part.place,
                        "an ellipsis follows this, but nothing in it repeats that often",
                    ));
                }
                driving.sort_unstable();
                driving.dedup();
                item = Template::Repeat(driving, Box::new(item));
            }
            items.push(item);
        }
        let tail = sequence
            .tail
            .as_ref()
            .map(|tail| self.template(tail, depth, dots_repeat, used).map(Box::new))
            .transpose()?;
        Ok(Template::Sequence { is_vector: matches!(syntax.node, Node::Vector(_)), items, tail })
    }
}
