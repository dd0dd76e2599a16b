//! Whether a value is in a type, as `spidey type` prints it.
//!
//! A driver describes a value as `(cons A D)`, `(vector A ...)`, `(values LIST)`, `(symbol "NAME")`, `(is TYPE ...)` with
//! each type that it has, or `deep`.

use super::parse;
use crate::read::Syntax;

struct Membership<'a> {
    is_void_open: bool,
    /// The enclosing `rec` types.
    bound: Vec<(&'static str, &'a Syntax)>,
}

pub fn holds(predicted: &str, value: &str, is_void_open: bool) -> bool {
    Membership { is_void_open, bound: Vec::new() }.has(&parse(predicted)[0], &parse(value)[0])
}

fn is_named(value: &Syntax, name: &str) -> bool {
    match value.form() {
        Some(("is", names)) => names.iter().any(|each| each.name() == Some(name)),
        Some((head, _)) => head == name || (head, name) == ("cons", "pair"),
        None => true,
    }
}

impl<'a> Membership<'a> {
    fn has_name(&mut self, name: &str, value: &Syntax) -> bool {
        if let Some((_, whole)) = self.bound.iter().rfind(|(bound, _)| *bound == name) {
            return self.has(whole, value);
        }
        let members: &[&str] = match name {
            "any" | "…" => return true,
            "void" if self.is_void_open => return true,
            "real" => &["integer"],
            "number" => &["integer", "real"],
            "boolean" => &["true", "false"],
            "input-port" => &["text-input", "binary-input"],
            "output-port" => &["text-output", "binary-output"],
            "port" => &["text-input", "binary-input", "text-output", "binary-output"],
            "datum" => &[
                "null",
                "true",
                "false",
                "char",
                "string",
                "symbol",
                "integer",
                "real",
                "number",
                "bytevector",
                "pair",
                "vector",
            ],
            _ => &[],
        };
        members.iter().chain([&name]).any(|name| is_named(value, name))
    }

    fn has_items(&mut self, items: &'a [Syntax], value: &Syntax) -> bool {
        match (items, value.form()) {
            ([first, rest @ ..], Some(("cons", [car, cdr]))) => self.has(first, car) && self.has_items(rest, cdr),
            ([], _) => is_named(value, "null"),
            (_, form) => form.is_none(),
        }
    }

    fn has(&mut self, predicted: &'a Syntax, value: &Syntax) -> bool {
        let Some((kind, parts)) = value.form() else { return true };
        if let Some(name) = predicted.name() {
            return self.has_name(name, value);
        }
        if predicted.items().unwrap().iter().any(|item| matches!(item.name(), Some("->" | "case->" | "forall"))) {
            return is_named(value, "procedure");
        }
        match (predicted.form().unwrap(), kind, parts) {
            (("or", options), ..) => options.iter().any(|option| self.has(option, value)),
            (("rec", [name, body]), ..) => {
                self.bound.push((name.name().unwrap(), body));
                let answer = self.has(body, value);
                self.bound.pop();
                answer
            }
            (("quote", [name]), "symbol", [text]) => name.name() == text.string(),
            (("cons", [a, d]), "cons", [car, cdr]) => self.has(a, car) && self.has(d, cdr),
            (("listof", [each]), "cons", [car, cdr]) => self.has(each, car) && self.has(predicted, cdr),
            (("listof", _), ..) => is_named(value, "null"),
            (("list", items), ..) => self.has_items(items, value),
            (("vectorof", [each]), "vector", _) => parts.iter().all(|part| self.has(each, part)),
            (("vector", slots), "vector", _) => {
                slots.len() == parts.len() && slots.iter().zip(parts).all(|(slot, part)| self.has(slot, part))
            }
            (("values", items), "values", [list]) => self.has_items(items, list),
            (("list->values", [all]), "values", [list]) => self.has(all, list),
            (("list->values", [all]), ..) => self.has(all, &parse(&format!("(cons {value} (is null))"))[0]),
            (("promiseof", _), ..) => is_named(value, "promise"),
            (("record", [name]), ..) => is_named(value, name.name().unwrap()),
            // The drivers do not look inside other containers.
            ((container, _), "is", _) => is_named(value, container),
            _ => false,
        }
    }
}

#[test]
fn a_value_is_only_in_the_types_that_hold_all_its_parts() {
    let value = "(cons (is integer) (cons (symbol \"a\") (is null)))";
    for (predicted, expected) in [
        ("(list real 'a)", true),
        ("(rec t (or null (cons (or symbol number) t)))", true),
        ("(listof integer)", false),
        ("(list integer 'b)", false),
        ("(list integer)", false),
        ("never", false),
        ("(box integer)", false),
    ] {
        assert_eq!(holds(predicted, value, false), expected, "{predicted}");
    }
}
