//! Recognises the written forms of numbers. Only a number's kind matters to the analysis.

use super::syntax::NumberKind;

pub fn classify(token: &str) -> Option<NumberKind> {
    if !token.starts_with(|first: char| first.is_ascii_digit() || "+-.#".contains(first)) {
        return None;
    }
    let lower = token.to_ascii_lowercase();
    let (mut text, mut radix, mut exact) = (lower.as_str(), None, None);
    while let Some(rest) = text.strip_prefix('#') {
        match (rest.as_bytes().first()?, radix, exact) {
            (b'b', None, _) => radix = Some(2),
            (b'o', None, _) => radix = Some(8),
            (b'd', None, _) => radix = Some(10),
            (b'x', None, _) => radix = Some(16),
            (b'e', _, None) => exact = Some(true),
            (b'i', _, None) => exact = Some(false),
            _ => return None,
        }
        text = &rest[1..];
    }
    let radix = radix.unwrap_or(10);
    match (real(text, radix), exact) {
        (Some(_), Some(false)) => Some(NumberKind::Real),
        (Some(NumberKind::Real), Some(true)) if is_whole_decimal(text) => Some(NumberKind::Integer(None)),
        (Some(kind), _) => Some(kind),
        (None, _) => is_complex(text, radix).then_some(NumberKind::Complex),
    }
}

fn is_whole_decimal(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|value| value.fract() == 0.0)
}

fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix))
}

fn real(text: &str, radix: u32) -> Option<NumberKind> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    if unsigned.len() < text.len() && matches!(unsigned, "inf.0" | "nan.0") {
        return Some(NumberKind::Real);
    }
    if is_digits(unsigned, radix) {
        return Some(NumberKind::Integer(i32::from_str_radix(text, radix).ok()));
    }
    if let Some((top, bottom)) = unsigned.split_once('/') {
        let value = |digits| u128::from_str_radix(digits, radix).ok();
        let whole = value(top).zip(value(bottom)).is_some_and(|(top, bottom)| top.checked_rem(bottom) == Some(0));
        let kind = if whole { NumberKind::Integer(None) } else { NumberKind::Real };
        return (is_digits(top, radix) && is_digits(bottom, radix)).then_some(kind);
    }
    (radix == 10 && is_decimal(unsigned)).then_some(NumberKind::Real)
}

fn is_decimal(text: &str) -> bool {
    let (mantissa, exponent) = text.split_once(['e', 's', 'f', 'd', 'l']).unwrap_or((text, "0"));
    // R5RS lets `#` stand for trailing digits.
    is_digits(mantissa.replacen('.', "", 1).trim_end_matches('#'), 10)
        && is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent), 10)
}

fn is_complex(text: &str, radix: u32) -> bool {
    if let Some((magnitude, angle)) = text.split_once('@') {
        return real(magnitude, radix).is_some() && real(angle, radix).is_some();
    }
    let Some(body) = text.strip_suffix('i') else { return false };
    body.rmatch_indices(['+', '-']).take(2).any(|(sign, _)| {
        let (first, second) = body.split_at(sign);
        (first.is_empty() || real(first, radix).is_some()) && (second.len() == 1 || real(second, radix).is_some())
    })
}
