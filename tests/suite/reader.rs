//! Lexical syntax, files as people save them, and broken files.

use crate::marks::proved;
use crate::project::Project;

const SAMPLE: &str = "; caf\u{e9}\n(define (size s)\n  (let ((n (string-length s))) n))\n(display \"\u{e9}\") (size 'a)\n(car (assq 'k (list (cons 'k 1))))\n";

fn findings(bytes: &[u8]) -> Vec<String> {
    let project = Project::new(&[]);
    project.write("main.scm", bytes);
    project.build(&[]).all()
}

#[test]
fn the_way_a_file_was_saved_does_not_show() {
    let expected = findings(SAMPLE.as_bytes());
    assert_eq!(expected, ["error wrong-type main.scm:3:12", "warning unchecked-failure main.scm:5:1"]);
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{SAMPLE}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for (name, bytes) in [
        ("byte-order mark", format!("\u{feff}{SAMPLE}").into_bytes()),
        ("UTF-16 LE", utf16(u16::to_le_bytes, "\u{feff}")),
        ("UTF-16 BE", utf16(u16::to_be_bytes, "\u{feff}")),
        ("UTF-16 with no mark", utf16(u16::to_le_bytes, "")),
        ("Latin-1", SAMPLE.chars().map(|character| character as u8).collect()),
        ("CRLF", SAMPLE.replace('\n', "\r\n").into_bytes()),
        ("CR", SAMPLE.replace('\n', "\r").into_bytes()),
        ("tabs", SAMPLE.replace(' ', "\t").into_bytes()),
        ("form feeds", SAMPLE.replace(")\n", ")\x0c\n").into_bytes()),
        ("interpreter line", SAMPLE.replace("; caf", "#!/usr/bin/env scheme ").into_bytes()),
        ("square brackets", SAMPLE.replace("((n (string-length s)))", "([n (string-length s)])").into_bytes()),
        ("upper case", SAMPLE.to_uppercase().into_bytes()),
        ("mixed case", SAMPLE.replace("(size 'a", "(Size 'a").replace("assq", "ASSQ").into_bytes()),
    ] {
        assert_eq!(findings(&bytes), expected, "{name}");
    }
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let project = Project::new(&[("d\u{e9}j\u{e0} vu/my prog.scm", "(car 5)")]);
    assert_eq!(project.build(&[]).all(), ["error wrong-type d\u{e9}j\u{e0} vu/my prog.scm:1:1"]);
}

#[test]
fn all_of_the_lexical_syntax_is_read() {
    proved(
        r#"#| outer #| inner |# |# #;(car 5) #; #; a b
        (+ #xFF #b-101 #e1.0 #i3 1/2 .5 -1e3 +inf.0 1+2i +i 1@2 #d#e10 123456789012345678901234567890)
        (string #\a #\space #\x41 #\( #\; #\λ #\x) (string-length "a\x41;\n\
            b\"") (bytevector-length #u8(0 255)) (vector-length #(1 #(2)))
        (define |two words| 1) (+ |two words| |two\x20;words|) (if #true #false)
        (for-each symbol->string '(+ - ... ->x +a -.b a.b 1+ |1|)) (display '#0=(a . #0#))
        #!fold-case (CAR '(1)) #!no-fold-case (define Up 1) (define up "s") (+ Up (string-length up))"#,
    );
}

#[test]
fn a_broken_file_gets_its_error_at_the_right_place() {
    for (text, place) in [
        ("(define (f x)\n  (car x)\n\n(define (g y)\n  y)\n", "1:1"),
        ("(define (f x)\n  (let ((a (car x)\n        (b 2))\n    a))\n(f 1)\n", "2:9"),
        ("(define-library (a)\n  (begin\n    (define (f x)\n      x\n    (define g 1)))\n", "3:5"),
        ("(display 1))\n", "1:12"),
        ("(let ([a 1)) a)\n", "1:11"),
        ("(display \"one)\n(display \"two\")\n", "1:10"),
        ("(f)\n#| never closed\n", "2:1"),
        ("(f #\\nonsense)\n", "1:4"),
        ("'(1 . 2 3)", "1:2"),
        ("(f ')", "1:4"),
    ] {
        let report = Project::new(&[("broken.scm", text), ("other.scm", "(car 5)")]).build(&[]);
        assert_eq!(
            report.shown(),
            [format!("error syntax broken.scm:{place}"), "error wrong-type other.scm:1:1".to_owned()],
            "{text}"
        );
        assert_eq!(report.with_status("failed"), ["broken.scm"]);
    }
}

#[test]
fn no_prefix_or_scrambling_of_a_program_makes_spidey_crash() {
    let whole = std::fs::read(crate::project::in_repository("cache-format/v1/stack.sld")).unwrap();
    let (project, mut random) = (Project::new(&[]), fastrand::Rng::with_seed(7));
    let words: Vec<String> = String::from_utf8_lossy(&whole)
        .replace('(', "( ")
        .replace(')', " )")
        .split_whitespace()
        .map(str::to_owned)
        .collect();
    for index in 0..400 {
        let mut bytes = whole[..random.usize(..whole.len())].to_vec();
        bytes.extend((0..random.usize(..4)).map(|_| random.u8(..)));
        project.write(&format!("cut{index}.scm"), bytes);
        let mut changed = words.clone();
        for _ in 0..3 {
            let at = random.usize(..changed.len());
            if !matches!(changed[at].as_str(), "(" | ")") {
                changed[at] = random
                    .choice(["", "...", "()", "_", "1", "define", "stack", "(items)", "#(a ...)"])
                    .unwrap()
                    .to_owned();
            }
        }
        project
            .write(&format!("changed{index}.scm"), changed.join(" ").replacen("( stack )", &format!("(s{index})"), 1));
    }
    let run = project.run(&["build", "--unproved", "--no-cache"]);
    assert_eq!((run.code, run.err.as_str()), (1, ""));
}

#[test]
fn a_text_bracket_outside_an_at_form_is_a_bar() {
    let build = |text: &str| Project::new(&[("a.rkt", &format!("#lang at-exp racket/base\n{text}"))]).build(&[]).all();
    assert_eq!(build("(symbol->string '|{|)"), [""; 0]);
    assert_eq!(build("(list 'o|{t)"), ["error syntax a.rkt:2:9"]);
}

#[test]
fn a_keyword_of_keyword_marks_is_one_word() {
    assert_eq!(findings(format!("(car '{}a)", "#:".repeat(1 << 20)).as_bytes()), ["error wrong-type main.scm:1:1"]);
}
