//! Parses the notation of the primitive tables.

use rustc_hash::FxHashMap;

use super::types::{Arrow, Rest, Type, TypeSchema};
use crate::constraints::{Filter, Flavor, Kind, Kinds, Test, Var};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::Problem;

type Parsed<T> = Result<T, Box<Problem>>;

pub struct Notation {
    named: FxHashMap<&'static str, Type>,
}

fn base(name: &str, kinds: &[Kind], tolerated: &[Kind]) -> Type {
    Type::Base { name: Symbol::new(name), filter: Filter::kinds(Kinds::of(kinds)), tolerated: Kinds::of(tolerated) }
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
            ("null", base("the empty list", &[Null], &[])),
            ("true", base("#t", &[True], &[])),
            ("false", base("#f", &[False], &[])),
            ("boolean", base("a boolean", &[True, False], &[])),
            ("void", base("an unspecified value", &[Void], &[])),
            ("eof", base("the end-of-file object", &[Eof], &[])),
            ("char", base("a character", &[Char], &[])),
            ("string", base("a string", &[String], &[])),
            ("symbol", base("a symbol", &[Symbol], &[])),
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
        ];
        Self { named: named.into_iter().collect() }
    }

    pub fn define(&mut self, name: &Syntax, body: &Syntax) -> Parsed<()> {
        let name = name.name().ok_or_else(|| Problem::syntax(name.place, "expected a name"))?;
        let defined = self.parse(body, &[])?;
        self.named.insert(name, defined);
        Ok(())
    }

    pub fn schema(&self, syntax: &Syntax) -> Parsed<TypeSchema> {
        let (variables, body) = match syntax.form() {
            Some(("predicate", [possible, certain @ ..])) => {
                let accepted = self.filter(possible)?;
                let refused = !certain.first().map_or(Ok(accepted), |certain| self.filter(certain))?;
                let arrow =
                    Arrow { required: vec![Type::Any], rest: Rest::None, result: self.named["boolean"].clone() };
                return Ok(TypeSchema { variables: 0, arrows: vec![arrow], predicate: Some((accepted, refused)) });
            }
            Some(("forall", [names, body])) => {
                (names.items().unwrap_or(&[]).iter().filter_map(Syntax::name).collect(), body)
            }
            _ => (Vec::new(), syntax),
        };
        match self.parse(body, &variables)? {
            Type::Procedure(arrows) => Ok(TypeSchema { variables: variables.len(), arrows, predicate: None }),
            _ => Err(Problem::syntax(syntax.place, "expected the type of a procedure")),
        }
    }

    fn filter(&self, syntax: &Syntax) -> Parsed<Filter> {
        match self.parse(syntax, &[])? {
            Type::Never => Ok(Filter::nothing()),
            Type::Base { filter, .. } => Ok(filter),
            _ => syntax
                .items()
                .unwrap_or(&[])
                .iter()
                .skip(1)
                .try_fold(Filter::nothing(), |all, each| Ok(all | self.filter(each)?)),
        }
    }

    fn parse(&self, syntax: &Syntax, variables: &[&str]) -> Parsed<Type> {
        let malformed = || Problem::syntax(syntax.place, format!("`{syntax}` is not a type"));
        if let Some(name) = syntax.name() {
            let variable = variables.iter().position(|variable| *variable == name).map(Type::Variable);
            return variable.or_else(|| self.named.get(name).cloned()).ok_or_else(malformed);
        }
        if let Some([arguments @ .., arrow, result]) = syntax.items()
            && arrow.name() == Some("->")
        {
            return Ok(Type::Procedure(self.arrows(arguments, self.parse(result, variables)?, variables)?));
        }
        let (head, parts) = syntax.form().ok_or_else(malformed)?;
        let types = parts.iter().map(|part| self.parse(part, variables)).collect::<Parsed<Vec<_>>>()?;
        let boxed = |part: &Type| Box::new(part.clone());
        Ok(match (head, &types[..]) {
            ("cons", [car, cdr]) => Type::Pair(boxed(car), boxed(cdr)),
            ("listof", [element]) => Type::List { element: boxed(element), tails: None },
            ("listof", [element, tails]) => Type::List { element: boxed(element), tails: Some(boxed(tails)) },
            ("vectorof", [element]) => Type::Vector(boxed(element)),
            ("promiseof", [value]) => Type::Promise(boxed(value)),
            ("values", _) => {
                let list = types
                    .iter()
                    .rfold(self.named["null"].clone(), |rest, first| Type::Pair(boxed(first), Box::new(rest)));
                Type::Values(Box::new(list), Some(types.len() as u32))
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
        let (mut arrows, mut required, mut optional) = (Vec::new(), Vec::new(), false);
        let rest = loop {
            match arguments {
                [] => break Rest::None,
                [mark, list] if mark.name() == Some("&") => break Rest::List(self.parse(list, variables)?),
                [each, mark, last @ ..] if mark.name() == Some("...") => {
                    let last = last.iter().map(|argument| self.parse(argument, variables)).collect::<Parsed<_>>()?;
                    break Rest::Repeated(self.parse(each, variables)?, last);
                }
                [mark, ..] if mark.name() == Some("?") => optional = true,
                [argument, ..] => {
                    if optional {
                        arrows.push(Arrow { required: required.clone(), rest: Rest::None, result: result.clone() });
                    }
                    required.push(self.parse(argument, variables)?);
                }
            }
            arguments = &arguments[1..];
        };
        arrows.push(Arrow { required, rest, result });
        Ok(arrows)
    }
}
