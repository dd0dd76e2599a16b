//! Turns one use of a primitive's type schema into constraints.

use super::emit::{key, type_test};
use super::{Derived, Deriver, Truth};
use crate::constraints::{
    Answer, CallKind, Clause, Field, Filter, Flavor, Kind, Kinds, Outcome, Parts, Refinement, Rule, Signature, Site,
    Slot, Spread, Tag, Test, Value, Var, Via,
};
use crate::intern::{Pooled, Symbol};

use crate::primitives::{Arrow, Rest, Type, TypeSchema};

/// What flows into a type variable; `var` is fixed once something reads it.
#[derive(Clone, Default)]
struct TypeVariable {
    sources: Vec<Var>,
    var: Option<Var>,
}

pub struct SchemaUse<'d, 'a> {
    pub deriver: &'d mut Deriver<'a>,
    pub site: Site,
    variables: Vec<TypeVariable>,
    /// Callbacks and writes read a type variable before all its sources are known.
    has_effects: bool,
    first_argument: Var,
    /// The number of arguments, if it is known.
    count: Option<u32>,
    pub is_declared: bool,
    /// The type is held against a library's own definition, so the program under analysis is the one that promises it.
    pub is_verifying: bool,
    /// The type is that of an assertion, which only looks at the value.
    pub is_asserting: bool,
    pub recursion: super::declared::Recursion,
    /// For each list of a contract whose elements are being checked, a guard that holds if it may be empty.
    empty_lists: Vec<Var>,
}

impl<'d, 'a> SchemaUse<'d, 'a> {
    pub fn new(deriver: &'d mut Deriver<'a>, schema: &TypeSchema, site: Site) -> Self {
        let (variables, is_declared) = (vec![TypeVariable::default(); schema.variables], schema.is_declared);
        Self {
            deriver,
            site,
            variables,
            has_effects: schema.has_effects(),
            first_argument: Var::EMPTY,
            count: None,
            is_declared,
            is_verifying: false,
            is_asserting: false,
            recursion: Default::default(),
            empty_lists: Vec::new(),
        }
    }
}

/// The part of the call that is being consumed.
#[derive(Clone, Copy)]
pub struct Position {
    pub argument: u32,
    pub part: Option<Symbol>,
    pub is_checked: bool,
    pub fuel: u32,
}

impl Position {
    pub fn within(self, part: &str) -> Self {
        Self { part: Some(Symbol::new(part)), ..self }
    }
}

