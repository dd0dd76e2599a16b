//! Racket's module paths, and the files that they lead to.

use super::Setup;
use crate::intern::Symbol;
use crate::read::{self, Literal, Syntax};
use crate::source::path_beside;

#[derive(Clone, PartialEq, Eq)]
pub struct ModulePath {
    is_collection: bool,
    /// In a collection, without `.rkt`. Otherwise relative to the requiring file, and empty for that file itself.
    file: String,
    pub submodules: Vec<Symbol>,
}

impl ModulePath {
    fn collection(path: &str) -> Self {
        let file = path.strip_suffix(".rkt").or(path.strip_suffix(".ss")).unwrap_or(path);
        let file = file.strip_suffix("/main").filter(|collection| !collection.contains('/')).unwrap_or(file);
        Self { is_collection: true, file: file.to_owned(), submodules: Vec::new() }
    }

    /// `here` is the path of the submodule in which it is written.
    pub fn of(spec: &Syntax, here: &[Symbol]) -> Option<Self> {
        let own = |submodules| Self { is_collection: false, file: String::new(), submodules };
        let file = |path: &str| Self {
            file: path.strip_suffix(".ss").map_or(path.to_owned(), |stem| format!("{stem}.rkt")),
            ..own(Vec::new())
        };
        match (spec.name(), spec.string(), spec.form()) {
            (Some(name), ..) => Some(Self::collection(name)),
            (_, Some(path), _) => Some(file(path)),
            (.., Some(("file", [path]))) => path.string().map(file),
            (.., Some(("lib", [first, folders @ ..]))) => {
                let mut parts = folders.iter().chain([first]).map(Syntax::string).collect::<Option<Vec<_>>>()?;
                if matches!(parts[..], [only] if !only.contains('/') && only.contains('.')) {
                    parts.insert(0, "mzlib");
                }
                Some(Self::collection(&parts.join("/")))
            }
            (.., Some(("quote", [name]))) if name.name()?.starts_with("#%") => Some(Self::collection(name.name()?)),
            (.., Some(("quote", [name]))) => Some(own([here, &[name.ident()?.name]].concat())),
            (.., Some(("submod", [base, steps @ ..]))) => {
                let is_relative = matches!(base.string(), Some("." | ".."));
                let mut path = if is_relative { own(here.to_vec()) } else { Self::of(base, here)? };
                for step in std::iter::once(base).filter(|_| is_relative).chain(steps) {
                    match step.string() {
                        Some("..") => drop(path.submodules.pop()),
                        Some(_) => {}
                        None => path.submodules.push(step.ident()?.name),
                    }
                }
                Some(path)
            }
            _ => None,
        }
    }

    /// As imports are filed: `(lib racket/list)`, or `(file "shop/cart.rkt" test)`.
    pub fn key(&self) -> Symbol {
        let submodules: String =
            self.submodules.iter().map(|name| format!(" {}", read::Notation::R7rs.name(name.as_str()))).collect();
        Symbol::new(&if self.is_collection {
            format!("(lib {}{submodules})", read::Notation::R7rs.name(&self.file))
        } else {
            format!("(file {}{submodules})", Literal::String(self.file.as_str().into()))
        })
    }

    pub fn from_key(key: Symbol) -> Option<Self> {
        let forms = read::read(Symbol::new("key"), key.as_str(), false).forms;
        let (kind @ ("lib" | "file"), [file, submodules @ ..]) = forms.first()?.form()? else { return None };
        let submodules = submodules.iter().map(|name| Some(name.ident()?.name)).collect::<Option<_>>()?;
        Some(Self { is_collection: kind == "lib", file: file.name().or(file.string())?.to_owned(), submodules })
    }

    /// The module of a collection that it is, or is inside.
    pub fn outermost(&self) -> Option<Self> {
        self.is_collection.then(|| Self { submodules: Vec::new(), ..self.clone() })
    }

    pub fn is_in_own_file(&self) -> bool {
        self.file.is_empty()
    }

    /// One of the modules that Racket has no source for.
    pub fn is_primitive(&self) -> bool {
        self.is_collection && self.file.starts_with("#%")
    }

