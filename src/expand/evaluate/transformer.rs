//! One use of a procedural macro, in each style of transformer, and the procedures on syntax.

use rustc_hash::FxHashMap;

use super::builtins::{Arguments, Builtin};
use super::convert::{opened, wrapped};
use super::machine::{Machine, Run, Stop, fail};
use super::value::{Class, Value, cells_in_use};
use crate::constraints::Tag;
use crate::expand::core::RecordType;
use crate::expand::keyword::Keyword;
use crate::expand::macros::MacroId;
use crate::expand::scope::{Binding, ScopeId};
use crate::expand::{Expanded, Expander, Operator, RecordAction, RecordOperator};
use crate::intern::{Pooled, Symbol};
use crate::limits;
use crate::read::{Ident, Node, Syntax};
use crate::source::{Code, Place, Problem, Severity};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    SyntaxCase,
    /// Like `SyntaxCase`, and it also gets `set!` forms.
    Variable,
    /// `define-macro`: the operands as data, with no hygiene.
    Datum,
    ExplicitRenaming,
    ImplicitRenaming,
    SyntacticClosure,
    ReverseSyntacticClosure,
    /// No transformer, but a value that others can look up.
    CompileTime,
}

/// Marks the symbols of the input of an implicitly renaming transformer.
const FROM_USE: u32 = 1 << 31;

pub struct Invocation {
    pub place: Place,
    pub scope: ScopeId,
    style: Style,
    /// The context of the keyword at the use.
    use_context: u32,
    /// Where the names that the transformer renames have their meaning.
    own: (u32, ScopeId),
    /// For each context among the names of its templates, the fresh one that this use puts on top.
    pub contexts: FxHashMap<u32, u32>,
    /// Where a definition would go, if the use may be one.
    target: Option<ScopeId>,
    is_at_top: bool,
    is_in_procedure: bool,
}

impl Expander<'_> {
    pub(in crate::expand) fn run_transformer(
        &mut self,
        id: MacroId,
        form: &Syntax,
        scope: ScopeId,
    ) -> Expanded<Syntax> {
        let definition = &self.macros[id.0 as usize];
        let (target, is_at_top, is_in_procedure) =
            (self.definition_target, self.nesting == 0, self.procedure_depth > 0);
        let (name, own) =
            (definition.name, (definition.idents.first().map_or(0, |ident| ident.context), definition.scope));
        let use_context = form
            .sequence()
            .and_then(|list| list.items.first())
            .unwrap_or(form)
            .ident()
            .map_or(0, |ident| self.written_context(ident.context));
        let invocation = Invocation {
            place: form.place,
            scope,
            style: Style::SyntaxCase,
            use_context,
            own,
            contexts: FxHashMap::default(),
            target,
            is_at_top,
            is_in_procedure,
        };
        let state = &mut self.evaluator;
        let steps = state.steps;
        if state.depth == 0 {
            let at_start = *state.cells_at_start.get_or_insert(cells_in_use());
            state.most_steps = (steps + limits::TRANSFORMER_STEPS_PER_USE).min(limits::TRANSFORMER_STEPS_PER_MODULE);
            state.most_cells = (cells_in_use() + limits::TRANSFORMER_CELLS_PER_USE)
                .min(at_start + limits::TRANSFORMER_CELLS_PER_MODULE);
        }
        let known = state.exhausted.get(&id).cloned();
        let mut machine = Machine { expander: self, invocation };
        let reason = match known.map_or_else(|| machine.deeper(|machine| machine.transform(id, form)), fail) {
            // A macro that expands into itself for ever must run into the expander's limits.
            Ok(output) => {
                return self.spend_on_macro(id, (self.evaluator.steps - steps) / 16 + 1, form.place).map(|()| output);
            }
            Err(Stop::Failure(reason)) => reason,
            Err(Stop::Exhausted(reason)) => self.evaluator.exhausted.entry(id).or_insert(reason).clone(),
            Err(Stop::Raised(raised)) => format!("reports an error: {}", machine.described(&raised)),
            Err(Stop::Escape(..)) => "returns twice".to_owned(),
        };
        let written = self.written_uses.get(&form.place).copied().unwrap_or(name);
        let culprit = if written == name || self.is_in_table(own.1) {
            "its transformer".to_owned()
        } else {
            format!("the transformer of `{name}`")
        };
        let message = format!("this use of `{written}` is not checked, because {culprit} {reason}");
        let help = "to have it checked, name a macro that it is like under `[macros]` in spidey.toml";
        Err(Problem::error(Code::FailedMacro, form.place, message)
            .with_severity(Severity::Unproved)
            .about(written)
            .with_help(help))
    }
}

