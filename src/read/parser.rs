//! Builds data from tokens, without recursion, and finds the bracket that was left open.

use std::sync::Arc;

use super::ReadFile;
use super::lexer::{Lexer, Token};
use super::syntax::{Ident, Literal, Node, SpecialKind, Syntax};
use crate::intern::Symbol;
use crate::limits;
use crate::source::{Code, Place, Problem};

const MOST_PROBLEMS: usize = 10;

enum Opening {
    List(char),
    Vector(char),
    Bytes,
    Prefix(&'static str),
    Special(SpecialKind, Symbol),
    Label(u32),
    Comment,
}

struct Frame {
    opening: Opening,
    place: Place,
    offset: u32,
    /// The column at which this frame's line starts.
    indentation: u32,
    items: Vec<Syntax>,
    /// How many items came before the dot.
    dot: Option<usize>,
}

pub struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub at_depth: u32,
    open: Vec<Frame>,
    forms: Vec<Syntax>,
    labels: rustc_hash::FxHashSet<u32>,
    line: u32,
    indentation: u32,
    /// A bracket that indentation says should be closed, the form that says so, and how sure that is.
    suspect: Option<(Place, Place, bool)>,
}

pub fn parse(file: Symbol, text: &str, fold_case: bool) -> ReadFile {
    let mut parser = Parser {
        lexer: Lexer::new(file, text, fold_case),
        at_depth: 0,
        open: Vec::new(),
        forms: Vec::new(),
        labels: Default::default(),
        line: 0,
        indentation: 1,
        suspect: None,
    };
    while parser.step() {}
    let mut problems = parser.lexer.problems;
    if parser.lexer.ran_off_the_end {
        // With a quote missing, text and code have changed places, and the other complaints are noise.
        let cause = problems.iter().rposition(|problem| problem.message.ends_with("never closed"));
        problems = cause.map(|index| problems.swap_remove(index)).into_iter().collect();
    }
    problems.truncate(MOST_PROBLEMS);
    ReadFile { forms: parser.forms, problems, language: parser.lexer.language, directives: parser.lexer.directives }
}

