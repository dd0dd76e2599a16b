//! Seeded random projects. They are well formed, and make no other sense.

use fastrand::Rng;

const IMPORTS: &str = "(scheme base) (scheme case-lambda) (scheme lazy) (scheme eval) (spidey annotations)";

const ATOMS: [&str; 14] = [
    "0",
    "1",
    "2.5",
    "\"s\"",
    "#\\c",
    "#t",
    "#f",
    "'()",
    "'a",
    "'b",
    "'(a 1)",
    "'(b \"x\" 2)",
    "'((a . 1))",
    "'#(1 a)",
];

/// `E` is an expression, `V` a variable in scope, `T` a test, `F` a function, and `X` and `Y` are new variables.
const FORMS: [&str; 66] = [
    "(car E)",
    "(cdr E)",
    "(cadr V)",
    "(car V)",
    "(cdr V)",
    "(+ V 1)",
    "(+ E E)",
    "(string-length E)",
    "(length V)",
    "(cons E E)",
    "(cons V V)",
    "(list 'a E)",
    "(list 'b E E)",
    "`(,E . ,V)",
    "`(a ,@V)",
    "(append V E)",
    "(vector E E)",
    "(vector-ref V 1)",
    "(vector-set! V 0 E)",
    "(vector-ref V (length V))",
    "(set-car! V E)",
    "(set-cdr! V E)",
    "(assq 'a V)",
    "(string->number \"1\")",
    "(map F V)",
    "(for-each (lambda (X) E) V)",
    "(if T E E)",
    "(if T E E)",
    "(if T E E)",
    "(when T E)",
    "(and T E)",
    "(or E E)",
    "(cond (E => F) (T E) (else E))",
    "(case V ((a) E) ((b 1) E) (else E))",
    "(case (car V) ((a) E) (else E))",
    "(begin (unless T (error \"no\")) E)",
    "(begin (insist T) E)",
    "(begin (F V) E)",
    "(let ((held T)) (if held E E))",
    "(let ((X E)) E)",
    "(let ((X E)) (set! X E) E)",
    "(let loop ((X E)) (if T E (loop E)))",
    "(let () (define (inner X) E) (cons (inner E) (inner E)))",
    "(lambda (X) E)",
    "(lambda X E)",
    "(lambda (X . Y) E)",
    "(case-lambda ((X) E) ((X Y) E))",
    "(polymorphic (lambda (X) E))",
    "(lambda (X) (case X ((a) E) (else E)))",
    "(F E)",
    "(F E)",
    "(F V)",
    "(F E E)",
    "(V E)",
    "(V 'a)",
    "(apply F V)",
    "(call/cc (lambda (X) E))",
    "(let-values (((X Y) (if T (values E E) E))) E)",
    "(guard (X (T E)) E)",
    "(raise-continuable E)",
    "(with-exception-handler (lambda (X) E) (lambda () E))",
    "(force (delay E))",
    "(parameterize ((setting E)) (cons (setting) E))",
    "(twice E)",
    "(make-node E E)",
    "(begin (set-node-left! V E) (node-left V))",
];

const TESTS: [&str; 14] = [
    "(pair? V)",
    "(null? V)",
    "(number? V)",
    "(not (string? V))",
    "(node? V)",
    "(eq? V 'a)",
    "(eq? (car V) 'a)",
    "(pair? (cdr V))",
    "(memq V '(a b))",
    "(F V)",
    "(tagged? V)",
    "(and T T)",
    "(or T T)",
    "V",
];

