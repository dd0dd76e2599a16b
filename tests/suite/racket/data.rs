//! Structs, keyword arguments, `match`, sequences and hashes.

use super::{build, check, check_with, messages};
use crate::one_answer::compare;
use crate::project::Project;

#[test]
fn structs_inherit_and_are_assigned() {
    check(
        "(struct shape (name)) (struct disc shape ([radius #:mutable]))
         (define d (disc \"d\" 1))
         (string-length (shape-name d))
         (set-disc-radius! d 'big) ; ORIGIN
         (define (a) (* 2 (disc-radius d))) ; FAULT
         (define (b) (disc-radius (shape \"s\"))) ; FAULT!
         (define (c) (disc 1)) ; FAULT!
         (a)",
    );
}

#[test]
fn messages_name_structs_and_sequences_as_people_do() {
    let report = build("(struct node (next)) (struct leaf ())\n(define (a) (node-next (leaf)))\n(for ([x 'a]) x)");
    assert_eq!(
        messages(&report, "error"),
        [
            "`node-next` needs a record of type `node`, but gets a record of type `leaf`",
            "`for` needs a sequence, but gets a symbol"
        ]
    );
}

#[test]
fn a_struct_may_leave_its_name_to_a_macro() {
    for (definition, make) in [("define-struct job (n)", ""), ("struct job (n)", "#:extra-constructor-name make-job")] {
        check(&format!(
            "; PROVED
             (define-syntax-rule (job) (make-job 1))
             ({definition} #:omit-define-syntaxes {make})
             (add1 (job-n (job)))"
        ));
    }
}

const CALLED_AS_FIELD: &str = "(provide (all-defined-out))
    (struct action (name run) #:property prop:procedure (struct-field-index run))
    (struct first-of (run) #:property prop:procedure 0)
    (struct timed action (limit))";

#[test]
fn a_struct_that_is_called_as_its_field_passes_keywords_on() {
    check_with(
        CALLED_AS_FIELD,
        "(require \"lib.rkt\")
         (add1 ((first-of (λ (#:a a) a)) #:a 1))
         (add1 ((timed 'n (first-of (λ (x #:by [by 1]) (* x by))) 5) 2 #:by 3))
         (define (a) ((first-of (λ (#:a a) a)) #:b 1)) ; FAULT!
         (define (b) ((action 'n (λ (x) x)))) ; FAULT!
         (define (c) (add1 ((action 'n (λ (#:a a) a)) #:a \"s\"))) ; FAULT!",
    );
}

#[test]
fn a_struct_that_may_be_called_as_itself_ends_the_analysis() {
    check(
        "(struct wrap (inner) #:property prop:procedure 0)
         (define (nest n) (if (zero? n) (λ (x) x) (wrap (nest (- n 1)))))
         (add1 ((nest 3) 'a)) ; FAULT!",
    );
}

#[test]
fn keyword_and_optional_arguments_are_checked() {
    check(
        "(define (pad text [width 8] #:fill [fill #\\space] #:side side) (make-string width fill))
         (pad \"a\" #:side 'left) (pad #:side 'left \"a\" 3 #:fill #\\.) (sort '(\"a\") < #:key string-length)
         (define (a) (pad \"a\")) ; FAULT!
         (define (b) (pad \"a\" #:side 1 #:colour 2)) ; FAULT!
         (define (c) (pad \"a\" 1 2 #:side 1)) ; FAULT!
         (define (d) (sort '(1) < #:by -)) ; FAULT!
         (for-each (λ (run) (run)) (list a b c))",
    );
}

#[test]
fn match_narrows_its_subject() {
    check(
        "; PROVED
         (struct leaf (n)) (struct fork (left right))
         (define (size v)
           (match v
             [(leaf n) n]
             [(fork a b) (+ (size a) (size b))]
             [(? string? s) (string-length s)]
             [`(add ,(? number? n) ...) (length n)]
             [(or #f '()) 0]))
         (size (fork (leaf 1) (fork \"ab\" (fork '(add 1 2) #f))))",
    );
    check("(match (list 1 \"a\") [(list n text) (add1 text)]) ; FAULT!");
}

#[test]
fn a_large_hash_keeps_keys_and_values_apart() {
    let entries: String = (0..100).map(|code| format!("{code} \"text\" ")).collect();
    check(&format!(
        "(define table (hash {entries}))
         (string-length (hash-ref table 1 \"\"))
         (for ([key (in-hash-keys table)]) (add1 key))
         (add1 (hash-ref table 2 \"\")) ; FAULT!"
    ));
}

#[test]
fn a_procedure_behind_a_flag_that_is_off_does_not_see_what_the_flag_leaves_out() {
    let program = "(define learn? #f) (define file (and learn? \"memory\"))
        (define (recall) (with-input-from-file file read))
        (when learn? (recall))";
    check(program);
    check(&program.replace("read))", "read)) ; FAULT!").replace("(when learn?", "(unless learn?"));
}

const DEPENDS_ON_INPUT: &str = "(provide decode)
    (define (decode x) (bytes->string/utf-8 (regexp-replace \"pt\" x \"\")))
    (define (known) (bytes-length (regexp-replace \"pt\" (if (zero? (random 2)) \"a\" #\"a\") \"\"))) ; FAULT
    (known)";

#[test]
fn a_result_that_depends_on_an_unknown_input_is_no_warning() {
    check(DEPENDS_ON_INPUT);
}

#[test]
fn these_have_one_answer_in_every_mode() {
    let client = "(require \"lib.rkt\" \"input.rkt\" \"listed.rkt\")
        (add1 ((action 'n (λ (#:a a) a)) #:a \"s\")) (total (filter string? (list \"a\")))";
    let listed = "(provide (contract-out [total (-> (listof number?) any)])) (define (total all) (length all))";
    let project = Project::new(&[]);
    for (name, body) in [("lib", CALLED_AS_FIELD), ("input", DEPENDS_ON_INPUT), ("listed", listed), ("main", client)] {
        project.write(&format!("{name}.rkt"), super::module(body));
    }
    let report = compare(project.path(), &project.path().join(".cache"), &[], "");
    assert_eq!((report.checks("error"), report.checks("warning")), (1, 2));
}