impl Parser<'_> {
    fn complain(&mut self, problem: Problem) {
        self.lexer.problems.push(problem);
    }

    fn step(&mut self) -> bool {
        let (token, place) = self.lexer.next_token();
        if place.line != self.line {
            (self.line, self.indentation) = (place.line, place.column);
            if matches!(token, Token::Open(_)) {
                self.compare_indentation(place);
            }
        }
        match token {
            // Chez stops reading here, and what follows is often for a test runner.
            Token::Literal(Literal::Special(SpecialKind::Eof, _))
                if self.open.is_empty() && place.column == 1 && !self.forms.is_empty() =>
            {
                return false;
            }
            Token::Open(close) => self.push(Opening::List(close), place),
            Token::OpenVector(close) => self.push(Opening::Vector(close), place),
            Token::OpenSpecial(kind, text, close) => {
                self.push(Opening::Vector(close), place);
                self.deliver(Syntax::literal(Literal::Special(kind, text), place));
            }
            Token::At => self.nested_at_form(place).into_iter().for_each(|form| self.deliver(form)),
            Token::OpenBytes => self.push(Opening::Bytes, place),
            Token::Prefix(name) => self.push(Opening::Prefix(name), place),
            Token::Special(kind, prefix) => self.push(Opening::Special(kind, prefix), place),
            Token::DatumComment => self.push(Opening::Comment, place),
            Token::Label(label) => {
                self.labels.insert(label);
                self.push(Opening::Label(label), place);
            }
            Token::LabelReference(label) => {
                if !self.labels.contains(&label) {
                    self.complain(*Problem::syntax(place, format!("no `#{label}=` comes before this")));
                }
                self.deliver(Syntax { node: Node::LabelReference(label), place });
            }
            Token::Name(name) => self.deliver(Syntax { node: Node::Ident(Ident::plain(name)), place }),
            Token::Literal(literal) => self.deliver(Syntax::literal(literal, place)),
            Token::Dot => match self.open.last_mut() {
                Some(Frame { opening: Opening::List(_), items, dot: dot @ None, .. })
                    if !items.is_empty() || self.lexer.is_guile =>
                {
                    *dot = Some(items.len());
                }
                // Racket reads `(a . < . b)` as `(< a b)`.
                Some(Frame { items, dot, .. })
                    if self.lexer.is_racket && dot.is_some_and(|before| before + 1 == items.len()) =>
                {
                    items.rotate_right(1);
                    *dot = None;
                }
                _ => self.complain(*Problem::syntax(place, "a dot belongs before the last item of a list")),
            },
            Token::Close(bracket) => self.close(bracket, place),
            Token::End => {
                self.finish();
                return false;
            }
        }
        if self.open.len() > limits::NESTING as usize {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            self.complain(*Problem::error(Code::Limit, place, message));
            return false;
        }
        self.lexer.problems.len() < 100 * MOST_PROBLEMS
    }

    /// Reads one datum apart from what is being built.
    pub(super) fn next_datum(&mut self) -> Option<Syntax> {
        let outer = (std::mem::take(&mut self.open), std::mem::take(&mut self.forms));
        while self.forms.is_empty() && self.step() {}
        self.open = outer.0;
        std::mem::replace(&mut self.forms, outer.1).pop()
    }

    fn push(&mut self, opening: Opening, place: Place) {
        let offset = self.lexer.offset - place.length;
        self.open.push(Frame { opening, place, offset, indentation: self.indentation, items: Vec::new(), dot: None });
    }

    /// A line that starts right under the enclosing list, or no further right than its line, hints that it should have ended.
    fn compare_indentation(&mut self, next: Place) {
        let Some(frame) = self.open.last() else { return };
        let head = frame.items.first().and_then(Syntax::name);
        // People often leave the bodies of these unindented.
        let wraps_a_file = matches!(head, Some("begin" | "define-library" | "library" | "module"));
        if (next.column > frame.indentation && next.column != frame.place.column) || wraps_a_file {
            return;
        }
        let sure = next.column == 1;
        if self.suspect.is_none_or(|(_, _, was_sure)| sure && !was_sure && frame.place.column > 1) {
            self.suspect = Some((frame.place, next, sure));
        }
    }

    fn deliver(&mut self, mut datum: Syntax) {
        while let Some(frame) = self.open.last_mut() {
            let place = Place { length: self.lexer.offset - frame.offset, ..frame.place };
            match frame.opening {
                Opening::Prefix(name) => datum = Syntax::list(vec![Syntax::symbol(name, frame.place), datum], place),
                Opening::Special(kind, prefix) => {
                    datum = Syntax::literal(Literal::Special(kind, Symbol::new(&format!("{prefix}{datum}"))), place)
                }
                Opening::Label(label) => datum = Syntax { node: Node::Labeled(label, Arc::new(datum)), place },
                Opening::Comment => {
                    let outside = self.lexer.directives.partition_point(|directive| *directive < place);
                    self.lexer.directives.truncate(outside);
                    return drop(self.open.pop());
                }
                _ => return frame.items.push(datum),
            }
            self.open.pop();
        }
        self.forms.push(datum);
        self.suspect = None;
    }

    fn close(&mut self, bracket: char, place: Place) {
        let Some(frame) = self.open.pop() else {
            let mut problem = Problem::syntax(place, format!("this `{bracket}` closes nothing"));
            if let Some(last) = self.forms.iter().rfind(|form| form.place.column == 1) {
                problem = problem.with_related(Place { length: 1, ..last.place }, "this form has already ended");
            }
            return self.complain(*problem.with_help("remove it, or an earlier one that ends the form too soon"));
        };
        let expected = match frame.opening {
            Opening::List(close) | Opening::Vector(close) => close,
            Opening::Bytes => ')',
            _ => {
                self.complain(*Problem::syntax(frame.place, "a datum must follow this"));
                return self.close(bracket, place);
            }
        };
        if bracket != expected {
            let problem = Problem::syntax(place, format!("expected `{expected}`, but found `{bracket}`"));
            self.complain(*problem.with_related(frame.place, "it would close this"));
        }
        let datum = self.build(frame);
        self.deliver(datum);
    }

    fn build(&mut self, mut frame: Frame) -> Syntax {
        let place = Place { length: self.lexer.offset - frame.offset, ..frame.place };
        match frame.opening {
            Opening::Vector(_) => Syntax::vector(frame.items, place),
            Opening::Bytes => {
                let mut bytes = Vec::new();
                for item in &frame.items {
                    match item.small_integer().and_then(|value| u8::try_from(value).ok()) {
                        Some(byte) => bytes.push(byte),
                        None => self.complain(*Problem::syntax(item.place, "a byte is an integer from 0 to 255")),
                    }
                }
                Syntax::literal(Literal::Bytes(bytes.into()), place)
            }
            _ => {
                if frame.dot.is_some_and(|before| before + 1 != frame.items.len()) {
                    self.complain(*Problem::syntax(place, "exactly one datum must follow the dot in this list"));
                }
                let tail = frame.dot.and_then(|_| frame.items.pop());
                // Guile reads `(. x)` as `x`.
                if let (Some(only), []) = (&tail, &frame.items[..]) {
                    return only.clone();
                }
                Syntax::dotted(frame.items, tail, place).with_bracket(match frame.opening {
                    Opening::List(']') => Some('['),
                    Opening::List('}') => Some('{'),
                    _ => None,
                })
            }
        }
    }

    fn finish(&mut self) {
        let Some(innermost) = self.open.last() else { return };
        if !self.lexer.ran_off_the_end {
            let unclosed = |place| Problem::syntax(place, "this bracket is never closed");
            let problem = match (self.suspect, &innermost.opening) {
                (_, Opening::Prefix(_) | Opening::Special(..) | Opening::Label(_) | Opening::Comment) => {
                    Problem::syntax(innermost.place, "a datum must follow this")
                }
                (Some((place, next, _)), _) => unclosed(place)
                    .with_related(next, "by its indentation, this was meant to come after it")
                    .with_help(format!("add the missing bracket before line {}", next.line)),
                (None, _) => unclosed(innermost.place).with_help("add the missing bracket"),
            };
            self.complain(*problem);
        }
        while let Some(frame) = self.open.pop() {
            if let Opening::List(_) = frame.opening {
                self.deliver(Syntax::list(frame.items, frame.place));
            }
        }
    }
}
