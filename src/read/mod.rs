//! The reader: from text to data with places.

mod at_expression;
mod lexer;
mod number;
mod parser;
mod racket;
mod syntax;
mod write;

pub use number::classify as classify_number;
pub use racket::is_racket;
pub use syntax::{Ident, Literal, Node, NumberKind, SpecialKind, Syntax};
pub use write::{Notation, write_name};

use crate::intern::Symbol;
use crate::source::Problem;

/// What a comment that speaks to spidey has in it.
pub const DIRECTIVE_MARK: &str = "spidey:";

#[derive(Debug, Default)]
pub struct ReadFile {
    pub forms: Vec<Syntax>,
    /// If there are any, `forms` is only a guess, good for finding out what the file declares.
    pub problems: Vec<Problem>,
    /// What follows `#lang`, such as `at-exp racket/base`.
    pub language: Option<(Symbol, crate::source::Place)>,
    /// Where the `;` comments with the mark start.
    pub directives: Vec<crate::source::Place>,
}

pub fn read(file: Symbol, text: &str, fold_case: bool) -> ReadFile {
    let as_written = parser::parse(file, text, fold_case);
    let is_guile =
        as_written.forms.iter().any(|form| matches!(form.form(), Some(("use-modules" | "define-module", _))));
    if !fold_case && !is_guile && !is_racket(file, text) && as_written.forms.iter().any(is_shouted_keyword) {
        parser::parse(file, text, true)
    } else {
        as_written
    }
}

/// `(DEFINE ...)` at the top level only makes sense to a reader that ignores case.
fn is_shouted_keyword(form: &Syntax) -> bool {
    form.form().is_some_and(|(head, _)| {
        ["define", "define-syntax", "define-record-type", "define-library", "import", "load"]
            .iter()
            .any(|keyword| head != *keyword && head.eq_ignore_ascii_case(keyword))
    })
}
