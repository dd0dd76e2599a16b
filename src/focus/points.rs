//! The expressions and variables of a focused module, with what each does to a value that passes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expand::{Expansion, Expr, ExprId, Item, Linkage, Operator, Program, RecordAction, VariableId};
use crate::intern::Symbol;
use crate::source::Place;

/// How a value comes to a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    Returned(Option<Symbol>),
    Read(Symbol),
    Imported(Symbol),
    Parameter(Symbol),
    Bound(Symbol),
    Held(Symbol),
    Caught(Symbol),
}

/// What happens to it next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    Passed(Option<Symbol>),
    Stored(Symbol),
    /// Into something that exists already.
    Written(Symbol),
    Assigned(Symbol),
    Raised,
    Parameterized,
    Delayed,
    Result(Option<Symbol>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub place: Place,
    /// The user wrote it. The others are parts of what a macro or a derived form at that place expands into.
    pub is_written: bool,
    /// A quotation mark stands before its place.
    pub is_quoted: bool,
    pub is_check: bool,
    /// For a call, the place of its operator.
    pub operator: Option<Place>,
    pub arrival: Option<Arrival>,
    pub departure: Option<Departure>,
    /// It is an argument of this call of a procedure.
    pub passes_to: Option<u32>,
    /// It is a parameter of the clause with this body.
    pub enters: Option<u32>,
    pub is_body: bool,
}

#[derive(Debug, PartialEq)]
pub struct Points {
    pub all: Vec<Point>,
    /// The top-level variables, in the order of their definitions.
    pub definitions: Vec<(Symbol, u32)>,
}

impl Arrival {
    pub fn words(self) -> String {
        match self {
            Self::Returned(Some(name)) => format!("`{name}` returns it"),
            Self::Returned(None) => "this call returns it".to_owned(),
            Self::Read(name) => format!("`{name}` reads it"),
            Self::Imported(name) => format!("`{name}` brings it into this file"),
            Self::Parameter(name) => format!("it arrives as `{name}`"),
            Self::Bound(name) => format!("it is bound to `{name}`"),
            Self::Held(name) => format!("`{name}` holds it"),
            Self::Caught(name) => format!("it is caught as `{name}`"),
        }
    }
}

impl Departure {
    pub fn words(self) -> String {
        match self {
            Self::Passed(Some(name)) => format!("it is passed to `{name}`"),
            Self::Passed(None) => "it is passed as an argument".to_owned(),
            Self::Stored(name) | Self::Written(name) => format!("`{name}` stores it"),
            Self::Assigned(name) => format!("it is assigned to `{name}`"),
            Self::Raised => "it is raised".to_owned(),
            Self::Parameterized => "it becomes a parameter's value".to_owned(),
            Self::Delayed => "it becomes a promise's value".to_owned(),
            Self::Result(Some(name)) => format!("it is the result of `{name}`"),
            Self::Result(None) => "it is the procedure's result".to_owned(),
        }
    }

    /// The value may come out again in any call, not only in the one that brought it.
    pub fn outlives_call(self) -> bool {
        matches!(self, Self::Written(_) | Self::Assigned(_) | Self::Raised | Self::Parameterized)
    }
}

fn plain(place: Place, is_written: bool) -> Point {
    Point {
        place,
        is_written,
        is_quoted: false,
        is_check: false,
        operator: None,
        arrival: None,
        departure: None,
        passes_to: None,
        enters: None,
        is_body: false,
    }
}

/// What a known operator does with its result and with its arguments.
fn roles(operator: Operator) -> (Arrival, Departure) {
    let name = operator.name();
    let (reads, stores, writes) = match operator {
        Operator::Record(record) => (
            matches!(record.action, RecordAction::Get(_)),
            matches!(record.action, RecordAction::Construct(_)),
            matches!(record.action, RecordAction::Set(_)),
        ),
        Operator::Primitive(primitive) => (
            primitive.schema().accessor_path().is_some() || name.as_str().ends_with("-ref"),
            matches!(name.as_str(), "cons" | "list" | "vector" | "box") || name.as_str().starts_with("make-"),
            name.as_str().ends_with('!'),
        ),
    };
    let departure = match name.as_str() {
        "raise" | "raise-continuable" => Departure::Raised,
        _ if writes => Departure::Written(name),
        _ if stores => Departure::Stored(name),
        _ => Departure::Passed(Some(name)),
    };
    (if reads { Arrival::Read(name) } else { Arrival::Returned(Some(name)) }, departure)
}

struct Labelling<'a> {
    program: &'a Program,
    all: Vec<Point>,
    names: FxHashMap<ExprId, Symbol>,
}

impl Points {
    pub fn of(expansion: &Expansion, checked: &FxHashSet<u32>) -> Self {
        let program = &expansion.program;
        let expressions = program.expressions.iter().map(|(_, place)| plain(*place, false));
        let variables = program.variables.iter().map(|variable| {
            let arrival = if variable.assigned { Arrival::Held } else { Arrival::Bound };
            Point {
                arrival: variable.is_written.then_some(arrival(variable.name)),
                ..plain(variable.place, variable.is_written)
            }
        });
        let mut labelling =
            Labelling { program, all: expressions.chain(variables).collect(), names: FxHashMap::default() };
        // Parents come after their children, so this goes from the outside in.
        (0..program.expressions.len() as u32).rev().for_each(|id| labelling.label(ExprId(id)));
        checked.iter().for_each(|id| labelling.all[*id as usize].is_check = true);
        let items = if let Expr::Body(items) = program.expr(expansion.body) { &items[..] } else { &[] };
        let defined = items.iter().filter_map(|item| if let Item::Define(id, _) = item { Some(*id) } else { None });
        let definitions = (defined.collect::<indexmap::IndexSet<_>>().into_iter())
            .filter(|id| program.variable(*id).is_written)
            .map(|id| (program.variable(id).name, program.expressions.len() as u32 + id.0));
        Self { all: labelling.all, definitions: definitions.collect() }
    }
}

