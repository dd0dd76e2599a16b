//! `spidey lsp`, driven by a scripted editor and by Neovim.

mod client;
mod diagnostics;
mod endurance;
mod names;
mod neovim;
mod protocol;
mod values;

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::project::{Project, command};
use client::{Editor, offset, position};

const LIBRARY: &str = "(define-library (shapes)
  (export corner unit)
  (import (scheme base))
  (begin
    (define (corner) (cons 1 2))
    (define unit 1)))
";
const MAIN: &str = "(import (scheme base) (shapes))
(define (first-of pair) (car pair))
(first-of (corner))
";

fn shapes() -> Project {
    Project::new(&[("shapes.sld", LIBRARY), ("main.scm", MAIN)])
}

fn isolated(folder: &Path) -> Command {
    let mut spidey = command(folder);
    spidey.env("SPIDEY_IGNORE_INSTALLED", "1");
    spidey
}

fn editing(project: &Project, files: &[&str]) -> Editor {
    let mut editor = Editor::start(isolated(project.path()), project.path());
    files.iter().for_each(|file| editor.open(file));
    editor
}

impl Editor {
    fn replace(&mut self, file: &str, old: &str, new: &str) {
        let start = self.text(file).find(old).unwrap_or_else(|| panic!("{file} has no {old}"));
        self.change(file, Some(start..start + old.len()), new);
    }

    /// The cursor is at the `|` in some of the file's text.
    fn cursor(&self, file: &str, marked: &str) -> Value {
        let text = self.text(file);
        let start = text.find(&marked.replace('|', "")).unwrap_or_else(|| panic!("{file} has no {marked}"));
        let position = position(&text, start + marked.find('|').unwrap());
        json!({"textDocument": {"uri": self.uri(file)}, "position": position, "context": {"includeDeclaration": true}})
    }

    fn ask(&mut self, method: &str, file: &str, marked: &str) -> Value {
        self.request(&format!("textDocument/{method}"), self.cursor(file, marked))
    }

    /// As `file:line text`.
    fn excerpt(&self, file: &str, range: &Value) -> String {
        let text = self.text(file);
        let written = &text[offset(&text, &range["start"])..offset(&text, &range["end"])];
        format!("{file}:{} {written}", range["start"]["line"].as_u64().unwrap() + 1)
    }

    fn at(&self, location: &Value) -> String {
        self.excerpt(&self.file(&location["uri"]), &location["range"])
    }

    fn locations(&mut self, method: &str, file: &str, marked: &str) -> Vec<String> {
        let answer = self.ask(method, file, marked);
        answer.as_array().into_iter().flatten().map(|location| self.at(location)).collect()
    }

    /// Each diagnostic as `code file:line text`.
    fn shown(&self) -> Vec<String> {
        let all = self.diagnostics.iter().flat_map(|(file, all)| all.iter().map(move |each| (file, each)));
        all.map(|(file, each)| format!("{} {}", each["code"].as_str().unwrap(), self.excerpt(file, &each["range"])))
            .collect()
    }

    fn settled(&mut self) -> Vec<String> {
        self.settle();
        self.shown()
    }
}
