//! Puts a ruling into words.

use super::verdict::Ruling;
use super::{Cause, Finding};
use crate::constraints::{CallKind, Detail, Fault, Flavor, Kind, Need, Party, Site, Tag, Test};
use crate::source::{Code, Place, Severity};

pub fn finding(site: Site, ruling: &Ruling) -> Finding {
    let (fault, origin) = ruling.faults[0];
    let is_inside_callee = site != ruling.operation;
    let (code, complaint, label) = complaint(ruling);
    let mut trace: Vec<(Place, String)> =
        origin.map(|origin| (origin.place, origin_note(&fault, origin, ruling.need.test))).into_iter().collect();

    let (message, label) = if is_inside_callee {
        let passes_on = |call: &Site| (call.place, format!("{} is called here", name_of(*call, "a procedure")));
        trace.extend(std::iter::once(&site).chain(&ruling.through).map(passes_on));
        trace.push((ruling.operation.place, label));
        let callee = site.name.map_or(String::new(), |name| format!(" of `{name}`"));
        if ruling.operation.party == Some(Party::Caller) {
            (complaint, "breaks the contract".to_owned())
        } else if ruling.call_always_fails {
            (format!("this call{callee} always fails: {complaint}"), "fails inside the callee".to_owned())
        } else {
            (
                format!("this gives a library a value that it may fail on: {complaint}"),
                "may fail inside the library".to_owned(),
            )
        }
    } else {
        trace.push((site.place, label.clone()));
        (complaint, label)
    };
    let help = (ruling.severity > Severity::Unproved).then(|| advice(&fault, origin)).flatten();
    let cause = Some(Cause { operation: ruling.operation, need: ruling.need, fault, origin });
    let origin = origin.map(|origin| origin.place).filter(|_| code != Code::WrongArity);
    Finding {
        severity: ruling.severity,
        code,
        place: site.place,
        operation: site.name,
        message,
        label: Some(label),
        trace,
        origin,
        help,
        check: Some(site.serial),
        cause,
        path: Vec::new(),
        given: None,
    }
}

fn name_of(site: Site, otherwise: &str) -> String {
    match site.name.map(|name| name.as_str()) {
        Some(":") => "this assertion".to_owned(),
        Some(name) => format!("`{name}`"),
        None => otherwise.to_owned(),
    }
}

fn counted(count: &str, noun: &str) -> String {
    format!("{count} {noun}{}", if count == "1" || count == "at least 1" { "" } else { "s" })
}

