//! Seeded edits that give an exported procedure a new kind of result.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::spidey::Build;

/// The symbol that an edit tests for.
pub const MARK: &str = "'spidey-edit";

pub struct Edit {
    pub file: PathBuf,
    pub before: String,
    pub after: String,
}

/// The length of the list that starts the text. Nothing if it has a `|`, as a block comment does.
fn list_length(text: &str) -> Option<usize> {
    let (mut depth, mut bytes) = (0, text.bytes().enumerate());
    let mut is_in_string = false;
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'(' | b'[' => depth += 1,
            b')' | b']' if depth == 1 => return Some(index + 1),
            b')' | b']' => depth -= 1,
            b';' if !text[..index].ends_with('#') => _ = bytes.find(|(_, byte)| *byte == b'\n'),
            b'|' => return None,
            _ => {}
        }
    }
    None
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter.is_whitespace() || "()[]".contains(letter)).filter(|word| !word.is_empty())
}

/// The exported names, among other words of the forms that list them.
fn exports(text: &str) -> Vec<&str> {
    let starts = ["(provide", "(export", ":export"].into_iter().flat_map(|keyword| text.match_indices(keyword));
    let lists = starts.map(|(start, _)| &text[start..]).filter_map(|rest| {
        let list = &rest[rest.find('(')?..];
        Some(&list[..list_length(list)?])
    });
    lists.flat_map(words).collect()
}

/// Rewrites the `(define (name parameter …) …)` at `start`.
fn rewrite(text: &str, start: usize, exports: &[&str]) -> Option<String> {
    let end = start + list_length(&text[start..])? - 1;
    let head = start + "(define ".len();
    let body = head + list_length(&text[head..])?;
    let mut names = words(&text[head..body]);
    let (name, parameter) = (names.next()?, names.next()?);
    let is_exported = if exports.is_empty() { text[..start].ends_with('\n') } else { exports.contains(&name) };
    (is_exported && parameter.starts_with(char::is_alphabetic)).then(|| {
        let (before, body, after) = (&text[..body], &text[body..end], &text[end..]);
        format!("{before} (if (eq? {parameter} {MARK}) (vector {parameter}) (let () {body})){after}")
    })
}

/// At most one for each file of the project that is fully understood. With `only_exported` unset, a file that exports
/// nothing offers its top-level procedures.
pub fn edits(folder: &Path, build: &Build, seed: u64, only_exported: bool) -> impl Iterator<Item = Edit> + use<> {
    let understood = build.modules.iter().filter(|module| module.status != "failed" && module.opaque == 0);
    let files = understood.filter_map(|module| folder.join(&module.file).canonicalize().ok());
    let mut files: Vec<PathBuf> = files.filter(|file| file.starts_with(folder)).collect();
    files.sort();
    files.dedup();
    let mut random = Rng::with_seed(seed);
    random.shuffle(&mut files);
    files.into_iter().filter_map(move |file| {
        let before = fs::read_to_string(&file).ok()?;
        let exports = Some(exports(&before)).filter(|names| !(only_exported && names.is_empty()))?;
        let mut starts: Vec<usize> = before.match_indices("(define (").map(|(start, _)| start).collect();
        random.shuffle(&mut starts);
        let after = starts.into_iter().find_map(|start| rewrite(&before, start, &exports))?;
        Some(Edit { file, before, after })
    })
}
