//! Diagnostics follow the buffers and the disk.

use std::fs;

use serde_json::{Value, json};

use super::client::{Editor, offset};
use super::{LIBRARY, MAIN, editing, isolated, shapes};
use crate::project::Project;

const IN_IMPORTER: [&str; 1] = ["wrong-type main.scm:2 (car pair)"];
const NONE: [&str; 0] = [];

#[test]
fn an_unsaved_edit_shows_in_the_importer_and_goes_again() {
    let project = shapes();
    let mut editor = editing(&project, &["shapes.sld"]);
    assert_eq!(editor.settled(), NONE);
    editor.replace("shapes.sld", "(cons 1 2)", "'()");
    assert_eq!(editor.settled(), IN_IMPORTER);
    assert_eq!(project.build(&[]).shown(), NONE);
    editor.replace("shapes.sld", "'()", "(list 1)");
    assert_eq!(editor.settled(), NONE);
    editor.replace("shapes.sld", "(list 1)", "5");
    assert_eq!(editor.settled(), IN_IMPORTER);
    editor.close("shapes.sld");
    assert_eq!(editor.settled(), NONE);
}

#[test]
fn the_path_of_the_value_is_related_information() {
    let project = shapes();
    project.edit("shapes.sld", "(cons 1 2)", "5");
    let mut editor = editing(&project, &["main.scm"]);
    editor.settle();
    let steps = editor.diagnostics["main.scm"][0]["relatedInformation"].as_array().unwrap();
    let places: Vec<String> = steps.iter().map(|step| editor.at(&step["location"])).collect();
    assert_eq!(places, ["shapes.sld:5 5", "main.scm:3 (corner)", "main.scm:2 pair", "main.scm:2 (car pair)"]);
    assert_eq!(steps[2]["message"], "it arrives as `pair`");
}

#[test]
fn the_first_diagnostics_after_an_edit_have_its_fault_and_keep_those_from_clients() {
    let library =
        "(define-library (l) (export size) (import (scheme base))\n(begin (define (size x) (string-length x))))";
    let project =
        Project::new(&[("l.sld", library), ("main.scm", "(import (scheme base) (l))\n(map size '(\"a\" b))")]);
    let mut editor = editing(&project, &["l.sld"]);
    assert_eq!(editor.settled(), ["wrong-type l.sld:2 (string-length x)"]);
    editor.replace("l.sld", "(begin ", "(begin (define (other) (car 1))\n");
    editor.wait_for_diagnostics("l.sld");
    assert_eq!(editor.shown(), ["wrong-type l.sld:2 (car 1)", "wrong-type l.sld:3 (string-length x)"]);
}

#[test]
fn a_half_typed_file_keeps_its_last_good_interface() {
    let project = shapes();
    let mut editor = editing(&project, &["shapes.sld"]);
    editor.replace("shapes.sld", "(cons 1 2)", "(begin (cdr unit) 5)");
    editor.replace("shapes.sld", "(begin (cdr unit) 5)", "5");
    editor.replace("shapes.sld", "(export corner", "(export\n \"corner");
    // More edits than a worker lasts.
    (0..250).for_each(|_| editor.replace("shapes.sld", "\"", "\"x"));
    editor.settle();
    editor.replace("shapes.sld", "x", "y");
    let shown = editor.settled();
    assert_eq!(shown[..1], IN_IMPORTER);
    assert!(shown.len() == 2 && shown[1].starts_with("syntax shapes.sld:3 \""), "{shown:?}");
    assert_eq!(editor.locations("definition", "main.scm", "(|corner)"), ["shapes.sld:6 corner"]);
    assert_eq!(editor.ask("hover", "shapes.sld", "(corner) |5")["range"]["start"]["line"], 5);
}

