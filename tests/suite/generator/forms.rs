//! The templates of generated programs.
//!
//! - `<S BINDING ...>` is a hole for an expression of sort `S`: `e` anything, `n` an integer, `s` a string, `p` a pair,
//!   `l` a list, `v` a vector, `r` a node, `f` a procedure of one argument, `t` a test, `m` some values, `d` a
//!   statement, and `*` the sort that the whole template stands for.
//! - A binding `NAME` or `NAME=S` lets the hole use that variable, or that one of `PATHS`, as that sort.
//! - `$x`, `$y`, `$k` and `$i` are new variables. `$z` is one in scope, and `$a` one that may be assigned.
//!   `$0` to `$3` are procedures of the project, shaped as in `DEFINITIONS`, and `$4` is a module's setter.
//! - `[OPERATOR ...]` is a call that may fail, `[! FORM]` is syntax that may, and `{E}` is a value to observe.

/// What every program has. None of it can fail inside.
pub const DECLARATIONS: &str = "
(define-record-type node (make-node left right) node? (left node-left set-node-left!) (right node-right))
(define-record-type leaf (make-leaf item) leaf? (item leaf-item))
(define setting (make-parameter 0))
(define latest 0)
(define-syntax noted (syntax-rules () ((_ e) (begin (set! latest e) latest))))";

pub const DECLARED: &str =
    "make-node node? node-left set-node-left! node-right make-leaf leaf? leaf-item setting noted";

