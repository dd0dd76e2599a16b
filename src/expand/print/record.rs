//! Prints record definitions.

use std::collections::BTreeMap;

use super::{Identity, Printer};
use crate::expand::core::RecordType;
use crate::expand::{RecordAction, RecordOperator};
use crate::intern::Pooled;
use crate::layout::{Doc, form, list, text};

impl Printer<'_> {
    pub(super) fn record(&mut self, operators: &[Pooled<RecordOperator>]) -> Doc {
        let record = operators[0].record;
        if record.is_extensible || self.header.is_r6rs() {
            return self.procedural_record(operators);
        }
        let notation = self.header.notation();
        let field = |index: u32| Doc::Text(notation.name(&format!("{}.{index}", record.fields[index as usize].0)));
        let (mut constructor, mut predicate) = (text("#f"), text("#f"));
        let mut fields: BTreeMap<u32, Vec<Doc>> =
            (0..record.fields.len() as u32).map(|index| (index, vec![field(index)])).collect();
        for operator in &operators[1..] {
            let written = self.unique(operator.name, Identity::Record(*operator));
            match &operator.action {
                RecordAction::Construct(given) => {
                    constructor = list(std::iter::once(written).chain(given.iter().map(|index| field(*index))))
                }
                RecordAction::Get(index) | RecordAction::Set(index) => fields.entry(*index).or_default().push(written),
                RecordAction::Test | RecordAction::Descriptor => predicate = written,
            }
        }
        let type_name = self.descriptor(record);
        list(
            [self.built_in("define-record-type"), type_name, constructor, predicate]
                .into_iter()
                .chain(fields.into_values().map(list)),
        )
    }

    fn descriptor(&mut self, record: Pooled<RecordType>) -> Doc {
        self.unique(crate::intern::Symbol::new("type"), Identity::Descriptor(record))
    }

    pub(super) fn record_operator(&mut self, operator: Pooled<RecordOperator>) -> Doc {
        if operator.action == RecordAction::Descriptor {
            return self.descriptor(operator.record);
        }
        if operator.name.as_str() == "record?" && operator.action == RecordAction::Test {
            return list([self.built_in("record-predicate"), self.descriptor(operator.record)]);
        }
        self.unique(operator.name, Identity::Record(operator))
    }

    /// With R6RS's procedures, since protocols have already been turned into plain code.
    fn procedural_record(&mut self, operators: &[Pooled<RecordOperator>]) -> Doc {
        let record = operators[0].record;
        let (own, inherited) = (self.descriptor(record), record.parent.map_or(0, |parent| parent.fields.len()));
        let specs = record.fields[inherited..].iter().map(|(name, mutable)| {
            list([text(if *mutable { "mutable" } else { "immutable" }), self.name(name.as_str())])
        });
        let fields = form("list->vector", [form("quote", [list(specs)])]);
        let (name, parent) = (
            form("quote", [self.name(operators[0].name.as_str())]),
            record.parent.map_or(text("#f"), |parent| self.descriptor(parent)),
        );
        let made = list([self.built_in("make-record-type-descriptor"), name, parent, text("#f #f #f"), fields]);
        let mut definitions = vec![form("define", [own.clone(), made])];
        for operator in &operators[1..] {
            let mut field = |procedure, index: u32| {
                list([self.built_in(procedure), own.clone(), text(&(index as usize - inherited).to_string())])
            };
            let value = match &operator.action {
                RecordAction::Get(index) => field("record-accessor", *index),
                RecordAction::Set(index) => field("record-mutator", *index),
                RecordAction::Construct(given) => {
                    let argument = |index: &u32| text(&format!("field{index}"));
                    let all = (0..record.fields.len() as u32)
                        .map(|index| if given.contains(&index) { argument(&index) } else { text("#f") });
                    let descriptor =
                        list([self.built_in("make-record-constructor-descriptor"), own.clone(), text("#f #f")]);
                    let maker = list([list([text("new"), list([self.built_in("record-constructor"), descriptor])])]);
                    form("let", [maker, form("lambda", [list(given.iter().map(argument)), form("new", all)])])
                }
                RecordAction::Test | RecordAction::Descriptor => list([self.built_in("record-predicate"), own.clone()]),
            };
            definitions.push(form("define", [self.unique(operator.name, Identity::Record(*operator)), value]));
        }
        form("begin", definitions)
    }
}
