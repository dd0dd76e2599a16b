//! Data as read from source, each node with its place.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::intern::Symbol;
use crate::source::Place;

/// A name, and the macro expansion that introduced it: 0 if the user wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    pub name: Symbol,
    pub context: u32,
}

impl Ident {
    pub fn plain(name: Symbol) -> Self {
        Self { name, context: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NumberKind {
    /// An exact integer, with its value if that is small.
    Integer(Option<i32>),
    /// Any other real number.
    Real,
    Complex,
}

/// A datum that evaluates to itself and holds no other.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Literal {
    Boolean(bool),
    Number(NumberKind, Symbol),
    Char(char),
    String(Arc<str>),
    Bytes(Arc<[u8]>),
    /// `#:name`
    Keyword(Symbol),
    /// One of an implementation's own, as it is written.
    Special(SpecialKind, Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SpecialKind {
    Eof,
    Void,
    Nil,
    NumericVector,
    Regexp,
    /// These two are the first item of a vector that holds the entries or the fields.
    Hash,
    Prefab,
    Other,
}

impl Literal {
    /// The keyword that stands for an optional argument which was not given. No reader makes it.
    pub const ABSENT: &str = " absent";

    /// In Racket, a keyword that names an argument is no value. It gets a name that no reader makes.
    pub fn marked(keyword: Symbol) -> Symbol {
        Symbol::new(&format!("{keyword} "))
    }

    pub fn is_marked(keyword: Symbol) -> bool {
        keyword.as_str().ends_with(' ')
    }

    pub fn integer(value: i128) -> Self {
        Self::Number(NumberKind::Integer(value.try_into().ok()), Symbol::new(&value.to_string()))
    }
}

#[derive(Clone, Debug)]
pub enum Node {
    Ident(Ident),
    Literal(Literal),
    List(Arc<Sequence>),
    Vector(Arc<Sequence>),
    Labeled(u32, Arc<Syntax>),
    LabelReference(u32),
}

#[derive(Debug)]
pub struct Sequence {
    pub items: Vec<Syntax>,
    /// What follows the dot; never a list.
    pub tail: Option<Syntax>,
    /// The square or curly bracket that it was written with, which Racket's transformers can ask for.
    pub bracket: Option<char>,
    size: u32,
    depth: u32,
}

impl Sequence {
    fn new(items: Vec<Syntax>, tail: Option<Syntax>) -> Arc<Self> {
        let parts = || items.iter().chain(&tail);
        let size = parts().fold(1u32, |sum, part| sum.saturating_add(part.size()));
        let depth = 1 + parts().map(Syntax::depth).max().unwrap_or(0);
        Arc::new(Self { items, tail, bracket: None, size, depth })
    }
}

#[derive(Clone, Debug)]
pub struct Syntax {
    pub node: Node,
    pub place: Place,
}

impl Syntax {
    pub fn list(items: Vec<Self>, place: Place) -> Self {
        Self::dotted(items, None, place)
    }

    pub fn dotted(mut items: Vec<Self>, tail: Option<Self>, place: Place) -> Self {
        let tail = match tail {
            Some(tail) if items.is_empty() => return tail,
            Some(Self { node: Node::List(rest), .. }) => {
                items.extend_from_slice(&rest.items);
                rest.tail.clone()
            }
            other => other,
        };
        Self { node: Node::List(Sequence::new(items, tail)), place }
    }

    /// For a list that has just been made.
    pub(super) fn with_bracket(mut self, bracket: Option<char>) -> Self {
        if let Node::List(list) = &mut self.node
            && let Some(list) = Arc::get_mut(list)
        {
            list.bracket = bracket;
        }
        self
    }

    pub fn vector(items: Vec<Self>, place: Place) -> Self {
        Self { node: Node::Vector(Sequence::new(items, None)), place }
    }

    pub fn literal(literal: Literal, place: Place) -> Self {
        Self { node: Node::Literal(literal), place }
    }

    pub fn symbol(name: &str, place: Place) -> Self {
        Self { node: Node::Ident(Ident::plain(Symbol::new(name))), place }
    }

    /// The number of nodes, counting a shared one each time it occurs.
    pub fn size(&self) -> u32 {
        match &self.node {
            Node::List(sequence) | Node::Vector(sequence) => sequence.size,
            Node::Labeled(_, inner) => inner.size(),
            _ => 1,
        }
    }

    pub fn depth(&self) -> u32 {
        match &self.node {
            Node::List(sequence) | Node::Vector(sequence) => sequence.depth,
            Node::Labeled(_, inner) => inner.depth(),
            _ => 0,
        }
    }

    pub fn ident(&self) -> Option<Ident> {
        match self.node {
            Node::Ident(ident) => Some(ident),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<&'static str> {
        self.ident().map(|ident| ident.name.as_str())
    }

    pub fn string(&self) -> Option<&str> {
        match &self.node {
            Node::Literal(Literal::String(text)) => Some(text),
            _ => None,
        }
    }

    pub fn keyword(&self) -> Option<Symbol> {
        if let Node::Literal(Literal::Keyword(name)) = self.node { Some(name) } else { None }
    }

    pub fn is_false(&self) -> bool {
        matches!(self.node, Node::Literal(Literal::Boolean(false)))
    }

    pub fn small_integer(&self) -> Option<i32> {
        match self.node {
            Node::Literal(Literal::Number(NumberKind::Integer(value), _)) => value,
            _ => None,
        }
    }

    /// The items of a proper or dotted list.
    pub fn sequence(&self) -> Option<&Sequence> {
        match &self.node {
            Node::List(sequence) => Some(sequence),
            _ => None,
        }
    }

    /// The items of a proper list.
    pub fn items(&self) -> Option<&[Self]> {
        self.sequence().filter(|list| list.tail.is_none()).map(|list| &list.items[..])
    }

    /// A proper list that starts with a name: that name, and the rest.
    pub fn form(&self) -> Option<(&'static str, &[Self])> {
        let (head, rest) = self.items()?.split_first()?;
        Some((head.name()?, rest))
    }

    /// The same data, with each name changed.
    pub fn renamed(&self, rename: &mut impl FnMut(Ident) -> Ident) -> Self {
        let mut each = |part: &Self| crate::limits::with_stack(|| part.renamed(rename));
        let node = match &self.node {
            Node::Ident(ident) => Node::Ident(rename(*ident)),
            Node::List(list) => {
                Node::List(Sequence::new(list.items.iter().map(&mut each).collect(), list.tail.as_ref().map(each)))
            }
            Node::Vector(vector) => Node::Vector(Sequence::new(vector.items.iter().map(each).collect(), None)),
            Node::Labeled(label, inner) => Node::Labeled(*label, Arc::new(each(inner))),
            other => other.clone(),
        };
        Self { node, place: self.place }
    }

    /// Visits this node and every node inside it.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Self)) {
        let mut waiting = vec![self];
        while let Some(syntax) = waiting.pop() {
            visit(syntax);
            match &syntax.node {
                Node::List(sequence) | Node::Vector(sequence) => {
                    waiting.extend(sequence.items.iter().chain(&sequence.tail).rev());
                }
                Node::Labeled(_, inner) => waiting.push(inner),
                _ => {}
            }
        }
    }
}
