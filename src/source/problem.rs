//! Severities, codes, and findings that need no flow analysis.

use serde::{Deserialize, Serialize};

use super::Place;
use crate::intern::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    Unproved,
    Warning,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Code {
    WrongType,
    UncheckedFailure,
    WrongArity,
    NotAProcedure,
    WrongValueCount,
    UnboundVariable,
    OutOfRange,
    DivisionByZero,
    ImmutableValue,
    Syntax,
    Limit,
    UnreadableFile,
    MissingImport,
    DuplicateLibrary,
    ImportCycle,
    Opaque,
    StaleSummary,
    Signature,
    /// An opaque use of a macro whose transformer did not finish.
    FailedMacro,
    MissingMember,
    UnusedSuppression,
    BadSuppression,
}

impl Code {
    /// One for each name.
    pub const ALL: [Self; 21] = [
        Self::WrongType,
        Self::UncheckedFailure,
        Self::WrongArity,
        Self::NotAProcedure,
        Self::WrongValueCount,
        Self::UnboundVariable,
        Self::MissingMember,
        Self::OutOfRange,
        Self::DivisionByZero,
        Self::ImmutableValue,
        Self::Signature,
        Self::Syntax,
        Self::Limit,
        Self::UnreadableFile,
        Self::MissingImport,
        Self::DuplicateLibrary,
        Self::ImportCycle,
        Self::StaleSummary,
        Self::Opaque,
        Self::UnusedSuppression,
        Self::BadSuppression,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|code| code.name() == name)
    }

    /// The analysis never makes it more than unproved.
    pub fn is_never_raised(self) -> bool {
        matches!(self, Self::ImmutableValue | Self::Opaque | Self::FailedMacro)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::WrongType => "wrong-type",
            Self::UncheckedFailure => "unchecked-failure",
            Self::WrongArity => "wrong-arity",
            Self::NotAProcedure => "not-a-procedure",
            Self::WrongValueCount => "wrong-value-count",
            Self::UnboundVariable => "unbound-variable",
            Self::OutOfRange => "out-of-range",
            Self::DivisionByZero => "division-by-zero",
            Self::ImmutableValue => "immutable-value",
            Self::Syntax => "syntax",
            Self::Limit => "limit",
            Self::UnreadableFile => "unreadable-file",
            Self::MissingImport => "missing-import",
            Self::DuplicateLibrary => "duplicate-library",
            Self::ImportCycle => "import-cycle",
            Self::Opaque | Self::FailedMacro => "opaque",
            Self::StaleSummary => "stale-summary",
            Self::Signature => "signature",
            Self::MissingMember => "missing-member",
            Self::UnusedSuppression => "unused-suppression",
            Self::BadSuppression => "bad-suppression",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    pub severity: Severity,
    pub code: Code,
    pub place: Place,
    pub message: String,
    /// The macro or the library that was not understood.
    pub subject: Option<Symbol>,
    pub help: Option<String>,
    pub related: Vec<(Place, String)>,
}

impl Problem {
    pub fn error(code: Code, place: Place, message: impl Into<String>) -> Box<Self> {
        Box::new(Self {
            severity: Severity::Error,
            code,
            place,
            message: message.into(),
            subject: None,
            help: None,
            related: Vec::new(),
        })
    }

    pub fn syntax(place: Place, message: impl Into<String>) -> Box<Self> {
        Self::error(Code::Syntax, place, message)
    }

    pub fn with_severity(mut self: Box<Self>, severity: Severity) -> Box<Self> {
        self.severity = severity;
        self
    }

    pub fn about(mut self: Box<Self>, subject: Symbol) -> Box<Self> {
        self.subject = Some(subject);
        self
    }

    pub fn with_help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help = Some(help.into());
        self
    }

    pub fn with_related(mut self: Box<Self>, place: Place, note: impl Into<String>) -> Box<Self> {
        self.related.push((place, note.into()));
        self
    }
}