#[test]
fn a_file_that_is_opened_half_typed_counts_as_it_is_on_the_disk() {
    let project = Project::new(&[("shapes.sld", &LIBRARY.replace("(cons 1 2)", "5")), ("main.scm", MAIN)]);
    let mut editor = editing(&project, &[]);
    editor.open_with("shapes.sld", "(define-library (shapes)");
    assert_eq!(editor.settled(), [IN_IMPORTER[0], "syntax shapes.sld:1 ("]);
}

#[test]
fn positions_are_in_utf_16_whatever_the_line_ends() {
    let text = "(import (scheme base))\r\n(define 😀 \"𝒳λ\")\r\n(list \"😀😀\" (car 😀))\r\n";
    let project = Project::new(&[("a b é/main.scm", text)]);
    let (mut editor, file) = (editing(&project, &[]), "a b é/main.scm");
    editor.settle();
    let range = json!({"start": {"line": 2, "character": 13}, "end": {"line": 2, "character": 21}});
    assert_eq!(editor.diagnostics[file][0]["range"], range);
    editor.open(file);
    editor.replace(file, "(car 😀)", "'𝒳\r\n \"😀\" (cdr 😀)");
    assert_eq!(editor.settled(), ["wrong-type a b é/main.scm:4 (cdr 😀)"]);
    assert_eq!(editor.locations("definition", file, "(cdr |😀)"), ["a b é/main.scm:2 😀"]);
}

