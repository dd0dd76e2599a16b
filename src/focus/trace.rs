//! Gives a finding the whole path of its value, in words.

use super::path::Hop;
use super::{Leads, View};
use crate::constraints::{CallKind, Test, Var};
use crate::judge::{Cause, Finding};
use crate::source::Place;

impl View<'_> {
    /// The variables that a check looks at, in all its copies.
    fn checked_by(&self, cause: &Cause) -> Vec<Var> {
        // A wrong number of values is blamed on what made them, not on the procedure that gets them.
        let is_about_values = cause.need.test == Test::Callable(CallKind::Values);
        let subjects = self.checks().get(&cause.operation).into_iter().flatten();
        subjects
            .filter(|(need, _)| if is_about_values { need.test == Test::Observe } else { *need == cause.need })
            .map(|(_, var)| *var)
            .collect()
    }

    pub fn explain(&self, finding: &mut Finding, leads: &mut Leads) {
        let Some(cause) = finding.cause else { return };
        leads.extend(
            cause.origin.into_iter().chain([cause.operation]).map(|site| site.place.file).chain([finding.place.file]),
        );
        let ends = self.checked_by(&cause);
        let hops =
            self.shortest_path(&cause, &ends, Some(finding.place).filter(|place| *place != cause.operation.place));
        let Some(last) = finding.trace.last().cloned().filter(|_| !hops.is_empty()) else { return };
        self.graph().lead_through(&hops.iter().map(|hop| hop.node).collect(), leads);
        finding.given = Some(self.usual_types().of(&ends).on_one_line());
        finding.path = hops.iter().filter_map(|hop| self.place_of(hop.node)).collect();
        finding.path.dedup();
        let first = cause.origin.and(finding.trace.first().cloned());
        let first = first
            .or_else(|| Some((*finding.path.first()?, "a value from code that is out of sight gets here".to_owned())));
        let mut steps: Vec<(Place, String)> = first.into_iter().collect();
        self.add_steps(&hops, &mut steps);
        steps.push(last);
        finding.trace = steps;
    }

    fn add_steps(&self, hops: &[Hop], steps: &mut Vec<(Place, String)>) {
        let points: Vec<_> =
            hops.iter().filter_map(|hop| Some((self.point_at(hop.node)?.1, hop.is_mismatched))).collect();
        let is_checked_directly = hops.last().is_some_and(|hop| self.point_at(hop.node).is_some());
        for (index, (point, is_mismatched)) in points.iter().enumerate() {
            let is_at_origin = steps.len() == 1 && steps[0].0 == point.place;
            let arrival = point.arrival.filter(|_| !is_at_origin).map(|arrival| arrival.words());
            let arrival = arrival.map(|words| {
                if *is_mismatched {
                    format!("{words}, though another call passed it in: the two are analysed as one")
                } else {
                    words
                }
            });
            let departure = point.departure.filter(|_| !is_checked_directly || index + 1 < points.len());
            let words: Vec<String> = arrival.into_iter().chain(departure.map(|departure| departure.words())).collect();
            match steps.last_mut().filter(|(place, _)| *place == point.place) {
                _ if words.is_empty() => {}
                // One macro use may do many things with it; the first tells enough.
                Some((_, earlier)) if earlier.contains(", and ") => {}
                Some((_, earlier)) => *earlier += &format!(", and {}", words[words.len() - 1]),
                None => steps.push((point.place, words.join(", and "))),
            }
        }
    }
}
