//! The `@` reader, `#reader` and `include`.

use crate::marks::check_files;
use crate::project::Project;

#[test]
fn at_forms_take_prefixes_escapes_and_other_delimiters() {
    let text = "#lang at-exp racket
        (define (first-of part . rest) part)
        (define words @`{for @,(add1 1) or @,@(list 1)})
        (string-length @first-of|<({a } @ b})>|)
        (add1 @first-of{@|(add1 1)|st})
        @list{a @|(car 1)| b} ; FAULT!
        @`{a @,(car 2)} ; FAULT!";
    check_files(&[("main.rkt", text)], &[]);
}

#[test]
fn reading_goes_on_after_a_reader_of_scribble() {
    let text = "#lang at-exp racket
        @list{a @(begin
        #reader scribble/comment-reader
        (list 1))}
        (car 1) ; FAULT!";
    check_files(&[("main.rkt", text)], &[]);
    check_files(&[("main.rkt", "#reader scribble/reader\n#lang racket\n@car{a . b . c .} ; FAULT!")], &[]);
}

#[test]
fn a_file_with_another_reader_is_skipped() {
    for (name, text) in [
        ("old.ss", ";; A comment\n#reader(lib \"reader.ss\" \"lang\")((modname old))\n(car 1)"),
        ("main.rkt", "#lang racket\n(car (list #reader \"own.rkt\" <<]"),
    ] {
        let all = Project::new(&[(name, text)]).build(&["--no-cache"]).all();
        assert!(matches!(&all[..], [only] if only.starts_with("unproved opaque")), "{all:?}");
    }
}

#[test]
fn include_takes_each_form_of_path() {
    for path in ["(file \"parts/a.rktl\")", "(build-path \"parts\" \"a.rktl\")", "(lib \"a.rktl\" \"parts\")"] {
        let main = format!("#lang racket\n(include {path})\n(add1 text) ; FAULT!");
        check_files(&[("main.rkt", &main), ("parts/a.rktl", "(define text \"s\")")], &[]);
    }
}
