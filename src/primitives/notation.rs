//! Parses the notation of the primitive tables.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::types::{Arrow, Rest, Type, TypeSchema};
use crate::constraints::{Filter, Flavor, Kind, Kinds, Tag, Test, Var};
use crate::intern::Symbol;
use crate::limits;
use crate::read::{Literal, Node, Syntax};
use crate::source::{Code, Problem};

type Parsed<T> = Result<T, Box<Problem>>;

pub struct Notation {
    /// Each with its size.
    named: FxHashMap<&'static str, (Type, u32)>,
    constructors: FxHashMap<&'static str, Vec<bool>>,
    /// The identities of the record types that are in scope.
    records: FxHashMap<&'static str, Symbol>,
    /// The library whose signature is being read. A signature has a smaller notation, all of which can be checked.
    library: Option<String>,
    /// The names of the enclosing `rec` types.
    recursive: RefCell<Vec<(&'static str, u32)>>,
    /// The nodes of the type being read, and the `rec` types read so far.
    size: Cell<u32>,
    recursions: Cell<u32>,
}

fn base(name: &str, kinds: &[Kind], tolerated: &[Kind]) -> Type {
    Type::Base { name: Symbol::new(name), filter: Filter::kinds(Kinds::of(kinds)), tolerated: Kinds::of(tolerated) }
}

fn any_record(identity: Symbol) -> Type {
    let (name, filter) = (Symbol::new(&Tag::describe_record(identity)), Filter::tags(vec![Tag::Record(identity)]));
    Type::Base { name, filter, tolerated: Kinds::NONE }
}

fn record(identity: Symbol) -> Type {
    Type::And(vec![Type::Unknown, any_record(identity)])
}

/// A type that stands in the code, or on the command line. It may name records, and needs no `forall`.
pub fn asserted(syntax: &Syntax, record_named: &dyn Fn(&str) -> Option<Symbol>) -> Parsed<TypeSchema> {
    let (mut notation, mut variables) = (Notation::for_signature_of(""), Vec::new());
    notation.named.insert("datum", (Type::Unknown, 1));
    syntax.walk(|part| {
        let Some(name) = part.name() else { return };
        if let Some(identity) = record_named(name) {
            notation.records.insert(name, identity);
            notation.named.entry(name).or_insert((record(identity), 1));
        } else if name.starts_with(|first: char| first.is_ascii_lowercase())
            && name[1..].bytes().all(|next| next.is_ascii_digit())
        {
            variables.push(part.clone());
        }
    });
    let is_procedure =
        syntax.items().is_some_and(|items| items.iter().any(|item| matches!(item.name(), Some("->" | "case->"))));
    let parts = vec![Syntax::symbol("forall", syntax.place), Syntax::list(variables, syntax.place), syntax.clone()];
    notation.schema(&if is_procedure { Syntax::list(parts, syntax.place) } else { syntax.clone() })
}

impl Notation {
    pub fn new() -> Self {
        use Kind::*;
        let named = [
            ("any", Type::Any),
            ("never", Type::Never),
            ("unknown", Type::Unknown),
            ("evaluated", Type::Evaluated),
            ("datum", Type::Datum),
            ("raised", Type::Global(Var::RAISED)),
            ("resumed", Type::Global(Var::RESUMED)),
            ("in-range", Type::Also(Test::InRange)),
            ("non-negative", Type::Also(Test::NonNegative)),
            ("fits-byte", Type::Also(Test::Below(256))),
            ("fits-char", Type::Also(Test::Below(0xD800))),
            ("natural", Type::AtLeast(0)),
            ("positive-integer", Type::AtLeast(1)),
            ("non-zero", Type::Also(Test::NonZero)),
            ("mutable", Type::Also(Test::Mutable)),
            ("immutable", Type::Also(Test::Immutable)),
            ("doubtful", Type::Also(Test::Doubtful)),
            ("null", base("the empty list", &[Null], &[])),
            ("true", base("#t", &[True], &[])),
            ("false", base("#f", &[False], &[])),
            ("boolean", base("a boolean", &[True, False], &[])),
            ("void", base("an unspecified value", &[Void], &[])),
            ("eof", base("the end-of-file object", &[Eof], &[])),
            ("char", base("a character", &[Char], &[])),
            ("string", base("a string", &[String], &[])),
            ("symbol", base("a symbol", &[Symbol], &[])),
            ("keyword", base("a keyword", &[Keyword], &[])),
            ("exact-integer", base("an exact integer", &[Integer], &[])),
            ("integer", base("an integer", &[Integer], &[Real])),
            ("real", base("a real number", &[Integer, Real], &[Complex])),
            ("number", base("a number", &[Integer, Real, Complex], &[])),
            ("fractional", base("a number that is not an exact integer", &[Real, Complex], &[])),
            ("float", base("an inexact number", &[Real], &[])),
            ("complex", base("a complex number", &[Complex], &[])),
            ("bytevector", base("a bytevector", &[Bytevector], &[])),
            // Some implementations have one type of port for text and bytes.
            ("text-input", base("a textual input port", &[TextInput], &[BinaryInput])),
            ("text-output", base("a textual output port", &[TextOutput], &[BinaryOutput])),
            ("binary-input", base("a binary input port", &[BinaryInput], &[TextInput])),
            ("binary-output", base("a binary output port", &[BinaryOutput], &[TextOutput])),
            ("input-port", base("an input port", &[TextInput, BinaryInput], &[])),
            ("output-port", base("an output port", &[TextOutput, BinaryOutput], &[])),
            ("port", base("a port", &[TextInput, BinaryInput, TextOutput, BinaryOutput], &[])),
            ("environment", base("an environment", &[Environment], &[])),
            ("error-object", base("an error object", &[ErrorObject], &[])),
            ("pair", base("a pair", &[Pair], &[])),
            ("vector", base("a vector", &[Vector], &[])),
            ("promise", base("a promise", &[Promise], &[])),
            ("procedure", base("a procedure", &[Procedure], &[])),
            ("record", base("a record", &[Record], &[])),
            ("object", base("an object of another type", &[Other], &[])),
        ];
        Self {
            named: named.into_iter().map(|(name, each)| (name, (each, 1))).collect(),
            constructors: FxHashMap::default(),
            records: FxHashMap::default(),
            library: None,
            recursive: RefCell::default(),
            size: Cell::new(0),
            recursions: Cell::new(0),
        }
    }

