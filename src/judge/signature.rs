//! Verdicts on signatures. A declaration must be proved, so what would be a warning elsewhere refutes it.

use std::collections::BTreeMap;

use super::verdict::Ruling;
use super::{Finding, wording};
use crate::constraints::{Detail, Fault, Flavor, Need, Outcome, Site, Test};
use crate::discover::is_signature;
use crate::intern::Pooled;
use crate::source::{Code, Severity};

fn is_declared(site: Site) -> bool {
    is_signature(site.place.file)
}

/// Either a promise of the signature that is not kept, or an operation that fails on what the signature lets in.
pub fn breach(site: Site, needs: &BTreeMap<Pooled<Need>, Outcome>) -> Option<Ruling> {
    let refutes = |test: Test, (fault, origin): &(Fault, Option<Site>)| {
        let is_let_in = origin.is_some_and(is_declared)
            && fault.flavor != Flavor::Tail
            && matches!(test, Test::Type { .. } | Test::Callable(_));
        fault.certain && if is_declared(site) { origin.is_some() } else { is_let_in }
    };
    let rulings = needs.iter().filter(|(need, _)| need.test != Test::Observe).filter_map(|(need, outcome)| {
        let (refuting, doubtful): (Vec<_>, Vec<_>) = outcome.faults.iter().partition(|fault| refutes(need.test, fault));
        let (severity, faults) =
            if refuting.is_empty() { (Severity::Warning, doubtful) } else { (Severity::Error, refuting) };
        let counts = !faults.is_empty() && (severity == Severity::Error || is_declared(site));
        counts.then(|| Ruling {
            severity,
            operation: site,
            through: Vec::new(),
            need: *need,
            faults,
            breaks_signature: true,
            call_always_fails: false,
        })
    });
    rulings.min_by_key(|ruling| std::cmp::Reverse(ruling.severity))
}

pub fn reworded(mut finding: Finding, ruling: &Ruling) -> Finding {
    let (site, (fault, origin)) = (ruling.operation, ruling.faults[0]);
    let declaration = origin.filter(|_| !is_declared(site)).unwrap_or(site);
    let name = declaration.name.map_or("this export".to_owned(), |name| format!("`{name}`"));
    let got = wording::describe_all(&ruling.faults, ruling.severity == Severity::Error);
    let reason = match (ruling.need.test, fault.detail) {
        _ if !is_declared(site) => finding.message.replace("but gets", "but may get"),
        (Test::Type { name, .. }, _) => format!("it may give {got} where it promises {name}"),
        (Test::Callable(_), Detail::Arity { takes, given, .. }) => {
            format!("it is declared for {given} arguments, but takes {takes}")
        }
        (Test::Callable(_), _) => format!("it may give {got} where it promises a procedure"),
        _ => finding.message.clone(),
    };
    if let (false, Some((_, note))) = (is_declared(site), finding.trace.first_mut()) {
        *note = format!("the declaration lets in {got}");
    } else if let Some((_, note)) = finding.trace.last_mut() {
        "declared here".clone_into(note);
    }
    let message = match ruling.severity {
        Severity::Error => format!("{name} does not meet its signature: {reason}"),
        _ => format!("it is undecided whether {name} meets its signature: {reason}"),
    };
    Finding { code: Code::Signature, message, help: None, origin: None, ..finding }
}