impl Deriver<'_> {
    pub(super) fn use_arrow(
        &mut self,
        schema: &TypeSchema,
        arrow: &Arrow,
        arguments: &[Derived],
        site: Site,
    ) -> Derived {
        self.use_arrow_on_list(schema, arrow, arguments, None, &[], site)
    }

    /// `rest` holds the remaining arguments, if they come as a list already.
    pub(super) fn use_arrow_on_list(
        &mut self,
        schema: &TypeSchema,
        arrow: &Arrow,
        arguments: &[Derived],
        rest: Option<Var>,
        keyed: &[(Symbol, Derived)],
        site: Site,
    ) -> Derived {
        if schema.is_declared {
            self.checked.insert(site.serial);
            self.unknown_code_runs();
        }
        let mut this = SchemaUse {
            has_effects: schema.has_effects() || matches!(arrow.result, Type::Parameter { .. }),
            first_argument: arguments.first().map_or(Var::EMPTY, |first| first.var),
            count: rest.is_none().then_some(arguments.len() as u32),
            ..SchemaUse::new(self, schema, site)
        };
        let position = |index: usize| Position {
            argument: index as u32 + 1,
            part: None,
            is_checked: true,
            fuel: arguments.get(index).map_or(0, |argument| argument.fuel),
        };
        for (index, argument) in arguments.iter().enumerate() {
            arrow
                .argument(index, arguments.len())
                .into_iter()
                .for_each(|each| this.consume(each, argument.var, argument.known, position(index)));
        }
        for (index, (name, argument)) in keyed.iter().enumerate() {
            let at = Position { fuel: this.deriver.fuel, ..position(arguments.len() + index) };
            arrow
                .keys
                .iter()
                .filter(|key| key.0 == *name)
                .for_each(|(_, each, _)| this.consume(each, argument.var, argument.known, at));
        }
        if let Rest::List(list) = &arrow.rest {
            let extra: Vec<Var> = arguments[arrow.required.len()..].iter().map(|argument| argument.var).collect();
            let rest = rest.unwrap_or_else(|| match list {
                // Such a type tells positions apart, as that of `hash` does for keys and values.
                Type::Recursive(..) => this.deriver.pair_for_each(&extra, site),
                _ => this.deriver.list_of_each(&extra, site),
            });
            this.consume(list, rest, Filter::any(), position(arrow.required.len()));
        }
        let result = Derived::new(this.produce(&arrow.result, Flavor::Plain), arrow.result.yields());
        let is_boolean = result.known == Filter::kinds(Kinds::of(&[Kind::True, Kind::False]));
        if is_boolean { Derived { truth: Truth::Either, ..result } } else { result }
    }

    /// The list with all its tails, and the tails alone.
    pub(super) fn spine(&mut self, list: Var) -> (Var, Var) {
        if let Some(known) = self.output.spines.get(&list) {
            return *known;
        }
        let (spine, tails) = (self.fresh(), self.fresh());
        self.always(Rule::flow(list, spine));
        self.always(Rule::Get { from: spine, field: Field::Cdr, written_only: false, to: tails });
        self.always(Rule::flow(tails, spine));
        self.output.spines.insert(list, (spine, tails));
        (spine, tails)
    }

    pub(super) fn check_list(&mut self, list: Var, known: Filter, site: Site, argument: u32, part: Option<Symbol>) {
        let (test, (_, tails)) =
            (type_test("a list", Filter::kinds(Kinds::of(&[Kind::Pair, Kind::Null]))), self.spine(list));
        self.check(list, known, key(site, argument, part, test));
        self.check(tails, Filter::any(), key(site, argument, Some(Symbol::new("tail")), test));
    }
}

impl SchemaUse<'_, '_> {
    pub(super) fn check(&mut self, from: Var, known: Filter, at: Position, test: Test) {
        if at.is_checked {
            let key = key(self.site, at.argument, at.part, test);
            self.deriver.check(from, known, key);
            for is_empty in &self.empty_lists {
                let outcome = Box::new(Outcome { good: true, ..Outcome::default() });
                self.deriver.guarded(Some(*is_empty), Rule::Fact { key, outcome });
            }
        }
    }

    pub(super) fn consume(&mut self, consumed: &Type, from: Var, known: Filter, at: Position) {
        match consumed {
            Type::Base { name, filter, tolerated } => {
                self.check(from, known, at, Test::Type { name: *name, filter: *filter, tolerated: *tolerated })
            }
            Type::Also(test) => self.check(from, known, at, *test),
            Type::Variable(index) if self.is_verifying => self.check(from, known, at, Test::IsVariable(*index as u32)),
            Type::Variable(index) => match self.variables[*index].var {
                Some(to) => self.deriver.always(Rule::flow(from, to)),
                None => self.variables[*index].sources.push(from),
            },
            Type::Global(to) if self.deriver.isolated.is_none() => self.deriver.effect(Rule::flow(from, *to)),
            Type::Unknown if self.is_asserting => {}
            Type::Global(_) | Type::Unknown => self.deriver.effect(Rule::flow(from, self.deriver.outside().1)),
            Type::Pair(car, cdr) => {
                self.check(from, known, at, type_test("a pair", consumed.admits()));
                self.consume_field(car, from, Field::Car, at.within("car"));
                self.consume_field(cdr, from, Field::Cdr, at.within("cdr"));
            }
            Type::List { element, tails } => {
                if at.is_checked {
                    self.deriver.check_list(from, known, self.site, at.argument, at.part);
                }
                let (spine, _) = self.deriver.spine(from);
                let outer = self.empty_lists.len();
                self.empty_lists.extend(self.site.party.map(|_| self.deriver.guard_on(from, Filter::kind(Kind::Null))));
                self.consume_field(element, spine, Field::Car, at.within("element"));
                self.empty_lists.truncate(outer);
                tails.iter().for_each(|tails| self.consume(tails, spine, Filter::any(), at));
            }
            Type::Vector(element) => {
                self.check(from, known, at, type_test("a vector", consumed.admits()));
                self.consume_field(element, from, Field::Element, at.within("element"));
            }
            Type::Promise(value) => {
                self.check(from, known, at, type_test("a promise", consumed.admits()));
                self.consume_field(value, from, Field::Promised, at);
            }
            Type::Procedure(arrows) => arrows.iter().for_each(|arrow| self.call_back(arrow, from, at)),
            Type::And(types) => types.iter().for_each(|each| self.consume(each, from, known, at)),
            Type::Unchecked(inner) => self.consume(inner, from, known, Position { is_checked: false, ..at }),
            _ => self.consume_declared(consumed, from, known, at),
        }
    }