    pub fn for_signature_of(library: &str) -> Self {
        let mut notation = Self { library: Some(library.to_owned()), ..Self::new() };
        notation.named.retain(|_, (each, _)| matches!(each, Type::Base { .. } | Type::Never));
        // The library may do anything with the parts of these.
        for (each, _) in notation.named.values_mut().filter(|(each, _)| {
            each.admits().is_within(Filter::kinds(Kinds::of(&[
                Kind::Pair,
                Kind::Vector,
                Kind::Promise,
                Kind::Procedure,
            ])))
        }) {
            *each = Type::And(vec![Type::Unknown, each.clone()]);
        }
        notation.named.extend([
            ("any", (Type::Unknown, 1)),
            ("list", (Type::List { element: Box::new(Type::Unknown), tails: None }, 2)),
        ]);
        notation
    }

    pub fn declare(&mut self, form: &Syntax) -> Parsed<()> {
        let is_mutable =
            |flag: &Syntax| if let Node::Literal(Literal::Boolean(flag)) = flag.node { Some(flag) } else { None };
        let (keyword, name, rest) = match form.form() {
            Some((keyword, [name, rest @ ..])) => (keyword, name.name(), rest),
            _ => ("", None, &[][..]),
        };
        match (keyword, name, rest, rest.iter().map(is_mutable).collect::<Option<Vec<bool>>>()) {
            ("define-type", Some(name), [body], _) => {
                self.size.set(0);
                let defined = self.parse(body, &[])?;
                self.named.insert(name, (defined, self.size.get()));
            }
            ("define-constructor", Some(name), _, Some(fields)) => drop(self.constructors.insert(name, fields)),
            _ => {
                let help = "the forms are `(library NAME ENTRY ...)`, `(define-type NAME TYPE)` and `(define-constructor NAME MUTABLE? ...)`";
                return Err(Problem::syntax(form.place, "this is not a form of a `.types` file").with_help(help));
            }
        }
        Ok(())
    }

    fn grow(&self, nodes: u32, at: &Syntax) -> Parsed<()> {
        self.size.set(self.size.get() + nodes);
        if self.size.get() > limits::TYPE_SIZE {
            return Err(Problem::error(
                Code::Limit,
                at.place,
                format!("this type has more than {} parts", limits::TYPE_SIZE),
            ));
        }
        Ok(())
    }