    /// As it reads in a message.
    pub fn shown(&self) -> &str {
        &self.file
    }

    /// The files that it may mean in `from`, the preferred one first.
    pub fn candidates(&self, from: Symbol, setup: &Setup) -> Vec<Symbol> {
        if !self.is_collection {
            let older = self.file.strip_suffix(".rkt").map(|stem| path_beside(from, &format!("{stem}.ss")));
            return std::iter::once(if self.is_in_own_file() { from } else { path_beside(from, &self.file) })
                .chain(older)
                .map(|path| setup.shortest(path))
                .collect();
        }
        let (collection, rest) = self.file.split_once('/').unwrap_or((&self.file, "main"));
        let whole = if rest.ends_with(".scm") { self.file.clone() } else { format!("{collection}/{rest}.rkt") };
        let inside = |(name, folder): &(Option<Symbol>, Symbol)| match name {
            None => Some(path_beside(*folder, &whole)),
            Some(name) => Some(path_beside(*folder, whole.strip_prefix(name.as_str())?.strip_prefix('/')?)),
        };
        setup.collections.iter().filter_map(inside).map(|path| setup.shortest(path)).collect()
    }

    /// A module's own name. That of one in a collection does not depend on where the collection lies.
    pub fn naming(file: Symbol, submodules: &[Symbol], setup: &Setup) -> Symbol {
        let inside = |(name, folder): &(Option<Symbol>, Symbol)| {
            // A folder above the project has no name for the steps back down into it.
            let rest = file.as_str().strip_prefix(folder.as_str()).filter(|rest| !rest.starts_with("../"))?;
            Some((rest.len(), name.map_or(rest.to_owned(), |name| format!("{name}/{rest}"))))
        };
        let path = match setup.collections.iter().filter_map(inside).min() {
            Some((_, path)) if path.contains('/') => Self::collection(&path),
            _ => Self { is_collection: false, file: file.to_string(), submodules: Vec::new() },
        };
        Self { submodules: submodules.to_vec(), ..path }.key()
    }
}

/// The module paths inside a `require` form's spec.
pub fn required_paths(spec: &Syntax) -> Vec<Syntax> {
    let inner = match spec.form() {
        Some(
            ("only-in" | "except-in" | "rename-in" | "only" | "all-except" | "rename", [inner, ..])
            | ("prefix-in" | "prefix" | "prefix-all-except" | "matching-identifiers-in" | "filtered-in", [_, inner, ..]),
        ) => std::slice::from_ref(inner),
        Some(
            ("combine-in" | "for-syntax" | "for-template" | "subtract-in" | "for-space", inner)
            | ("for-meta" | "only-meta-in" | "just-meta", [_, inner @ ..]),
        ) => inner,
        Some(("for-label", _)) => &[],
        Some(("multi-in", parts)) => return multiple_paths(parts),
        _ => return vec![spec.clone()],
    };
    inner.iter().flat_map(|inner| crate::limits::with_stack(|| required_paths(inner))).collect()
}

/// Each way to choose one of each part.
fn multiple_paths(parts: &[Syntax]) -> Vec<Syntax> {
    let Some(first) = parts.first() else { return Vec::new() };
    let (mut paths, mut is_file) = (vec![Vec::new()], false);
    for part in parts.iter().take(4) {
        let choices = part.items().unwrap_or(std::slice::from_ref(part));
        is_file |= choices.iter().any(|choice| choice.string().is_some());
        let longer = |path: &Vec<String>| {
            choices
                .iter()
                .take(32)
                .map(|choice| [&path[..], &[choice.string().map_or(choice.to_string(), str::to_owned)]].concat())
                .collect::<Vec<_>>()
        };
        paths = paths.iter().flat_map(longer).collect();
    }
    let spec = |path: String| {
        if is_file {
            Syntax::literal(Literal::String(path.into()), first.place)
        } else {
            Syntax::symbol(&path, first.place)
        }
    };
    paths.into_iter().map(|path| spec(path.join("/"))).collect()
}
