//! The quick fix: a comment that suppresses a finding.

use std::path::Path;

use lsp_types::{CodeActionKind, Diagnostic, NumberOrString, TextEdit};
use serde_json::{Value, json};

use super::buffers::Buffers;
use crate::adopt::{Insertion, suppression_for};
use crate::intern::Symbol;
use crate::source::{self, Code, Place};

pub fn suppressions(buffers: &Buffers, path: &Path, diagnostics: &[Diagnostic]) -> Value {
    let Some(buffer) = buffers.0.get(path) else { return json!([]) };
    let (text, file) = (&buffer.present, Symbol::new(&path.to_string_lossy()));
    let fix = |diagnostic: &Diagnostic| {
        let Some(NumberOrString::String(name)) = &diagnostic.code else { return None };
        let code = Code::named(name).filter(|code| *code != Code::Syntax || buffer.problems.is_empty())?;
        let place = text.place(file, diagnostic.range.start);
        let Insertion { line, column, text: comment } =
            suppression_for(&source::decode(text.content.as_bytes()), code, place)?;
        let edit = TextEdit::new(text.range(Place { line, column, ..place }), comment.replace('\n', text.line_end()));
        Some(json!({
            "title": format!("Suppress `{name}` here"),
            "kind": CodeActionKind::QUICKFIX,
            "diagnostics": [diagnostic],
            "edit": {"changes": {buffer.uri.as_str(): [edit]}},
        }))
    };
    diagnostics.iter().filter_map(fix).collect()
}
