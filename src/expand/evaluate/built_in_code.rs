//! The tables' macros and the prelude mean the same in every module, so each thread prepares them only once.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compile::Compiled;
use crate::discover::Dialect;
use crate::expand::macros::Body;
use crate::intern::Symbol;
use crate::primitives::TableMacro;
use crate::read::Ident;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum BuiltIn {
    Table(TableMacro),
    Prelude(Symbol),
}

type Definition = (Arc<Body>, Vec<Ident>);

thread_local! {
    static DEFINITIONS: RefCell<FxHashMap<(TableMacro, Dialect), Definition>> = RefCell::default();
    static COMPILED: RefCell<FxHashMap<(BuiltIn, Dialect), Rc<Compiled>>> = RefCell::default();
}

pub fn definition(defined: TableMacro, dialect: Dialect) -> Option<Definition> {
    DEFINITIONS.with_borrow(|all| all.get(&(defined, dialect)).cloned())
}

pub fn keep_definition(defined: TableMacro, dialect: Dialect, body: &Arc<Body>, idents: &[Ident]) {
    // Contexts belong to one module.
    if idents.iter().all(|ident| ident.context == 0) {
        DEFINITIONS.with_borrow_mut(|all| all.insert((defined, dialect), (Arc::clone(body), idents.to_vec())));
    }
}

pub(super) fn compiled(code: BuiltIn, dialect: Dialect) -> Option<Rc<Compiled>> {
    COMPILED.with_borrow(|all| all.get(&(code, dialect)).cloned())
}

pub(super) fn keep_compiled(code: BuiltIn, dialect: Dialect, compiled: &Rc<Compiled>) {
    if compiled.is_portable {
        COMPILED.with_borrow_mut(|all| all.insert((code, dialect), Rc::clone(compiled)));
    }
}
