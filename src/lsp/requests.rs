//! What the server offers, and the question that each request asks.

use lsp_server::{ErrorCode, Request};
use lsp_types::notification::{DidChangeWatchedFiles, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CallHierarchyIncomingCallsParams, CallHierarchyItem, CodeActionKind, CodeActionParams, DocumentSymbolParams,
    Position, ReferenceParams, TextDocumentPositionParams, TextDocumentSyncKind, Uri,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::wire::{Direction, Question, Scope};

/// It is answered once the published diagnostics are final.
pub const SETTLED: &str = "spidey/settled";
pub const SOURCE: &str = "spidey";

pub fn greeting() -> Value {
    json!({
        "serverInfo": {"name": SOURCE, "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": {"includeText": false}},
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentSymbolProvider": true,
            "codeActionProvider": {"codeActionKinds": [CodeActionKind::QUICKFIX]},
            "callHierarchyProvider": true,
            "declarationProvider": true,
            "implementationProvider": true,
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

/// Asks the editor to tell of changes on the disk.
pub fn watch_files() -> Request {
    let patterns = ["**/*.{rkt,scm,sld,sls,sps,ss,sc,types,za}", "**/spidey.toml", "**/.gitignore"];
    let options = json!({"watchers": patterns.map(|pattern| json!({"globPattern": pattern}))});
    let registration = json!({"id": "files", "method": DidChangeWatchedFiles::METHOD, "registerOptions": options});
    Request::new(0.into(), request::RegisterCapability::METHOD.to_owned(), json!({"registrations": [registration]}))
}

pub struct Asked {
    pub uri: Uri,
    /// A walk along the flow stays in the build where it began, even outside its folder.
    pub scope: Option<Scope>,
    pub question: Question,
}

type Refused = (ErrorCode, String);

pub fn parsed<P: DeserializeOwned>(params: Value) -> Result<P, Refused> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn at_position(params: Value, question: impl FnOnce(Position) -> Question) -> Result<Asked, Refused> {
    let TextDocumentPositionParams { text_document, position } = parsed(params)?;
    Ok(Asked { uri: text_document.uri, scope: None, question: question(position) })
}

fn from_item(params: Value, direction: Direction) -> Result<Asked, Refused> {
    let CallHierarchyItem { uri, range, data, .. } = parsed::<CallHierarchyIncomingCallsParams>(params)?.item;
    Ok(Asked {
        uri,
        scope: data.and_then(|data| parsed(data).ok()),
        question: Question::OneStep(range.start, direction),
    })
}

pub fn question(method: &str, params: Value) -> Result<Asked, Refused> {
    match method {
        request::HoverRequest::METHOD => at_position(params, Question::Type),
        request::GotoDefinition::METHOD => at_position(params, Question::Definition),
        request::GotoDeclaration::METHOD => at_position(params, |at| Question::AllSteps(at, Direction::Back)),
        request::GotoImplementation::METHOD => at_position(params, |at| Question::AllSteps(at, Direction::Forward)),
        request::CallHierarchyPrepare::METHOD => at_position(params, Question::Expression),
        request::CallHierarchyIncomingCalls::METHOD => from_item(params, Direction::Back),
        request::CallHierarchyOutgoingCalls::METHOD => from_item(params, Direction::Forward),
        request::References::METHOD => {
            let with_definitions = parsed::<ReferenceParams>(params.clone())?.context.include_declaration;
            at_position(params, |at| Question::References { at, with_definitions })
        }
        request::DocumentSymbolRequest::METHOD => Ok(Asked {
            uri: parsed::<DocumentSymbolParams>(params)?.text_document.uri,
            scope: None,
            question: Question::Symbols,
        }),
        request::CodeActionRequest::METHOD => {
            let CodeActionParams { text_document, mut context, .. } = parsed(params)?;
            let wants_fixes = context.only.is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX));
            context.diagnostics.retain(|diagnostic| wants_fixes && diagnostic.source.as_deref() == Some(SOURCE));
            Ok(Asked { uri: text_document.uri, scope: None, question: Question::Fixes(context.diagnostics) })
        }
        _ => Err((ErrorCode::MethodNotFound, format!("spidey does not know the request `{method}`"))),
    }
}
