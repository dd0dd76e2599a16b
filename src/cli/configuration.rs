//! `spidey.toml`.

use std::path::{Path, PathBuf};
use std::{fs, ops::Range};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Failure;
use crate::discover::{Dialect, Setup};
use crate::intern::Symbol;
use crate::source::{Code, Severity};

pub const FILE: &str = "spidey.toml";
const KEYS: [&str; 6] = ["dialect", "features", "search-paths", "exclude", "macros", "severity"];
const SEVERITIES: [(&str, Option<Severity>); 4] = [
    ("error", Some(Severity::Error)),
    ("warning", Some(Severity::Warning)),
    ("unproved", Some(Severity::Unproved)),
    ("off", None),
];

pub struct Configuration {
    pub file: Option<PathBuf>,
    pub setup: Setup,
    pub search_paths: Vec<PathBuf>,
    pub excluded: Gitignore,
}

type Complaint = (Range<usize>, String);

pub fn choices(what: &str, written: &str, known: &[&str]) -> String {
    let likeness = |name: &&&str| (strsim::jaro_winkler(written, name) * 1000.0) as u32;
    let listed = known.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    match known.iter().max_by_key(likeness).filter(|name| likeness(name) > 750) {
        Some(nearest) => format!("unknown {what} `{written}`; did you mean `{nearest}`?"),
        None => format!("unknown {what} `{written}`; the choices are {listed}"),
    }
}

fn string<'a>(value: &'a Spanned<DeValue>) -> Result<&'a str, Complaint> {
    value.get_ref().as_str().ok_or_else(|| (value.span(), "expected a string".to_owned()))
}

fn strings<'a>(value: &'a Spanned<DeValue>) -> Result<Vec<(&'a str, Range<usize>)>, Complaint> {
    let items = value.get_ref().as_array().ok_or_else(|| (value.span(), "expected a list of strings".to_owned()))?;
    items.iter().map(|item| Ok((string(item)?, item.span()))).collect()
}

impl Configuration {
    fn empty() -> Self {
        Self { file: None, setup: Setup::default(), search_paths: Vec::new(), excluded: Gitignore::empty() }
    }

    /// The nearest file in the folder or above it, within its repository.
    pub fn for_folder(root: &Path, folders_may_lack: bool) -> Result<Self, Failure> {
        let top =
            root.ancestors().position(|folder| folder.join(".git").exists()).map_or(usize::MAX, |levels| levels + 1);
        let Some(folder) = root.ancestors().take(top).find(|folder| folder.join(FILE).is_file()) else {
            return Ok(Self::empty());
        };
        let path = folder.join(FILE);
        let text =
            crate::source::decode(&fs::read(&path).map_err(|error| Failure::about(&path, "cannot read", &error))?);
        Self::parse(&text, folder, folders_may_lack).map_err(|(span, message)| {
            let before = text.get(..span.start).unwrap_or_default();
            let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
            Failure(format!("{}:{}:{column}: {message}", path.display(), before.matches('\n').count() + 1))
        })
    }

    fn parse(text: &str, folder: &Path, folders_may_lack: bool) -> Result<Self, Complaint> {
        let table =
            DeTable::parse(text).map_err(|error| (error.span().unwrap_or_default(), error.message().to_owned()))?;
        let (mut configuration, mut excluded) = (Self::empty(), GitignoreBuilder::new(folder));
        for (key, value) in table.get_ref() {
            match key.get_ref().as_ref() {
                "dialect" => {
                    let written = string(value)?;
                    let found = Dialect::NAMES.iter().find(|(name, _)| *name == written);
                    let unknown = || (value.span(), choices("dialect", written, &Dialect::NAMES.map(|(name, _)| name)));
                    configuration.setup.dialect = Some(found.ok_or_else(unknown)?.1);
                }
                "features" => {
                    configuration.setup.features = strings(value)?.iter().map(|(name, _)| Symbol::new(name)).collect()
                }
                "search-paths" => {
                    for (path, span) in strings(value)? {
                        if folder.join(path).is_dir() {
                            configuration.search_paths.push(folder.join(path));
                        } else if !folders_may_lack {
                            return Err((span, format!("there is no folder `{path}`")));
                        }
                    }
                }
                "exclude" => {
                    for (pattern, span) in strings(value)? {
                        excluded.add_line(None, pattern).map_err(|error| (span, error.to_string()))?;
                    }
                }
                "macros" => {
                    let macros = value
                        .get_ref()
                        .as_table()
                        .ok_or_else(|| (value.span(), "expected a table of macros".to_owned()))?;
                    for (name, like) in macros {
                        configuration.setup.macros.insert(Symbol::new(name.get_ref()), Symbol::new(string(like)?));
                    }
                }
                "severity" => {
                    let codes = value
                        .get_ref()
                        .as_table()
                        .ok_or_else(|| (value.span(), "expected a table of codes".to_owned()))?;
                    for (name, level) in codes {
                        let unknown = || (name.span(), choices("code", name.get_ref(), &Code::ALL.map(Code::name)));
                        let (code, written) = (Code::named(name.get_ref()).ok_or_else(unknown)?, string(level)?);
                        let found = SEVERITIES.iter().find(|(name, _)| *name == written);
                        let unknown =
                            || (level.span(), choices("severity", written, &SEVERITIES.map(|(name, _)| name)));
                        configuration.setup.severities.insert(code.name(), found.ok_or_else(unknown)?.1);
                    }
                }
                other => return Err((key.span(), choices("key", other, &KEYS))),
            }
        }
        configuration.excluded = excluded.build().map_err(|error| (0..0, error.to_string()))?;
        Ok(Self { file: Some(folder.join(FILE)), ..configuration })
    }
}