impl Labelling<'_> {
    fn at(&mut self, id: ExprId) -> &mut Point {
        &mut self.all[id.0 as usize]
    }

    fn variable(&mut self, id: VariableId) -> &mut Point {
        &mut self.all[self.program.expressions.len() + id.0 as usize]
    }

    fn name(&mut self, variable: VariableId, value: ExprId) {
        let variable = self.program.variable(variable);
        self.names.extend(variable.is_written.then_some((value, variable.name)));
    }

    /// A result is shown at the expression that gives it, rather than at the whole body.
    fn hand_down(&mut self, id: ExprId, tails: &[ExprId]) {
        if let Some(result @ Departure::Result(_)) = self.at(id).departure {
            self.at(id).departure = None;
            tails.iter().for_each(|tail| self.at(*tail).departure = Some(result));
        }
    }

    fn label(&mut self, id: ExprId) {
        let (program, place) = (self.program, self.program.place(id));
        let children = program.children(id);
        let is_inside = |child: Place| {
            child != place && !(child.file == place.file && child.length > place.length && child.line <= place.line)
        };
        let is_top = place.length == 0 || id.0 as usize + 1 == program.expressions.len();
        children.iter().for_each(|child| self.at(*child).is_written = is_top || is_inside(program.place(*child)));
        match program.expr(id) {
            Expr::Quote(datum) if (datum.place.line, datum.place.column) == (place.line, place.column + 1) => {
                (self.at(id).place, self.at(id).is_quoted) = (datum.place, true);
            }
            Expr::Reference(variable) => {
                let variable = program.variable(*variable);
                let is_foreign =
                    matches!(variable.linkage, Linkage::Imported(_) | Linkage::Shared(_)) && !variable.is_written;
                self.at(id).arrival = is_foreign.then_some(Arrival::Imported(variable.name));
            }
            Expr::Assign(variable, value) => {
                self.at(*value).departure = Some(Departure::Assigned(program.variable(*variable).name))
            }
            Expr::If(..) => self.hand_down(id, &children[1..]),
            Expr::Let(bindings, body) => {
                bindings.iter().for_each(|(variable, value)| self.name(*variable, *value));
                self.hand_down(id, &[*body]);
            }
            Expr::Body(items) => {
                for item in items {
                    if let Item::Define(variable, value) = item {
                        self.name(*variable, *value);
                    }
                }
                self.hand_down(id, &children[children.len().saturating_sub(1)..]);
            }
            Expr::Lambda(clauses) => {
                for clause in clauses {
                    let result = Departure::Result(self.names.get(&id).copied());
                    let body = self.at(clause.body);
                    (body.is_body, body.departure) = (true, body.is_written.then_some(result));
                    for variable in clause.parameters() {
                        let parameter = self.variable(*variable);
                        parameter.enters = Some(clause.body.0);
                        parameter.arrival =
                            parameter.arrival.map(|_| Arrival::Parameter(program.variable(*variable).name));
                    }
                    // A body of several forms has the place of the whole `lambda`.
                    if !self.at(clause.body).is_written && self.names.contains_key(&id) {
                        self.at(clause.body).departure = Some(result);
                    }
                }
            }
            Expr::Call(operator, operands) => self.label_call(id, *operator, operands),
            Expr::Delay { value, .. } => self.at(*value).departure = Some(Departure::Delayed),
            Expr::Parameterize(bindings, _) => {
                bindings.iter().for_each(|(_, value)| self.at(*value).departure = Some(Departure::Parameterized))
            }
            Expr::Guard { variable, .. } => {
                self.variable(*variable).arrival = Some(Arrival::Caught(program.variable(*variable).name))
            }
            _ => {}
        }
    }

    fn label_call(&mut self, id: ExprId, operator: ExprId, operands: &[ExprId]) {
        let (arrival, departure, passes_to) = match self.program.expr(operator) {
            Expr::Operator(known) => {
                // Nothing is derived for it, so a question about it is one about the call.
                self.at(operator).is_written = false;
                let (arrival, departure) = roles(*known);
                (Some(arrival), Some(departure), None)
            }
            Expr::Reference(variable) => {
                let name = Some(self.program.variable(*variable).name);
                (Some(Arrival::Returned(name)), Some(Departure::Passed(name)), Some(id.0))
            }
            // The start of a loop.
            Expr::Body(_) => (None, None, Some(id.0)),
            _ => (Some(Arrival::Returned(None)), Some(Departure::Passed(None)), Some(id.0)),
        };
        let operator_place = Some(self.program.place(operator)).filter(|place| *place != self.program.place(id));
        (self.at(id).arrival, self.at(id).operator) = (arrival, operator_place);
        for operand in operands {
            (self.at(*operand).departure, self.at(*operand).passes_to) = (departure, passes_to);
        }
    }
}
