//! Reads a probe as a type with variables. Inputs that must be alike are merged, and each becomes ordinary values.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::gather::World;
use super::probe::{Probe, Use};
use crate::constraints::{
    Clause, Field, Flavor, Kind, Kinds, Parts, Rule, Signature, Site, Slot, Tag, Test, Value, ValueId, Var, Via,
};
use crate::intern::Pooled;
use crate::solve::{Solver, ValueSet};

/// What the procedure does with a class of inputs.
#[derive(Clone, Default)]
struct Class {
    refused: Kinds,
    welcomed: Kinds,
    records: Vec<Tag>,
    /// For each use, the input that it yields and the variables at each argument position.
    uses: IndexMap<Use, (usize, Vec<Vec<Var>>)>,
    /// The kinds of it that come out again.
    returned: Kinds,
}

pub struct Generic<'a> {
    probe: Probe<'a>,
    /// What each value of an input is shown as.
    shown: FxHashMap<ValueId, ValueSet>,
}

fn merge_inputs(probe: &Probe) -> Vec<usize> {
    let mut sets = UnionFind::new(probe.inputs.len());
    let is_whole = |(input, kinds): (usize, Kinds)| kinds.has(Kind::Other).then_some(input);
    for demand in probe.demands.iter().filter(|demand| matches!(demand.how, Use::Field(_))) {
        for stored in demand.gets.iter().flat_map(|var| probe.inputs_in(*var)).filter_map(is_whole) {
            sets.union(demand.yields, stored);
        }
    }
    loop {
        let mut has_merged = false;
        let mut by_use = FxHashMap::default();
        for demand in &probe.demands {
            has_merged |= sets
                .union(*by_use.entry((sets.find(demand.input), demand.how)).or_insert(demand.yields), demand.yields);
        }
        // Inputs that always come out together need only one name.
        let mut places: BTreeMap<usize, Vec<Var>> = BTreeMap::new();
        for var in &probe.outputs {
            probe
                .inputs_in(*var)
                .into_iter()
                .filter_map(is_whole)
                .for_each(|input| places.entry(sets.find(input)).or_default().push(*var));
        }
        places.retain(|class, _| !by_use.keys().any(|(used, _)| sets.equiv(*used, *class)));
        let mut by_places = BTreeMap::new();
        for (class, mut places) in places {
            places.dedup();
            has_merged |= sets.union(*by_places.entry(places).or_insert(class), class);
        }
        if !has_merged {
            return sets.into_labeling();
        }
    }
}

fn classes(probe: &Probe, class_of: &[usize]) -> Vec<Class> {
    let mut classes = vec![Class::default(); class_of.len()];
    let mut test = |var: Var, passing: Kinds, records: &[Tag]| {
        for (input, kinds) in probe.inputs_in(var) {
            let class = &mut classes[class_of[input]];
            (class.refused, class.welcomed) = (class.refused | (kinds & !passing), class.welcomed | (kinds & passing));
            class.records.extend(records.iter().filter(|_| kinds.has(Kind::Record)));
        }
    };
    for rule in probe.solver.active_rules() {
        match rule {
            Rule::Watch { subject, key } => {
                if let Test::Type { filter, .. } = key.need.test {
                    test(
                        *subject,
                        filter.possible_kinds(),
                        &filter.chosen_records().map(Tag::Record).collect::<Vec<_>>(),
                    );
                }
            }
            Rule::Call(call) => test(call.callee, Kinds::of(&[Kind::Procedure]), &[]),
            _ => {}
        }
    }
    probe.unseen_parameters.iter().for_each(|(var, kinds)| test(*var, *kinds, &[]));
    for demand in &probe.demands {
        let (_, positions) =
            classes[class_of[demand.input]].uses.entry(demand.how).or_insert((class_of[demand.yields], Vec::new()));
        positions.resize(positions.len().max(demand.gets.len()), Vec::new());
        positions.iter_mut().zip(&demand.gets).for_each(|(position, var)| position.push(*var));
    }
    let mut waiting: Vec<(usize, Kinds)> = probe.outputs.iter().flat_map(|var| probe.inputs_in(*var)).collect();
    while let Some((input, kinds)) = waiting.pop() {
        let class = &mut classes[class_of[input]];
        let new = kinds & !class.returned;
        class.returned = class.returned | new;
        waiting.extend(
            class.uses.iter().filter(|(how, _)| new.has(kind_of(**how))).map(|(_, (yields, _))| (*yields, Kinds::ALL)),
        );
    }
    classes
}

fn kind_of(how: Use) -> Kind {
    if let Use::Field(field) = how { field.kind() } else { Kind::Procedure }
}

impl<'a> Generic<'a> {
    pub fn new(probe: Probe<'a>, site: Site) -> Self {
        let class_of = merge_inputs(&probe);
        let classes = classes(&probe, &class_of);
        let mut generic = Self { probe, shown: FxHashMap::default() };
        let mut by_class = FxHashMap::default();
        for (id, input) in generic.probe.input_of.clone() {
            let (number, kind) = (class_of[input], generic.probe.solver.value(id).kind);
            let shown = by_class.entry((number, kind)).or_insert_with(|| {
                let (values, scratch) =
                    (generic.values_for(&classes[number], number, kind, site), generic.probe.solver.fresh());
                ValueSet::from_values(values.into_iter().map(|value| generic.probe.solver.put(value, scratch)))
            });
            generic.shown.insert(id, shown.clone());
        }
        generic.probe.solver.solve();
        generic
    }

