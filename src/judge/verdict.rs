//! The line between error, warning and unproved.

use std::collections::{BTreeMap, BTreeSet};

use crate::constraints::{CallKind, Detail, Doubt, Fault, Flavor, Kind, Need, Outcome, Site, Test};
use crate::intern::Pooled;
use crate::source::Severity;

#[derive(Clone)]
pub struct Ruling {
    pub severity: Severity,
    /// The operation that fails; for a call that leads to it, the ruling is filed under the call.
    pub operation: Site,
    /// The calls between the two.
    pub through: Vec<Site>,
    pub need: Pooled<Need>,
    pub breaks_signature: bool,
    /// The call that it is filed under cannot succeed.
    pub call_always_fails: bool,
    /// The one to blame comes first.
    pub faults: Vec<(Fault, Option<Site>)>,
}

pub fn worst(site: Site, needs: &BTreeMap<Pooled<Need>, Outcome>) -> Option<Ruling> {
    let rulings = needs.iter().filter_map(|(need, outcome)| rule(site, *need, outcome));
    let mut ruling = rulings.min_by_key(|ruling| std::cmp::Reverse(ruling.severity))?;
    if let (Test::Callable(CallKind::Values), Detail::Arity { given, or_more, .. }) =
        (ruling.need.test, ruling.faults[0].0.detail)
    {
        // The culprit is what made the values, not the procedure that gets them.
        let has_count = |fault: &Fault| match (fault.kind, fault.detail) {
            (Kind::Values, Detail::Length(count)) => count == given || (or_more && count > given),
            (kind, _) => kind != Kind::Values && given == 1,
        };
        let produced =
            needs.iter().filter(|(need, _)| need.test == Test::Observe).flat_map(|(_, outcome)| &outcome.faults);
        let found = produced.into_iter().find(|(fault, _)| has_count(fault));
        ruling.faults[0].1 = found.and_then(|(_, origin)| *origin);
        if let (Some((Fault { detail: Detail::Length(count), .. }, _)), Detail::Arity { given, or_more, .. }) =
            (found, &mut ruling.faults[0].0.detail)
        {
            (*given, *or_more) = (*count, false);
        }
        if found.is_none() && ruling.severity == Severity::Warning {
            ruling.severity = Severity::Unproved;
        }
    }
    Some(ruling)
}

fn rule(site: Site, need: Pooled<Need>, outcome: &Outcome) -> Option<Ruling> {
    if need.test == Test::Observe {
        return None;
    }
    let ruling = |severity, faults| {
        Some(Ruling {
            severity,
            operation: site,
            through: Vec::new(),
            need,
            faults,
            breaks_signature: false,
            call_always_fails: false,
        })
    };
    if outcome.always_fails() && !may_stop_before(site, need) && is_convincing(site, need.test, &outcome.faults) {
        return ruling(Severity::Error, outcome.faults.clone());
    }
    let mut faults: Vec<_> =
        outcome.faults.iter().copied().filter(|(fault, _)| fault.flavor != Flavor::Assumed).collect();
    faults.sort_by_key(|(fault, _)| {
        (!fault.certain, !is_believable(need.test, fault), fault.kind == Kind::Void && fault.flavor != Flavor::Failure)
    });
    let (first, _) = faults.first()?;
    let may_be_data =
        site.doubt == Doubt::MaybeMacro && matches!(need.test, Test::Callable(_)) && first.kind != Kind::Procedure;
    let is_excused = is_expected(site, &faults[..1]) || may_be_data || follows_unheeded_test(site, need.test);
    ruling(
        if deserves_warning(need.test, first, &faults) && !is_excused { Severity::Warning } else { Severity::Unproved },
        faults,
    )
}

/// A search may find what it wants before it meets the end of an improper list.
pub fn may_stop_before(site: Site, need: Pooled<Need>) -> bool {
    const SEARCHES: &str = "memq memv member memp memf assq assv assoc assp assf assq-ref assv-ref assoc-ref find findf find-tail any every exists for-all ormap andmap or-map and-map list-index index-of index-where take-while drop-while takef dropf span break";
    need.part.is_some_and(|part| part.as_str() == "tail")
        && site.name.is_some_and(|name| SEARCHES.split(' ').any(|search| search == name.as_str()))
}

