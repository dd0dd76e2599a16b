//! Bad messages, cancelling, and the server's beginning and end.

use serde_json::{Value, json};

use super::client::Editor;
use super::{editing, isolated, shapes};
use crate::project::Project;

fn error_code(editor: &mut Editor, method: &str, params: Value) -> Value {
    let id = editor.start_request(method, params);
    editor.response(id)["error"]["code"].clone()
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let project = shapes();
    let mut editor = Editor::spawn(isolated(project.path()), project.path());
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({})), -32002);
    editor.initialize(json!({"rootUri": editor.uri(""), "capabilities": 7}));
    editor.open("main.scm");
    assert_eq!(error_code(&mut editor, "initialize", json!({})), -32600);
    assert_eq!(error_code(&mut editor, "textDocument/rename", json!({})), -32601);
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({"position": "here"})), -32602);
    let framed = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    for (bytes, code) in [
        (framed("{\"id\": 1,"), -32700),
        (framed(&"[".repeat(100_000)), -32700),
        (framed("[]"), -32600),
        (framed("{\"id\": 1.5, \"method\": \"shutdown\"}"), -32600),
        (framed("{\"id\": 99, \"method\": 5}"), -32600),
        ("Content-Length: 99999999999999999\r\n\r\n".to_owned(), -32700),
        ("hello\r\n\r\n{}".to_owned(), -32700),
    ] {
        editor.send_bytes(bytes.as_bytes());
        assert_eq!(editor.wait_for(|message| message.get("error").is_some())["error"]["code"], code, "{bytes:.40}");
    }
    editor.notify("textDocument/didChange", json!({"textDocument": 1}));
    editor.wait_for(|message| message["method"] == "window/logMessage");
    editor.notify("what/ever", Value::Null);

    let far = json!({"line": u32::MAX, "character": u32::MAX});
    for uri in [editor.uri("main.scm"), editor.uri("gone.scm"), editor.uri(""), "untitled:1".to_owned()] {
        for method in ["hover", "definition", "prepareCallHierarchy", "declaration"] {
            let params = json!({"textDocument": {"uri": uri}, "position": far});
            assert_eq!(editor.request(&format!("textDocument/{method}"), params), Value::Null);
        }
    }
    let change = json!({"range": {"start": far, "end": {"line": 900, "character": 3}}, "text": "(car unit)"});
    let document = json!({"uri": editor.uri("main.scm"), "version": 2});
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    editor.settle();
    assert_eq!(editor.diagnostics["main.scm"][0]["range"]["start"], json!({"line": 3, "character": 0}));
}

#[test]
fn the_exit_code_says_whether_it_was_shut_down() {
    let project = shapes();
    for (is_shut_down, code) in [(true, 0), (false, 1)] {
        let mut editor = editing(&project, &["main.scm"]);
        if is_shut_down {
            assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
            assert_eq!(error_code(&mut editor, "spidey/settled", Value::Null), -32600);
        }
        editor.notify("exit", Value::Null);
        assert_eq!(editor.server.wait().unwrap().code(), Some(code));
    }
    let run = project.run(&["lsp", "--stdio"]);
    assert_eq!((run.code, &*run.out, &*run.err), (1, "", ""));
}

#[test]
fn newer_edits_and_the_editor_cancel_older_work() {
    let slow: String =
        (0..2000).map(|index| format!("(define (f{index} x) (car (list x (f{} x))))\n", index / 2)).collect();
    let project = Project::script(&slow);
    let mut editor = editing(&project, &["main.scm"]);
    let cancelled = editor.start_request("textDocument/hover", editor.cursor("main.scm", "(car |(list"));
    editor.notify("$/cancelRequest", json!({"id": cancelled}));
    let outdated = editor.start_request("textDocument/hover", editor.cursor("main.scm", "(car |(list"));
    editor.change("main.scm", None, "(cdr 1)");
    assert_eq!([cancelled, outdated].map(|id| editor.response(id)["error"]["code"].clone()), [-32800, -32801]);
    let first = editor.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(first["params"]["version"], 2);
    assert_eq!(editor.settled(), ["wrong-type main.scm:1 (cdr 1)"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_outlives_its_worker() {
    let project = shapes();
    let mut editor = editing(&project, &["shapes.sld"]);
    editor.replace("shapes.sld", "(cons 1 2)", "5");
    editor.settle();
    let killed = std::process::Command::new("sh").args(["-c", &format!("kill -9 {}", editor.workers()[0])]).status();
    assert!(killed.unwrap().success());
    editor.wait_for(|message| message["method"] == "window/showMessage");
    editor.replace("shapes.sld", "unit 1", "unit (car 1)");
    assert_eq!(editor.settled(), ["wrong-type main.scm:2 (car pair)", "wrong-type shapes.sld:6 (car 1)"]);
}
