//! A reader that keeps only shapes and places. It is apart from spidey's own, which is under test.

use std::ops::Range;

pub struct Node<'a> {
    pub span: Range<usize>,
    pub text: &'a str,
    pub shape: Shape<'a>,
}

pub enum Shape<'a> {
    Symbol,
    Literal,
    List(Vec<Node<'a>>),
    Quasiquote(Box<Node<'a>>),
    Unquote(Box<Node<'a>>),
}

impl<'a> Node<'a> {
    pub fn items(&self) -> &[Node<'a>] {
        if let Shape::List(items) = &self.shape { items } else { &[] }
    }

    /// The items from `index` on, if there are any.
    pub fn after(&self, index: usize) -> &[Node<'a>] {
        self.items().get(index..).unwrap_or_default()
    }

    pub fn head(&self) -> &'a str {
        self.items().first().map_or("", |first| first.text)
    }

    pub fn is_symbol(&self) -> bool {
        matches!(self.shape, Shape::Symbol)
    }
}

pub fn read(text: &str) -> Vec<Node<'_>> {
    let mut reader = Reader { text, at: 0 };
    std::iter::from_fn(|| reader.node()).collect()
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn skip_until(&mut self, stop: impl FnMut(char) -> bool) {
        self.at += self.rest().find(stop).unwrap_or(self.rest().len());
    }

    fn skip_blanks(&mut self) {
        self.skip_until(|next| !next.is_whitespace());
        while self.take(";") {
            self.skip_until(|next| next == '\n');
            self.skip_until(|next| !next.is_whitespace());
        }
    }

    /// The next datum, or nothing at the end of a list or of the text.
    fn node(&mut self) -> Option<Node<'a>> {
        self.skip_blanks();
        let start = self.at;
        if self.rest().is_empty() || self.take(")") {
            return None;
        }
        let shape = self.shape()?;
        Some(Node { span: start..self.at, text: &self.text[start..self.at], shape })
    }

    fn shape(&mut self) -> Option<Shape<'a>> {
        Some(if self.take("(") {
            Shape::List(std::iter::from_fn(|| self.node()).collect())
        } else if self.take("`") {
            Shape::Quasiquote(Box::new(self.node()?))
        } else if self.take(",@") || self.take(",") {
            Shape::Unquote(Box::new(self.node()?))
        } else if self.take("'") || (self.rest().starts_with("#(") && self.take("#")) {
            self.node()?;
            Shape::Literal
        } else if self.take("\"") {
            let mut escaped = false;
            self.skip_until(|next| {
                let closes = next == '"' && !escaped;
                escaped = next == '\\' && !escaped;
                closes
            });
            self.take("\"");
            Shape::Literal
        } else {
            self.atom()
        })
    }

    fn atom(&mut self) -> Shape<'a> {
        let start = self.at;
        if self.take("#\\") {
            self.at += self.rest().chars().next().map_or(0, char::len_utf8);
        }
        self.skip_until(|next| next.is_whitespace() || "()\";".contains(next));
        let text = &self.text[start..self.at];
        let numeric = |part: &str| part.contains(|next: char| next.is_ascii_digit()) && part.parse::<f64>().is_ok();
        if text.starts_with('#') || text.split('/').all(numeric) { Shape::Literal } else { Shape::Symbol }
    }
}

/// The line and the column of an offset, both from 1. Programs are ASCII.
pub fn place(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    (before.matches('\n').count() + 1, offset + 1 - before.rfind('\n').map_or(0, |at| at + 1))
}
