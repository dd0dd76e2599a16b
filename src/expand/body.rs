//! Bodies and top levels, in two passes: find every definition, then expand the rest.

use super::core::{Expr, ExprId, Global, Item, Linkage, VariableId};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::discover::{self, Choice, Dialect, Features, Openness};
use crate::intern::Symbol;
use crate::limits;
use crate::read::{Ident, Literal, Syntax};
use crate::source::{Code, Place, Problem};

pub enum Pending {
    Value(VariableId, Option<Syntax>),
    /// `(define HEADER BODY ...)`
    Procedure(VariableId, Syntax),
    /// The variables, their formals, and the expression.
    Values(Vec<VariableId>, Syntax, Syntax),
    Expression(Syntax),
    Done(Item),
    /// Those of a module among the definitions.
    Spliced(Vec<Entry>),
    /// A top level that runs form by form gives a name a new meaning here: the one before, and the one after.
    Rebinding(Ident, Binding, Binding),
}

pub struct Entry {
    pending: Pending,
    scope: ScopeId,
    depth: u32,
}

type Waiting = Vec<(Syntax, ScopeId, u32)>;

fn makes_transformer(mut value: &Syntax) -> bool {
    while let Some(("let", [_, .., last])) = value.form() {
        value = last;
    }
    matches!(value.form(), Some(("make-syntax-transformer", _)))
}

