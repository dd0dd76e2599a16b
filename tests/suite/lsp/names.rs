//! Definitions, references and symbols.

use serde_json::json;

use super::client::Editor;
use super::editing;
use crate::project::Project;

const STACKS: &str = "(define-library (stacks)
  (export (rename depth size) push! make-stack items counter)
  (import (scheme base))
  (begin
    (define-record-type stack (make-stack items) stack?
      (items items set-items!))
    (define counter 0)
    (define (grow! s x) (set! counter (+ counter 1)) (set-items! s (cons x (items s))))
    (define (depth s) (length (items s)))
    (define-syntax push!
      (syntax-rules () ((_ s depth) (grow! s (list depth 'counter)))))))
";
const CLIENT: &str = "(import (scheme base) (rename (stacks) (size how-many)))
(define s (make-stack '()))
(let ((x 1) (grow! 2))
  (push! s (+ x grow!))
  (let loop ((x x)) (when (> x 0) (set! x 0) (loop x))))
(how-many s)
(items s)
";

fn definition(editor: &mut Editor, file: &str, marked: &str) -> String {
    editor.locations("definition", file, marked).join("; ")
}

fn references(editor: &mut Editor, file: &str, marked: &str) -> String {
    editor.locations("references", file, marked).join("; ")
}

#[test]
fn definitions_are_found_across_modules_and_through_macros() {
    let project = Project::new(&[("stacks.sld", STACKS), ("main.scm", CLIENT)]);
    let mut editor = editing(&project, &["main.scm"]);
    for (file, marked, expected) in [
        ("main.scm", "(|how-many s)", "stacks.sld:9 depth"),
        ("main.scm", "(how-many| s)", "stacks.sld:9 depth"),
        ("main.scm", "(si|ze how", "stacks.sld:9 depth"),
        ("main.scm", "(|push! s", "stacks.sld:10 push!"),
        ("main.scm", "(|items s)", "stacks.sld:6 items"),
        ("main.scm", "(|make-stack", "stacks.sld:5 make-stack"),
        ("main.scm", "(+ x |grow!)", "main.scm:3 grow!"),
        ("main.scm", "(+ |x", "main.scm:3 x"),
        ("main.scm", "((x |x))", "main.scm:3 x"),
        ("main.scm", "(set! |x", "main.scm:5 x"),
        ("main.scm", "(|loop x)", "main.scm:5 loop"),
        ("main.scm", "(|when", ""),
        ("stacks.sld", "(|grow! s (list", "stacks.sld:8 grow!"),
        ("stacks.sld", "(list |depth", ""),
        ("stacks.sld", "(rename |depth", "stacks.sld:9 depth"),
    ] {
        assert_eq!(definition(&mut editor, file, marked), expected, "{marked}");
    }
}

#[test]
fn references_include_other_names_and_what_macros_put_in() {
    let project =
        Project::new(&[("stacks.sld", STACKS), ("main.scm", CLIENT), ("other.scm", "(define (depth) (depth))")]);
    let mut editor = editing(&project, &["stacks.sld"]);
    for (marked, expected) in [
        ("(|depth s)", "main.scm:1 size; main.scm:6 how-many; stacks.sld:2 depth; stacks.sld:9 depth"),
        ("(|grow! s x)", "main.scm:4 (push! s (+ x grow!)); stacks.sld:8 grow!; stacks.sld:11 grow!"),
        ("syntax |push!", "main.scm:4 push!; stacks.sld:2 push!; stacks.sld:10 push!"),
        ("|counter 0", "stacks.sld:2 counter; stacks.sld:7 counter; stacks.sld:8 counter; stacks.sld:8 counter"),
        ("(grow! s |x)", "stacks.sld:8 x; stacks.sld:8 x"),
    ] {
        assert_eq!(references(&mut editor, "stacks.sld", marked), expected);
    }
    let mut params = editor.cursor("stacks.sld", "(grow! s |x)");
    params["context"]["includeDeclaration"] = false.into();
    assert_eq!(editor.request("textDocument/references", params).as_array().unwrap().len(), 1);
}

#[test]
fn names_are_followed_in_every_dialect() {
    let project = Project::new(&[
        (
            "geo.rkt",
            "#lang racket\n(provide (struct-out point) (contract-out [norm (-> point? real?)]) twice)\n(struct point (x y))\n(define (norm p) (point-x p))\n(define-syntax-rule (twice e) (list (norm e) e))",
        ),
        (
            "use.rkt",
            "#lang racket\n(require (prefix-in g: \"geo.rkt\"))\n(for/list ([p (list (g:point 1 2))])\n  (match p [(g:point a _) (+ a (g:norm p) (g:point-y p))]))\n(g:twice (g:point 3 4))",
        ),
        ("a.scm", "(load \"b.scm\")\n(load \"c.scm\")\n(helper (swap 1))"),
        ("b.scm", "(define (helper x) x)\n(define-syntax swap (syntax-rules () ((_ x) (helper x))))"),
        ("c.scm", "(helper 2)\n(define-syntax all (syntax-rules () ((all) 1) ((all x . y) (all . y))))"),
        ("s.rkt", "#lang racket\n(provide (contract-out (struct s ([a ok?]))))\n(struct s (a))\n(define (ok? x) x)"),
        ("m.scm", "(define-module (m) #:export (shown))\n(define (hidden) 1)\n(define* (shown #:key (k 1)) k)"),
        ("n.scm", "(use-modules (m))\n(shown)\n((@@ (m) hidden))"),
        (
            "r.sls",
            "(library (r) (export make-pt pt-x) (import (rnrs))\n(define-record-type pt (fields x))\n(include \"part.scm\"))",
        ),
        ("r.sps", "(import (rnrs) (r))\n(pt-x (make-pt 1))"),
        ("i.sld", "(define-library (i) (export inner) (import (scheme base)) (include \"inner.scm\"))"),
        ("inner.scm", "(define (inner) 1)"),
    ]);
    let mut editor = editing(&project, &[]);
    for (file, marked, expected) in [
        ("use.rkt", "(|g:norm", "geo.rkt:4 norm"),
        ("use.rkt", "(|g:point-y", "geo.rkt:3 "),
        ("use.rkt", "(|g:point 1", "geo.rkt:3 point"),
        ("use.rkt", "(|g:twice", "geo.rkt:5 twice"),
        ("use.rkt", "(+ |a", "use.rkt:4 a"),
        ("use.rkt", "(match |p", "use.rkt:3 p"),
        ("geo.rkt", "(|norm e", "geo.rkt:4 norm"),
        ("a.scm", "(|helper", "b.scm:1 helper"),
        ("a.scm", "(|swap", "b.scm:2 swap"),
        ("c.scm", "(|all . y)", "c.scm:2 all"),
        ("s.rkt", "[a |ok?", "s.rkt:4 ok?"),
        ("n.scm", "(|shown", "m.scm:3 shown"),
        ("n.scm", "|hidden", "m.scm:2 hidden"),
        ("m.scm", ") |k)", "m.scm:3 k"),
        ("r.sps", "(|pt-x", "r.sls:2 "),
        ("i.sld", "export |inner", "inner.scm:1 inner"),
    ] {
        let found = definition(&mut editor, file, marked);
        assert!(found.starts_with(expected) && !found.contains(';'), "{marked}: {found}");
    }
    let expected = "a.scm:3 helper; a.scm:3 (swap 1); b.scm:1 helper; b.scm:2 helper; c.scm:1 helper";
    assert_eq!(references(&mut editor, "c.scm", "|helper"), expected);
    let expected =
        "geo.rkt:2 norm; geo.rkt:4 norm; geo.rkt:5 norm; use.rkt:4 g:norm; use.rkt:5 (g:twice (g:point 3 4))";
    assert_eq!(references(&mut editor, "use.rkt", "|g:norm"), expected);
}

#[test]
fn symbols_are_the_top_level_definitions() {
    let project = Project::new(&[
        ("stacks.sld", STACKS),
        ("p.rkt", "#lang racket\n(struct p (x))\n(define-values (a b) (values 1 2))"),
    ]);
    let mut editor = editing(&project, &["stacks.sld"]);
    let mut symbols = |file| {
        let found = editor.request("textDocument/documentSymbol", json!({"textDocument": {"uri": editor.uri(file)}}));
        let line = |symbol: &serde_json::Value| {
            let range = &symbol["location"]["range"];
            format!(
                "{} {} {}-{}",
                symbol["name"].as_str().unwrap(),
                symbol["kind"],
                range["start"]["line"],
                range["end"]["line"]
            )
        };
        found.as_array().unwrap().iter().map(line).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(
        symbols("stacks.sld"),
        "stack 23 4-5, make-stack 12 4-5, stack? 12 4-5, items 12 4-5, set-items! 12 4-5, counter 13 6-6, grow! 12 7-7, \
         depth 12 8-8, push! 25 9-10"
    );
    assert_eq!(symbols("p.rkt"), "p-x 12 1-1, p? 12 1-1, struct:p 23 1-1, p 12 1-1, a 13 2-2, b 13 2-2");
}