impl Machine<'_, '_> {
    fn transform(&mut self, id: MacroId, form: &Syntax) -> Run<Syntax> {
        let (style, procedure) = match self.result_of(id)? {
            Value::Object(object) => {
                if let Class::Transformer(style) = object.class {
                    (style, object.get(0).unwrap_or_default())
                } else {
                    (Style::SyntaxCase, Value::Object(object))
                }
            }
            other => (Style::SyntaxCase, other),
        };
        self.invocation.style = style;
        if style != Style::Variable
            && self.expander.head_binding(form, self.invocation.scope) == Some(Binding::Keyword(Keyword::Set))
        {
            return fail("does not take assignments");
        }
        let builtin = |name| Value::Builtin(Symbol::new(name), find(name).unwrap_or(|_, _| Ok(Value::Void)));
        if !procedure.is_procedure() {
            return fail("is not a procedure");
        }
        let arguments = match style {
            Style::SyntaxCase | Style::Variable => vec![wrapped(form.clone())],
            Style::CompileTime => return fail("is not a procedure"),
            _ if form.ident().is_some() => return fail("needs operands"),
            Style::Datum => {
                let whole = self.stripped(&wrapped(form.clone()))?;
                self.items(&whole)?.split_off(1)
            }
            Style::ExplicitRenaming => vec![self.input(form, 0)?, builtin("%rename"), builtin("free-identifier=?")],
            Style::ImplicitRenaming => {
                vec![self.input(form, FROM_USE)?, builtin("%inject"), builtin("free-identifier=?")]
            }
            Style::SyntacticClosure => vec![self.input(form, 0)?, Value::symbol("use")],
            Style::ReverseSyntacticClosure => vec![self.input(form, 0)?, Value::symbol("macro")],
        };
        let mut output = self.apply(procedure, arguments)?;
        // This is how a transformer asks Chez for the compile-time environment.
        if output.is_procedure() {
            output = self.apply(output, vec![builtin("%lookup")])?;
        }
        self.closed(&output, matches!(style, Style::ImplicitRenaming | Style::SyntacticClosure), &[])
    }

    fn input(&mut self, form: &Syntax, mark: u32) -> Run<Value> {
        self.spend(form.size() as usize)?;
        self.make_room(form.size() as usize)?;
        Ok(self.expander.evaluator.datum(form, &|ident| Ident { context: ident.context | mark, ..ident }, true))
    }

    /// Gives each bare symbol its meaning: that at the macro's definition, or that at its use. The `free` ones get the other.
    pub fn closed(&mut self, value: &Value, in_macro: bool, free: &[Value]) -> Run<Syntax> {
        self.to_syntax(value, self.invocation.place, &mut |this, ident| {
            this.meant(ident, in_macro != free.iter().any(|name| name.is(&Value::Symbol(ident))))
        })
    }

    fn meant(&mut self, ident: Ident, in_macro: bool) -> Ident {
        let Invocation { own: (context, scope), use_context, style, .. } = self.invocation;
        match ident.context {
            0 if in_macro => self.renamed(Ident { context, ..ident }, scope),
            0 if matches!(style, Style::Datum | Style::SyntaxCase | Style::Variable) => {
                Ident { context: use_context, ..ident }
            }
            context => Ident { context: context & !FROM_USE, ..ident },
        }
    }

