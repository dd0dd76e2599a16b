//! Which Scheme a file is written for, and what the user has said about the project.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{SourceFile, imported_library};
use crate::intern::Symbol;
use crate::primitives::{Library, internal_library};
use crate::read::Syntax;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// A script that shows no sign of any.
    #[default]
    #[serde(rename = "r5rs")]
    Plain,
    R7rs,
    Chibi,
    R6rs,
    Chez,
    Guile,
    Slib,
    Racket,
}

/// What holds for every file of a build. Folders are relative to the project, and end with `/`.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub dialect: Option<Dialect>,
    pub features: Vec<Symbol>,
    /// Searched for included and loaded files.
    pub folders: Vec<Symbol>,
    /// The project's own additions to SLIB's catalog.
    pub catalogs: Vec<Symbol>,
    /// Where the machine keeps the libraries of each dialect. They are looked up by name, as a last resort.
    pub installed: Vec<(Dialect, Symbol)>,
    /// Racket's collections, the preferred ones first: each with its folder, or a folder of many with no name.
    pub collections: Vec<(Option<Symbol>, Symbol)>,
    /// The names of the folders that lead down to the project.
    pub ancestry: Vec<Symbol>,
    /// Each macro with the one that it is to be treated like.
    pub macros: BTreeMap<Symbol, Symbol>,
    /// By the name of a code; `None` turns it off. The analysis does not look at this.
    pub severities: BTreeMap<&'static str, Option<crate::source::Severity>>,
}

impl Setup {
    /// The one name of a file, for a path that leaves the project only to come back towards it.
    pub fn shortest(&self, path: Symbol) -> Symbol {
        if !path.as_str().starts_with("../") {
            return path;
        }
        let mut rest = path.as_str().trim_start_matches("../");
        let mut levels = (path.as_str().len() - rest.len()) / 3;
        while levels > 0
            && let Some(folder) = self.ancestry.len().checked_sub(levels).map(|index| self.ancestry[index])
            && let Some(inner) = rest.strip_prefix(folder.as_str()).and_then(|inner| inner.strip_prefix('/'))
        {
            (rest, levels) = (inner, levels - 1);
        }
        Symbol::new(&("../".repeat(levels) + rest))
    }

    /// The files in which an implementation would look for a library.
    pub fn installed_files(&self, library: Symbol, importer: Dialect) -> Vec<Symbol> {
        let stem = library.as_str().trim_matches(['(', ')']).replace(' ', "/").replace(':', "%3a");
        let suffixes = if importer.is_r6rs() { &[".chezscheme.sls", ".sls", ".ss"][..] } else { &[".scm", ".sld"] };
        let folders = self
            .installed
            .iter()
            .filter(|(dialect, _)| *dialect == importer || (dialect.is_r6rs() && importer.is_r6rs()));
        folders
            .flat_map(|(_, folder)| {
                suffixes.iter().map(|suffix| crate::source::path_beside(*folder, &format!("{stem}{suffix}")))
            })
            .collect()
    }

    /// The part that expansion depends on. The folders show in which files are found.
    pub fn settings(&self) -> String {
        format!("{:?} {:?} {:?}", self.dialect, self.features, self.macros)
    }
}

const R7RS_FEATURES: &str = "r7rs exact-closed exact-complex ieee-float full-unicode ratios spidey";

impl Dialect {
    pub const NAMES: [(&str, Self); 7] = [
        ("r5rs", Self::Plain),
        ("r7rs", Self::R7rs),
        ("chibi", Self::Chibi),
        ("r6rs", Self::R6rs),
        ("chez", Self::Chez),
        ("guile", Self::Guile),
        ("slib", Self::Slib),
    ];

