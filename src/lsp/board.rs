//! The diagnostics that the editor shows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{Diagnostic, PublishDiagnosticsParams, Uri};

use super::documents::Documents;
use super::drift::Drift;
use super::transport;
use super::wire::{Entry, FileReport, Scope};

#[derive(Default)]
pub struct Board {
    reports: BTreeMap<Scope, BTreeMap<PathBuf, FileReport>>,
    published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
}

fn is_same(left: &Diagnostic, right: &Diagnostic) -> bool {
    (left.range.start, &left.code) == (right.range.start, &right.code)
}

impl Board {
    pub fn knows(&self, scope: &Scope) -> bool {
        self.reports.contains_key(scope)
    }

    /// Returns whether there were others.
    pub fn keep_only(&mut self, scopes: &BTreeSet<Scope>) -> bool {
        self.reports.extract_if(.., |scope, _| !scopes.contains(scope)).count() > 0
    }

    pub fn replace_all(&mut self, scope: Scope, reports: Vec<FileReport>) {
        self.reports.insert(scope, reports.into_iter().map(|report| (report.path.clone(), report)).collect());
    }

    pub fn replace(&mut self, scope: Scope, report: FileReport) {
        self.reports.entry(scope).or_default().insert(report.path.clone(), report);
    }

    /// What only a whole build can find stays, so that it does not blink at each keystroke.
    pub fn replace_with_glance(&mut self, scope: Scope, mut report: FileReport) {
        let earlier = self.reports.get(&scope).and_then(|reports| reports.get(&report.path));
        let kept: Vec<Entry> = earlier
            .iter()
            .flat_map(|earlier| &earlier.entries)
            .filter(|entry| entry.needs_whole_build)
            .cloned()
            .collect();
        report.entries.retain(|new| kept.iter().all(|old| !is_same(&old.diagnostic, &new.diagnostic)));
        report.entries.extend(kept);
        self.replace(scope, report);
    }

    /// The editor moves what it shows by itself, so this publishes nothing.
    pub fn follow_edit(&mut self, path: &Path, uri: &Uri, drift: Drift) {
        for report in self.reports.values_mut().filter_map(|reports| reports.get_mut(path)) {
            report.entries.retain_mut(|Entry { diagnostic, .. }| {
                let steps = diagnostic.related_information.iter_mut().flatten().map(|step| &mut step.location);
                for step in steps.filter(|step| step.uri == *uri) {
                    step.range = drift.range(step.range).unwrap_or(step.range);
                }
                drift.range(diagnostic.range).map(|range| diagnostic.range = range).is_some()
            });
        }
    }

    pub fn publish_all(&mut self, documents: &Documents) {
        let reported = self.reports.values().flat_map(BTreeMap::keys);
        let paths: BTreeSet<PathBuf> = reported.chain(self.published.keys()).cloned().collect();
        paths.iter().for_each(|path| self.publish(path, documents));
    }

    /// Sends nothing if the editor has just this, for this version of the file.
    pub fn publish(&mut self, path: &Path, documents: &Documents) {
        let reports: Vec<&FileReport> = self.reports.values().filter_map(|reports| reports.get(path)).collect();
        let mut diagnostics: Vec<Diagnostic> = Vec::new();
        for report in &reports {
            // A file may be a part of several builds.
            let is_new = |entry: &&Entry| diagnostics.iter().all(|known| !is_same(known, &entry.diagnostic));
            let new: Vec<Diagnostic> =
                report.entries.iter().filter(is_new).map(|entry| entry.diagnostic.clone()).collect();
            diagnostics.extend(new);
        }
        let (document, earlier) = (documents.open.get(path), self.published.remove(path));
        let uri = document.map(|document| &document.uri).or(reports.first().map(|report| &report.uri));
        let Some(uri) = uri.or(earlier.as_ref().map(|earlier| &earlier.uri)).cloned() else { return };
        if let Some(renamed) = earlier.as_ref().filter(|earlier| earlier.uri != uri) {
            transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                renamed.uri.clone(),
                Vec::new(),
                None,
            ));
        }
        let present = PublishDiagnosticsParams::new(uri, diagnostics, document.map(|document| document.version));
        if earlier.as_ref() != Some(&present) {
            transport::notify::<PublishDiagnostics>(present.clone());
        }
        if document.is_some() || !present.diagnostics.is_empty() {
            self.published.insert(path.to_owned(), present);
        }
    }
}