    pub(super) fn consume_field(&mut self, consumed: &Type, owner: Var, field: Field, at: Position) {
        match consumed {
            Type::Any => {}
            Type::Write(value) => {
                let from = self.produce(value, Flavor::Plain);
                self.deriver.effect(Rule::Set { target: owner, field, from });
            }
            _ => {
                let contents = self.deriver.get(owner, field);
                self.consume(consumed, contents, Filter::any(), at);
            }
        }
    }

    fn call_back(&mut self, arrow: &Arrow, callee: Var, at: Position) {
        let arguments: Vec<Var> = arrow.required.iter().map(|argument| self.produce(argument, Flavor::Plain)).collect();
        let (spreads, kind) = match &arrow.rest {
            // Two calls, so that a single value is not taken for the first of several.
            Rest::List(Type::ListOfValues(values)) => {
                let all = self.produce(values, Flavor::Plain);
                (self.lists_of_values(all).map(Spread::List).to_vec(), CallKind::Values)
            }
            Rest::List(list) => (vec![Spread::List(self.produce(list, Flavor::Plain))], CallKind::Apply),
            Rest::Repeated(each, _) => {
                let list = Type::List { element: Box::new(each.clone()), tails: None };
                (vec![Spread::List(self.produce(&list, Flavor::Plain))], CallKind::Apply)
            }
            Rest::None => (vec![Spread::None], CallKind::Plain),
        };
        let key = key(self.site, at.argument, None, Test::Callable(kind));
        let call = |spread| self.deriver.emit_call(callee, arguments.as_slice().into(), None, spread, key, at.fuel);
        let results: Vec<Var> = spreads.into_iter().map(call).collect();
        let result = self.deriver.union(&results);
        self.consume(&arrow.result, result, Filter::any(), at.within("result"));
    }

    fn variable(&mut self, index: usize) -> Var {
        let TypeVariable { sources, var } = &mut self.variables[index];
        *var.get_or_insert_with(|| {
            if !self.has_effects {
                return self.deriver.union(sources);
            }
            let to = self.deriver.fresh();
            sources.iter().for_each(|from| self.deriver.always(Rule::flow(*from, to)));
            to
        })
    }

    fn holding_compound(&mut self, kind: Kind, tag: Option<Tag>, parts: Parts) -> Var {
        self.deriver.holding(Value::compound(kind, tag, self.site, parts))
    }

    fn atoms(&mut self, kinds: Kinds, flavor: Flavor) -> Var {
        let to = self.deriver.fresh();
        for kind in kinds.iter() {
            let flavor = if kind == Kind::Null && flavor == Flavor::Plain { Flavor::Tail } else { flavor };
            let value = self.deriver.value(Value::atom(kind, flavor, Some(self.site)));
            self.deriver.if_used(None, Rule::Value { value, to });
        }
        to
    }