fn complaint(ruling: &Ruling) -> (Code, String, String) {
    let (need, (fault, origin)) = (&*ruling.need, ruling.faults[0]);
    let operation = name_of(ruling.operation, "this call");
    let is_sure = ruling.severity == Severity::Error;
    let gets = if is_sure { "gets" } else { "may get" };
    let got = describe_all(&ruling.faults, is_sure);
    let wrong = |code| match (fault.flavor, fault.kind) {
        (Flavor::Failure, _) => Code::UncheckedFailure,
        (_, Kind::Values) if fault.flavor.outside().is_none() => Code::WrongValueCount,
        _ => code,
    };
    let (code, message, label) = match (need.test, fault.detail) {
        (Test::Callable(kind), Detail::Arity { takes, given, or_more }) => {
            let given = format!("{}{given}", if or_more { "at least " } else { "" });
            if kind == CallKind::Values {
                let wanted = counted(takes.as_str(), "value");
                let come = if is_sure { "" } else { "may " };
                return (
                    Code::WrongValueCount,
                    format!("this expects {wanted}, but {come}{} {given}", if is_sure { "gets" } else { "get" }),
                    format!("expects {wanted}"),
                );
            }
            let callee = origin.and_then(|origin| origin.name).or(ruling.operation.name.filter(|_| need.argument == 0));
            let callee = callee.map_or("the procedure".to_owned(), |name| format!("`{name}`"));
            let gives = match (need.argument, is_sure) {
                (0, true) => "is given".to_owned(),
                (0, false) => "may be called here with".to_owned(),
                (_, true) => format!("{operation} gives it"),
                (_, false) => format!("{operation} may give it"),
            };
            (
                Code::WrongArity,
                format!("{callee} takes {}, but {gives} {given}", counted(takes.as_str(), "argument")),
                format!("passes {}", counted(&given, "argument")),
            )
        }
        (Test::Callable(_), Detail::Keyword(name) | Detail::MissingKeyword(name)) => {
            let callee = origin
                .or(Some(ruling.operation))
                .map_or("the procedure".to_owned(), |origin| name_of(origin, "the procedure"));
            let name = name.as_str().trim_end();
            if matches!(fault.detail, Detail::Keyword(_)) {
                (
                    Code::WrongArity,
                    format!("{callee} does not take the keyword `#:{name}`"),
                    format!("passes `#:{name}`"),
                )
            } else {
                (
                    Code::WrongArity,
                    format!("{callee} needs the keyword argument `#:{name}`"),
                    format!("has no `#:{name}`"),
                )
            }
        }
        (Test::Initialized, Detail::MissingKeyword(name)) => {
            (Code::WrongArity, format!("the class needs the init argument `{name}`"), format!("has no `{name}`"))
        }
        (Test::Initialized, Detail::Keyword(name)) => (
            Code::WrongArity,
            format!("the class does not take the init argument `{name}`"),
            format!("passes `{name}`"),
        ),
        (Test::Initialized, _) => (
            Code::WrongArity,
            "the init arguments of an unknown class cannot be checked".to_owned(),
            "makes an object".to_owned(),
        ),
        (Test::Has(member), _) => {
            let got = if fault.certain { "one that lacks it" } else { "an unknown one" };
            (
                Code::MissingMember,
                format!("{operation} needs an object with {member}, but {gets} {got}"),
                format!("needs {member}"),
            )
        }
        (Test::Type { name, .. }, _) if ruling.operation.party.is_some() => {
            let verb = if ruling.operation.party == Some(Party::Caller) { "needs" } else { "promises" };
            let part = need.part.map_or(String::new(), |part| format!(" as the {part}"));
            let whole = match (need.argument, part.is_empty()) {
                (0, _) => String::new(),
                (argument, true) => format!(" as argument {argument}"),
                (argument, false) => format!(" of argument {argument}"),
            };
            (
                wrong(Code::WrongType),
                format!("the contract of {operation} {verb} {name}{part}{whole}, but {gets} {got}"),
                format!("{verb} {name}"),
            )
        }
        (Test::Callable(_), _) if !fault.certain && fault.flavor.outside().is_none() => {
            (Code::WrongArity, format!("the keywords that {operation} passes cannot be checked"), "calls it".to_owned())
        }
        (Test::Doubtful, _) => (
            Code::WrongType,
            format!("{operation} needs more of argument {} than can be checked", need.argument),
            "may refuse it".to_owned(),
        ),
        (Test::Callable(_), _) if !fault.certain => (
            Code::WrongArity,
            format!("{operation} may call an unknown procedure, whose arguments cannot be checked"),
            "calls it".to_owned(),
        ),
        (Test::Callable(_), _) if need.argument == 0 => {
            let verb = if is_sure { "is" } else { "may be" };
            (
                wrong(Code::NotAProcedure),
                format!("{} is called, but {verb} {got}", name_of(ruling.operation, "this value")),
                "needs a procedure".to_owned(),
            )
        }
        (Test::Callable(_), _) => (
            wrong(Code::NotAProcedure),
            format!("{operation} needs a procedure, but {gets} {got}"),
            "needs a procedure".to_owned(),
        ),
        (Test::Type { name, .. }, _) => {
            let wanted = format!("needs {name}{}", position(need, ruling.operation));
            (wrong(Code::WrongType), format!("{operation} {wanted}, but {gets} {got}"), wanted)
        }
        (Test::HasIndex(index), Detail::Length(length)) => (
            Code::OutOfRange,
            format!("{operation} needs index {index}, but {gets} a vector of length {length}"),
            format!("uses index {index}"),
        ),
        (Test::HasIndex(index), _) => (
            Code::OutOfRange,
            format!("{operation} needs index {index} of a vector whose length is not known"),
            format!("uses index {index}"),
        ),
        (Test::NonZero, _) => {
            let divides = if is_sure { "divides" } else { "may divide" };
            (Code::DivisionByZero, format!("{operation} {divides} by zero"), "needs a divisor other than 0".to_owned())
        }
        (Test::IsVariable(_), _) if ruling.operation.name.is_some_and(|name| name.as_str() == ":") => (
            Code::WrongType,
            format!("{operation} needs the value of a type variable, but {gets} another"),
            "asserted here".to_owned(),
        ),
        (Test::IsVariable(_), _) => (
            Code::Signature,
            format!("it may give {got} where it promises the value of a type variable"),
            "declared here".to_owned(),
        ),
        (Test::Unwritten, _) => (
            Code::Signature,
            "it may change an argument, which a signature does not allow".to_owned(),
            "declared here".to_owned(),
        ),
        (Test::NotKept, _) => (
            Code::Signature,
            "the library keeps the value of a type variable from one call to the next".to_owned(),
            "declared here".to_owned(),
        ),
        (Test::Immutable, _) => (
            Code::WrongType,
            format!("{operation} needs an immutable value, but {gets} a mutable one"),
            "needs it immutable".to_owned(),
        ),
        (Test::Mutable, _) if fault.certain => (
            Code::ImmutableValue,
            format!("{operation} changes its argument, but {gets} an immutable one"),
            "changes it".to_owned(),
        ),
        (Test::Mutable, _) => (
            Code::ImmutableValue,
            format!("{operation} changes its argument, which may be a constant"),
            "changes it".to_owned(),
        ),
        (Test::InRange | Test::NonNegative | Test::Below(_) | Test::Observe, _) => {
            let is = if is_sure { "is negative" } else { "may be out of range" };
            (
                Code::OutOfRange,
                format!("argument {} of {operation} {is}", need.argument),
                "needs it in range".to_owned(),
            )
        }
    };
    (code, message, label)
}

