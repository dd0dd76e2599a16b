//! Reads `; spidey: ignore CODE, CODE -- reason`, and works out what each such comment covers.

use std::ops::Range;

use crate::read::{DIRECTIVE_MARK, Node, ReadFile, Syntax};
use crate::source::{Code, Offsets, Place, Problem, Severity};
use crate::spelling;

pub const IGNORE: &str = "ignore";
const IGNORE_FILE: &str = "ignore-file";
/// What other tools call it. Any other word after the mark is taken for prose.
const MISTAKEN_VERBS: [&str; 6] = ["allow", "disable", "suppress", "skip", "expect", "noqa"];

pub struct Suppression {
    /// Each with the place of its name.
    pub codes: Vec<(Code, Place)>,
    /// In characters. It covers the findings that start in there.
    pub covered: Range<u32>,
    pub scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Line,
    NextForm,
    File,
}

impl Suppression {
    pub fn covers(&self, code: Code, offset: u32) -> bool {
        (self.scope == Scope::File || self.covered.contains(&offset))
            && self.codes.iter().any(|(named, _)| named.name() == code.name())
    }
}

/// The suppressions of a file, and what is wrong with those that are malformed.
pub fn read(file: &ReadFile, offsets: &Offsets) -> (Vec<Suppression>, Vec<Problem>) {
    let mut problems = Vec::new();
    let found = file.directives.iter().filter_map(|comment| read_one(*comment, file, offsets, &mut problems)).collect();
    (found, problems)
}

fn read_one(comment: Place, file: &ReadFile, offsets: &Offsets, problems: &mut Vec<Problem>) -> Option<Suppression> {
    let line = offsets.line(comment.line)?;
    let (start, _) = line.char_indices().nth(comment.column as usize - 1)?;
    let is_alone = line[..start].trim().is_empty();
    // After code it may follow another comment. Alone, that would be a line which was commented out.
    let mut parts =
        line[start..].split(';').filter(|part| !part.trim().is_empty()).take(if is_alone { 1 } else { usize::MAX });
    let directive = parts.find_map(|part| part.trim_start().strip_prefix(DIRECTIVE_MARK))?;
    let mut words = directive
        .split(|character: char| character.is_whitespace() || character == ',')
        .filter(|word| !word.is_empty())
        .take_while(|word| !word.starts_with("--"));
    let place_of = |word: &str| Place {
        column: line[..word.as_ptr().addr() - line.as_ptr().addr()].chars().count() as u32 + 1,
        length: word.chars().count() as u32,
        ..comment
    };
    let mut complain = |word: &str, message: String, help: String| {
        let problem = Problem::error(Code::BadSuppression, place_of(word), message);
        problems.push(*problem.with_severity(Severity::Warning).with_help(help));
    };
    let verb = words.next()?;
    let scope = match verb {
        IGNORE if is_alone => Scope::NextForm,
        IGNORE => Scope::Line,
        IGNORE_FILE => Scope::File,
        _ => {
            if spelling::likeliest(verb, [IGNORE, IGNORE_FILE].into_iter().chain(MISTAKEN_VERBS)).is_some() {
                complain(verb, format!("`{verb}` suppresses nothing"), format!("write `{IGNORE}` or `{IGNORE_FILE}`"));
            }
            return None;
        }
    };
    let names: Vec<&str> = words.collect();
    if names.is_empty() {
        let help = format!("name what to suppress, as in `; {DIRECTIVE_MARK} {verb} wrong-type`");
        complain(verb, "this suppression names no code".to_owned(), help);
    }
    let mut codes = Vec::new();
    for name in names {
        match (Code::named(name), spelling::likeliest(name, Code::ALL.map(Code::name))) {
            (Some(code), _) => codes.push((code, place_of(name))),
            (None, Some(nearest)) => {
                complain(name, format!("unknown code `{name}`"), format!("did you mean `{nearest}`?"))
            }
            (None, None) => {
                let help = "`spidey explain` lists the codes; a reason goes after `--`".to_owned();
                complain(name, format!("unknown code `{name}`"), help);
                // The rest is most likely a reason too.
                break;
            }
        }
    }
    let covered = match scope {
        Scope::Line => whole_line(comment, offsets),
        Scope::NextForm => next_forms(comment, &file.forms, offsets).unwrap_or_default(),
        Scope::File => Range::default(),
    };
    Some(Suppression { codes, covered, scope })
}

fn whole_line(place: Place, offsets: &Offsets) -> Range<u32> {
    let start = offsets.of(Place { column: 1, ..place });
    start..start + offsets.line(place.line).map_or(0, |line| line.chars().count() as u32 + 1)
}

pub fn extent(form: &Syntax, offsets: &Offsets) -> Range<u32> {
    let start = offsets.of(form.place);
    start..start + form.place.length
}

pub fn parts(form: &Syntax) -> Vec<&Syntax> {
    match &form.node {
        Node::List(sequence) | Node::Vector(sequence) => sequence.items.iter().chain(&sequence.tail).collect(),
        Node::Labeled(_, inner) => vec![inner],
        _ => Vec::new(),
    }
}

/// The line of the next datum in the list around the comment, and all of each datum that starts there.
fn next_forms(comment: Place, forms: &[Syntax], offsets: &Offsets) -> Option<Range<u32>> {
    let (at, mut siblings) = (offsets.of(comment), forms.iter().collect::<Vec<_>>());
    while let Some(around) = siblings.iter().find(|form| extent(form, offsets).contains(&at)) {
        siblings = parts(around);
    }
    let next = siblings.iter().map(|form| form.place).filter(|place| place.line > comment.line).min()?;
    let line = whole_line(next, offsets);
    let ends = siblings.iter().filter(|form| form.place.line == next.line).map(|form| extent(form, offsets).end);
    Some(line.start..ends.fold(line.end, u32::max))
}
