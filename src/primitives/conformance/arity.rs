//! The exports of Racket's libraries, with their arities and keywords, as Racket reports them.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use serde::Deserialize;

use super::calls::keyword_name;
use super::implementation::{Implementation, folder, procedures};
use crate::intern::Symbol;
use crate::primitives::{TypeSchema, library, library_names};

/// No procedure tells larger numbers of arguments apart. `exports.rkt` has the same limit.
const COUNTS: usize = 24;

#[derive(Debug, PartialEq, Deserialize)]
struct Keywords {
    required: BTreeSet<String>,
    /// `None` if it takes any.
    allowed: Option<BTreeSet<String>>,
}

#[derive(Deserialize)]
struct Procedure {
    counts: Vec<usize>,
    #[serde(flatten)]
    keywords: Keywords,
}

type Exports = BTreeMap<String, Option<Procedure>>;

/// A library that this Racket lacks is left out.
fn reported(libraries: impl Iterator<Item = Symbol>) -> BTreeMap<String, Exports> {
    let paths = libraries.filter_map(|name| name.as_str().strip_prefix("(lib ")?.strip_suffix(')'));
    let output = Command::new("racket").arg(folder().join("exports.rkt")).args(paths).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn stated(schema: &TypeSchema) -> Procedure {
    let counts = (0..COUNTS).filter(|count| schema.arrows.iter().any(|arrow| arrow.accepts_positional(*count)));
    let keys = || schema.arrows.iter().flat_map(|arrow| &arrow.keys);
    let is_required = |name| schema.arrows.iter().all(|arrow| arrow.keys.iter().any(|key| key.0 == name && key.2));
    let required = keys().filter(|key| is_required(key.0)).map(|key| keyword_name(key.0).to_owned()).collect();
    let allowed = Some(keys().map(|key| keyword_name(key.0).to_owned()).collect());
    Procedure { counts: counts.collect(), keywords: Keywords { required, allowed } }
}

#[test]
#[ignore = "needs racket"]
fn racket_reports_the_arities_and_keywords_of_the_schemas() {
    // The GUI needs a display, and the others are second names for `mzscheme` and `scheme`.
    let is_skipped =
        |name: Symbol| ["/gui", "scheme/main", "scheme/mzscheme"].iter().any(|part| name.as_str().contains(part));
    let typed = library_names().filter(|name| !is_skipped(*name) && procedures(*name).next().is_some());
    let (mut found, mut compared) = (BTreeMap::new(), rustc_hash::FxHashSet::default());
    for (path, exports) in reported(typed) {
        let library = Symbol::new(&format!("(lib {path})"));
        for (name, primitive) in procedures(library) {
            let Some(real) = exports.get(name.as_str()) else { continue };
            let Some(real) = real else {
                found.insert(("arity", primitive.home().unwrap(), name), format!("it is no procedure in {path}"));
                continue;
            };
            compared.insert(primitive);
            // The older languages are given today's procedures, which take more.
            let is_old = !["racket", "rackunit"].iter().any(|start| path.starts_with(start))
                && primitive.home() != Some(library);
            let (ours, home) = (stated(primitive.schema()), if is_old { library } else { primitive.home().unwrap() });
            if ours.counts != real.counts {
                found.insert(("arity", home, name), format!("{:?}, not {:?}", real.counts, ours.counts));
            }
            if ours.keywords != real.keywords {
                found.insert(("keywords", home, name), format!("{:?}, not {:?}", real.keywords, ours.keywords));
            }
        }
    }
    // A difference that an older language shares with today's counts once.
    let all: BTreeSet<_> = found.keys().copied().collect();
    found.retain(|(kind, path, name), _| {
        let home = library(*path).and_then(|table| table.export(*name)?.primitive()?.home());
        home.is_none_or(|home| home == *path || !all.contains(&(*kind, home, *name)))
    });
    println!("{} schemas; {} differences", compared.len(), found.len());
    let listed = Implementation::new("racket-exports").differences;
    let new = found.iter().filter(|(difference, _)| !listed.contains(difference));
    let new = new.map(|((kind, library, name), detail)| format!("{kind} {library} {name}: {detail}"));
    let gone = listed.iter().filter(|each| !found.contains_key(each)).map(|each| format!("no longer {each:?}"));
    let faults: Vec<String> = new.chain(gone).collect();
    assert!(faults.is_empty(), "Racket contradicts the tables:\n{}", faults.join("\n"));
    assert!(compared.len() > 1000);
}

#[test]
#[ignore = "needs racket"]
fn every_export_of_racket_is_known() {
    let languages = ["(lib racket)", "(lib racket/base)"].map(Symbol::new);
    let reported = reported(languages.into_iter());
    assert_eq!(reported.len(), languages.len());
    for (path, exports) in reported {
        let table = library(Symbol::new(&format!("(lib {path})"))).unwrap();
        let missing: Vec<&String> = exports.keys().filter(|name| table.export(Symbol::new(name)).is_none()).collect();
        println!("{path}: {} exports", exports.len());
        assert!(exports.len() > 1000 && missing.is_empty(), "{path} also has {missing:?}");
    }
}
