use std::sync::Arc;

use super::*;
use crate::constraints::{Kind, Parts, Rule, Var};
use crate::discover::{self, Files, ReadError, Selection, Setup, Storage};
use crate::intern::Symbol;
use crate::polyvariance::Polyvariance;
use crate::{derive, expand};

struct OneFile(String, Arc<Setup>);

impl Storage for OneFile {
    fn setup(&self) -> &Arc<Setup> {
        &self.1
    }

    fn read(&self, _: Symbol) -> Result<Vec<u8>, ReadError> {
        Ok(self.0.clone().into_bytes())
    }
}

/// The summary of a library that exports `value`.
fn summary(value: &str, level: Level) -> (System, Sizes) {
    let storage = OneFile(
        format!("(define-library (a) (export it) (import (scheme base)) (begin (define it {value})))"),
        Arc::default(),
    );
    let (modules, _) = discover::discover(
        &Files::new(&storage),
        &Selection { roots: vec![Symbol::new("a.sld")], ..Selection::default() },
        &Default::default(),
        &|_| Ok(None),
    );
    let alone = expand::Surroundings {
        owner: modules[0].owner,
        imports: &Default::default(),
        find_helper: &|_| None,
        notes_names: false,
    };
    let expansion = expand::expand(&modules[0].outline.unit(&Files::new(&storage)), &alone, None);
    let strategy = Polyvariance::Mono.strategy();
    let derived =
        derive::derive(&expansion, &derive::Settings { strategy: &*strategy, level, constant_size: 64, focus: None });
    let surroundings = Surroundings { ports: &[derived.ports[0].outside], alone: false, copying: Copying::Now };
    let closed = close(&derived.system, &surroundings, &*strategy);
    simplify(derived.system, &closed, &surroundings, level)
}

fn count(value: &str, level: Level, wanted: fn(&Rule) -> bool) -> usize {
    summary(value, level).0.constraints.iter().filter(|constraint| wanted(&constraint.rule)).count()
}

#[test]
fn the_papers_example_is_one_procedure_that_returns_a_number() {
    let (system, _) = summary("(lambda (y) ((lambda (x) 1) y))", Level::Hopcroft);
    let flows: Vec<&Rule> = system
        .constraints
        .iter()
        .map(|constraint| &constraint.rule)
        .filter(|rule| !matches!(rule, Rule::Fact { .. }))
        .collect();
    let [Rule::Value { value: procedure, to: export }, Rule::Value { value: number, to: result }] = flows[..] else {
        panic!("{flows:#?}")
    };
    let Parts::Procedure { clauses, .. } = &system.value(*procedure).parts else { panic!("{system:#?}") };
    assert_eq!((*export, clauses[0].result, system.value(*number).kind), (Var::port(0), *result, Kind::Integer));
    assert_eq!(system.values.len(), 2);
}

#[test]
fn empty_removes_a_call_that_is_settled() {
    let calls = |level| count("(lambda (f) (f ((lambda (x) x) 1)))", level, |rule| matches!(rule, Rule::Call(_)));
    assert_eq!([Level::None, Level::Empty].map(calls), [2, 1]);
}

#[test]
fn unreachable_removes_a_read_that_feeds_nothing() {
    let reads = |level| count("(lambda (p) ((lambda (x) 1) (car p)))", level, |rule| matches!(rule, Rule::Get { .. }));
    assert_eq!([Level::None, Level::Empty, Level::Unreachable].map(reads), [1, 1, 0]);
}

#[test]
fn epsilon_removes_variables_that_only_pass_values_on() {
    let edges = |level| count("(lambda (y) ((lambda (x) x) y))", level, |rule| matches!(rule, Rule::Edge { .. }));
    assert_eq!([Level::Empty, Level::Unreachable, Level::Epsilon].map(edges), [2, 2, 0]);
}

#[test]
fn hopcroft_merges_variables_that_are_filled_alike() {
    let program = "(lambda (p) (cons ((lambda (a) (cadr a)) p) ((lambda (b) (cadr b)) p)))";
    let reads =
        |level| count(program, level, |rule| matches!(rule, Rule::Get { field: crate::constraints::Field::Car, .. }));
    assert_eq!(
        [Level::None, Level::Empty, Level::Unreachable, Level::Epsilon, Level::Hopcroft].map(reads),
        [2, 2, 2, 2, 1]
    );
}

#[test]
fn partition_refinement_agrees_with_the_plain_fixed_point() {
    use partition::{Transition, refine};
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let states = random.u32(1..14);
        let alone: Vec<bool> = (0..states).map(|_| random.u8(..6) == 0).collect();
        let transitions: Vec<Transition> = (0..random.u32(..states * 2))
            .map(|_| Transition { from: random.u32(..states), label: random.u32(..2), to: random.u32(..states) })
            .collect();
        let mut blocks: Vec<u32> = vec![0; states as usize];
        for _ in 0..=states {
            let behaviour = |state: u32| {
                let steps = transitions
                    .iter()
                    .filter(|step| step.from == state)
                    .map(|step| (step.label, blocks[step.to as usize]));
                (
                    alone[state as usize].then_some(state),
                    blocks[state as usize],
                    steps.collect::<std::collections::BTreeSet<_>>(),
                )
            };
            blocks = (0..states)
                .map(|state| (0..states).find(|other| behaviour(*other) == behaviour(state)).unwrap())
                .collect();
        }
        assert_eq!(refine(&alone, &transitions), blocks);
    }
}
