//! What the targets in `fuzz/` call. Any input is allowed; a panic or a hang is a fault.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use crate::discover::{Files, ReadError, Selection, Setup, Storage};
use crate::driver::{self, Build, Focus, Options, Workspace};
use crate::intern::Symbol;
use crate::read::Notation;
use crate::summary::{self, Container};
use crate::{limits, read, report, source};

struct Memory(BTreeMap<Symbol, Vec<u8>>, Arc<Setup>);

impl Memory {
    fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Self {
        Self(files.into_iter().map(|(path, bytes)| (Symbol::new(path), bytes.to_vec())).collect(), Arc::default())
    }
}

impl Storage for Memory {
    fn read(&self, path: Symbol) -> Result<Vec<u8>, ReadError> {
        self.0.get(&path).cloned().ok_or(ReadError::Missing)
    }

    fn setup(&self) -> &Arc<Setup> {
        &self.1
    }
}

/// On a stack as large as the command's.
fn on_worker(work: impl FnOnce() + Send) {
    static POOL: LazyLock<rayon::ThreadPool> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(limits::THREAD_STACK_BYTES).build().unwrap()
    });
    POOL.install(work);
}

fn show(built: &Build, files: &Files) {
    let findings: Vec<_> = built.findings.iter().collect();
    report::json(built, &findings, true, true);
    report::diagnostics(&findings, files, &|file| file.to_string());
}

fn build(files: &Files, selection: &Selection) {
    if let Ok(workspace) = Workspace::open(files, selection, &Options::default(), Focus::Nothing, None, &()) {
        show(&workspace.build(&|_| false, &|_| ()).0, files);
    }
}

/// Reads the bytes as Scheme, with and without case, as Racket and as at-expressions, and writes the data back.
pub fn reader(bytes: &[u8]) {
    on_worker(|| {
        let text = source::decode(bytes);
        let at_forms = format!("#lang at-exp racket/base\n{text}");
        for (file, text, fold_case) in
            [("a.scm", &text, false), ("a.scm", &text, true), ("a.rkt", &text, false), ("a.rkt", &at_forms, false)]
        {
            for form in read::read(Symbol::new(file), text, fold_case).forms {
                for notation in [Notation::R7rs, Notation::Chez, Notation::Guile] {
                    notation.datum(&form);
                }
            }
        }
    });
}

/// Builds a project whose files are separated by form feeds, and prints its report and its expansion.
pub fn expander(bytes: &[u8]) {
    on_worker(|| {
        let names = ["main.scm", "a.scm", "b.scm", "c.scm"];
        let memory = Memory::new(names.into_iter().zip(bytes.split(|byte| *byte == b'\x0c')));
        let files = Files::new(&memory);
        let selection = Selection { roots: memory.0.keys().copied().collect(), ..Selection::default() };
        build(&files, &selection);
        driver::runnable_text(&files, &selection).ok();
    });
}

/// Changes a summary. If it is still accepted, inspects it, links it, and builds a client against it.
pub fn summary(changes: &[u8]) {
    on_worker(|| {
        let Some(bytes) = summary::golden_with(changes) else { return };
        let Ok(container) = Container::open(&bytes) else { return };
        let (Ok(about), Ok(summary)) = (container.about(), container.summary()) else { return };
        report::inspection_text(&report::inspection(about.as_ref(), &summary));
        let Some(library) = about.and_then(|about| about.library) else { return };
        let uses =
            summary.interface.exports.iter().map(|(name, _)| format!("({} 1 car)", Notation::R7rs.name(name.as_str())));
        let client = format!("(import (scheme base) {library})\n{}", uses.collect::<String>());
        let memory = Memory::new([("a.za", &bytes[..]), ("main.scm", client.as_bytes())]);
        let (files, shipped) = (Files::new(&memory), Symbol::new("a.za"));
        if let Ok(built) = driver::link(&files, &[(shipped, false)], &Options::default()) {
            show(&built, &files);
        }
        build(&files, &Selection { roots: vec![Symbol::new("main.scm"), shipped], ..Selection::default() });
    });
}