    pub(super) fn produce(&mut self, produced: &Type, flavor: Flavor) -> Var {
        let site = self.site;
        match produced {
            Type::Base { filter, .. } => {
                let with_parts = Kinds::of(&[Kind::Pair, Kind::Vector, Kind::Record, Kind::Promise, Kind::Procedure]);
                let atoms = self.atoms(filter.possible_kinds() & !with_parts, flavor);
                if filter.possible_kinds() & with_parts == Kinds::NONE {
                    return atoms;
                }
                let others = self.deriver.filtered(self.deriver.outside().0, *filter & Filter::kinds(with_parts));
                self.deriver.union(&[atoms, others])
            }
            Type::AtLeast(least) => self
                .deriver
                .holding(Value { tag: Some(Tag::AtLeast(*least)), ..Value::atom(Kind::Integer, flavor, Some(site)) }),
            Type::Variable(index) if self.is_verifying => self.anything(Some(Tag::Variable(*index as u32))),
            Type::Unknown if self.is_verifying && !self.is_asserting => self.anything(None),
            Type::Symbol(_) | Type::Recursive(..) | Type::Again(_) | Type::Constructed(..) | Type::Tuple(_) => {
                self.produce_declared(produced, flavor)
            }
            Type::Variable(index) => self.variable(*index),
            Type::Global(var) if self.deriver.isolated.is_none() => *var,
            Type::Global(_) | Type::Unknown | Type::Any => self.deriver.outside().0,
            Type::Evaluated => {
                self.deriver.unknown_code_runs();
                self.deriver.outside().0
            }
            Type::Datum => self.datum(),
            Type::Pair(car, cdr) => {
                let contents = [car, cdr].map(|part| self.produce(part, flavor));
                let pair = self.container(Kind::Pair, &contents);
                self.deriver.holding(pair)
            }
            Type::List { element, tails } => {
                let (element, list) = (self.produce(element, flavor), self.deriver.fresh());
                let end = tails
                    .as_ref()
                    .map(|end| self.produce(end, flavor))
                    .unwrap_or_else(|| self.deriver.atom(Kind::Null, Flavor::Tail, site).var);
                let pair = self.container(Kind::Pair, &[element, list]);
                self.deriver.put(pair, list);
                self.deriver.always(Rule::flow(end, list));
                list
            }
            Type::Vector(element) => {
                let element = self.produce(element, flavor);
                let vector = self.container(Kind::Vector, &[element]);
                self.deriver.holding(Value {
                    flavor: if flavor == Flavor::Constant { flavor } else { vector.flavor },
                    ..vector
                })
            }
            Type::Promise(value) => {
                let slot = Slot { initial: self.produce(value, flavor), written: None };
                self.holding_compound(Kind::Promise, None, Parts::Slots([slot].into()))
            }
            Type::Values(list, count) => self.multiple_values(list, *count),
            Type::ListOfValues(values) => {
                let all = self.produce(values, flavor);
                let lists = self.lists_of_values(all);
                self.deriver.union(&lists)
            }
            Type::Parameter { input, output } => {
                let (setter, result) = (self.produce(input, flavor), self.produce(output, flavor));
                // The standard leaves open what an argument does; most implementations make it the new value.
                let clause = |parameters: &[Var], result| {
                    let signature = Signature::plain(site, parameters.len() as u32, false);
                    Clause { signature: Pooled::new(signature), parameters: parameters.into(), result }
                };
                let is_racket = self.deriver.program.is_racket;
                let after_setting =
                    if is_racket { self.atoms(Kinds::of(&[Kind::Void]), Flavor::Plain) } else { result };
                let clauses = [clause(&[], result), clause(&[setter], after_setting)].into();
                self.holding_compound(
                    Kind::Procedure,
                    Some(Tag::Parameter),
                    Parts::Procedure { clauses, via: Via::default(), setter: Some(setter) },
                )
            }
            Type::Procedure(arrows) => {
                let clauses = arrows.iter().map(|arrow| self.clause(arrow)).collect();
                self.holding_compound(
                    Kind::Procedure,
                    None,
                    Parts::Procedure { clauses, via: Via::default(), setter: None },
                )
            }
            Type::Or(types) => {
                let each: Vec<Var> = types.iter().map(|each| self.produce(each, flavor)).collect();
                self.deriver.union(&each)
            }
            Type::And(types) => {
                let from = self.produce(&types[0], flavor);
                self.deriver.filtered(from, produced.yields())
            }
            Type::Flavored(Flavor::Failure, inner) if self.deriver.is_repeated => self.produce(inner, Flavor::Merged),
            Type::Flavored(flavor, inner) => self.produce(inner, *flavor),
            Type::When(cause, effect) => {
                let (cause, to) = (self.produce(cause, flavor), self.deriver.fresh());
                // An unknown value is of every kind at once, so it is no evidence for this one.
                for (is_known, flavor) in [(true, flavor), (false, Flavor::Merged)] {
                    let (from, effect) =
                        (self.deriver.get(cause, Field::IsKnown(is_known)), self.produce(effect, flavor));
                    let guard = self.deriver.guard_on(from, Filter::any());
                    self.deriver.guarded(Some(guard), Rule::flow(effect, to));
                }
                to
            }
            Type::Passing(answer, inner) => {
                let answer = if *answer { Answer::True } else { Answer::False };
                let (by, from) = (
                    Refinement { callee: self.first_argument, count: 1, position: 0, answer },
                    self.produce(inner, flavor),
                );
                self.deriver.computed(None, |to| Rule::Refine { by, from, to })
            }
            Type::Never | Type::Also(_) | Type::Write(_) | Type::Unchecked(_) => Var::EMPTY,
        }
    }

