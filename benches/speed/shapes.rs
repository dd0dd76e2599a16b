//! Families of one-file programs: those of Meunier, Findler, Steckler and Wand, and those that make flow analysis cubic.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::shared::Outcome;

pub struct Family {
    pub name: &'static str,
    pub unit: &'static str,
    pub sizes: &'static [usize],
    text: fn(usize) -> String,
}

/// From the papers' largest programs to ten times as much text. The stress programs grow with the square of their
/// clauses, and the papers' largest has 3,263 nodes.
pub const PAPERS: [Family; 3] = [
    Family { name: "chain-single", unit: "procedures", sizes: &[1_600, 5_000, 16_000], text: single_chain },
    Family { name: "chain-multiple", unit: "procedures", sizes: &[1_600, 5_000, 16_000], text: multiple_chain },
    Family { name: "stress", unit: "clauses", sizes: &[76, 138, 250], text: stress },
];

pub const CUBIC: [Family; 4] = [
    Family { name: "interpreter", unit: "operations", sizes: &[500, 2_000], text: interpreter },
    Family { name: "closure-table", unit: "closures", sizes: &[1_250, 5_000], text: closure_table },
    Family { name: "quoted-datum", unit: "entries", sizes: &[25_000, 100_000], text: quoted_datum },
    Family { name: "long-cond", unit: "clauses", sizes: &[1_250, 5_000], text: long_cond },
];

pub struct Program {
    pub path: PathBuf,
    /// Lists and atoms, which is what growth is measured against.
    pub nodes: usize,
}

impl Family {
    /// Each program gets a folder, so that it is a project by itself.
    pub fn write(&self, parent: &Path) -> Outcome<Vec<Program>> {
        let program = |size: &usize| {
            let (folder, text) = (parent.join(format!("{}-{size}", self.name)), (self.text)(*size));
            let path = folder.join("main.scm");
            fs::create_dir_all(&folder)?;
            fs::write(
                &path,
                format!("(import (scheme base) (scheme case-lambda) (scheme cxr) (scheme read))\n{text}"),
            )?;
            let atoms = text.split(['(', ')', ' ', '\n']).filter(|atom| !atom.is_empty()).count();
            Ok(Program { path, nodes: atoms + text.matches('(').count() })
        };
        self.sizes.iter().map(program).collect()
    }
}

fn each(count: usize, text: impl FnMut(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn chain(arities: &[usize]) -> String {
    let call = |callee: usize, available: usize| {
        let argument = |index| if available == 0 { " 0".to_owned() } else { format!(" x{}", index % available) };
        format!("(f{callee}{})", each(arities[callee], argument))
    };
    let definitions = each(arities.len(), |index| {
        let body = if index == 0 { "42".to_owned() } else { call(index - 1, arities[index]) };
        format!("(define f{index} (lambda ({}) {body}))\n", each(arities[index], |at| format!(" x{at}")).trim_start())
    });
    format!("{definitions}{}\n", call(arities.len() - 1, 0))
}

fn single_chain(count: usize) -> String {
    chain(&vec![1; count])
}

fn multiple_chain(count: usize) -> String {
    let mut random = Rng::with_seed(1);
    chain(&(0..count).map(|_| random.usize(0..=9)).collect::<Vec<_>>())
}

fn stress(count: usize) -> String {
    let clauses = each(count, |more| format!("\n  ((a{}) a)", each(more, |index| format!(" b{index}"))));
    format!(
        "(define f (case-lambda{clauses}))\n({}f{}{})\n",
        "(f ".repeat(count),
        ")".repeat(count),
        " f".repeat(count)
    )
}

/// Every operation makes values of its own, and all of them reach every other through `evaluate`.
fn interpreter(count: usize) -> String {
    let operation = |index| {
        let result = match index % 4 {
            0 => "(cons value (evaluate (caddr form) scope))".to_owned(),
            1 => format!("(lambda (argument) (evaluate (caddr form) (cons (cons 'v{index} argument) scope)))"),
            2 => "(if (procedure? value) (value (evaluate (caddr form) scope)) (vector value))".to_owned(),
            _ => format!("(if (pair? value) (car value) {index})"),
        };
        format!("\n        ((op{index}) (let ((value (evaluate (cadr form) scope))) {result}))")
    };
    format!(
        "(define (evaluate form scope)
  (if (pair? form)
      (case (car form){}
        (else (error \"unknown operation\" form)))
      (cond ((assq form scope) => cdr) (else form))))
(evaluate (read) '())\n",
        each(count, operation)
    )
}

/// Every closure may call every other.
fn closure_table(count: usize) -> String {
    let entry = |index| {
        let next = (index * 7 + 1) % count;
        format!("(register! 'k{index} (lambda (x) (if (pair? x) (dispatch 'k{next} (cdr x)) (cons {index} x))))\n")
    };
    format!(
        "(define table '())
(define (register! key handler) (set! table (cons (cons key handler) table)))
(define (dispatch key x) (cond ((assq key table) => (lambda (entry) ((cdr entry) x))) (else x)))
{}(dispatch 'k0 (list 1 2 3))\n",
        each(count, entry)
    )
}

fn quoted_datum(count: usize) -> String {
    format!(
        "(define data '({}))
(define (leaves tree)
  (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
        ((vector? tree) (leaves (vector->list tree)))
        (else 1)))
(leaves data)
(leaves (assq (read) data))\n",
        each(count, |index| format!("\n  (k{index} {index} \"s{index}\" (a . #({index} b)))"))
    )
}

/// Each test narrows the same variable, and the results come back to it.
fn long_cond(count: usize) -> String {
    let clause = |index| match index % 3 {
        0 => format!("\n    ((eq? x 'k{index}) (list 'k{} x))", index + 1),
        1 => format!("\n    ((and (pair? x) (eq? (car x) 'k{index})) (cons 'k{} (cdr x)))", index + 2),
        _ => format!("\n    ((and (number? x) (= x {index})) (+ x 1))"),
    };
    format!(
        "(define (step x)\n  (cond{}\n    (else #f)))\n(let loop ((x (read))) (when x (loop (step x))))\n",
        each(count, clause)
    )
}
