//! Calls of built-in procedures. Most follow their schema; a few can do better by looking at the call.

use super::datum::{MOST_SLOTS, matching};
use super::emit::{key, type_test};
use super::indexing::Index;
use super::narrow::Shown;
use super::{Derived, Deriver, Truth};
use crate::constraints::{CallKind, Field, Filter, Flavor, Kind, Kinds, Rule, Site, Spread, Tag, Test, Value, Var};
use crate::expand::{Expr, ExprId, Operator};
use crate::intern::Symbol;
use crate::primitives::{Primitive, TypeSchema};
use crate::read::Syntax;

fn takes_procedure(operator: Operator, index: usize, count: usize) -> bool {
    let Operator::Primitive(primitive) = operator else { return false };
    let arrow = primitive.schema().arrows.iter().find(|arrow| arrow.accepts(count));
    matches!(arrow.and_then(|arrow| arrow.argument(index, count)), Some(crate::primitives::Type::Procedure(_)))
}

impl Deriver<'_> {
    pub(super) fn operator_call(&mut self, id: ExprId, operator: Operator, operands: &[ExprId]) -> Derived {
        let site = self.site(id, Some(operator.name()));
        let arguments =
            self.in_any_order(operands, |this, index, operand| match this.stored_flavor(operator, index, operand) {
                Some(flavor) => this.expression_as(operand, flavor),
                None if takes_procedure(operator, index, operands.len()) => {
                    Derived { fuel: this.fuel_for(operand, &[]), ..this.expression(operand) }
                }
                None => this.expression(operand),
            });
        if let Some((result, slots)) = self.crowding.calls.get(&id).filter(|_| self.isolated.is_none()).cloned() {
            arguments.iter().zip(slots).for_each(|(argument, slot)| self.effect(Rule::flow(argument.var, slot)));
            return Derived::of(result);
        }
        if self.program.is_racket
            && let Some(result) = self.keyword_call(operator, operands, &arguments, site)
        {
            return result;
        }
        let arities = super::record::arities(operator);
        let count = operands.len() as u32;
        if !arities.iter().any(|(least, more)| count == *least || (*more && count > *least)) {
            self.wrong_arity(
                key(site, 0, None, Test::Callable(CallKind::Plain)),
                arities.into_iter(),
                operands.len(),
                None,
            );
            return Derived::of(Var::ASSUMED);
        }
        let result = match operator {
            Operator::Primitive(primitive) => {
                self.is_repeated = self.was_tried(primitive.standard_name(), operands);
                let result = self.primitive_call(primitive, operands, &arguments, site);
                self.is_repeated = false;
                result
            }
            Operator::Record(record) => self.record_call(&record, &arguments, site),
        };
        self.note_step(site, (1..).zip(&arguments));
        result
    }

    /// A literal that is put in a container may be a mistake, or only there until the real value comes.
    fn stored_flavor(&self, operator: Operator, index: usize, operand: ExprId) -> Option<Flavor> {
        let Expr::Quote(datum) = self.program.expr(operand) else { return None };
        let is_empty_list = datum.items().is_some_and(<[Syntax]>::is_empty);
        match (operator, operator.standard_name(), index) {
            (Operator::Record(record), ..) => super::record::fills_mutable_field(&record, index)
                .then_some(Flavor::Placeholder)
                .filter(|_| datum.is_false()),
            (_, "make-vector" | "make-list" | "vector-fill!", 1) if super::datum::may_stand_in(datum) => {
                Some(Flavor::Placeholder)
            }
            (_, "vector", _) if datum.is_false() => Some(Flavor::Placeholder),
            (_, "cons", 0) | (_, "list", _) if is_empty_list => Some(Flavor::Plain),
            _ => None,
        }
    }

    pub(super) fn literal(&self, id: ExprId) -> Option<&Syntax> {
        if let Expr::Quote(datum) = self.program.expr(self.usage.resolved(id)) { Some(datum) } else { None }
    }

    fn primitive_call(
        &mut self,
        primitive: Primitive,
        operands: &[ExprId],
        arguments: &[Derived],
        site: Site,
    ) -> Derived {
        let schema = primitive.schema();
        let index = |position: usize| {
            self.literal(*operands.get(position)?)?.small_integer().and_then(|value| u32::try_from(value).ok())
        };
        match (primitive.standard_name(), arguments) {
            ("not", [test]) => return self.negation(test, site),
            ("eq?" | "eqv?" | "equal?", [left, right]) => return self.comparison(left, right, site),
            ("vector", _) if arguments.len() <= MOST_SLOTS => {
                let slots: Vec<Var> = arguments.iter().map(|argument| argument.var).collect();
                return self.vector_of_length(slots.len() as u32, &slots, site);
            }
            ("make-vector", [_, fill @ ..]) if index(0).is_some() => {
                let length = index(0).unwrap_or(0);
                let fill = fill.first().map_or_else(
                    || {
                        self.atom(
                            if self.program.is_racket { Kind::Integer } else { Kind::Void },
                            Flavor::Placeholder,
                            site,
                        )
                        .var
                    },
                    |fill| fill.var,
                );
                return self.vector_of_length(
                    length,
                    &vec![fill; if length as usize <= MOST_SLOTS { length as usize } else { 1 }],
                    site,
                );
            }
            ("vector-ref" | "vector-set!", [vector, _, stored @ ..]) if index(1).is_some() => {
                return self.vector_slot(vector, index(1).unwrap_or(0), stored.first(), site);
            }
            (
                "vector-ref" | "vector-set!" | "string-ref" | "string-set!" | "bytevector-u8-ref"
                | "bytevector-u8-set!",
                [sequence, index, ..],
            ) => {
                let (sequence, index) = (self.stable_variable(sequence), self.stable_variable(index));
                let proof = sequence.zip(index).map(|(sequence, index)| (sequence, Index::Variable(index)));
                self.index_is_proved = proof.is_some_and(|(sequence, index)| self.was_indexed(sequence, index));
                let result = self.by_schema(schema, arguments, site);
                self.index_is_proved = false;
                proof.into_iter().for_each(|(sequence, index)| self.note_indexed(sequence, index));
                return result;
            }
            // Its first argument says whether it returns the text or writes it.
            ("format" | "simple-format", [destination, ..])
                if destination.known.is_within(Filter::falsy() | Filter::kind(Kind::String)) =>
            {
                self.by_schema(schema, arguments, site);
                return self.atom(Kind::String, Flavor::Plain, site);
            }
            ("apply", [callee, leading @ .., list]) => return self.apply(callee, leading, list, site),
            ("memq" | "memv" | "member", [wanted, _]) => {
                if let Some((possible, certain)) = self.literal(operands[1]).and_then(Syntax::items).map(matching) {
                    let Derived { yes, no, truth, .. } = self.type_test(wanted, possible, !certain, site);
                    return Derived { yes, no, truth, ..self.by_schema(schema, arguments, site) };
                }
            }
            ("remove*" | "remq*" | "remv*", [_, list]) if self.program.is_racket => {
                if let Some(kept) = self.without_false(operands[0], list, site) {
                    return kept;
                }
            }
            ("assq" | "assv" | "assoc", [wanted, _]) => {
                let result = self.by_schema(schema, arguments, site);
                return self.lookup(wanted, operands[1], result, site);
            }
            _ => {}
        }
        self.by_schema(schema, arguments, site)
    }

    pub(super) fn by_schema(&mut self, schema: &TypeSchema, arguments: &[Derived], site: Site) -> Derived {
        if let (Some((yes, no)), [subject]) = (schema.predicate, arguments) {
            let is_widened = self.widened(yes) != yes;
            return self.type_test(subject, self.widened(yes), if is_widened { !self.widened(!no) } else { no }, site);
        }
        if let (Some(path), [pair]) = (schema.accessor_path(), arguments) {
            if matches!(schema.arrows[0].required[0], crate::primitives::Type::And(_)) {
                self.check_list(pair.var, pair.known, site, 1, None);
            }
            return self.access(pair, &path, site);
        }
        let Some(arrow) = schema.arrows.iter().find(|arrow| arrow.accepts(arguments.len())) else {
            return Derived::never();
        };
        let result = self.use_arrow(schema, arrow, arguments, site);
        for (index, argument) in arguments.iter().enumerate() {
            arrow
                .argument(index, arguments.len())
                .into_iter()
                .for_each(|consumed| self.has_passed(argument, consumed.admits()));
        }
        if schema.has_effects() {
            self.facts.next_epoch();
        }
        let may_not_return = schema.has_effects() && result.known.is_any();
        Derived { may_not_return, ..result }
    }

    fn booleans() -> Filter {
        Filter::kinds(Kinds::of(&[Kind::True, Kind::False]))
    }

    /// A test that may be true of what passes `yes`, and may be false of what passes `no`.
    pub(super) fn type_test(&mut self, subject: &Derived, yes: Filter, no: Filter, site: Site) -> Derived {
        let [shown_if_true, shown_if_false] = [yes, no].map(|filter| self.shows(subject, Shown::Passes(filter)));
        let truth = Truth::Test { var: subject.var, yes, no };
        Derived { yes: shown_if_true, no: shown_if_false, ..self.boolean(truth, site) }
    }

    pub(super) fn boolean(&mut self, truth: Truth, site: Site) -> Derived {
        let to = self.fresh();
        for kind in [Kind::True, Kind::False] {
            let value = self.value(Value::atom(kind, Flavor::Plain, Some(site)));
            let rule = match truth {
                Truth::Either => Rule::Value { value, to },
                Truth::Test { var, yes, no } => {
                    Rule::When { from: var, filter: if kind == Kind::True { yes } else { no }, value, to }
                }
            };
            self.if_used(None, rule);
        }
        Derived { truth, ..Derived::new(to, Self::booleans()) }
    }

    fn negation(&mut self, test: &Derived, site: Site) -> Derived {
        let truth = match test.truth {
            Truth::Test { var, yes, no } => Truth::Test { var, yes: no, no: yes },
            Truth::Either => Truth::Either,
        };
        Derived { yes: test.no.clone(), no: test.yes.clone(), ..self.boolean(truth, site) }
    }

    fn comparison(&mut self, left: &Derived, right: &Derived, site: Site) -> Derived {
        for (subject, other) in [(left, right), (right, left)] {
            match other.constant {
                Some(same) if same == Filter::falsy() => return self.negation(subject, site),
                Some(same) => return self.type_test(subject, same, !same, site),
                None => {}
            }
        }
        let mut result = self.boolean(Truth::Either, site);
        for (subject, other) in [(left, right), (right, left)] {
            if !other.known.is_any() {
                result.yes =
                    result.yes.and(self.shows(subject, Shown::Passes(Filter::kinds(other.known.possible_kinds()))));
            }
            let parameter =
                other.reading.as_ref().map(|reading| &reading.subject).filter(|other| other.path.is_empty());
            if let Some(root) = parameter
                .map(|other| other.root)
                .filter(|root| self.usage.is_parameter(*root) && !self.program.variable(*root).assigned)
            {
                result.yes = result.yes.and(self.shows(subject, Shown::Equals(root, true)));
                result.no = result.no.and(self.shows(subject, Shown::Equals(root, false)));
            }
        }
        result
    }

    fn access(&mut self, pair: &Derived, path: &[Field], site: Site) -> Derived {
        let (mut current, mut letters) = (pair.clone(), String::new());
        for field in path {
            let part = (!letters.is_empty()).then(|| Symbol::new(&format!("c{letters}r")));
            self.check(current.var, current.known, key(site, 1, part, type_test("a pair", Filter::kind(Kind::Pair))));
            self.has_passed(&current, Filter::kind(Kind::Pair));
            current = self.read_field(&current, *field);
            letters.insert(0, if *field == Field::Car { 'a' } else { 'd' });
        }
        current
    }

    fn vector_of_length(&mut self, length: u32, slots: &[Var], site: Site) -> Derived {
        let vector = self.container(Kind::Vector, Some(Tag::Length(length)), slots, site);
        Derived::new(self.holding(vector), Filter::kind(Kind::Vector))
    }

    fn vector_slot(&mut self, vector: &Derived, index: u32, stored: Option<&Derived>, site: Site) -> Derived {
        self.check(vector.var, vector.known, key(site, 1, None, type_test("a vector", Filter::kind(Kind::Vector))));
        let variable = self.stable_variable(vector);
        if !variable.is_some_and(|variable| self.was_indexed(variable, Index::Literal(index))) {
            self.check(vector.var, vector.known, key(site, 1, None, Test::HasIndex(index)));
        }
        variable.into_iter().for_each(|variable| self.note_indexed(variable, Index::Literal(index)));
        self.has_passed(vector, Filter::kind(Kind::Vector));
        let Some(stored) = stored else { return self.read_field(vector, Field::Index(index)) };
        self.check(vector.var, vector.known, key(site, 1, None, Test::Mutable));
        self.store(vector.var, Field::Index(index), stored.var, site)
    }

    pub(super) fn store(&mut self, target: Var, field: Field, from: Var, site: Site) -> Derived {
        self.effect(Rule::Set { target, field, from });
        self.facts.next_epoch();
        self.atom(Kind::Void, Flavor::Plain, site)
    }

    fn apply(&mut self, callee: &Derived, leading: &[Derived], list: &Derived, site: Site) -> Derived {
        self.check_list(list.var, list.known, site, leading.len() as u32 + 2, None);
        let key = key(site, 1, None, Test::Callable(CallKind::Apply));
        let arguments = leading.iter().map(|argument| argument.var).collect();
        let result = self.emit_call(callee.var, arguments, None, Spread::List(list.var), key, callee.fuel);
        self.facts.next_epoch();
        Derived { may_not_return: true, ..Derived::of(result) }
    }
}