    fn clause(&mut self, arrow: &Arrow) -> Clause {
        let rest = match &arrow.rest {
            Rest::List(list) => Some(list.clone()),
            Rest::Repeated(each, _) => Some(Type::List { element: Box::new(each.clone()), tails: None }),
            Rest::None => None,
        };
        let mut parameters = Vec::new();
        for (argument, consumed) in (1..).zip(arrow.required.iter().chain(&rest)) {
            let parameter = self.deriver.fresh();
            self.consume(
                consumed,
                parameter,
                Filter::any(),
                Position { argument, part: Some(Symbol::new("parameter")), is_checked: true, fuel: 0 },
            );
            parameters.push(parameter);
        }
        let signature = Signature::plain(self.site, arrow.required.len() as u32, rest.is_some());
        Clause {
            signature: Pooled::new(signature),
            parameters: parameters.into(),
            result: self.produce(&arrow.result, Flavor::Plain),
        }
    }

    fn multiple_values(&mut self, list: &Type, count: Option<u32>) -> Var {
        // `values` is the one primitive whose own arguments make up the list.
        let count = count.or(self.count.filter(|_| !self.has_effects));
        let from = self.produce(list, Flavor::Plain);
        let parts = Parts::Slots([Slot { initial: from, written: None }].into());
        let flavor =
            if self.deriver.program.truncates_values && count != Some(0) { Flavor::Merged } else { Flavor::Plain };
        let value = self
            .deriver
            .value(Value { flavor, ..Value::compound(Kind::Values, count.map(Tag::Length), self.site, parts) });
        self.deriver.computed(None, |to| Rule::When { from, filter: Filter::any(), value, to })
    }

    /// The list of a single value, and those of several.
    fn lists_of_values(&mut self, all: Var) -> [Var; 2] {
        let site = self.site;
        self.deriver.effect(Rule::Watch { subject: all, key: key(site, 1, None, Test::Observe) });
        let single = self.deriver.filtered(all, !Filter::kind(Kind::Values));
        let end = self.deriver.atom(Kind::Null, Flavor::Tail, site).var;
        let pair = self.deriver.container(Kind::Pair, None, &[single, end], site);
        let value = self.deriver.value(pair);
        let of_single = self.deriver.computed(None, |to| Rule::When { from: single, filter: Filter::any(), value, to });
        [of_single, self.deriver.get(all, Field::Values)]
    }

    fn datum(&mut self) -> Var {
        use Kind::*;
        let atoms = self.atoms(
            Kinds::of(&[Null, True, False, Char, String, Symbol, Integer, Real, Complex, Bytevector]),
            Flavor::Read,
        );
        let datum = self.deriver.fresh();
        self.deriver.always(Rule::flow(atoms, datum));
        for (kind, contents) in [(Pair, &[datum, datum][..]), (Vector, &[datum])] {
            let value = Value { flavor: Flavor::Read, ..self.deriver.container(kind, None, contents, self.site) };
            self.deriver.put(value, datum);
        }
        // It is one more thing that the text may hold.
        let end = self.atoms(Kinds::of(&[Eof]), Flavor::Read);
        self.deriver.union(&[datum, end])
    }
}
