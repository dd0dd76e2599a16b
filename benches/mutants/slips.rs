//! The ordinary slips, and the seeded choice of where to make them.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::edit::Edit;
use crate::edit::Piece::{Kept, New};
use crate::expressions::{Expression, Role, defined, expressions};
use crate::syntax::{Node, read};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Slip {
    SwappedArguments,
    DroppedArgument,
    ExtraArgument,
    WrongVariable,
    SimilarPrimitive,
    WrongLiteral,
    MissingElse,
    ExtraParentheses,
    MissingUnwrap,
}

pub const SLIPS: [(Slip, &str); 9] = [
    (Slip::SwappedArguments, "swapped arguments"),
    (Slip::DroppedArgument, "dropped argument"),
    (Slip::ExtraArgument, "extra argument"),
    (Slip::WrongVariable, "wrong variable"),
    (Slip::SimilarPrimitive, "similar primitive"),
    (Slip::WrongLiteral, "wrong literal"),
    (Slip::MissingElse, "missing else"),
    (Slip::ExtraParentheses, "extra parentheses"),
    (Slip::MissingUnwrap, "missing unwrap"),
];

const SIMILAR: [&[&str]; 20] = [
    &["car", "cdr", "cadr"],
    &["cadr", "cddr", "caar", "cdar"],
    &["caddr", "cdddr", "cadar", "caadr", "cadddr"],
    &["cons", "list", "append"],
    &["set-car!", "set-cdr!"],
    &["vector-ref", "list-ref", "string-ref"],
    &["vector-set!", "string-set!"],
    &["length", "vector-length", "string-length"],
    &["vector", "list"],
    &["make-vector", "vector"],
    &["eq?", "eqv?", "equal?", "="],
    &["char=?", "string=?", "="],
    &["null?", "pair?", "zero?", "not"],
    &["map", "for-each", "apply"],
    &["memq", "assq"],
    &["member", "assoc"],
    &["append", "string-append"],
    &["list->vector", "vector->list"],
    &["symbol->string", "string->symbol", "number->string", "string->number"],
    &["char->integer", "integer->char"],
];

const LITERALS: [&str; 6] = ["0", "#f", "'()", "\"\"", "'none", "#\\a"];

impl Slip {
    pub fn name(self) -> &'static str {
        SLIPS[self as usize].1
    }
}

/// Up to `count` slips of each kind, at sites drawn uniformly from those where that kind can be made.
pub fn choose(text: &str, count: usize, random: &mut Rng) -> Vec<(Slip, Edit)> {
    let forms = read(text);
    let (globals, mut sites) = (defined(&forms), expressions(&forms));
    let mut chosen = Vec::new();
    for (slip, _) in SLIPS {
        random.shuffle(&mut sites);
        let edits = sites.iter().filter_map(|site| make(slip, site, &globals, random));
        chosen.extend(edits.take(count).map(|edit| (slip, edit)));
    }
    chosen
}

fn is_selector(name: &str) -> bool {
    let path = name.strip_prefix('c').and_then(|rest| rest.strip_suffix('r'));
    path.is_some_and(|path| !path.is_empty() && path.chars().all(|step| "ad".contains(step)))
        || ["vector-ref", "list-ref", "string-ref", "force"].contains(&name)
}

fn make(slip: Slip, site: &Expression, globals: &[&str], random: &mut Rng) -> Option<Edit> {
    let (node, arguments) = (site.node, site.node.after(1));
    let (start, end) = (node.span.start, node.span.end);
    let others = |names: &[&str]| -> Vec<String> {
        names.iter().filter(|name| **name != node.text).map(|name| (*name).to_owned()).collect()
    };
    let without = |part: &Node| vec![Kept(start..part.span.start), Kept(part.span.end..end)];
    let pieces = match (slip, site.role) {
        (Slip::SwappedArguments, Role::Call) => {
            let pairs: Vec<_> = arguments.windows(2).filter(|pair| pair[0].text != pair[1].text).collect();
            let [left, right] = random.choice(pairs)? else { return None };
            let (left, right) = (left.span.clone(), right.span.clone());
            let (before, between, after) = (start..left.start, left.end..right.start, right.end..end);
            vec![Kept(before), Kept(right), New(" ".into()), Kept(between), Kept(left), Kept(after)]
        }
        (Slip::DroppedArgument, Role::Call) => without(random.choice(arguments)?),
        (Slip::ExtraArgument, Role::Call) => {
            let at = random.choice(node.items())?.span.end;
            let extra = random.choice(&site.locals).unwrap_or(&"0");
            vec![Kept(start..at), New(format!(" {extra}")), Kept(at..end)]
        }
        (Slip::WrongVariable, Role::Variable) => {
            vec![New(random.choice(others(&site.locals)).or_else(|| random.choice(others(globals)))?)]
        }
        (Slip::SimilarPrimitive, Role::Operator | Role::Variable) if !site.locals.contains(&node.text) => {
            let groups = SIMILAR.iter().filter(|group| group.contains(&node.text));
            vec![New(random.choice(groups.flat_map(|group| others(group)).collect::<Vec<_>>())?)]
        }
        (Slip::WrongLiteral, Role::Literal) => vec![New(random.choice(others(&LITERALS))?)],
        (Slip::MissingElse, Role::Special) => match (node.head(), arguments) {
            ("if", [_, _, last]) => without(last),
            ("cond" | "case", [_, .., last]) if last.head() == "else" => without(last),
            _ => return None,
        },
        (Slip::ExtraParentheses, role) if role != Role::Operator => {
            vec![New("(".into()), Kept(start..end), New(")".into())]
        }
        (Slip::MissingUnwrap, Role::Call) if is_selector(node.head()) => vec![Kept(arguments.first()?.span.clone())],
        _ => return None,
    };
    Some(Edit { span: start..end, pieces })
}