impl Expander<'_> {
    /// The body of a `lambda` or a `let`.
    pub(super) fn body(&mut self, forms: &[Syntax], outer: ScopeId, place: Place) -> Expanded<ExprId> {
        if forms.is_empty() {
            return Err(Problem::syntax(place, "this needs a body: at least one expression"));
        }
        let scope = self.new_scope(Some(outer));
        let items = self.nested(|this| {
            let entries = this.scan(forms, scope);
            this.finish_entries(entries)
        });
        Ok(match items[..] {
            [Item::Evaluate(only)] => only,
            _ => self.program.add(Expr::Body(items), place),
        })
    }

    pub(super) fn scan(&mut self, forms: &[Syntax], target: ScopeId) -> Vec<Entry> {
        self.scan_in(forms, target, target)
    }

    pub(super) fn scan_in(&mut self, forms: &[Syntax], scope: ScopeId, target: ScopeId) -> Vec<Entry> {
        let (mut entries, outer_depth) = (Vec::new(), self.depth);
        let mut waiting: Waiting = forms.iter().rev().map(|form| (form.clone(), scope, outer_depth)).collect();
        while let Some((form, scope, depth)) = waiting.pop() {
            self.depth = depth;
            if depth == 0 && self.nesting == 0 {
                self.form_work = 0;
            }
            let found = self.scan_form(&form, scope, target, &mut waiting).unwrap_or_else(|problem| {
                if problem.code == Code::Limit {
                    waiting.retain(|(_, _, depth)| *depth == outer_depth);
                }
                self.open(target, Openness::Anything);
                self.has_hidden_definitions |= self.nesting == 0;
                vec![Pending::Done(Item::Evaluate(self.recover(*problem, &form, scope)))]
            });
            entries.extend(found.into_iter().map(|pending| Entry { pending, scope, depth: self.depth }));
        }
        self.depth = outer_depth;
        entries
    }

    fn scan_form(
        &mut self,
        form: &Syntax,
        scope: ScopeId,
        target: ScopeId,
        waiting: &mut Waiting,
    ) -> Expanded<Vec<Pending>> {
        // A name alone may be a variable that is defined further on.
        self.definition_target = Some(target);
        let form = if form.ident().is_some() { form.clone() } else { self.expand_head(form.clone(), scope)? };
        let keyword = match self.head_binding(&form, scope) {
            Some(Binding::Keyword(keyword)) => keyword,
            _ if self.re_exports_module(&form, scope) => return Ok(Vec::new()),
            head => {
                self.allow_for_hidden_definitions(&form, head, target);
                self.note_statement(&form, scope);
                return Ok(vec![Pending::Expression(form)]);
            }
        };
        let parts = &form.items().ok_or_else(|| self.malformed(keyword, &form))?[1..];
        let mut splice = |forms: &[Syntax], scope, depth| {
            waiting.extend(forms.iter().rev().map(|form| (form.clone(), scope, depth)))
        };
        match (keyword, parts) {
            (Keyword::Begin, _) => splice(parts, scope, self.depth),
            (
                Keyword::CondExpand
                | Keyword::Include
                | Keyword::IncludeCi
                | Keyword::IncludeFromPath
                | Keyword::IncludeResolve,
                _,
            ) => splice(&self.chosen_forms(keyword, &form, parts)?, scope, self.depth),
            (Keyword::LetSyntax | Keyword::LetrecSyntax, [bindings, forms @ ..])
                if !self.is_racket()
                    && (target == ScopeId::TOP
                        || !matches!(self.unit.dialect, Dialect::R7rs | Dialect::Plain | Dialect::Slib)) =>
            {
                splice(forms, self.bind_macros(keyword, &form, bindings, scope)?, self.depth);
            }
            (Keyword::DefineUnlessBound, [name, _])
                if matches!(
                    name.ident().and_then(|ident| self.resolve(ident, scope)),
                    Some(Binding::Variable(_) | Binding::UnknownValue)
                ) => {}
            // In Guile such a value makes the name a macro, which the forms before it do not see.
            (Keyword::Define, [name, value])
                if self.unit.dialect == Dialect::Guile && target == ScopeId::TOP && makes_transformer(value) =>
            {
                let name = name.ident().ok_or_else(|| self.malformed(keyword, &form))?;
                let before = self.resolve(name, target).unwrap_or(Binding::Unknown);
                self.bind(target, name, Binding::OpaqueMacro);
                return Ok(vec![
                    Pending::Expression(value.clone()),
                    Pending::Rebinding(name, before, Binding::OpaqueMacro),
                ]);
            }
            (Keyword::Define | Keyword::DefineUnlessBound, [name, rest @ ..]) => {
                return self.scan_definition(&form, name, rest, scope, target).map(|pending| vec![pending]);
            }
            (Keyword::DefineValues, [formals, value]) => {
                let (required, rest) = self.formal_names(formals)?;
                let variables: Vec<VariableId> =
                    required.iter().chain(&rest).map(|(ident, place)| self.define(*ident, *place, target)).collect();
                for (variable, (ident, place)) in
                    variables.iter().zip(required.iter().chain(&rest)).filter(|_| self.nesting == 0).collect::<Vec<_>>()
                {
                    let name = Syntax { node: crate::read::Node::Ident(*ident), place: *place };
                    let one =
                        self.rewritten("one-of-values", &[formals.clone(), value.clone(), name.clone()], form.place);
                    let definition = self.rewritten("define", &[name, one], form.place);
                    self.definitions.insert(*variable, (definition, scope));
                }
                return Ok(vec![Pending::Values(variables, formals.clone(), value.clone())]);
            }
            (Keyword::DefineSyntax | Keyword::DefineSyntaxParameter, [name, transformer]) if name.ident().is_some() => {
                let (name, place) = (name.ident().ok_or_else(|| self.malformed(keyword, &form))?, name.place);
                let binding = self
                    .transformer(name.name, transformer, scope)
                    .inspect_err(|_| self.bind(target, name, Binding::OpaqueMacro))?;
                let before = self.resolve(name, target).filter(|before| {
                    target == ScopeId::TOP
                        && self.built_ins.is_some()
                        && !matches!(before, Binding::Unknown | Binding::UnknownValue)
                });
                self.bind(target, name, binding);
                self.note_definition(name, place, binding);
                return Ok(before.map(|before| Pending::Rebinding(name, before, binding)).into_iter().collect());
            }
            // Several dialects write a procedural macro like a procedure.
            (Keyword::DefineSyntax, [header, _, ..]) if header.items().is_some_and(|items| !items.is_empty()) => {
                let (name, transformer) = self.procedure_expression(&form);
                splice(&[self.rewritten("define-syntax", &[name, transformer], form.place)], scope, self.depth);
            }
            (Keyword::DefineRecordType, _) if super::record::is_r6rs_record(parts) => {
                splice(&[self.rewritten("define-r6rs-record-type", parts, form.place)], scope, self.depth)
            }
            (Keyword::DefineRecordType | Keyword::DefineRecord, _) => {
                return self.define_record_type(&form, parts, scope, target);
            }
            (
                Keyword::Require
                | Keyword::RawRequire
                | Keyword::LocalRequire
                | Keyword::Provide
                | Keyword::RawProvide
                | Keyword::BeginForSyntax
                | Keyword::ModulePlus
                | Keyword::ModuleStar
                | Keyword::Module,
                _,
            ) if self.is_racket() => {
                return self.scan_module_form(keyword, &form, parts, scope, target);
            }
            (Keyword::DefinePattern, [name, depth, value]) => {
                return self.define_pattern(&form, name, depth, value, target);
            }
            (Keyword::Import, _) => self.import_sets(parts, scope, target),
            (Keyword::UseModules, _) => parts.iter().try_for_each(|spec| self.use_module(spec))?,
            (Keyword::DefineModule, _) => self.define_module(&form, parts)?,
            (Keyword::Export, _) => self.later_exports.extend(parts.iter().map(|spec| (spec.clone(), scope))),
            (Keyword::Module, _) => return Ok(vec![Pending::Spliced(self.local_module(&form, parts, scope, target)?)]),
            (Keyword::Alias | Keyword::DefineProperty, [first, second, value @ ..]) => {
                match (keyword, first.ident().zip(second.ident()), value) {
                    (Keyword::Alias, Some((new, old)), []) => {
                        self.bind(target, new, self.resolve(old, scope).unwrap_or(Binding::Unknown))
                    }
                    (Keyword::DefineProperty, Some((owner, key)), [value]) => {
                        self.define_property(owner, key, value, scope)?
                    }
                    _ => return Err(self.malformed(keyword, &form)),
                }
            }
            (Keyword::Define | Keyword::DefineValues | Keyword::DefineSyntax, _) => {
                return Err(self.malformed(keyword, &form));
            }
            _ => {
                self.note_statement(&form, scope);
                return Ok(vec![Pending::Expression(form.clone())]);
            }
        }
        Ok(Vec::new())
    }

    fn scan_definition(
        &mut self,
        form: &Syntax,
        header: &Syntax,
        rest: &[Syntax],
        scope: ScopeId,
        target: ScopeId,
    ) -> Expanded<Pending> {
        let mut name = header;
        while let Some(first) = name.sequence().and_then(|list| list.items.first()) {
            name = first;
        }
        let ident = name.ident().ok_or_else(|| self.malformed(Keyword::Define, form))?;
        let variable = self.define(ident, name.place, target);
        self.definitions.insert(variable, (form.clone(), scope));
        match (header.ident(), rest) {
            (Some(_), [] | [_]) => Ok(Pending::Value(variable, rest.first().cloned())),
            (Some(_), _) => {
                self.not_yet_defined.remove(&variable);
                self.program.variable_mut(variable).exposed = true;
                Err(self.malformed(Keyword::Define, form))
            }
            (None, _) => Ok(Pending::Procedure(variable, form.clone())),
        }
    }

    /// For `(define HEADER BODY ...)`: the name, and an expression for its value.
    pub(super) fn procedure_expression(&mut self, form: &Syntax) -> (Syntax, Syntax) {
        let parts = form.items().unwrap_or_default();
        let (mut header, mut body) = (parts.get(1).unwrap_or(form), parts.get(2..).unwrap_or_default().to_vec());
        while let Some(list) = header.sequence().filter(|list| !list.items.is_empty()) {
            body.insert(0, Syntax::dotted(list.items[1..].to_vec(), list.tail.clone(), header.place));
            (header, body) = (&list.items[0], vec![self.rewritten("lambda", &body, form.place)]);
        }
        (header.clone(), body.pop().unwrap_or_else(|| self.rewritten("begin", &[], form.place)))
    }

    pub(super) fn define(&mut self, ident: Ident, place: Place, target: ScopeId) -> VariableId {
        if let Some(Binding::Variable(again)) = self.scope(target).bindings.get(&self.key_in(target, ident)).copied().filter(|known| !matches!(known, Binding::Variable(id) if matches!(self.program.variable(*id).linkage, Linkage::Imported(_)))) {
            self.program.variable_mut(again).assigned = true;
            self.note_definition(ident, place, Binding::Variable(again));
            return again;
        }
        let before = if target == ScopeId::TOP && !self.is_racket() { self.resolve(ident, target) } else { None };
        if let Some(Binding::Variable(shared)) = before
            && ident.context == 0
            && matches!(self.program.variable(shared).linkage, Linkage::Shared(_))
        {
            self.bind(target, ident, Binding::Variable(shared));
            self.note_definition(ident, place, Binding::Variable(shared));
            let variable = self.program.variable_mut(shared);
            (variable.place, variable.is_written) = (place, true);
            if let Some(built_in) = self.built_in(ident.name) {
                self.shadowed.insert(shared, built_in);
                self.not_yet_defined.insert(shared, 0);
            }
            return shared;
        }
        let variable = self.bind_variable(target, ident, place);
        if self.nesting == 0 {
            let is_plain = self.key_in(target, ident).context == 0 && target == ScopeId::TOP;
            let global = if is_plain {
                Global { owner: self.owner, name: ident.name }
            } else {
                self.numbered_global(ident.name)
            };
            self.global_names.insert(variable, global);
        }
        self.not_yet_defined.insert(variable, self.procedure_depth);
        self.shadowed.extend(before.map(|binding| (variable, binding)));
        variable
    }

    /// The forms that a `cond-expand` or an `include` stands for.
    pub(super) fn chosen_forms(&mut self, keyword: Keyword, form: &Syntax, parts: &[Syntax]) -> Expanded<Vec<Syntax>> {
        if keyword == Keyword::CondExpand {
            let has_library =
                |name| discover::is_built_in(name) || self.unit.libraries_asked_for.get(&name) == Some(&true);
            return match discover::choose(
                parts,
                Features { dialect: self.unit.dialect, extra: &self.unit.setup.features, has_library: &has_library },
            )? {
                Choice::Forms(forms) => Ok(forms.to_vec()),
                Choice::Unsupported => Err(discover::unsupported(form.place)),
            };
        }
        let mut forms = Vec::new();
        let computed = || {
            Self::not_understood(form.place, "a macro computes the name of this file".to_owned()).about(keyword.into())
        };
        for (text, name) in
            discover::included_names(keyword.name(), parts).ok_or_else(|| self.malformed(keyword, form))?
        {
            let file = match self.unit.includes.get(&(name.place.file, Symbol::new(&text))) {
                Some(Some(file)) => file.data(keyword == Keyword::IncludeCi),
                Some(None) if matches!(name.form(), Some(("lib", _))) => {
                    let message = "this file is in another collection, so its code is not checked".to_owned();
                    return Err(Self::not_understood(form.place, message).about(keyword.into()));
                }
                Some(None) => {
                    // In these dialects, the file may have held exports.
                    if matches!(self.unit.dialect, discover::Dialect::Chez | discover::Dialect::Guile) {
                        self.export_openness = self.export_openness.max(discover::Openness::Values);
                    }
                    return Err(discover::missing_include(name));
                }
                None => return Err(computed()),
            };
            if let Some(problem) = file.problems.first() {
                return Err(Box::new(problem.clone()));
            }
            forms.extend_from_slice(&file.forms);
        }
        // A file that includes itself runs into the limits that macros have.
        self.depth += limits::MACRO_DEPTH / limits::INCLUDE_DEPTH;
        self.module_work += forms.iter().map(|form| u64::from(form.size())).sum::<u64>() + 1000;
        if self.depth > limits::MACRO_DEPTH || self.module_work > limits::MACRO_WORK_PER_MODULE {
            let message = format!("includes nest more than {} deep here", limits::INCLUDE_DEPTH);
            return Err(
                Problem::error(Code::Limit, form.place, message).with_help("check that no file includes itself")
            );
        }
        Ok(forms)
    }

    pub(super) fn finish_entries(&mut self, entries: Vec<Entry>) -> Vec<Item> {
        let (mut items, outer_depth) = (Vec::new(), self.depth);
        let mut last_meanings = Vec::new();
        for entry in entries.iter().rev() {
            if let Pending::Rebinding(name, before, _) = entry.pending {
                last_meanings.extend(self.resolve(name, ScopeId::TOP).map(|last| (name, last)));
                self.bind(ScopeId::TOP, name, before);
            }
        }
        for Entry { pending, scope, depth } in entries {
            self.depth = depth;
            if scope == ScopeId::TOP || (self.nesting == 1 && depth == 0) {
                self.form_work = 0;
            }
            let (variable, value) = match pending {
                Pending::Done(item) => {
                    items.push(item);
                    continue;
                }
                Pending::Rebinding(name, _, after) => {
                    self.bind(ScopeId::TOP, name, after);
                    continue;
                }
                Pending::Spliced(inner) => {
                    items.extend(limits::with_stack(|| self.finish_entries(inner)));
                    continue;
                }
                Pending::Expression(form) => {
                    items.push(Item::Evaluate(self.expression(&form, scope)));
                    continue;
                }
                Pending::Values(variables, formals, value) => {
                    self.finish_values(&variables, &formals, &value, scope, &mut items);
                    continue;
                }
                Pending::Value(variable, Some(form)) => (variable, self.expression(&form, scope)),
                Pending::Value(variable, None) => {
                    (variable, self.program.add(Expr::Unspecified, self.program.variable(variable).place))
                }
                Pending::Procedure(variable, form) => (
                    variable,
                    self.defined_procedure(&form, scope).unwrap_or_else(|problem| self.recover(*problem, &form, scope)),
                ),
            };
            self.not_yet_defined.remove(&variable);
            items.push(Item::Define(variable, value));
        }
        last_meanings.into_iter().rev().for_each(|(name, last)| self.bind(ScopeId::TOP, name, last));
        self.depth = outer_depth;
        items
    }

    /// The procedure of `(define (f . formals) ...)`, or of the curried `(define ((f a) b) ...)`.
    fn defined_procedure(&mut self, form: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let Some([_, header, body @ ..]) = form.items() else { return Err(self.malformed(Keyword::Define, form)) };
        let (mut header, mut layers) = (header, Vec::new());
        while let Some(list) = header.sequence() {
            layers.push(Syntax::dotted(list.items[1..].to_vec(), list.tail.clone(), header.place));
            header = &list.items[0];
        }
        self.curried(&layers, body, scope, form.place)
    }

    fn curried(&mut self, layers: &[Syntax], body: &[Syntax], scope: ScopeId, place: Place) -> Expanded<ExprId> {
        let Some((formals, inner)) = layers.split_last() else { return self.body(body, scope, place) };
        let clause = self.clause_with(formals, scope, |expander, scope| expander.curried(inner, body, scope, place))?;
        Ok(self.program.add(Expr::Lambda(vec![clause]), place))
    }

    /// Catches the values in a vector, and defines each variable as one slot of it.
    fn finish_values(
        &mut self,
        variables: &[VariableId],
        formals: &Syntax,
        value: &Syntax,
        scope: ScopeId,
        items: &mut Vec<Item>,
    ) {
        let place = formals.place;
        let producer = self.expression(value, scope);
        let caught: Vec<VariableId> =
            variables.iter().map(|id| self.new_variable(self.program.variable(*id).name, place)).collect();
        let references = caught.iter().map(|id| self.program.add(Expr::Reference(*id), place)).collect();
        let body = self.call_standard("vector", references, place);
        let (required, rest) = caught.split_at(caught.len() - usize::from(formals.items().is_none()));
        let clause = super::LambdaClause::plain(required.to_vec(), rest.first().copied(), body);
        let all = self.new_variable(Symbol::new("values"), place);
        items.push(Item::Define(all, self.receive(producer, clause, place)));
        for (index, variable) in variables.iter().enumerate() {
            let number = Literal::integer(index as i128);
            let operands = [Expr::Reference(all), Expr::Quote(Syntax::literal(number, place))]
                .map(|expr| self.program.add(expr, place));
            items.push(Item::Define(*variable, self.call_standard("vector-ref", operands.into(), place)));
            self.not_yet_defined.remove(variable);
        }
    }
}