fn follows_unheeded_test(site: Site, test: Test) -> bool {
    site.doubt == Doubt::Tested && !matches!(test, Test::Callable(_))
}

fn is_expected(site: Site, faults: &[(Fault, Option<Site>)]) -> bool {
    site.doubt == Doubt::Expected
        || faults.iter().all(|(_, origin)| origin.is_some_and(|origin| origin.doubt == Doubt::Expected))
}

fn is_about_amounts(test: Test, fault: &Fault) -> bool {
    (fault.detail != Detail::None || !matches!(test, Test::Callable(_)))
        && matches!(
            test,
            Test::InRange
                | Test::NonNegative
                | Test::Below(_)
                | Test::HasIndex(_)
                | Test::NonZero
                | Test::Callable(CallKind::Apply)
        )
}

/// A test on a length, a number or a flag may keep such values away, in a way that the analysis does not follow.
pub fn is_convincing(site: Site, test: Test, faults: &[(Fault, Option<Site>)]) -> bool {
    let is_stand_in =
        |fault: &Fault| matches!(fault.flavor, Flavor::Tail | Flavor::Placeholder | Flavor::Implicit | Flavor::Unknown);
    let is_port_of_any_direction = |fault: &Fault| {
        fault.flavor == Flavor::Merged
            && matches!(fault.kind, Kind::TextInput | Kind::TextOutput | Kind::BinaryInput | Kind::BinaryOutput)
    };
    // Where `apply`'s procedure is written says nothing of the list's length.
    let is_written_here = |origin: &Option<Site>| {
        test != Test::Callable(CallKind::Apply) && origin.is_some_and(|origin| site.place.holds(origin.place))
    };

    let only_raised_by_primitives = faults.iter().all(|(fault, _)| fault.flavor == Flavor::Implicit);
    !only_raised_by_primitives
        && !follows_unheeded_test(site, test)
        && site.doubt != Doubt::MaybeMacro
        && !is_expected(site, faults)
        && (!site.conditional
            || faults.iter().filter(|(fault, _)| !is_port_of_any_direction(fault)).any(|(fault, origin)| {
                is_written_here(origin) || !(is_stand_in(fault) || is_about_amounts(test, fault))
            }))
}

fn is_believable(test: Test, fault: &Fault) -> bool {
    // Where no list will do, the empty list is no matter of length.
    let takes_no_list = || matches!(test, Test::Type { filter, .. } if !filter.may_pass(Kind::Pair, None));
    fault.certain
        && match fault.flavor {
            Flavor::Failure | Flavor::Plain | Flavor::Constant => true,
            Flavor::Tail => takes_no_list(),
            _ => false,
        }
}

fn deserves_warning(test: Test, blamed: &Fault, faults: &[(Fault, Option<Site>)]) -> bool {
    let family = |fault: &Fault| match fault.kind {
        Kind::True => (Kind::False, Detail::None),
        Kind::Real | Kind::Complex => (Kind::Integer, Detail::None),
        kind => (kind, fault.detail),
    };
    // Many bad kinds show that the analysis has merged things. The ends of lists, fillers and a missing value do not.
    let shows_merging = |fault: &&Fault| {
        fault.certain
            && fault.kind != Kind::Void
            && (is_believable(test, fault)
                || !matches!(fault.flavor, Flavor::Implicit | Flavor::Tail | Flavor::Placeholder))
    };
    let families: BTreeSet<_> = faults.iter().map(|(fault, _)| fault).filter(shows_merging).map(family).collect();
    let is_drowned = blamed.flavor != Flavor::Failure
        && faults.iter().any(|(fault, _)| fault.certain && fault.flavor == Flavor::Read);
    // One mixin's uses are merged, and with them the classes that they extend.
    let is_mixed = match test {
        Test::Has(_) => faults.iter().any(|(fault, _)| fault.flavor == Flavor::Merged),
        _ => test == Test::Initialized,
    };
    is_believable(test, blamed) && families.len() <= 1 && !is_mixed && !is_drowned && !is_about_amounts(test, blamed)
}