    /// A name that a template in `scope` introduces.
    pub fn renamed(&mut self, ident: Ident, scope: ScopeId) -> Ident {
        let context = *self
            .invocation
            .contexts
            .entry(ident.context)
            .or_insert_with(|| self.expander.new_context(ident.context, scope));
        self.expander.contexts[context as usize - 1].scope_by_name.entry(ident.name).or_insert(scope);
        Ident { context, ..ident }
    }

    fn identifier(&mut self, value: &Value) -> Option<Ident> {
        match (value, self.invocation.style) {
            (Value::Symbol(_), Style::SyntaxCase | Style::Variable | Style::Datum) => None,
            (Value::Symbol(ident), style) => Some(self.meant(*ident, style == Style::ImplicitRenaming)),
            _ => value.identifier(),
        }
    }

    fn same_binding(&mut self, first: &Value, second: &Value) -> Value {
        let scope = self.invocation.scope;
        Value::Boolean(
            self.identifier(first)
                .zip(self.identifier(second))
                .is_some_and(|(first, second)| self.expander.is_same_binding((first, scope), (second, scope))),
        )
    }

    fn binding(&self, name: &Value) -> Option<Binding> {
        self.expander.resolve(name.identifier()?, self.invocation.scope)
    }

    /// The constructor, the predicate, the accessors, the mutators and the field names.
    fn struct_info(&mut self, name: &Value) -> Option<Value> {
        let record = self.expander.record_type_named(name.identifier(), self.invocation.scope)?;
        let type_name = |record: Pooled<RecordType>| Tag::record_name(record.identity);
        let mut procedure = |name: String, record, action| {
            let name = Symbol::new(&name);
            let ident = self.expander.ident_for(
                name,
                Binding::Operator(Operator::Record(Pooled::new(RecordOperator { name, record, action }))),
            );
            wrapped(Syntax { node: Node::Ident(ident), place: self.invocation.place })
        };
        let indices = u32::from(Tag::extends(record.identity, Tag::applicable()))..record.fields.len() as u32;
        let (mut accessors, mut mutators, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for index in indices.clone() {
            let owner = std::iter::successors(Some(record), |each| each.parent)
                .take_while(|each| each.fields.len() > index as usize)
                .last()?;
            let (field, is_mutable) = record.fields[index as usize];
            accessors.push(procedure(format!("{}-{field}", type_name(owner)), owner, RecordAction::Get(index)));
            mutators.push(if is_mutable {
                procedure(format!("set-{}-{field}!", type_name(owner)), owner, RecordAction::Set(index))
            } else {
                Value::Boolean(false)
            });
            names.push(Value::symbol(field.as_str()));
        }
        let constructor = procedure(type_name(record).to_owned(), record, RecordAction::Construct(indices.collect()));
        let predicate = procedure(format!("{}?", type_name(record)), record, RecordAction::Test);
        Some(Value::list(vec![
            constructor,
            predicate,
            Value::list(accessors),
            Value::list(mutators),
            Value::list(names),
        ]))
    }

    fn look_up(&mut self, arguments: Arguments) -> Run<Value> {
        let mut binding =
            arguments.get(0)?.identifier().and_then(|ident| self.expander.resolve(ident, self.invocation.scope));
        if let Some(key) = arguments.values.get(1).and_then(Value::identifier) {
            binding =
                if let Some(Binding::Macro(owner)) = binding { self.expander.property(owner, key.name) } else { None };
        }
        let Some(id) = binding.and_then(|binding| self.expander.macro_of(binding)) else {
            return Ok(Value::Boolean(false));
        };
        if !matches!(*self.expander.macros[id.0 as usize].body, crate::expand::macros::Body::Code(_)) {
            return Ok(Value::Boolean(false));
        }
        let value = self.result_of(id)?;
        Ok(value.as_object(Class::Transformer(Style::CompileTime)).and_then(|object| object.get(0)).unwrap_or(value))
    }

    fn temporaries(&mut self, list: &Value) -> Run<Value> {
        let (mut names, mut rest) = (Vec::new(), opened(list));
        while let Some((_, next)) = rest.split() {
            self.spend(16)?;
            let name = format!("t{}", self.expander.evaluator.fresh_number());
            names.push(wrapped(Syntax {
                node: Node::Ident(self.expander.core_ident(&name)),
                place: self.invocation.place,
            }));
            rest = opened(&next);
        }
        Ok(Value::list(names))
    }

    fn described(&mut self, raised: &Value) -> String {
        let parts = raised
            .as_object(Class::Tagged(Symbol::new("error")))
            .map_or(vec![raised.clone()], |error| error.slots.borrow().clone());
        let words: Vec<String> =
            parts.iter().filter(|part| part.is_true()).filter_map(|part| self.text(part, false).ok()).collect();
        words.join(" ").chars().take(160).collect()
    }
}

fn transformer(style: Style, arguments: Arguments) -> Run<Value> {
    Ok(Value::object(Class::Transformer(style), vec![arguments.get(0)?.clone()]))
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "make-variable-transformer" => |_, given| transformer(Style::Variable, given),
        "%datum-transformer" => |_, given| transformer(Style::Datum, given),
        "er-macro-transformer" => |_, given| transformer(Style::ExplicitRenaming, given),
        "ir-macro-transformer" => |_, given| transformer(Style::ImplicitRenaming, given),
        "sc-macro-transformer" => |_, given| transformer(Style::SyntacticClosure, given),
        "rsc-macro-transformer" => |_, given| transformer(Style::ReverseSyntacticClosure, given),
        "make-compile-time-value" => |_, given| transformer(Style::CompileTime, given),
        "%lookup" => |machine, given| machine.look_up(given),
        "%rename" => |machine, given| match given.get(0)? {
            Value::Symbol(ident) if ident.context == 0 => Ok(Value::Symbol(machine.meant(*ident, true))),
            Value::Symbol(ident) => Ok(Value::Symbol(machine.renamed(*ident, machine.invocation.own.1))),
            other => machine.closed(other, true, &[]).map(wrapped),
        },
        "%inject" => |machine, given| {
            let (context, place) = (machine.invocation.use_context, machine.invocation.place);
            let injected = machine.to_syntax(given.get(0)?, place, &mut |_, ident| Ident { context, ..ident })?;
            machine.input(&injected, FROM_USE)
        },
        "make-syntactic-closure" | "close-syntax" => |machine, given| {
            let (environment, free, form) = match given.values {
                [environment, free, form] => (environment, machine.items(free)?, form),
                [form, environment] => (environment, Vec::new(), form),
                _ => return given.refuse(),
            };
            let in_macro = environment.is(&Value::symbol("macro"));
            machine.closed(form, in_macro, &free).map(wrapped)
        },
        "identifier?" => |machine, given| Ok(Value::Boolean(machine.identifier(given.get(0)?).is_some())),
        "bound-identifier=?" => {
            |machine, given| Ok(Value::Boolean(machine.identifier(given.get(0)?) == machine.identifier(given.get(1)?)))
        }
        "free-identifier=?" => |machine, given| Ok(machine.same_binding(given.get(0)?, given.get(1)?)),
        "identifier=?" => |machine, given| Ok(machine.same_binding(given.get(1)?, given.get(3)?)),
        "syntax->datum" | "strip-syntax" => |machine, given| machine.stripped(given.get(0)?),
        "datum->syntax" => |machine, given| {
            // Guile takes the context from any syntax, or from none.
            let (mut context, place) = (None, machine.invocation.place);
            machine
                .to_syntax(given.get(0)?, place, &mut |_, ident| ident)?
                .walk(|part| context = context.or(part.ident()));
            let context = context.map_or(0, |ident| machine.expander.written_context(ident.context & !FROM_USE));
            let located = if let Some(Value::Syntax(located)) = given.values.get(2) { located.place } else { place };
            machine.invocation.place = located;
            let made = machine.to_syntax(given.get(1)?, located, &mut |_, ident| Ident { context, ..ident });
            machine.invocation.place = place;
            made.map(wrapped)
        },
        "generate-temporaries" => |machine, given| machine.temporaries(given.get(0)?),
        "defined?" => |machine, given| {
            Ok(Value::Boolean(
                matches!(given.get(0)?, Value::Symbol(ident) if machine.expander.resolve(*ident, ScopeId::TOP).is_some()),
            ))
        },
        "%syntax?" => |_, given| given.test(|value| matches!(value, Value::Syntax(_))),
        "%syntax-e" => |machine, given| match given.get(0)? {
            Value::Syntax(syntax) if syntax.depth() > 0 => {
                machine.spend(syntax.size().min(64) as usize).and(given.get(0)).map(opened)
            }
            Value::Syntax(_) => machine.stripped(given.get(0)?),
            other => Ok(other.clone()),
        },
        "%fresh-name" => |machine, _| {
            Ok(Value::symbol(&format!("{}:{}", machine.expander.owner, machine.expander.evaluator.fresh_number())))
        },
        "%bound?" => |machine, given| Ok(Value::Boolean(machine.binding(given.get(0)?).is_some())),
        "%imported-from" => |machine, given| {
            Ok(match machine.binding(given.get(0)?) {
                Some(Binding::Operator(Operator::Primitive(primitive))) => primitive.home(),
                Some(Binding::TableMacro(defined)) => defined.definition().map(|(library, _)| library.name),
                Some(Binding::Keyword(_) | Binding::Auxiliary(_)) => Some(Symbol::new("(spidey core)")),
                _ => None,
            }
            .map_or(Value::Boolean(false), |home| Value::string(home.as_str())))
        },
        // Where a form lies must not show in an interface, nor make two builds differ.
        "%place" => |_, _| Ok(Value::list(vec![Value::string("source"), Value::Integer(1), Value::Integer(0)])),
        "%applicable-value" => {
            |_, given| Ok(super::machine::procedure_of(given.get(0)?).unwrap_or(Value::Boolean(false)))
        }
        "%struct-info" => |machine, given| Ok(machine.struct_info(given.get(0)?).unwrap_or(Value::Boolean(false))),
        "%use-context" => |machine, _| {
            Ok(match machine.invocation.target {
                None => Value::symbol("expression"),
                Some(_) if machine.invocation.is_at_top => Value::symbol("module"),
                Some(scope) => Value::list(vec![Value::Integer(scope.0.into())]),
            })
        },
        "%in-procedure?" => |machine, _| Ok(Value::Boolean(machine.invocation.is_in_procedure)),
        "%body-open?" => |machine, _| {
            let scopes =
                std::iter::successors(Some(machine.invocation.scope), |scope| machine.expander.scope(*scope).parent);
            Ok(Value::Boolean(scopes.take(1).any(|scope| machine.expander.open_scopes.contains_key(&scope.0))))
        },
        "%introduce" => |machine, given| {
            let syntax = machine.closed(given.get(0)?, false, &[])?;
            let Invocation { contexts, use_context, .. } = &machine.invocation;
            let is_own = |ident: Ident| contexts.values().any(|context| *context == ident.context);
            Ok(wrapped(
                syntax
                    .renamed(&mut |ident| if is_own(ident) { Ident { context: *use_context, ..ident } } else { ident }),
            ))
        },
        "%record-layout" => |machine, given| {
            let record = machine.expander.record_type_named(given.get(0)?.identifier(), machine.invocation.scope);
            Ok(record.map_or(Value::Boolean(false), |record| {
                Value::list(vec![Value::Integer(record.fields.len() as i128), Value::Boolean(record.builder.is_some())])
            }))
        },
        _ => return super::racket::find(name),
    })
}