    pub fn procedure(&self) -> ValueSet {
        self.set_of(self.probe.procedure)
    }

    /// A procedure's type stays true if it promises to take less than it does.
    fn values_for(&mut self, class: &Class, number: usize, kind: Kind, site: Site) -> Vec<Value> {
        let accepted = !class.refused & !Kinds::of(&[Kind::Values]);
        let accepted = if accepted == Kinds::NONE { class.welcomed } else { accepted };
        let used = Kinds::of(&class.uses.keys().map(|how| kind_of(*how)).collect::<Vec<_>>());
        let (takes_anything, is_variable) = (accepted.has(Kind::Other), class.returned.has(Kind::Other));
        let part = |this: &Self, wanted: &dyn Fn(Field) -> bool| {
            let found = class.uses.iter().find(|(how, _)| matches!(how, Use::Field(field) if wanted(*field)));
            Slot { initial: found.map_or(Var::UNKNOWN, |(_, (yields, _))| this.probe.inputs[*yields]), written: None }
        };
        let compound = |slots: &[Slot]| vec![Value::compound(kind, None, site, Parts::Slots(slots.into()))];
        match kind {
            _ if !accepted.has(kind) => Vec::new(),
            Kind::Record if !(class.records.is_empty() || takes_anything && is_variable) => class
                .records
                .iter()
                .map(|tag| {
 let count = if let Tag::Record(identity) = tag { crate::primitives::field_count(*identity) } else { 0 };
 let slot = |index| part(self, &|field| matches!(field, Field::Record(identity, at) if Tag::Record(identity) == *tag && at == index));
 Value::compound(kind, Some(*tag), site, Parts::Slots((0..count).map(slot).collect()))
})
                .collect(),
            Kind::Pair if used.has(kind) => {
                compound(&[Field::Car, Field::Cdr].map(|wanted| part(self, &|field| field == wanted)))
            }
            Kind::Vector | Kind::Promise if used.has(kind) => {
                // Slots that are read one by one may be unlike.
                let parts = class
                    .uses
                    .iter()
                    .filter(|(how, _)| kind_of(**how) == kind)
                    .map(|(_, (yields, _))| self.probe.inputs[*yields]);
                let initial = self.union(&parts.collect::<Vec<_>>());
                compound(&[Slot { initial, written: None }])
            }
            Kind::Procedure if used.has(kind) => vec![self.callback(class, site)],
            Kind::Other if is_variable => {
                vec![Value { tag: Some(Tag::Variable(number as u32)), ..Value::atom(kind, Flavor::Plain, None) }]
            }
            Kind::Other if used == Kinds::NONE && class.records.is_empty() => {
                vec![Value::atom(kind, Flavor::Unknown, None)]
            }
            _ if takes_anything
                && (is_variable
                    || !(class.returned.has(kind)
                        || class.welcomed.has(kind)
                        || (kind == Kind::Null && used.has(Kind::Pair)))) =>
            {
                Vec::new()
            }
            _ => vec![Value::atom(kind, Flavor::Plain, None)],
        }
    }

    fn union(&mut self, vars: &[Var]) -> Var {
        let all = self.probe.solver.fresh();
        vars.iter().for_each(|var| self.probe.solver.edge(*var, all));
        all
    }

    fn callback(&mut self, class: &Class, site: Site) -> Value {
        let mut clauses = Vec::new();
        for (how, (yields, positions)) in &class.uses {
            if let Use::Call(required, has_rest) = *how {
                let signature = Pooled::new(Signature::plain(site, required as u32, has_rest));
                let parameters = positions.iter().map(|vars| self.union(vars)).collect();
                clauses.push(Clause { signature, parameters, result: self.probe.inputs[*yields] });
            }
        }
        clauses.sort_by_key(|clause| (clause.signature.has_rest, clause.signature.required));
        Value::compound(
            Kind::Procedure,
            None,
            site,
            Parts::Procedure { clauses: clauses.into(), via: Via::default(), setter: None },
        )
    }
}

impl World for Generic<'_> {
    fn solver(&self) -> &Solver<'_> {
        &self.probe.solver
    }

    fn set_of(&self, var: Var) -> ValueSet {
        let mut all = ValueSet::default();
        for id in self.probe.solver.set_of(var).iter() {
            match self.shown.get(&id) {
                Some(shown) => _ = all.add(shown),
                None => _ = all.insert(id),
            }
        }
        all
    }

    fn generic(&self, _: ValueId) -> Option<usize> {
        None
    }

    fn copies(&self, polymorphic: ValueId) -> Vec<ValueId> {
        let Parts::Polymorphic { shared, .. } = self.probe.solver.value(polymorphic).parts else { return Vec::new() };
        self.probe.solver.set_of(shared).iter().collect()
    }
}
