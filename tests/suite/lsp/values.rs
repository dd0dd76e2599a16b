//! Hover, and where values come from and go.

use serde_json::{Value, json};

use super::{editing, shapes};

#[test]
fn hover_gives_the_type_in_the_unsaved_project() {
    let project = shapes();
    let mut editor = editing(&project, &["shapes.sld", "main.scm"]);
    editor.replace("shapes.sld", "(cons 1 2)", "(cons \"a\" #\\b)");
    let hover = editor.ask("hover", "main.scm", "(car pa|ir)");
    assert_eq!(hover["contents"]["value"], "```scheme\n(cons string char)\n```");
    assert_eq!(editor.excerpt("main.scm", &hover["range"]), "main.scm:2 pair");
    assert_eq!(editor.ask("hover", "main.scm", "(|import"), Value::Null);
}

#[test]
fn the_call_hierarchy_walks_the_flow_step_by_step() {
    let project = shapes();
    let mut editor = editing(&project, &["main.scm"]);
    let mut walk = |method: &str, key: &str, file: &str, marked: &str| {
        let (mut item, mut walked) = (editor.ask("prepareCallHierarchy", file, marked)[0].clone(), Vec::new());
        while !item.is_null() {
            assert!(editor.at(&item).ends_with(item["name"].as_str().unwrap()) && walked.len() < 10);
            walked.push(editor.at(&item));
            item = editor.request(method, json!({"item": item}))[0][key].clone();
        }
        walked
    };
    let mut path = ["main.scm:2 pair", "main.scm:2 pair", "main.scm:3 (corner)", "shapes.sld:5 (cons 1 2)"];
    assert_eq!(walk("callHierarchy/incomingCalls", "from", "main.scm", "(car |pair)"), path);
    path.reverse();
    assert_eq!(walk("callHierarchy/outgoingCalls", "to", "shapes.sld", "|(cons 1 2)"), path);
}

#[test]
fn declaration_and_implementation_list_the_whole_flow() {
    let project = shapes();
    let mut editor = editing(&project, &["main.scm"]);
    let sources = editor.locations("declaration", "main.scm", "(car |pair)");
    assert_eq!(sources, ["main.scm:2 pair", "main.scm:3 (corner)", "shapes.sld:5 (cons 1 2)"]);
    let sinks = editor.locations("implementation", "shapes.sld", "(cons |1 2)");
    assert_eq!(sinks, ["main.scm:2 (car pair)", "main.scm:3 (first-of (corner))"]);
}
