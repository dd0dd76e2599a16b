//! The module forms of Guile and Chez, which stand among definitions.

use super::body::Entry;
use super::export::{exported_names, reached_global};
use super::import::Names;
use super::interface::Export;
use super::keyword::Keyword;
use super::macros::Body;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::discover::{Openness, library_name, module_spec, options};
use crate::read::{Ident, Node, Syntax};

impl Expander<'_> {
    pub(super) fn define_module(&mut self, form: &Syntax, parts: &[Syntax]) -> Expanded<()> {
        for (option, operands) in options(parts) {
            let listed = operands.first().and_then(Syntax::items).unwrap_or_default();
            match (option, operands) {
                ("use-module" | "use-syntax", [spec, ..]) => self.use_module(spec)?,
                ("autoload", [name, wanted, ..]) => {
                    let mut names = self.whole_library(name, ScopeId::TOP);
                    // Before Guile 3, one name brought in all the others.
                    let missing = wanted
                        .items()
                        .unwrap_or_default()
                        .iter()
                        .filter_map(Syntax::ident)
                        .filter(|ident| names.known.iter().all(|(name, _)| *name != ident.name));
                    let missing: Vec<_> = missing.map(|ident| (ident.name, Binding::UnknownValue)).collect();
                    names.known.retain(|(name, _)| {
                        self.resolve(Ident::plain(*name), ScopeId::TOP).is_none()
                            || wanted.items().unwrap_or_default().iter().any(|each| each.name() == Some(name.as_str()))
                    });
                    names.known.extend(missing);
                    self.bind_names(Names { openness: Openness::Closed, ..names }, 0, ScopeId::TOP);
                }
                (
                    "export"
                    | "export-syntax"
                    | "re-export"
                    | "re-export-syntax"
                    | "replace"
                    | "replace-syntax"
                    | "re-export-and-replace",
                    _,
                ) => {
                    self.later_exports.extend(listed.iter().map(|spec| (spec.clone(), ScopeId::TOP)));
                }
                ("pure", _) => self.built_ins = None,
                ("use-module" | "autoload", _) => return Err(self.malformed(Keyword::DefineModule, form)),
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn use_module(&mut self, spec: &Syntax) -> Expanded<()> {
        let (module, parts) = module_spec(spec);
        let mut names = self.whole_library(module, ScopeId::TOP);
        let option = |wanted: &str| {
            options(parts).find(|(option, _)| *option == wanted).and_then(|(_, operands)| operands.first())
        };
        if let Some(selected) = option("select") {
            let mut known = Vec::new();
            for each in selected.items().ok_or_else(|| self.malformed(Keyword::UseModules, spec))? {
                for (old, new) in exported_names(each).ok_or_else(|| self.malformed(Keyword::UseModules, each))? {
                    known.push((
                        new,
                        self.select(&names, &Syntax { node: Node::Ident(old), place: each.place }, module)?,
                    ));
                }
            }
            names = Names { known, openness: Openness::Closed };
        }
        let hidden = option("hide").and_then(Syntax::items).unwrap_or_default();
        names.known.retain(|(name, _)| hidden.iter().all(|each| each.name() != Some(name.as_str())));
        let prefix = option("prefix").map(Some).or(option("renamer").map(|renamer| match renamer.form()? {
            ("symbol-prefix-proc", [quoted]) => quoted.items()?.get(1),
            _ => None,
        }));
        let names = match prefix.map(|prefix| prefix?.ident()) {
            None => names,
            Some(Some(prefix)) => names.with_prefix(prefix.name),
            Some(None) => {
                self.note_opaque(
                    spec.place,
                    Keyword::UseModules.into(),
                    "this import's renamer is only known at run time".to_owned(),
                );
                Names::unknown()
            }
        };
        self.bind_names(names, 0, ScopeId::TOP);
        Ok(())
    }

    /// Notes `(module-use! (module-public-interface (current-module)) (resolve-interface 'MODULE))` as an export.
    pub(super) fn re_exports_module(&mut self, form: &Syntax, scope: ScopeId) -> bool {
        fn operand<'s>(form: &'s Syntax, name: &str) -> Option<&'s Syntax> {
            if let (head, [only]) = form.form()? { (head == name).then_some(only) } else { None }
        }
        let Some(("module-use!", [own, other])) = form.form().filter(|_| self.unit.is_module && self.nesting == 0)
        else {
            return false;
        };
        let is_own =
            matches!(operand(own, "module-public-interface").and_then(Syntax::form), Some(("current-module", [])));
        let is_at_hand = |name| {
            self.surroundings.imports.get(&name).map_or_else(|| crate::discover::is_built_in(name), Option::is_some)
        };
        let module = operand(other, "resolve-interface").and_then(|name| operand(name, "quote"));
        let Some(module) = module.filter(|module| is_own && library_name(module).is_some_and(is_at_hand)) else {
            return false;
        };
        let spec = self.rewritten("import", std::slice::from_ref(module), form.place);
        self.later_exports.insert(0, (spec, scope));
        true
    }

    /// A name that means what `(@ MODULE NAME)` or `(@@ MODULE NAME)` does.
    pub(super) fn qualified_name(&mut self, form: &Syntax, scope: ScopeId) -> Option<Syntax> {
        let ("@" | "@@", [module, name]) = form.form()? else { return None };
        if !matches!(self.head_binding(form, scope), Some(Binding::Keyword(Keyword::Public | Keyword::Private))) {
            return None;
        }
        let library = if module.name() == Some("primitive") {
            crate::intern::Symbol::new("(guile)")
        } else {
            library_name(module)?
        };
        let written = name.ident()?;
        let name = written.name;
        let imported = self.surroundings.imports.get(&library).cloned().flatten();
        let names = [name, reached_global(library, name).name];
        let exported = imported
            .as_ref()
            .and_then(|interface| interface.exports.iter().find(|(exported, _)| names.contains(exported)));
        let built_in =
            || crate::primitives::library(library).filter(|_| imported.is_none())?.export(name).map(Binding::from);
        let binding = match (exported, &imported) {
            _ if Some(library) == self.unit.library => {
                let own = self.top_level_ident(name);
                match self.resolve(own, ScopeId::TOP) {
                    Some(binding @ Binding::Macro(_)) => binding,
                    _ => return Some(Syntax { node: Node::Ident(own), place: form.place }),
                }
            }
            (Some((_, export)), Some(interface)) => {
                self.learn_macros(interface);
                self.import_binding(*export)
            }
            _ => built_in().unwrap_or_else(|| {
                self.import_binding(Export::Variable { global: reached_global(library, name), assignable: false })
            }),
        };
        self.program.built_in_imports.extend(built_in().map(|_| library));
        Some(Syntax { node: Node::Ident(self.ident_in_place_of(written, name, binding)), place: form.place })
    }

    fn top_level_ident(&mut self, name: crate::intern::Symbol) -> Ident {
        Ident { name, context: self.new_context(0, ScopeId::TOP) }
    }

    /// Chez's `module`. Its definitions join those around it, and only its exports come into scope.
    pub(super) fn local_module(
        &mut self,
        form: &Syntax,
        parts: &[Syntax],
        scope: ScopeId,
        target: ScopeId,
    ) -> Expanded<Vec<Entry>> {
        let name = parts.first().and_then(Syntax::ident);
        let (exports, body) =
            parts[usize::from(name.is_some())..].split_first().ok_or_else(|| self.malformed(Keyword::Module, form))?;
        // A list is a macro, with the names that it needs.
        let first = |export: &Syntax| export.items().and_then(<[Syntax]>::first).unwrap_or(export).ident();
        let other_dialect = || {
            Self::not_understood(form.place, "this `module` is not in Chez's form".to_owned())
                .about(Keyword::Module.into())
        };
        let mut exports: Vec<Ident> =
            exports.items().and_then(|exports| exports.iter().map(first).collect()).ok_or_else(other_dialect)?;
        let inner = self.new_scope(Some(scope));
        let outer_exports = self.later_exports.len();
        let entries = crate::limits::with_stack(|| self.scan(body, inner));
        let own =
            self.later_exports.extract_if(outer_exports.., |(spec, scope)| *scope == inner && spec.ident().is_some());
        exports.extend(own.filter_map(|(spec, _)| spec.ident()));
        match name {
            Some(name) => {
                let module = self.add_macro(name.name, Body::Module, inner, exports);
                self.bind(target, name, Binding::Macro(module));
            }
            None => exports
                .into_iter()
                .for_each(|ident| self.bind(target, ident, self.resolve(ident, inner).unwrap_or(Binding::Unknown))),
        }
        Ok(entries)
    }
}
