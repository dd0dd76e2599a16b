//! `provide`.

use super::require::{PHASE_ONE, submodule_prefix};
use crate::discover::{ModulePath, Openness};
use crate::expand::Expander;
use crate::expand::core::{Global, Item, Operator, RecordAction};
use crate::expand::scope::{Binding, FOR_SYNTAX, ScopeId};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives;
use crate::read::{Ident, Node, Syntax};

type Named = Vec<(Symbol, Binding)>;

impl Expander<'_> {
    /// Also gives the definitions of the exports that have contracts.
    pub(in crate::expand) fn provided(&mut self) -> (Named, Vec<Item>) {
        let (mut named, mut items) = (Vec::new(), Vec::new());
        for (spec, scope, submodule) in std::mem::take(&mut self.modules.provides) {
            let prefix = if submodule == self.unit.submodule { String::new() } else { submodule_prefix(&submodule) };
            (self.modules.here, self.form_work) = (submodule, 0);
            let found = self.provided_by(&spec, scope, &mut items);
            named.extend(found.into_iter().map(|(name, binding)| {
                (if prefix.is_empty() { name } else { Symbol::new(&format!("{prefix}{name}")) }, binding)
            }));
        }
        // A form that was not understood may be a `provide` too.
        if self.is_racket() && self.has_hidden_definitions {
            self.export_openness = Openness::Values;
        }
        (named, items)
    }

    pub(super) fn renamed_exports(&self, submodule: &[Symbol]) -> Named {
        let mut named = Vec::new();
        for (spec, scope, _) in self.modules.provides.iter().filter(|(_, _, owner)| owner == submodule) {
            let pairs = spec.form().filter(|(head, _)| *head == "rename-out").map_or(&[][..], |(_, pairs)| pairs);
            named.extend(pairs.iter().filter_map(|pair| {
                let [inner, outer] = pair.items()? else { return None };
                Some((outer.ident()?.name, self.resolve(inner.ident()?, *scope)?))
            }));
        }
        named
    }

    fn all_provided(&mut self, specs: &[Syntax], scope: ScopeId, items: &mut Vec<Item>) -> Named {
        specs.iter().flat_map(|spec| with_stack(|| self.provided_by(spec, scope, items))).collect()
    }

    fn provided_by(&mut self, spec: &Syntax, scope: ScopeId, items: &mut Vec<Item>) -> Named {
        let without = |mut named: Named, listed: &[Syntax]| {
            named.retain(|(name, _)| listed.iter().all(|each| each.name() != Some(name.as_str())));
            named
        };
        let prefixed = |prefix: &str, named: Named| {
            named
                .into_iter()
                .map(|(name, binding)| (Symbol::new(&format!("{prefix}{name}")), binding))
                .collect::<Named>()
        };
        // A sub-form may have been imported under another name.
        let known = if let Some(Binding::Auxiliary(name)) = self.head_binding(spec, scope) { Some(name) } else { None };
        match spec.form().map(|(head, operands)| (known.map_or(head, Symbol::as_str), operands)) {
            None if spec.ident().is_some() => self.renamed_out(spec, spec, scope),
            Some(
                ("combine-out" | "protect-out" | "protect" | "recontract-out" | "for-template", specs)
                | ("matching-identifiers-out" | "for-space", [_, specs @ ..]),
            ) => self.all_provided(specs, scope, items),
            Some(("for-label", _)) => Vec::new(),
            Some(("for-meta", [level, specs @ ..])) if level.small_integer().is_none_or(|level| level < 1) => {
                self.all_provided(specs, scope, items)
            }
            Some(("for-syntax", specs) | ("for-meta", [_, specs @ ..])) => {
                let (outer, problems) = (self.modules.for_syntax.replace(scope), self.problems.len());
                let named = self.all_provided(specs, scope, items);
                self.modules.for_syntax = outer;
                self.problems.truncate(problems);
                prefixed(
                    PHASE_ONE,
                    named
                        .into_iter()
                        .map(|(name, binding)| (Symbol::new(name.as_str().trim_start_matches(PHASE_ONE)), binding))
                        .collect(),
                )
            }
            Some(("rename-out", pairs)) => pairs
                .iter()
                .flat_map(|pair| {
                    if let Some([inner, outer]) = pair.items() {
                        self.renamed_out(inner, outer, scope)
                    } else {
                        self.unknown_out(pair, scope)
                    }
                })
                .collect(),
            Some(("rename", [inner, outer])) => self.renamed_out(inner, outer, scope),
            Some(("except-out", [first, others @ ..])) => {
                let (mut named, problems) =
                    (self.all_provided(std::slice::from_ref(first), scope, items), self.problems.len());
                let others = self.all_provided(others, scope, &mut Vec::new());
                self.problems.truncate(problems);
                named.retain(|(name, _)| others.iter().all(|(other, _)| other != name));
                named
            }
            Some(("prefix-out", [prefix, inner])) => prefixed(
                prefix.name().unwrap_or_default(),
                self.all_provided(std::slice::from_ref(inner), scope, items),
            ),
            Some(("all-defined-out" | "all-defined" | "all-defined-except", listed)) => {
                without(self.all_defined(spec, scope), listed)
            }
            Some(("prefix-all-defined" | "prefix-all-defined-except", [prefix, listed @ ..])) => {
                prefixed(prefix.name().unwrap_or_default(), without(self.all_defined(spec, scope), listed))
            }
            Some(("all-from-out" | "all-from", modules)) => {
                modules.iter().flat_map(|module| self.all_from(module, scope)).collect()
            }
            Some(("all-from-except", [module, listed @ ..])) => without(self.all_from(module, scope), listed),
            Some(("struct-out" | "struct", [name, ..])) => self.struct_out(name, scope),
            Some(("contract-out", clauses)) => self.contract_out(clauses, scope, items),
            _ => match self.expanded_spec(spec, scope, |this, spec| this.provided_by(spec, scope, items)) {
                Some(Ok(named)) => named,
                Some(Err(problem)) => {
                    self.export_openness = Openness::Values;
                    self.recover(*problem, spec, scope);
                    Vec::new()
                }
                None => self.unknown_out(spec, scope),
            },
        }
    }

    fn unknown_out(&mut self, spec: &Syntax, scope: ScopeId) -> Named {
        self.export_openness = Openness::Values;
        self.opaque_use(spec, scope);
        Vec::new()
    }

    fn renamed_out(&mut self, inner: &Syntax, outer: &Syntax, scope: ScopeId) -> Named {
        let Some((ident, outer)) = inner.ident().zip(outer.ident()) else { return self.unknown_out(inner, scope) };
        vec![(outer.name, self.exported_binding(ident, inner, scope))]
    }

    fn all_defined(&self, spec: &Syntax, scope: ScopeId) -> Named {
        let context = spec.sequence().and_then(|list| list.items.first()?.ident()).map_or(0, |ident| ident.context);
        let context = context | if self.modules.for_syntax.is_some() { FOR_SYNTAX } else { 0 };
        self.scope(scope)
            .bindings
            .iter()
            .filter(|(ident, _)| ident.context == context)
            .map(|(ident, binding)| (ident.name, *binding))
            .collect()
    }

    fn all_from(&mut self, module: &Syntax, scope: ScopeId) -> Named {
        let key = ModulePath::of(module, &self.modules.here).map(|path| path.key());
        let whole = self.required_module(module);
        self.export_openness = self.export_openness.max(whole.openness);
        let mut required = self.modules.required.iter().filter(|(known, _)| Some(*known) == key).peekable();
        let mut named = if required.peek().is_some() {
            required.flat_map(|(_, named)| named).copied().collect()
        } else {
            whole.known
        };
        // The module's own definitions hide those of its language.
        named.retain(|(name, binding)| {
            name.as_str().starts_with(PHASE_ONE)
                || self.resolve(Ident::plain(*name), scope).is_none_or(|present| present == *binding)
        });
        named
    }

    /// The struct's procedures go by their usual names.
    fn struct_out(&mut self, written: &Syntax, scope: ScopeId) -> Named {
        let written = written.items().and_then(<[Syntax]>::first).unwrap_or(written);
        let Some(ident) = written.ident() else { return self.unknown_out(written, scope) };
        let (name, record) = (ident.name, self.record_type_named(Some(ident), scope));
        let mut named = self.renamed_out(written, written, scope);
        let is_part = |other: &str| match other
            .strip_prefix("set-")
            .filter(|_| other.ends_with('!'))
            .unwrap_or(other)
            .strip_prefix(name.as_str())
        {
            Some(rest) => rest == "?" || rest.starts_with('-'),
            None => ["make-", "struct:"].iter().any(|prefix| other.strip_prefix(prefix) == Some(name.as_str())),
        };
        let scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        for (other, binding) in
            scopes.flat_map(|scope| &self.scope(scope).bindings).filter(|(other, _)| other.context == ident.context)
        {
            let belongs = match (record, binding) {
                (Some(record), Binding::Operator(Operator::Record(operator))) => operator.record == record,
                (Some(_), _) => other.name.as_str().starts_with("make-") && is_part(other.name.as_str()),
                (None, _) => is_part(other.name.as_str()),
            };
            named.extend(belongs.then_some((other.name, *binding)));
        }
        let is_descriptor = matches!(named[0].1, Binding::Operator(Operator::Record(operator)) if operator.action != RecordAction::Test);
        self.export_openness = self.export_openness.max(if is_descriptor || named.len() > 1 {
            Openness::Closed
        } else {
            Openness::Values
        });
        named
    }

    fn contract_out(&mut self, mut clauses: &[Syntax], scope: ScopeId, items: &mut Vec<Item>) -> Named {
        let mut named = Vec::new();
        while let [clause, rest @ ..] = clauses {
            clauses = if clause.keyword().is_some() { rest.get(1..).unwrap_or_default() } else { rest };
            match (clause.form(), clause.items()) {
                (Some(("struct", [name, fields, ..])), _) => {
                    let contracts = fields.items().into_iter().flatten().filter_map(|field| field.items()?.get(1));
                    contracts.for_each(|contract| self.note_unexpanded(contract, scope));
                    named.extend(self.struct_out(name, scope));
                }
                (Some(("rename", [inner, outer, contract])), _) => {
                    named.extend(self.contracted(clause, [inner, outer, contract], scope, items))
                }
                (Some(_), Some([name, contract])) => {
                    named.extend(self.contracted(clause, [name, name, contract], scope, items))
                }
                _ if clause.keyword().is_some() => {
                    // What `#:exists` names is a contract that cannot be seen through.
                    let names = rest
                        .first()
                        .map(|names| names.items().unwrap_or(std::slice::from_ref(names)))
                        .unwrap_or_default();
                    names
                        .iter()
                        .filter_map(Syntax::ident)
                        .for_each(|ident| self.bind(scope, ident, Binding::UnknownValue));
                }
                _ => named.extend(self.unknown_out(clause, scope)),
            }
        }
        named
    }

    fn contracted(
        &mut self,
        clause: &Syntax,
        [inner, outer, contract]: [&Syntax; 3],
        scope: ScopeId,
        items: &mut Vec<Item>,
    ) -> Named {
        let mut named = self.renamed_out(inner, outer, scope);
        let wrapper = primitives::library(Symbol::new("(lib racket/contract)"))
            .and_then(|library| library.inside(Symbol::new("%contracted")));
        let ([(name, binding @ (Binding::Variable(_) | Binding::Operator(_)))], Some(wrapper)) =
            (&mut named[..], wrapper)
        else {
            return named;
        };
        let head = Syntax {
            node: Node::Ident(self.ident_for(Symbol::new("contract-out"), wrapper.into())),
            place: clause.place,
        };
        let form = Syntax::list(vec![head, outer.clone(), inner.clone(), contract.clone()], clause.place);
        self.form_work = 0;
        let (value, variable) =
            (self.nested(|this| this.expression(&form, scope)), self.new_variable(*name, outer.place));
        let is_main = self.modules.here == self.unit.submodule;
        let global = if is_main { Global::with_contract(self.owner, *name) } else { self.numbered_global(*name) };
        self.global_names.insert(variable, global);
        // Under another name, it is no longer known as the variable that it wraps.
        if let Some(ident) = outer.ident().filter(|_| !is_main || inner.ident() != outer.ident()) {
            self.note_definition(ident, outer.place, Binding::Variable(variable));
        }
        items.push(Item::Define(variable, value));
        *binding = Binding::Variable(variable);
        named
    }
}
