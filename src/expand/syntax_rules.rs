//! Patterns and templates, compiled to a form that holds no places and can be stored in an interface.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::keyword::Keyword;
use super::macros::Body;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Node, Syntax};
use crate::source::{Place, Problem};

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
    /// Racket's `(~@ . list)`, and `(~? first [second])`, which falls back if the first has an absent variable.
    Splice(Box<Template>),
    Choice(Vec<Template>),
    Sequence {
        is_vector: bool,
        items: Vec<Template>,
        tail: Option<Box<Template>>,
    },
    Labeled(u32, Box<Template>),
    LabelReference(u32),
}

pub struct Compiler<'a> {
    expander: &'a Expander<'a>,
    scope: ScopeId,
    ellipsis: Option<Ident>,
    literals: Vec<Ident>,
    /// The literals of the patterns and the free names of the templates.
    pub names: IndexSet<Ident>,
    /// The current rule's pattern variables, each with the number of ellipses after it.
    pub variables: Vec<(Ident, u32)>,
}

impl Template {
    /// The syntax that `Expander::verbatim` made it from.
    pub fn restored(&self, idents: &[Ident], place: Place) -> Syntax {
        let part = |part: &Self| with_stack(|| part.restored(idents, place));
        let node = match self {
            Self::Name(index) => Node::Ident(idents[*index as usize]),
            Self::Literal(literal) => Node::Literal(literal.clone()),
            Self::Labeled(label, inner) => Node::Labeled(*label, part(inner).into()),
            Self::LabelReference(label) => Node::LabelReference(*label),
            Self::Sequence { is_vector: true, items, .. } => {
                return Syntax::vector(items.iter().map(part).collect(), place);
            }
            Self::Sequence { items, tail, .. } => {
                return Syntax::dotted(items.iter().map(part).collect(), tail.as_deref().map(part), place);
            }
            Self::Variable(_) | Self::Repeat(..) | Self::Splice(_) | Self::Choice(_) => {
                return Syntax::list(Vec::new(), place);
            }
        };
        Syntax { node, place }
    }

    /// Whether a decoded one refers only to names and variables that exist.
    pub fn is_within(&self, names: usize, variables: u32) -> bool {
        let part = |part: &Self| with_stack(|| part.is_within(names, variables));
        match self {
            Self::Name(index) => (*index as usize) < names,
            Self::Variable(index) => *index < variables,
            Self::Repeat(driving, inner) => driving.iter().all(|index| *index < variables) && part(inner),
            Self::Labeled(_, inner) | Self::Splice(inner) => part(inner),
            Self::Choice(choices) => choices.iter().all(part),
            Self::Sequence { items, tail, .. } => items.iter().chain(tail.as_deref()).all(part),
            Self::Literal(_) | Self::LabelReference(_) => true,
        }
    }
}

impl Pattern {
    pub fn is_within(&self, names: usize, variables: u32) -> bool {
        match self {
            Self::Name(index) => (*index as usize) < names,
            Self::Variable(index) => *index < variables,
            Self::Sequence { items, repeat, tail, .. } => {
                repeat.as_ref().is_none_or(|repeat| repeat.index < items.len() && repeat.variables.end <= variables)
                    && items.iter().chain(tail.as_deref()).all(|part| with_stack(|| part.is_within(names, variables)))
            }
            Self::Wildcard | Self::Literal(_) => true,
        }
    }
}