const PRELUDE: &str = "
(define-record-type node (make-node left right) node? (left node-left set-node-left!) (right node-right))
(define setting (make-parameter 0))
(define count 0)
(define (insist ok) (unless ok (error \"no\")))
(define (tagged? x) (and (pair? x) (eq? (car x) 'b)))
(define-syntax twice (syntax-rules () ((_ e) (begin (set! count e) (list count e)))))";

pub struct Generator {
    random: Rng,
    /// For each module, its definitions; the last module is the program.
    modules: Vec<Vec<String>>,
    joined_by_load: bool,
    names: u32,
}

const DEFINITIONS: usize = 4;

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (count, joined_by_load) = (random.usize(2..5), random.u8(..4) == 0);
        let mut generator = Self { random, modules: vec![Vec::new(); count], joined_by_load, names: 0 };
        for module in 0..count {
            generator.modules[module] = (0..DEFINITIONS).map(|index| generator.definition(module, index)).collect();
        }
        generator
    }

    /// Replaces one definition.
    pub fn edit(&mut self) {
        let (module, index) = (self.random.usize(..self.modules.len()), self.random.usize(..DEFINITIONS));
        self.modules[module][index] = self.definition(module, index);
    }

    pub fn files(&self) -> Vec<(String, String)> {
        let last = self.modules.len() - 1;
        let imports = |module| {
            format!("(import {IMPORTS} (prelude) {})", (0..module).map(|each| format!("(m{each})")).collect::<String>())
        };
        let prelude_exports = "make-node node? node-left set-node-left! setting insist tagged? twice";
        let mut files = vec![(
            "prelude.sld".to_owned(),
            format!("(define-library (prelude) (export {prelude_exports}) (import {IMPORTS}) (begin {PRELUDE}))"),
        )];
        for (module, definitions) in self.modules.iter().enumerate() {
            let (body, exports) = (
                definitions.join("\n"),
                (0..DEFINITIONS - 1).map(|index| format!(" f{module}-{index}")).collect::<String>(),
            );
            files.push(match (module == last, self.joined_by_load) {
                (false, false) => (
                    format!("m{module}.sld"),
                    format!("(define-library (m{module}) (export{exports}) {}\n(begin\n{body}))", imports(module)),
                ),
                (false, true) => (format!("m{module}.scm"), body),
                (true, false) => ("main.scm".to_owned(), format!("{}\n{body}", imports(module))),
                (true, true) => {
                    let loads: String = (0..module).map(|each| format!("(load \"m{each}.scm\")")).collect();
                    ("main.scm".to_owned(), format!("{} (import (scheme load)) {loads}\n{body}", imports(0)))
                }
            });
        }
        files
    }

    fn definition(&mut self, module: usize, index: usize) -> String {
        if index == DEFINITIONS - 1 {
            let uses = (0..4).map(|_| self.fill("(let ((X E) (Y E)) (F E))", module, &[], 2)).collect::<Vec<_>>();
            return uses.join("\n");
        }
        let shape = ["(X) E", "(X) E", "(X) E", "(X) T", "(X Y) E", "(X . Y) E", "(X) ((eval 'f (environment)) E)"]
            [self.random.usize(..6 + usize::from(index == 0))];
        format!("(define f{module}-{index} (lambda {}))", self.fill(shape, module, &[], 4))
    }

    fn fill(&mut self, shape: &str, module: usize, outer: &[String], depth: u32) -> String {
        self.names += 1;
        let (suffix, mut text) = (self.names, String::new());
        let (mut scope, mut unbound) = (outer.to_vec(), Vec::new());
        for (position, character) in shape.char_indices() {
            let name = format!("{}{suffix}", character.to_ascii_lowercase());
            // A name is in scope once the list that binds it has ended.
            if shape[..position].ends_with("))")
                || (shape[..position].ends_with(") ") && !shape.starts_with("(let"))
                || shape.starts_with("(lambda X")
            {
                let waits = shape.starts_with("(let-values") && position < shape.len() - 3;
                scope.extend(unbound.extract_if(.., |_| !waits));
            }
            let next = match character {
                'X' | 'Y' => {
                    unbound.extend((!shape.contains("define") && !shape.contains("case-lambda")).then(|| name.clone()));
                    name
                }
                'F' => format!("f{}-{}", self.random.usize(..=module), self.random.usize(..DEFINITIONS - 1)),
                'V' | 'E' if !scope.is_empty() && (character == 'V' || self.random.u32(..3 + depth * 2) < 2) => {
                    self.random.choice(&scope).unwrap().clone()
                }
                'E' if depth > 0 && self.random.u8(..8) > 0 => {
                    let form = FORMS[self.random.usize(..FORMS.len())];
                    self.fill(form, module, &scope, depth - 1)
                }
                'V' | 'E' => ATOMS[self.random.usize(..ATOMS.len())].to_owned(),
                'T' => {
                    let test = TESTS[self.random.usize(..TESTS.len())];
                    self.fill(test, module, &scope, depth)
                }
                _ => character.to_string(),
            };
            text += &next;
        }
        text
    }
}