/// A program has those that it names.
pub const HELPERS: &[(&str, &str)] = &[
    ("insist", "(define (insist ok) (unless ok (error \"no\")) 0)"),
    ("give-up", "(define (give-up x) (raise x))"),
    ("tagged?", "(define (tagged? x tag) (and (pair? x) (eq? [car x] tag)))"),
    ("counted?", "(define (counted? x) (and (pair? x) (number? [car x])))"),
    ("atomic?", "(define (atomic? x) (not (or (pair? x) (null? x))))"),
    ("spoiled?", "(define (spoiled? x) (and (pair? x) (number? [car x]) (begin [set-car! x 'b] #t)))"),
    ("same", "(define (same x) x)"),
    ("boxed", "(define (boxed x) (case-lambda (() x) ((y) (set! x y) 0)))"),
    ("compose", "(define (compose f g) (lambda (x) [f [g x]]))"),
    (
        "keep",
        "(define (keep ok? l) (cond ((not (pair? l)) '()) ([ok? [car l]] (cons [car l] [keep ok? [cdr l]])) (else [keep ok? [cdr l]])))",
    ),
    (
        "poke!",
        "(define (poke! x y)
           (cond ((pair? x) [set-car! x y]) ((vector? x) [vector-set! x 0 y]) ((node? x) [set-node-left! x y]))
           0)",
    ),
    (
        "try-all",
        "(define (try-all f)
           [for-each (lambda (x) (guard (e (#t 0)) [f x]))
                     (list 1 \"s\" 'a #f '() (list 1 2) (list 'a 1) (vector 1 2) (make-node 1 2))])",
    ),
    ("swap!", "(define (swap! p) (let ((a [car p])) [set-car! p [cdr p]] [set-cdr! p a] p))"),
    (
        "resume",
        "(define saved #f)
         (define (resume x . again)
           (cond ((null? again) [call/cc (lambda (k) (set! saved k) x)])
                 (saved (let ((k saved)) (set! saved #f) [k x]))
                 (else x)))",
    ),
];

/// The choices for each of a module's procedures: a predicate, one of anything, one of a pair and an integer, and one
/// that takes one or two arguments.
pub const DEFINITIONS: [&[&str]; 4] = [
    &["(lambda ($x) <t x>)", "(lambda ($x) <t x>)", "(lambda ($x) (let (($y <t x>)) <d x> $y))"],
    &[
        "(lambda ($x) <e x>)",
        "(lambda ($x) <d x> <e x>)",
        "(polymorphic (lambda ($x) <e x>))",
        "(let (($y 0)) (lambda ($x) <d y x> <e x y>))",
    ],
    &["(lambda ($x $y) <e y=n x=p>)", "(lambda ($x $y) <n x=p y=n> <d y=n x=p> <e y=n x=p>)"],
    &[
        "(lambda ($x . $y) <e y=l x>)",
        "(lambda $x <e x=p x=l>)",
        "(case-lambda (($x) <e x>) (($x $y) <e x y>))",
        "(case-lambda (($x $y) <e x y>) ($x <e x=l>))",
        "(lambda ($x . $y) (if (pair? $y) (cons $x [car $y]) (lambda ($k) <e k x>)))",
        "(lambda ($x . $y) (case $x ((a) <e x>) ((b) <e x y=l>) (else <e x>)))",
    ],
];

pub const PATHS: &[(&str, &str)] = &[
    ("car", "[car $z]"),
    ("cdr", "[cdr $z]"),
    ("cadr", "[cadr $z]"),
    ("slot", "[vector-ref $z 0]"),
    ("left", "[node-left $z]"),
];

/// Each has no hole, or only those that end at once.
pub fn leaves(sort: char) -> &'static [&'static str] {
    match sort {
        'n' => &["0", "1", "2", "-1"],
        's' => &["\"s\"", "\"12\""],
        'p' => &[
            "(cons 1 2)",
            "(list 'a 1)",
            "(list 'b \"x\" 2)",
            "(cons \"s\" '())",
            "(list 1 2)",
            "'(a 1)",
            "'((a . 1))",
        ],
        'l' => &["'()", "(list 1 \"s\")", "(list 'a (cons 1 2) 3)", "'(1 2)"],
        'v' => &["(vector 1 'a)", "(vector \"s\" 2)", "(make-vector 2 0)", "'#(1 a)"],
        'r' => &["(make-node 1 \"s\")", "(make-node '() 2)"],
        'f' => &["$0", "$1", "$3", "list", "same", "pair?", "(lambda ($x) $x)"],
        't' => TESTS,
        'm' => &["(values 1 \"s\")"],
        'd' => &[
            "{$z}",
            "(set! $a <e>)",
            "(set! $a <s>)",
            "[$4 <e>]",
            "[poke! $z <e>]",
            "[poke! $z #\\c]",
            "(when (pair? $z) [set-cdr! $z <e>])",
            "[<f> <e>]",
            "[resume 0]",
            "[resume 0 'again]",
        ],
        _ => &[
            "<n>",
            "<n>",
            "<s>",
            "<p>",
            "<p>",
            "<l>",
            "<v>",
            "<r>",
            "<f>",
            "2.5",
            "#\\c",
            "#t",
            "#f",
            "#f",
            "'()",
            "'a",
            "'b",
            "(make-leaf 1)",
            "(eof-object)",
        ],
    }
}

pub fn forms(sort: char) -> &'static [&'static str] {
    match sort {
        'n' => &[
            "[+ <n> <n>]",
            "[- <n> 1]",
            "[string-length <s>]",
            "[length <l>]",
            "[vector-length <v>]",
            "[quotient <n> <n>]",
            "[apply + <n> (list <n>)]",
        ],
        's' => &["[number->string <n>]", "[symbol->string 'a]", "[string-copy <s>]"],
        'p' => {
            &["(cons <e> <e>)", "(cons <n> <p>)", "(list 'a <n>)", "(list 'b <s> <e>)", "`(,<e> . ,<e>)", "[swap! <p>]"]
        }
        'l' => &[
            "(list <e> <e>)",
            "(cons <e> <l>)",
            "[map <f> <l>]",
            "[reverse <l>]",
            "[append <l> (list <e>)]",
            "[keep <f> <l>]",
            "[vector->list <v>]",
            "[apply list <e> <l>]",
            "(let (($x <l>)) [! `(a ,@$x 1)])",
        ],
        'v' => &["(vector <e> <e>)", "[make-vector 2 <e>]", "[list->vector (cons <e> <l>)]", "[vector-map <f> <v>]"],
        'r' => &["(make-node <e> <e>)"],
        'f' => &[
            "(lambda ($x) <e x>)",
            "(lambda ($x) <d x> <e x>)",
            "(lambda ($x) <t x>)",
            "(lambda $x <e x=l>)",
            "(lambda ($x . $y) <e y=l x>)",
            "(case-lambda (() <e>) (($x) <e x>) (($x $y) <e x y>))",
            "(polymorphic (lambda ($x) <e x>))",
            "[compose <f> <f>]",
        ],
        't' => &[
            "(and <t> <t>)",
            "(or <t> <t>)",
            "(not <t>)",
            "(if <t> <t> <t>)",
            "(and <t> (begin <d> <t>))",
            "(let (($x <t>)) <d> $x)",
            "[> <n> <n>]",
        ],
        'm' => &[
            "(values <e> <e>)",
            "(values <e> <e>)",
            "(if <t> (values <e> <e>) <m>)",
            "(if <t> <m> <e>)",
            "[apply values <l>]",
            "[call/cc (lambda ($k) (if <t> [$k <e> <e>] <m>))]",
            "[dynamic-wind (lambda () <d>) (lambda () <m>) (lambda () <d>)]",
        ],
        'd' => STATEMENTS,
        _ => ANYTHING,
    }
}

const TESTS: &[&str] = &[
    "(pair? $z)",
    "(null? $z)",
    "(list? $z)",
    "(number? $z)",
    "(integer? $z)",
    "(string? $z)",
    "(symbol? $z)",
    "(boolean? $z)",
    "(procedure? $z)",
    "(vector? $z)",
    "(node? $z)",
    "(eq? $z 'a)",
    "(eqv? $z 1)",
    "(equal? $z \"s\")",
    "(equal? $z '(a 1))",
    "(eq? $z $a)",
    // The constant must not get out, or the program may change it.
    "(and (memq $z '(a b #f)) #t)",
    "(and (pair? $z) (eq? [car $z] 'a))",
    "(and (pair? $z) (pair? [cdr $z]))",
    "[tagged? $z 'b]",
    "[counted? $z]",
    "[atomic? $z]",
    "[$0 $z]",
    "[$0 $z]",
    "$z",
];

const STATEMENTS: &[&str] = &[
    "{<e>}",
    "<e>",
    "(set! $a <e>)",
    "(set! $a <e>)",
    "[$4 <e>]",
    "[set-car! <p> <e>]",
    "[set-cdr! <p> <e>]",
    "[vector-set! <v> 0 <e>]",
    "[vector-set! <v> <n> <e>]",
    "[vector-fill! <v> <e>]",
    "[set-node-left! <r> <e>]",
    "(when (pair? $z) [set-car! $z <e>])",
    "(when (pair? $z) (let (($x $z)) [set-cdr! $x <e>]))",
    "(when <t> <d> <d>)",
    "[for-each (lambda ($x) <d x> <d x>) <l>]",
    "[for-each <f> <l>]",
    "[resume <e> 'again]",
    "[poke! $z <e>]",
    "[poke! <e> <e>]",
    "[for-each (lambda ($x) (set! $a $x)) <l>]",
    "[vector-for-each (lambda ($x) <d x>) <v>]",
    "[force (delay (begin <d> 0))]",
    "(let (($x (lambda () <d> 0))) <d> [$x])",
    "[$1 $z]",
    "(guard ($x (#t <d x>)) <d> <d>)",
    "(do (($i 0 [+ $i 1]) ($x <e> <e x>)) ([> $i 1]) <d x>)",
];

const ANYTHING: &[&str] = &[
    "<n>",
    "<p>",
    "<l>",
    "<v>",
    "<r>",
    "<f>",
    "<t>",
    "[car <p>]",
    "[cdr <p>]",
    "[vector-ref <v> 0]",
    "[vector-ref <v> <n>]",
    "[node-left <r>]",
    "[node-right <r>]",
    "[assq 'a (list (cons <e> <e>) <p>)]",
    "[memq <e> <l>]",
    "[list-ref <l> <n>]",
    "[list-tail <l> 1]",
    "[append <l> <e>]",
    "[cadr <p>]",
    "(let (($x <p>)) (cond ([assq [car $x] (list $x)] => (lambda ($y) [set-cdr! $y <e>]))) {[cdr $x]})",
    "(let (($x <l>)) (cond ([memv 1 $x] => (lambda ($y) [set-car! $y <e>]))) [for-each (lambda ($y) {$y}) $x] $x)",
    "(let (($x <p>)) [set-car! [append <l> $x] <e>] {[car $x]})",
    "(let (($x <p>)) [set-car! [cdr `(1 . ,$x)] <e>] {[car $x]})",
    "(let (($x <v>) ($i <n>)) [vector-ref $x $i] (when <t> (set! $i <n>)) <d i=n x=v> [vector-ref $x $i])",
    "(let (($x <v>) ($i <n>)) (and [>= $i 0] [> [vector-length $x] $i] (begin <d i=n x=v> [vector-ref $x $i])))",
    "(let (($i <n>)) (if [zero? $i] 0 (begin (when <t> (set! $i [- $i 1])) [quotient 1 $i])))",
    "(let (($x <l>)) (if [= [length $x] 2] (begin <d x=l> [cadr $x]) 0))",
    "[string->number <s>]",
    "[/ <n> 2]",
    "(if <t> <e>)",
    "(and <t> <e>)",
    "(or <e> <e>)",
    "[<f> <e>]",
    "[<f> <e>]",
    "[$1 <e>]",
    "[$1 <e>]",
    "[$2 <p> <n>]",
    "[$2 <p> <n>]",
    "[$3 <e>]",
    "[$3 <e> <e>]",
    "[apply $3 <l>]",
    "[apply $3 <e> (list <e>)]",
    "[apply <f> (list <e>)]",
    "[map $3 (list <e>) (list <e>)]",
    "(let (($x <f>)) (and $z [! (cond ($z => $x) (else 0))]))",
    "[call-with-values (lambda () <m>) $3]",
    "(setting)",
    "[resume <e>]",
    "(let (($x [boxed <e>])) (when <t> [$x <e>]) [$x])",
    "[with-exception-handler (lambda ($x) <e x>) (lambda () <d> (raise-continuable <e>))]",
    "(let () (define ($k $x) <e x>) (cons [$k <e>] [$k <e>]))",
    "[(eval 'values (environment '(scheme base))) <e>]",
    "(let (($x <p>)) [(eval 'set-car! (environment '(scheme base))) $x <e>] [car $x])",
];

/// These give whatever sort is wanted.
pub const CONTROL: &[&str] = &[
    "(if <t> <*> <*>)",
    "(if <t> (begin <d> <*>) (begin <d> <*>))",
    "(begin <d> <*>)",
    "(begin <d> <d> <*>)",
    "(let (($x <e>)) <* x>)",
    "(let (($x <e>) ($y <e>)) <d y x> <* y x>)",
    "(let (($x <p>)) <d x=p> <* x=p>)",
    "(let (($x <v>)) <d x=v> <* x=v>)",
    "(let (($x <r>)) <d x=r> <* x=r>)",
    "(let (($x <f>)) <d x=f> <* x=f>)",
    "(let* (($x <e>) ($y (lambda ($k) (set! $x $k) 0))) <* y=f x>)",
    "(let (($x $z)) <d x z> <* z x>)",
    "(let (($x <t>)) <d> (if $x <*> <*>))",
    "(let $k (($x <e>) ($i 0)) (if (or [> $i 1] <t x>) <* x> [$k <e x> [+ $i 1]]))",
    "(letrec (($k (lambda ($x) (if (pair? $x) (begin <d x=p> [$k [cdr $x]]) <* x>)))) [$k <l>])",
    "(case $z ((a) <* z>) ((b 1) <* z>) (else <* z>))",
    "[call/cc (lambda ($k) <d k=f> (when <t> [$k <*>]) <*>)]",
    "(let (($k #f)) (let (($x [call/cc (lambda ($y) (set! $k $y) <e>)])) <d x> (if $k (let (($y $k)) (set! $k #f) [$y <e>]) <* x>)))",
    "[dynamic-wind (lambda () <d>) (lambda () <*>) (lambda () <d>)]",
    "(guard ($x (<t x> <* x>)) <d> (when <t> (raise <e>)) <*>)",
    "(guard ($x ((error-object? $x) <*>) (else <* x>)) <d> <*>)",
    "[call/cc (lambda ($k) [with-exception-handler (lambda ($x) [$k <* x>]) (lambda () <d> <*>)])]",
    "(parameterize ((setting <e>)) <d> <*>)",
    "[! (let-values ((($x $y) <m>)) <* x y>)]",
    "[! (let-values ((($x . $y) <m>)) <* x y=l>)]",
    "(let (($k (delay <*>))) <d> [force $k])",
    "[same <*>]",
    "(noted <*>)",
    "[(lambda ($x . $y) <* y=l x>) <e> <e>]",
];

/// Each learns something of a variable, gives a statement the chance to make that untrue, and then relies on it.
pub const NARROWING: &[&str] = &[
    "(if (pair? $z) (begin <d z=p> <* z=p>) <* z>)",
    "(if (number? $z) (begin <d z> <* z=n>) <* z>)",
    "(if (not (string? $z)) <* z> (begin <d z> <* z=s>))",
    "(cond ((null? $z) <* z>) ((list? $z) <d z=l> <* z=p>) (else <* z>))",
    "(cond ((vector? $z) <d z=v> <* z=v>) ((node? $z) <d z=r> <* z=r>) (else <* z>))",
    "(cond ((procedure? $z) <* z=f>) ((leaf? $z) [leaf-item $z] <* z>) (else <* z>))",
    "(if (and (pair? $z) (number? [car $z])) (begin <d z=p> <* z=p car=n>) <* z>)",
    "(if (and (pair? $z) (pair? [cdr $z])) (begin <d z=p cdr=p> <* z=p cdr=p cadr>) <* z>)",
    "(if (and (pair? $z) (eq? [car $z] 'a)) (begin <d z=p> <* z=p car cdr>) <* z>)",
    "(if (and (vector? $z) (number? [vector-ref $z 0])) (begin <d z=v> <* z=v slot=n>) <* z>)",
    "(if (and (node? $z) (number? [node-left $z])) (begin <d z=r> <* z=r left=n>) <* z>)",
    "(if [tagged? $z 'a] (begin <d z=p> <* z=p car cdr>) <* z>)",
    "(if [counted? $z] (begin <d z=p> <* z=p car=n>) <* z>)",
    "(if [spoiled? $z] <* z=p car> <* z>)",
    "(if [$0 $z] (begin <d z> <* z>) <* z>)",
    "(if <t z> (begin <d z> <* z>) (begin <d z> <* z>))",
    "(let (($x (pair? $z))) <d z> (if $x <* z=p> <* z>))",
    "(let (($x (if (pair? $z) (lambda () <* z=p>) (lambda () <* z>)))) <d z> [$x])",
    "(guard ($x (#t <* z>)) [car $z] <d z=p> <* z=p>)",
    "(guard ($x (#t <* z>)) [+ [car $z] 1] <d z=p> <* z=p car=n>)",
    "(guard ($x (#t <* z>)) [insist <t z>] <d z> <* z>)",
    "(guard ($x (#t <* z>)) (unless (pair? $z) [give-up 1]) <d z=p> <* z=p>)",
    "(guard ($x (#t <* z>)) [$2 $z 1] <* z>)",
    "(begin [call/cc (lambda ($k) (unless (pair? $z) [$k 0]) <d z=p>)] <* z>)",
    "(begin (when <t z> [resume 0] {$z}) <d z> [resume 0 'again] <* z>)",
    "(if (list? $z) (begin <d z=l> [length $z] <* z=l>) <* z>)",
    "(if (equal? $z '(a 1)) (begin <d z=p> <* z=p cadr=n car>) <* z>)",
    "(if (pair? $z) (let (($x [car $z])) <d x z=p> (if (number? $x) <* x=n z=p car> <* x z=p car>)) <* z>)",
    "(let (($x $z)) <d x z> (if (pair? $x) <* x=p z> <* x z>))",
    "(if (pair? $z) [car (list <* z=p> (begin <d z=p> 0))] <* z>)",
    "(if (pair? $z) [cadr (list (begin <d z=p> 0) <* z=p>)] <* z>)",
    "(if (pair? $z) [dynamic-wind (lambda () <d z=p>) (lambda () <* z=p>) (lambda () {$z})] <* z>)",
    "(if (pair? $z) (guard ($x (#t <* z>)) <d z=p> (raise 1)) <* z>)",
    "(if (pair? $z) (let $k (($i 0)) {$z} <d z=p> (if [> $i 0] <* z> [$k 1])) <* z>)",
    "(if (number? $z) (let (($k (delay <* z=n>))) <d z> [force $k]) <* z>)",
    "(begin (set! $a <p>) <d a=p> <* a=p>)",
    "(begin (unless (number? $a) (set! $a 0)) <d a> <* a=n>)",
];