    /// The forms whose parts are not all types, and the constructors of a signature.
    fn special(&self, head: &'static str, parts: &[Syntax], variables: &[&str]) -> Parsed<Option<Type>> {
        let library = self.library.as_deref().unwrap_or_default();
        Ok(Some(match (head, parts.first().and_then(Syntax::name), parts) {
            ("quote", Some(name), [_]) => Type::Symbol(Symbol::new(name)),
            ("called", None, [text, inner]) if self.library.is_none() => {
                let name = Symbol::new(text.string().unwrap_or_default());
                Type::Base { name, filter: self.parse(inner, variables)?.admits(), tolerated: Kinds::NONE }
            }
            ("record", Some(name), [_]) => {
                let identity =
                    self.records.get(name).copied().unwrap_or_else(|| Tag::record_identity(name, library, 1));
                record(identity)
            }
            ("rec", Some(name), [_, body]) => {
                let number = self.recursions.replace(self.recursions.get() + 1);
                self.recursive.borrow_mut().push((name, number));
                let body = self.parse(body, variables);
                self.recursive.borrow_mut().pop();
                Type::Recursive(number, Box::new(body?))
            }
            _ => {
                let Some(mutable) = self.constructors.get(head) else { return Ok(None) };
                let identity = if self.library.is_some() {
                    Tag::record_identity(head, "declared", 0)
                } else {
                    Tag::built_in_identity(head)
                };
                if mutable.len() != parts.len() {
                    return Ok((parts.is_empty() && self.library.is_none()).then(|| any_record(identity)));
                }
                let fields =
                    parts.iter().zip(mutable).map(|(part, mutable)| Ok((self.parse(part, variables)?, *mutable)));
                Type::Constructed(identity, fields.collect::<Parsed<_>>()?)
            }
        }))
    }

    pub fn schema(&self, syntax: &Syntax) -> Parsed<TypeSchema> {
        self.size.set(0);
        let (variables, body) = match syntax.form() {
            Some(("predicate", [possible, certain @ ..])) if self.library.is_none() => {
                let accepted = self.filter(possible)?;
                let refused = !certain.first().map_or(Ok(accepted), |certain| self.filter(certain))?;
                let arrow = Arrow {
                    required: vec![Type::Any],
                    rest: Rest::None,
                    keys: Vec::new(),
                    result: self.named["boolean"].0.clone(),
                };
                return Ok(TypeSchema {
                    variables: 0,
                    arrows: vec![arrow],
                    predicate: Some((accepted, refused)),
                    whole: Type::Unknown,
                    is_declared: false,
                });
            }
            Some(("forall", [names, body])) => {
                (names.items().unwrap_or(&[]).iter().filter_map(Syntax::name).collect(), body)
            }
            _ => (Vec::new(), syntax),
        };
        let whole = self.parse(body, &variables)?;
        let arrows = if let Type::Procedure(arrows) = &whole { arrows.clone() } else { Vec::new() };
        if arrows.is_empty() && !variables.is_empty() {
            return Err(Problem::syntax(syntax.place, "only a procedure can have type variables"));
        }
        Ok(TypeSchema {
            variables: variables.len(),
            arrows,
            predicate: None,
            whole,
            is_declared: self.library.is_some(),
        })
    }

    fn filter(&self, syntax: &Syntax) -> Parsed<Filter> {
        Ok(self.parse(syntax, &[])?.surely_admits())
    }