    pub fn has_feature(self, feature: &str) -> bool {
        let own = match self {
            Self::Plain | Self::R7rs | Self::Slib => "",
            Self::Racket => "racket",
            Self::Chibi => "chibi modules threads complex dynamic-loading uvector",
            Self::R6rs => "r6rs",
            Self::Chez => "r6rs chezscheme chez",
            Self::Guile => {
                "guile guile-2 guile-2.2 guile-3 guile-3.0 r5rs r6rs srfi-0 srfi-4 srfi-6 srfi-13 srfi-14 srfi-16 srfi-23 srfi-30 srfi-39 srfi-46 srfi-55 srfi-61 srfi-62 srfi-87"
            }
        };
        own.split(' ').chain(R7RS_FEATURES.split(' ')).any(|known| known == feature)
            && !(feature == "r7rs" && self.is_r6rs())
    }

    pub fn is_r6rs(self) -> bool {
        matches!(self, Self::R6rs | Self::Chez)
    }

    /// Going by the libraries that a program or a library imports, or is named after.
    fn of_imports<'a>(sets: impl Iterator<Item = &'a Syntax>, standard: Self, setup: &Setup) -> Self {
        let families: Vec<&str> = sets.filter_map(|set| Some(imported_library(set).form()?.0)).collect();
        let signs =
            [("chezscheme", Self::Chez), ("chibi", Self::Chibi), ("guile", Self::Guile), ("ice-9", Self::Guile)];
        let is_r6rs = families.contains(&"rnrs") && !families.contains(&"scheme");
        let shown = signs.into_iter().find(|(family, _)| families.contains(family)).map(|(_, dialect)| dialect);
        setup
            .dialect
            .filter(|dialect| matches!(dialect, Self::Chez | Self::Chibi | Self::Guile))
            .or(shown)
            .unwrap_or(if is_r6rs { Self::R6rs } else { standard })
    }

    /// `parts` are the name and the declarations.
    pub fn of_library(parts: &[Syntax], standard: Self, file: &SourceFile, setup: &Setup) -> Self {
        let sets =
            parts.iter().filter_map(Syntax::form).filter(|(head, _)| *head == "import").flat_map(|(_, sets)| sets);
        let is_for_chibi = file.text.contains("(include-shared") || parts.iter().any(|part| insists_on(part, "chibi"));
        let standard = if is_for_chibi { Self::Chibi } else { standard };
        Self::of_imports(parts.iter().take(1).chain(sets), standard, setup)
    }

    pub fn of_script(forms: &[Syntax], file: &SourceFile, setup: &Setup) -> Self {
        let operands = |wanted: &'static str| {
            forms
                .iter()
                .filter_map(Syntax::form)
                .filter(move |(head, _)| *head == wanted)
                .flat_map(|(_, operands)| operands)
        };
        let interpreter = file.text.strip_prefix("#!").and_then(|rest| rest.split("\n(").next()).unwrap_or_default();
        if operands("use-modules").chain(operands("define-module")).next().is_some() {
            Self::Guile
        } else if operands("import").next().is_some() {
            Self::of_imports(operands("import"), Self::R7rs, setup)
        } else if let Some(chosen) = setup.dialect {
            chosen
        } else if interpreter.contains("guile") {
            Self::Guile
        } else if file.text.starts_with("#!chezscheme") {
            Self::Chez
        } else if ["(require '", "(slib:", "-vicinity)"].iter().any(|sign| file.text.contains(sign)) {
            Self::Slib
        } else {
            Self::by_vocabulary(forms)
        }
    }

    /// The dialect that has more of the names which the file calls and neither it nor R7RS defines, than any other has.
    fn by_vocabulary(forms: &[Syntax]) -> Self {
        let (mut called, mut others) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting: Vec<&Syntax> = forms.iter().collect();
        while let Some(form) = waiting.pop() {
            let Some(list) = form.sequence() else { continue };
            let head = list.items.first().and_then(Syntax::name).unwrap_or_default();
            called.insert(head);
            if head == "cond-expand" {
                others.extend(list.items.iter().filter_map(|clause| Some(clause.form()?.0)));
            }
            if let Some(bound) = list
                .items
                .get(1)
                .filter(|_| ["def", "let", "lambda", "do"].iter().any(|binder| head.starts_with(binder)))
            {
                let each = bound.sequence().into_iter().flat_map(|list| &list.items);
                others.extend(each.chain([bound]).filter_map(|part| part.name().or_else(|| Some(part.form()?.0))));
            }
            waiting.extend(
                list.items.iter().filter(|_| !matches!(head, "quote" | "quasiquote" | "case" | "syntax-rules")),
            );
        }
        let standard = internal_library("(spidey top-level)");
        let foreign: Vec<Symbol> = called
            .difference(&others)
            .filter(|name| !name.is_empty())
            .map(|name| Symbol::new(name))
            .filter(|name| standard.export(*name).is_none())
            .collect();
        // Asking a dialect means reading its table.
        if foreign.is_empty() {
            return Self::Plain;
        }
        let mut votes = [Self::Guile, Self::Chez, Self::Slib].map(|dialect| {
            (foreign.iter().filter(|name| dialect.own_names().export(**name).is_some()).count(), dialect)
        });
        votes.sort_by_key(|(count, _)| *count);
        // Many of chibi's names are common ones, so a few say nothing.
        let least = (votes[2].0 + 3).max(foreign.len() / 2);
        let for_chibi = || foreign.iter().filter(|name| Self::Chibi.own_names().export(**name).is_some()).count();
        if foreign.len() > least && for_chibi() > least {
            return Self::Chibi;
        }
        if votes[2].0 > votes[1].0 && votes[2].0 * 2 > foreign.len() { votes[2].1 } else { Self::Plain }
    }

    /// What this dialect calls a library of the tables, if it is one that it has.
    pub fn name_for(self, library: Symbol) -> Option<Symbol> {
        let (family, rest) = library.as_str()[1..].split_once([' ', ')'])?;
        let is_numbered = rest.starts_with(|first: char| first.is_ascii_digit());
        match (self, family) {
            (Self::Racket, _) => (family == "lib").then_some(library),
            (_, "lib") => None,
            (Self::Guile, "srfi") if is_numbered => Some(Symbol::new(&format!("(srfi srfi-{rest}"))),
            (Self::R6rs | Self::Chez, "srfi") => is_numbered.then(|| Symbol::new(&format!("(srfi :{rest}"))),
            (Self::Guile, _) => (!matches!(family, "chezscheme" | "chibi" | "meta") && !rest.is_empty()
                || family == "guile")
                .then_some(library),
            (Self::R6rs | Self::Chez, _) => matches!(family, "rnrs" | "chezscheme").then_some(library),
            _ => (family == "scheme" && !rest.is_empty()
                || family == "spidey"
                || is_numbered
                || (self, family) == (Self::Chibi, "chibi"))
                .then_some(library),
        }
    }

    /// What a script sees with no imports. It sees R7RS too.
    pub fn own_names(self) -> &'static Library {
        internal_library(match self {
            Self::Guile => "(guile)",
            Self::Chez => "(chezscheme)",
            Self::R6rs => "(rnrs)",
            Self::Chibi => "(chibi)",
            Self::Slib => "(slib)",
            Self::Racket => "(lib racket)",
            Self::Plain | Self::R7rs => "(spidey top-level)",
        })
    }
}

/// Whether this is a `cond-expand` that has a clause for `feature`, and only raises an error otherwise.
fn insists_on(declaration: &Syntax, feature: &str) -> bool {
    let Some(("cond-expand", [clauses @ .., last])) = declaration.form() else { return false };
    let Some(("else", [otherwise])) = last.form() else { return false };
    let action = if let Some(("begin", [only])) = otherwise.form() { only } else { otherwise };
    matches!(action.form(), Some(("error", _)))
        && clauses.iter().filter_map(Syntax::form).any(|(name, _)| name == feature)
}
