//! The forms that a constraint takes.

use serde::{Deserialize, Serialize};

use super::{Field, Filter, Key, Outcome, Selector, ValueId, Var};
use crate::intern::{Pooled, Symbol};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constraint {
    /// The rule holds only once this variable has a value.
    pub guard: Option<Var>,
    pub rule: Rule,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rule {
    Value {
        value: ValueId,
        to: Var,
    },
    Edge {
        from: Var,
        filter: Filter,
        to: Var,
    },
    /// `to` has `value` once something in `from` passes `filter`.
    When {
        from: Var,
        filter: Filter,
        value: ValueId,
        to: Var,
    },
    Get {
        from: Var,
        field: Field,
        written_only: bool,
        to: Var,
    },
    Set {
        target: Var,
        field: Field,
        from: Var,
    },
    /// An edge for the values whose parts match.
    Select {
        from: Var,
        selector: Selector,
        to: Var,
    },
    /// An edge for the values for which a callee may give a certain answer.
    Refine {
        by: Refinement,
        from: Var,
        to: Var,
    },
    Call(Box<Call>),
    /// An edge that copies polymorphic procedures: for a reference, or else as their shared copy.
    Copy {
        from: Var,
        key: Key,
        fuel: u32,
        shared: bool,
        to: Var,
    },
    Watch {
        subject: Var,
        key: Key,
    },
    /// What is already known about a check.
    Fact {
        key: Key,
        outcome: Box<Outcome>,
    },
    /// Ties a variable to the source. Only a focused module has them, and that is never stored.
    #[serde(skip)]
    Note {
        var: Var,
        label: Label,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Point(PointId),
    /// The variable holds a schema of a top-level procedure. Nothing calls it; it is there to be read as a type.
    Generic,
}

/// A module's expressions are numbered first, then its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PointId {
    pub module: u32,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Answer {
    True,
    False,
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Refinement {
    pub callee: Var,
    pub count: u32,
    pub position: u32,
    pub answer: Answer,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    pub callee: Var,
    pub arguments: Box<[Var]>,
    /// Which arguments are written as keywords, if any is.
    pub keywords: Option<Pooled<Vec<Option<Symbol>>>>,
    pub spread: Spread,
    pub result: Var,
    /// What is written to the cars, and to the cdrs, of the lists that this call makes for rest parameters.
    /// The empty variable if pairs are immutable.
    pub written: [Var; 2],
    pub key: Key,
    /// How much copying of polymorphic procedures this call may set off.
    pub fuel: u32,
}

impl Call {
    /// Where Racket's keyword arguments start. They come after all the others.
    pub fn first_marked(&self) -> Option<usize> {
        self.keywords?.iter().position(|keyword| keyword.is_some_and(crate::read::Literal::is_marked))
    }
}

/// Arguments beyond those written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Spread {
    None,
    List(Var),
    /// A list that is not empty, after as many arguments as any clause of the callee requires.
    Overflow(Var),
}

impl Spread {
    pub fn list(self) -> Option<Var> {
        if let Self::List(list) | Self::Overflow(list) = self { Some(list) } else { None }
    }
}

/// What a constraint or a value does with a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Guard,
    /// The rule acts on each value that arrives here.
    Subject,
    Read,
    Write,
    ReadWrite,
}

impl Role {
    pub fn reads(self) -> bool {
        self != Self::Write
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::ReadWrite)
    }
}

impl Rule {
    pub fn flow(from: Var, to: Var) -> Self {
        Self::Edge { from, filter: Filter::any(), to }
    }

    pub fn value(&self) -> Option<ValueId> {
        match self {
            Self::Value { value, .. } | Self::When { value, .. } => Some(*value),
            _ => None,
        }
    }

    pub fn value_mut(&mut self) -> Option<&mut ValueId> {
        match self {
            Self::Value { value, .. } | Self::When { value, .. } => Some(value),
            _ => None,
        }
    }

    pub fn subject(&self) -> Option<Var> {
        match self {
            Self::Edge { from, .. }
            | Self::When { from, .. }
            | Self::Get { from, .. }
            | Self::Select { from, .. }
            | Self::Copy { from, .. } => Some(*from),
            Self::Set { target, .. } => Some(*target),
            Self::Refine { by, .. } => Some(by.callee),
            Self::Call(call) => Some(call.callee),
            Self::Watch { subject, .. } => Some(*subject),
            Self::Value { .. } | Self::Fact { .. } | Self::Note { .. } => None,
        }
    }

    /// The variable that the rule fills, if that is all it does.
    pub fn pure_target(&self) -> Option<Var> {
        match self {
            Self::Value { to, .. }
            | Self::Edge { to, .. }
            | Self::When { to, .. }
            | Self::Get { to, .. }
            | Self::Select { to, .. }
            | Self::Refine { to, .. } => Some(*to),
            _ => None,
        }
    }
}

impl From<Rule> for Constraint {
    fn from(rule: Rule) -> Self {
        Self { guard: None, rule }
    }
}

/// One body for visiting by shared and by mutable reference.
macro_rules! visit_constraint {
    ($this:ident, $visit:ident $(, $how:tt)?) => {{
        if let Some(guard) = &$($how)? $this.guard {
            $visit(guard, Role::Guard);
        }
        match &$($how)? $this.rule {
            Rule::Value { to, .. } => $visit(to, Role::Write),
            Rule::Edge { from, to, .. }
            | Rule::When { from, to, .. }
            | Rule::Get { from, to, .. }
            | Rule::Select { from, to, .. }
            | Rule::Copy { from, to, .. } => {
                $visit(from, Role::Subject);
                $visit(to, Role::Write);
            }
            Rule::Set { target, from, .. } => {
                $visit(target, Role::Subject);
                $visit(from, Role::Read);
            }
            Rule::Refine { by, from, to } => {
                $visit(&$($how)? by.callee, Role::Subject);
                $visit(from, Role::Read);
                $visit(to, Role::Write);
            }
            Rule::Call(call) => {
                $visit(&$($how)? call.callee, Role::Subject);
                for argument in &$($how)? call.arguments {
                    $visit(argument, Role::Read);
                }
                if let Spread::List(list) | Spread::Overflow(list) = &$($how)? call.spread {
                    $visit(list, Role::Read);
                }
                $visit(&$($how)? call.result, Role::Write);
                for written in &$($how)? call.written {
                    $visit(written, Role::ReadWrite);
                }
            }
            Rule::Watch { subject, .. } => $visit(subject, Role::Subject),
            Rule::Note { var, .. } => $visit(var, Role::Read),
            Rule::Fact { .. } => {}
        }
    }};
}

impl Constraint {
    /// Both ends, if this is an edge with neither filter nor guard.
    pub fn plain_edge(&self) -> Option<(Var, Var)> {
        match self.rule {
            Rule::Edge { from, filter, to } if self.guard.is_none() && filter.is_any() => Some((from, to)),
            _ => None,
        }
    }

    pub fn says_nothing(&self) -> bool {
        matches!(self.rule, Rule::Edge { from, to, filter } if from == to && !filter.mentions_tags())
    }

    pub fn visit_vars(&mut self, visit: &mut impl FnMut(&mut Var, Role)) {
        visit_constraint!(self, visit, mut)
    }

    pub fn each_var(&self, mut each: impl FnMut(Var, Role)) {
        let mut visit = |var: &Var, role| each(*var, role);
        visit_constraint!(self, visit)
    }
}