impl Expander<'_> {
    pub(super) fn syntax_rules(
        &mut self,
        name: Symbol,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
    ) -> Expanded<Binding> {
        let ellipsis = parts.first().and_then(Syntax::ident);
        let Some((literals, rules)) = parts[usize::from(ellipsis.is_some())..].split_first() else {
            return Err(self.malformed(Keyword::DefineSyntax, form));
        };
        // Guile allows documentation here.
        let rules = rules.iter().skip_while(|rule| rule.string().is_some());
        if self.unit.dialect.is_r6rs() && rules.clone().any(|rule| rule.items().is_some_and(|parts| parts.len() == 3)) {
            let transformer = self.rewritten("rules-with-fenders", parts, form.place);
            return self.transformer(name, &transformer, scope);
        }
        let matches_name = |rule: &Syntax| matches!(rule.items(), Some([pattern, _]) if pattern.ident().is_some());
        if self.unit.dialect == crate::discover::Dialect::Chibi && rules.clone().any(matches_name) {
            let transformer = self.rewritten("rules-as-procedure", parts, form.place);
            return self.transformer(name, &transformer, scope);
        }
        let mut compiler = Compiler { ellipsis, ..Compiler::new(self, scope).with_literals(literals)? };
        let rules = rules.map(|rule| compiler.rule(rule)).collect::<Expanded<_>>()?;
        let idents = compiler.names.into_iter().collect();
        Ok(Binding::Macro(self.add_macro(name, Body::Rules(rules), scope, idents)))
    }

    /// A template in which nothing repeats, and its names.
    pub(super) fn verbatim(&self, syntax: &Syntax, scope: ScopeId) -> Expanded<(Template, Vec<Ident>)> {
        let mut compiler = Compiler::new(self, scope);
        let template = compiler.template(syntax, 0, false, &mut Vec::new())?;
        // `x:id` names a syntax class too.
        let class = |ident: &Ident| {
            Some(Ident {
                name: Symbol::new(ident.name.as_str().split_once(':').filter(|_| self.is_racket())?.1),
                ..*ident
            })
        };
        let classes: Vec<Ident> = compiler.names.iter().filter_map(class).collect();
        compiler.names.extend(classes);
        Ok((template, compiler.names.into_iter().collect()))
    }

    /// A use of one of the core's macros.
    pub(super) fn rewritten(&mut self, head: &str, operands: &[Syntax], place: Place) -> Syntax {
        let head = Syntax { node: Node::Ident(self.core_ident(head)), place };
        Syntax::list(std::iter::once(head).chain(operands.iter().cloned()).collect(), place)
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn new(expander: &'a Expander<'a>, scope: ScopeId) -> Self {
        Self { expander, scope, ellipsis: None, literals: Vec::new(), names: IndexSet::new(), variables: Vec::new() }
    }

    pub fn with_literals(self, list: &Syntax) -> Expanded<Self> {
        let literals = list.items().and_then(|items| items.iter().map(Syntax::ident).collect());
        Ok(Self {
            literals: literals
                .ok_or_else(|| Problem::syntax(list.place, "the literals of a macro must be a list of names"))?,
            ..self
        })
    }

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
            let is_dots = || {
                ident.name.as_str() == "..."
                    && !matches!(self.expander.resolve(ident, self.scope), Some(Binding::Variable(_)))
            };
            !self.literals.contains(&ident) && self.ellipsis.map_or_else(is_dots, |ellipsis| ellipsis == ident)
        })
    }

    fn name(&mut self, ident: Ident) -> u32 {
        self.names.insert_full(ident).0 as u32
    }

    pub fn pattern(&mut self, syntax: &Syntax, depth: u32) -> Expanded<Pattern> {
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
        // In Racket `(... PATTERN)` makes `...` an ordinary name.
        if let Some([escape, inner]) = syntax.items().filter(|_| self.expander.is_racket())
            && (self.is_ellipsis(escape) || (self.ellipsis.is_none() && escape.name() == Some("...")))
        {
            let outer = self.ellipsis.replace(Ident::plain(Symbol::new("no ellipsis")));
            let pattern = with_stack(|| self.pattern(inner, depth));
            self.ellipsis = outer;
            return pattern;
        }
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
    pub fn template(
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
        match syntax
            .sequence()
            .and_then(|list| list.items.first()?.name())
            .filter(|_| dots_repeat && self.expander.is_racket())
        {
            Some("~@") => {
                return Ok(Template::Splice(Box::new(self.template(
                    &Syntax::dotted(sequence.items[1..].to_vec(), sequence.tail.clone(), syntax.place),
                    depth,
                    true,
                    used,
                )?)));
            }
            Some("~?") => {
                return sequence.items[1..]
                    .iter()
                    .map(|choice| self.template(choice, depth, true, used))
                    .collect::<Expanded<_>>()
                    .map(Template::Choice);
            }
            _ => {}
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