#[test]
fn changes_on_the_disk_are_picked_up() {
    let project = shapes();
    let mut editor = Editor::spawn(isolated(project.path()), project.path());
    let capabilities = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    editor
        .initialize(json!({"workspaceFolders": [{"uri": editor.uri(""), "name": "p"}], "capabilities": capabilities}));
    let asked = editor.wait_for(|message| message["method"] == "client/registerCapability");
    assert_eq!(asked["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    editor.send(&json!({"jsonrpc": "2.0", "id": asked["id"], "result": null}).to_string());
    editor.open("main.scm");
    assert_eq!(editor.settled(), NONE);

    project.edit("shapes.sld", "(cons 1 2)", "5");
    editor
        .notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": editor.uri("shapes.sld"), "type": 2}]}));
    assert_eq!(editor.settled(), IN_IMPORTER);
    fs::remove_file(project.path().join("shapes.sld")).unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(editor.settled(), ["missing-import main.scm:1 (shapes)"]);
    project.write("moved.sld", LIBRARY);
    editor.notify("textDocument/didSave", json!({"textDocument": {"uri": editor.uri("main.scm")}}));
    assert_eq!(editor.settled(), NONE);
    assert_eq!(editor.others, [] as [Value; 0]);
}

#[test]
fn a_file_that_was_never_saved_is_a_part_of_the_project_unless_it_is_ignored() {
    let project = Project::new(&[(".gitignore", "scratch/")]);
    let mut editor = editing(&project, &[]);
    assert_eq!(editor.settled(), NONE);
    editor.open_with("new/shapes.sld", &LIBRARY.replace("(cons 1 2)", "5"));
    editor.open_with("main.scm", MAIN);
    editor.open_with("scratch/try.scm", "(define x 1) (car x)");
    assert_eq!(editor.settled(), IN_IMPORTER);
    assert_eq!(editor.locations("definition", "scratch/try.scm", "(car |x)"), ["scratch/try.scm:1 x"]);
    assert_eq!(editor.others, [] as [Value; 0]);
}

#[test]
fn a_file_outside_any_folder_is_checked_with_its_imports() {
    let project = shapes();
    project.edit("shapes.sld", "(cons 1 2)", "5");
    project.write("unrelated.scm", "(car 1)");
    let mut editor = Editor::spawn(isolated(project.path()), project.path());
    editor.initialize(json!({"rootUri": null, "capabilities": {}}));
    editor.open("main.scm");
    assert_eq!(editor.settled(), IN_IMPORTER);
    editor.close("main.scm");
    assert_eq!(editor.settled(), NONE);
    assert!(!project.path().join(".spidey").exists());

    let folder = json!({"uri": editor.uri(""), "name": "p"});
    editor.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": [folder], "removed": []}}));
    assert_eq!(editor.settled(), [IN_IMPORTER[0], "wrong-type unrelated.scm:1 (car 1)"]);
}

#[cfg(unix)]
#[test]
fn a_linked_folder_keeps_the_editors_spelling() {
    let (project, elsewhere) = (shapes(), Project::new(&[]));
    let link = elsewhere.path().join("link");
    std::os::unix::fs::symlink(project.path(), &link).unwrap();
    let mut editor = Editor::start(isolated(&link), &link);
    editor.open("shapes.sld");
    editor.replace("shapes.sld", "(cons 1 2)", "5");
    assert_eq!(editor.settled(), IN_IMPORTER);
}

#[test]
fn racket_modules_are_checked_as_they_are_typed() {
    let project = Project::new(&[
        ("lib.rkt", "#lang racket/base\n(provide corner)\n(define (corner) (cons 1 2))\n"),
        ("main.rkt", "#lang racket/base\n(require \"lib.rkt\")\n(let ([pair (corner)]) (car pair))\n"),
    ]);
    let mut editor = editing(&project, &["lib.rkt"]);
    assert_eq!(editor.settled(), NONE);
    editor.replace("lib.rkt", "(cons 1 2)", "#rx\"a\"");
    assert_eq!(editor.settled(), ["wrong-type main.rkt:3 (car pair)"]);
}

#[test]
fn the_quick_fix_suppresses_a_finding() {
    for (body, fixed) in [
        ("(list \"😀\" (car 1))\r\n", "(list \"😀\" (car 1)) ; spidey: ignore wrong-type\r\n"),
        ("(car \"a\r\nb\")\r\n", ";; spidey: ignore wrong-type\r\n(car \"a\r\nb\")\r\n"),
    ] {
        let project = Project::script(&format!("(import (scheme base))\r\n{body}"));
        let mut editor = editing(&project, &["main.scm"]);
        assert_eq!(editor.settled().len(), 1);
        let (uri, found) = (editor.uri("main.scm"), editor.diagnostics["main.scm"].clone());
        let params =
            json!({"textDocument": {"uri": uri}, "range": found[0]["range"], "context": {"diagnostics": found}});
        let actions = editor.request("textDocument/codeAction", params);
        assert_eq!(actions[0]["title"], "Suppress `wrong-type` here");
        let edit = &actions[0]["edit"]["changes"][&uri][0];
        let [start, end] = ["start", "end"].map(|key| offset(&editor.text("main.scm"), &edit["range"][key]));
        editor.change("main.scm", Some(start..end), edit["newText"].as_str().unwrap());
        assert_eq!(editor.text("main.scm"), format!("(import (scheme base))\r\n{fixed}"));
        assert_eq!(editor.settled(), NONE);
        editor.replace("main.scm", "car", "list");
        assert_eq!(editor.settled(), ["unused-suppression main.scm:2 wrong-type"]);
    }
}

#[test]
fn the_configuration_sets_severities_and_a_bad_one_is_reported_once() {
    let project = Project::new(&[("main.scm", "(car 1)"), ("spidey.toml", "dialekt = 1")]);
    let mut editor = editing(&project, &["main.scm"]);
    editor.settle();
    editor.replace("main.scm", "1", "2");
    assert_eq!(editor.settled(), NONE);
    assert!(
        editor.others.len() == 1 && editor.others[0].to_string().contains("did you mean `dialect`?"),
        "{:?}",
        editor.others
    );
    project.write("spidey.toml", "[severity]\nwrong-type = \"warning\"");
    editor
        .notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": editor.uri("spidey.toml"), "type": 2}]}));
    editor.settle();
    assert_eq!(editor.diagnostics["main.scm"][0]["severity"], 2);
}