fn position(need: &Need, operation: Site) -> String {
    let argument = if operation.name.is_some_and(|name| name.as_str() == ":") {
        "the value".to_owned()
    } else if need.argument == 1 {
        "its argument".to_owned()
    } else {
        format!("argument {}", need.argument)
    };
    match need.part.map(|part| part.as_str()) {
        None if need.argument == 1 => String::new(),
        None => format!(" as {argument}"),
        Some("element") => format!(" as each element of {argument}"),
        Some("parameter") => format!(" as argument {} of the procedure that it makes", need.argument),
        Some("tail") => format!(" as each tail of {argument}"),
        Some(part) => format!(" as the {part} of {argument}"),
    }
}

pub fn describe_all(faults: &[(Fault, Option<Site>)], all_of_them: bool) -> String {
    let is_unknown = |fault: &Fault| fault.flavor.outside().is_some();
    let mut names: indexmap::IndexSet<String> = indexmap::IndexSet::new();
    for (fault, _) in
        faults.iter().filter(|(fault, _)| all_of_them || fault.flavor != Flavor::Implicit || faults.len() == 1)
    {
        names.insert(match fault.flavor {
            Flavor::Read if !all_of_them => "any datum from `read`".to_owned(),
            _ if is_unknown(fault) && !all_of_them => "an unknown value".to_owned(),
            _ => describe(fault),
        });
    }
    let mut names: Vec<String> = names.into_iter().collect();
    if names.len() > 3 {
        names.truncate(2);
        names.push("values of other kinds".to_owned());
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn describe(fault: &Fault) -> String {
    match (fault.kind, fault.detail) {
        (_, Detail::Record(identity)) => Tag::describe_record(identity),
        (Kind::Values, Detail::Length(count)) => counted(&count.to_string(), "value"),
        (kind, _) => crate::types::in_prose(kind).to_owned(),
    }
}

fn origin_note(fault: &Fault, origin: Site, test: Test) -> String {
    match (fault.detail, origin.name) {
        (Detail::Arity { .. }, _) if test == Test::Callable(CallKind::Values) => "the values come from here".to_owned(),
        (Detail::Arity { takes, .. }, _) => {
            format!("{} takes {}", name_of(origin, "this procedure"), counted(takes.as_str(), "argument"))
        }
        (Detail::MissingKeyword(_), _) if test == Test::Initialized => "the class is made here".to_owned(),
        (Detail::Keyword(_) | Detail::MissingKeyword(_), _) => {
            format!("{} is defined here", name_of(origin, "the procedure"))
        }
        (_, Some(name)) if fault.flavor == Flavor::Failure => format!("`{name}` can return {}", describe(fault)),
        (_, None) if fault.kind == Kind::Void => {
            "no branch gives a value here, so the result is unspecified".to_owned()
        }
        (_, Some(name)) if fault.kind == Kind::Void => format!("`{name}` returns an unspecified value"),
        (_, Some(name)) if matches!(fault.kind, Kind::Null | Kind::Pair) && !crate::primitives::is_known_name(name) => {
            format!("this call of `{name}` makes a list of its remaining arguments")
        }
        _ => format!("{} {} made here", describe(fault), if fault.kind == Kind::Values { "are" } else { "is" }),
    }
}

fn advice(fault: &Fault, origin: Option<Site>) -> Option<String> {
    let source = origin?.name;
    match (fault.flavor, fault.kind) {
        (Flavor::Failure, Kind::Eof) => {
            Some(format!("test the result of `{}` with `eof-object?` before using it", source?))
        }
        (Flavor::Failure, _) => Some(format!("test the result of `{}` before using it", source?)),
        (_, Kind::Void) if source.is_none() => Some("add an `else` branch, or one that calls `error`".to_owned()),
        _ => None,
    }
}
