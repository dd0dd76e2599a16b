//! The evaluator's arithmetic, on 128-bit integers and floats. A result that they cannot hold exactly is a failure.

use std::cmp::Ordering;

use super::builtins::{Arguments, Builtin};
use super::machine::{Machine, Run, fail};
use super::value::Value;
use crate::read::{Literal, NumberKind, classify_number};

pub fn parse(text: &str, radix: u32) -> Option<Value> {
    let prefixed = [("#x", 16), ("#b", 2), ("#o", 8), ("#d", 10)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((text, radix));
    let real = || {
        digits
            .parse()
            .ok()
            .filter(|_| radix == 10 && classify_number(digits) == Some(NumberKind::Real))
            .map(Value::Real)
    };
    i128::from_str_radix(digits, radix).ok().map(Value::Integer).or_else(real)
}

fn real(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(value) => Some(*value as f64),
        Value::Real(value) => Some(*value),
        _ => None,
    }
}

fn on_integers(operation: &str, left: i128, right: i128) -> Option<i128> {
    match operation {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right).filter(|_| left % right == 0),
        "quotient" => left.checked_div(right),
        "remainder" => left.checked_rem(right),
        "modulo" => {
            left.checked_rem(right).map(|rest| if rest != 0 && (rest < 0) != (right < 0) { rest + right } else { rest })
        }
        "bitwise-and" => Some(left & right),
        "bitwise-ior" => Some(left | right),
        "bitwise-xor" => Some(left ^ right),
        _ if right < 0 => Some(left >> right.unsigned_abs().min(127)),
        _ => left.checked_mul(2i128.checked_pow(right.try_into().ok()?)?),
    }
}

fn arithmetic(_: &mut Machine, given: Arguments) -> Run<Value> {
    let operation = given.name.as_str();
    let unit = Value::Integer(match operation {
        "*" | "/" => 1,
        "bitwise-and" => -1,
        _ => 0,
    });
    let (first, others) = match given.values {
        [first, others @ ..] if !others.is_empty() => (first, others),
        others => (&unit, others),
    };
    let result = others.iter().try_fold(first.clone(), |left, right| match (&left, right, operation) {
        (Value::Integer(left), Value::Integer(right), _) => on_integers(operation, *left, *right).map(Value::Integer),
        (.., "+") => Some(Value::Real(real(&left)? + real(right)?)),
        (.., "-") => Some(Value::Real(real(&left)? - real(right)?)),
        (.., "*") => Some(Value::Real(real(&left)? * real(right)?)),
        (.., "/") => Some(Value::Real(real(&left)? / real(right)?)),
        _ => None,
    });
    result.map_or_else(|| fail(format!("uses `{operation}` on something that the evaluator cannot compute with")), Ok)
}

fn comparison(_: &mut Machine, given: Arguments) -> Run<Value> {
    let mut holds = true;
    for pair in given.values.windows(2) {
        let order = match pair {
            [Value::Integer(left), Value::Integer(right)] => Some(left.cmp(right)),
            _ => given.expect(real(&pair[0]))?.partial_cmp(&given.expect(real(&pair[1]))?),
        };
        holds &= order.is_some_and(|order| {
            given.name.as_str().contains(match order {
                Ordering::Less => '<',
                Ordering::Equal => '=',
                Ordering::Greater => '>',
            })
        });
    }
    Ok(Value::Boolean(holds))
}

fn kind(value: &Value) -> Option<NumberKind> {
    match value {
        Value::Integer(_) => Some(NumberKind::Integer(None)),
        Value::Real(_) => Some(NumberKind::Real),
        Value::Literal(literal) => {
            if let Literal::Number(kind, _) = **literal {
                Some(kind)
            } else {
                None
            }
        }
        _ => None,
    }
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "+" | "-" | "*" | "/" | "quotient" | "remainder" | "modulo" | "bitwise-and" | "bitwise-ior" | "bitwise-xor"
        | "arithmetic-shift" => arithmetic,
        "=" | "<" | ">" | "<=" | ">=" => comparison,
        "number?" => |_, given| given.test(|value| kind(value).is_some()),
        "integer?" => |_, given| {
            given.test(|value| {
                matches!(kind(value), Some(NumberKind::Integer(_)))
                    || real(value).is_some_and(|real| real.fract() == 0.0)
            })
        },
        "exact?" => |_, given| given.test(|value| !matches!(value, Value::Real(_))),
        "inexact" => |_, given| given.expect(real(given.get(0)?)).map(Value::Real),
        "exact" => |_, given| match given.get(0)? {
            Value::Real(value) => {
                given.expect((*value as i128 as f64 == *value).then_some(Value::Integer(*value as i128)))
            }
            other => Ok(other.clone()),
        },
        "floor" => |_, given| match given.get(0)? {
            Value::Real(value) => Ok(Value::Real(value.floor())),
            Value::Integer(value) => Ok(Value::Integer(*value)),
            _ => given.refuse(),
        },
        "string->number" => |_, given| {
            let (text, radix) = (
                given.string(0)?,
                given.expect(given.index(1).ok().or(Some(10)).filter(|radix| (2..=36).contains(radix)))?,
            );
            let unparsed = || {
                classify_number(text)
                    .filter(|_| radix == 10)
                    .map(|kind| Value::Literal(Literal::Number(kind, crate::intern::Symbol::new(text)).into()))
            };
            Ok(parse(text, radix as u32).or_else(unparsed).unwrap_or(Value::Boolean(false)))
        },
        "number->string" => |machine, given| {
            Ok(Value::string(match (given.get(0)?, given.index(1).unwrap_or(10)) {
                (number, 10) if kind(number).is_some() => machine.text(number, true)?,
                (Value::Integer(value @ 0..), 2) => format!("{value:b}"),
                (Value::Integer(value @ 0..), 8) => format!("{value:o}"),
                (Value::Integer(value @ 0..), 16) => format!("{value:x}"),
                _ => return given.refuse(),
            }))
        },
        _ => return None,
    })
}
