//! A plain build. If nothing that the last one looked at has changed, its result is the answer.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cache::{ANALYSER, Cache, Memo};
use super::{Build, Options, Progress, Status, Workspace};
use crate::discover::{self, Files, Looks, Selection};
use crate::intern::Symbol;
use crate::summary;

#[derive(Serialize, Deserialize)]
struct LastBuild {
    looks: Looks,
    /// The files around the chosen ones, if they were listed.
    others: Option<Vec<Symbol>>,
    dependencies: Vec<Symbol>,
    /// The summaries in the cache, each with its stamp, so that a damaged one is made again.
    summaries: Vec<(String, u64)>,
    build: Build,
}

impl LastBuild {
    fn still_holds(&self, files: &Files, selection: &Selection, cache: &dyn Cache) -> bool {
        files.sees_the_same(&self.looks)
            && self.summaries.par_iter().all(|(key, stamp)| cache.stamp(key) == Some(*stamp))
            && self.dependencies == dependencies(&self.looks, selection)
            && self.others.as_ref().is_none_or(|others| *others == (selection.others)())
    }
}

fn dependencies(looks: &Looks, selection: &Selection) -> Vec<Symbol> {
    looks.paths().filter(|path| (selection.is_dependency)(*path)).collect()
}

pub fn build(
    files: &Files,
    selection: Selection,
    options: &Options,
    cache: Option<&dyn Cache>,
    progress: &dyn Progress,
) -> Build {
    let Some(cache) = cache.filter(|_| !options.whole_program) else {
        return Workspace::unfocused(files, &selection, options, None, progress).plain_build().0;
    };
    let asked = format!("{ANALYSER} {:?} {options:?}", files.setup());
    let key = blake3::Hash::from(summary::hash_of(&(asked, &selection.roots, &selection.known_libraries))).to_string();
    let sources = selection.roots.par_iter().with_max_len(16).filter(|path| !discover::is_summary(**path));
    let (last, ()): (Option<LastBuild>, ()) = rayon::join(
        || cache.load_memo(Memo::LastBuild).and_then(|bytes| summary::decode_memo(&key, &bytes)),
        || sources.for_each(|path| drop(files.get(*path))),
    );
    if let Some(LastBuild { mut build, .. }) = last.filter(|last| last.still_holds(files, &selection, cache)) {
        let analysed = build.modules.iter_mut().filter(|module| module.status == Status::Analyzed);
        analysed.for_each(|module| module.status = Status::Cached);
        return build;
    }

    let others = Arc::new(OnceLock::new());
    let (list, listed) = (selection.others, Arc::clone(&others));
    let selection = Selection { others: Box::new(move || listed.get_or_init(&list).clone()), ..selection };
    let (build, keys) = Workspace::unfocused(files, &selection, options, Some(cache), progress).plain_build();
    let stamped = keys.into_par_iter().map(|key| cache.stamp(&key).map(|stamp| (key, stamp)));
    let Some(summaries) = stamped.collect() else { return build };
    let looks = files.looks();
    let dependencies = dependencies(&looks, &selection);
    let last = LastBuild { looks, others: others.get().cloned(), dependencies, summaries, build };
    cache.store_memo(Memo::LastBuild, &summary::encode_memo(&key, &last));
    last.build
}