    fn parse(&self, syntax: &Syntax, variables: &[&str]) -> Parsed<Type> {
        let malformed = || Problem::syntax(syntax.place, format!("`{syntax}` is not a type"));
        if let Some(name) = syntax.name() {
            let variable = variables.iter().position(|variable| *variable == name).map(Type::Variable);
            let again = self
                .recursive
                .borrow()
                .iter()
                .rfind(|(bound, _)| *bound == name)
                .map(|(_, number)| Type::Again(*number));
            let named = || self.named.get(name).cloned();
            let Some((found, size)) = again.or(variable).map(|found| (found, 1)).or_else(named) else {
                let help =
                    crate::spelling::nearest(Symbol::new(name), self.named.keys().map(|known| Symbol::new(known)))
                        .map(|other| format!("did you mean `{other}`?"));
                return self.special(name, &[], variables)?.ok_or_else(|| Box::new(Problem { help, ..*malformed() }));
            };
            return self.grow(size, syntax).map(|()| found);
        }
        self.grow(1, syntax)?;
        if let Some([arguments @ .., arrow, result]) = syntax.items()
            && arrow.name() == Some("->")
        {
            return Ok(Type::Procedure(self.arrows(arguments, self.parse(result, variables)?, variables)?));
        }
        let (head, parts) = syntax.form().ok_or_else(malformed)?;
        if let Some(special) = self.special(head, parts, variables)? {
            return Ok(special);
        }
        let is_for_signatures = matches!(
            (head, parts.len()),
            ("cons" | "list" | "vector" | "vectorof" | "promiseof" | "values" | "or" | "failure" | "case->", _)
                | ("listof", 1)
        );
        if self.library.is_some() && !is_for_signatures {
            return Err(malformed());
        }
        let types = parts.iter().map(|part| self.parse(part, variables)).collect::<Parsed<Vec<_>>>()?;
        let boxed = |part: &Type| Box::new(part.clone());
        Ok(match (head, &types[..]) {
            ("cons", [car, cdr]) => Type::Pair(boxed(car), boxed(cdr)),
            ("listof", [element]) => Type::List { element: boxed(element), tails: None },
            ("listof", [element, tails]) => Type::List { element: boxed(element), tails: Some(boxed(tails)) },
            ("vectorof", [element]) => Type::Vector(boxed(element)),
            ("vector", _) => Type::Tuple(types),
            ("promiseof", [value]) => Type::Promise(boxed(value)),
            ("values", [only]) => only.clone(),
            ("values" | "list", _) => {
                let list = types
                    .iter()
                    .rfold(self.named["null"].0.clone(), |rest, first| Type::Pair(boxed(first), Box::new(rest)));
                if head == "list" { list } else { Type::Values(Box::new(list), Some(types.len() as u32)) }
            }
            ("list->values", [list]) => Type::Values(boxed(list), None),
            ("values->list", [values]) => Type::ListOfValues(boxed(values)),
            ("parameter", [input, output]) => Type::Parameter { input: boxed(input), output: boxed(output) },
            ("or", _) => Type::Or(types),
            ("and", _) => Type::And(types),
            ("not", [Type::Base { name, filter, .. }]) => Type::Base {
                name: Symbol::new(&format!("anything but {name}")),
                filter: !*filter,
                tolerated: Kinds::NONE,
            },
            ("when", [cause, effect]) => Type::When(boxed(cause), boxed(effect)),
            ("!", [value]) => Type::Write(boxed(value)),
            ("unchecked", [inner]) => Type::Unchecked(boxed(inner)),
            ("failure", [inner]) => Type::Flavored(Flavor::Failure, boxed(inner)),
            ("constant", [inner]) => Type::Flavored(Flavor::Constant, boxed(inner)),
            ("perhaps", [inner]) => Type::Flavored(Flavor::Merged, boxed(inner)),
            ("passing", [inner]) => Type::Passing(true, boxed(inner)),
            ("failing", [inner]) => Type::Passing(false, boxed(inner)),
            ("case->", _) => Type::Procedure(
                (types
                    .into_iter()
                    .map(|clause| if let Type::Procedure(arrows) = clause { Ok(arrows) } else { Err(malformed()) }))
                .collect::<Parsed<Vec<_>>>()?
                .concat(),
            ),
            _ => return Err(malformed()),
        })
    }

    /// One arrow for each number of optional arguments.
    fn arrows(&self, mut arguments: &[Syntax], result: Type, variables: &[&str]) -> Parsed<Vec<Arrow>> {
        let (positional, keyed) = arguments.split_at(
            arguments
                .iter()
                .position(|part| part.keyword().is_some())
                .filter(|_| self.library.is_none())
                .unwrap_or(arguments.len()),
        );
        let key = |pair: &[Syntax]| match (pair[0].keyword(), pair.get(1).map(|written| (written, written.form()))) {
            (Some(name), Some((_, Some(("required", [written]))))) => {
                Ok((Literal::marked(name), self.parse(written, variables)?, true))
            }
            (Some(name), Some((written, _))) => Ok((Literal::marked(name), self.parse(written, variables)?, false)),
            _ => Err(Problem::syntax(pair[0].place, "expected a keyword and its type")),
        };
        let keys = keyed.chunks(2).map(key).collect::<Parsed<Vec<_>>>()?;
        arguments = positional;
        let (mut arrows, mut required, mut optional) = (Vec::new(), Vec::new(), false);
        let rest = loop {
            match arguments {
                [] => break Rest::None,
                [mark, list] if mark.name() == Some("&") && self.library.is_none() => {
                    break Rest::List(self.parse(list, variables)?);
                }
                [each, mark, last @ ..]
                    if mark.name() == Some("...") && (last.is_empty() || self.library.is_none()) =>
                {
                    let last = last.iter().map(|argument| self.parse(argument, variables)).collect::<Parsed<_>>()?;
                    break Rest::Repeated(self.parse(each, variables)?, last);
                }
                [mark, ..] if mark.name() == Some("?") => optional = true,
                [argument, ..] => {
                    if optional {
                        arrows.push(Arrow {
                            required: required.clone(),
                            rest: Rest::None,
                            keys: keys.clone(),
                            result: result.clone(),
                        });
                    }
                    required.push(self.parse(argument, variables)?);
                }
            }
            arguments = &arguments[1..];
        };
        arrows.push(Arrow { required, rest, keys, result });
        Ok(arrows)
    }
}
