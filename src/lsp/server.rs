//! The main loop. An edit gets a glance at its file at once, and a check of the whole project at the next pause.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams, DidChangeWorkspaceFoldersParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, LogMessageParams, MessageType, ShowMessageParams, Uri,
};
use serde_json::Value;

use super::board::Board;
use super::documents::{Document, Documents};
use super::jobs::{Jobs, Purpose};
use super::requests::{self, Asked, parsed};
use super::text::Text;
use super::transport::{self, Refusal};
use super::wire::{JobId, Order, Outcome, Reply, Task};

const PAUSE: Duration = Duration::from_millis(150);

pub enum Event {
    Editor(Result<Message, Refusal>),
    EditorLeft,
    /// These two name the worker's process.
    Reply(u32, Reply),
    WorkerEnded(u32, String),
    NoWorker(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    can_watch: bool,
    documents: Documents,
    board: Board,
    jobs: Jobs,
    check_due: Option<Instant>,
    waiting_to_settle: Vec<RequestId>,
    last_edited: Option<PathBuf>,
    /// Each is shown once, until all is well again.
    complaints: BTreeSet<String>,
    has_failed_check: bool,
}

/// Returns whether the editor shut the server down before it left.
pub fn serve() -> Result<bool, String> {
    let program = env::current_exe().map_err(|error| format!("cannot find spidey's own program: {error}"))?;
    let (sender, events) = mpsc::channel();
    let mut server = Server {
        stage: Stage::New,
        can_watch: false,
        documents: Documents::default(),
        board: Board::default(),
        jobs: Jobs::new(program, sender.clone()),
        check_due: None,
        waiting_to_settle: Vec::new(),
        last_edited: None,
        complaints: BTreeSet::new(),
        has_failed_check: false,
    };
    let listen = move || {
        let mut input = io::stdin().lock();
        let messages = std::iter::from_fn(|| transport::read(&mut input)).map(Event::Editor);
        messages.chain([Event::EditorLeft]).for_each(|event| _ = sender.send(event));
    };
    thread::Builder::new().spawn(listen).map_err(|error| format!("cannot start threads: {error}"))?;
    loop {
        let patience = server.next_check().map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
        match events.recv_timeout(patience) {
            Ok(Event::Editor(Ok(Message::Notification(note)))) if note.method == notification::Exit::METHOD => break,
            Ok(Event::EditorLeft) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(Event::Editor(Ok(Message::Notification(note)))) => server.notification(note),
            Ok(Event::Editor(Ok(Message::Request(request)))) => server.request(request),
            Ok(Event::Editor(Err(refusal))) => refusal.send(),
            Ok(Event::Reply(process, reply)) if server.jobs.is_present_worker(process) => server.reply(reply),
            Ok(Event::WorkerEnded(process, how)) if server.jobs.is_present_worker(process) => {
                server.lose_worker(&format!("the analysis ended ({how}); it starts again at the next change"));
            }
            Ok(Event::NoWorker(reason)) => server.lose_worker(&format!("cannot start the analysis: {reason}")),
            Ok(_) | Err(RecvTimeoutError::Timeout) => {}
        }
        server.advance();
    }
    server.jobs.stop(ErrorCode::RequestCanceled, "the server is ending");
    Ok(server.stage == Stage::ShutDown)
}

impl Server {
    fn request(&mut self, Request { id, method, params }: Request) {
        match (self.stage, method.as_str()) {
            (Stage::New, request::Initialize::METHOD) => {
                self.initialize(&params);
                transport::send(Response::new_ok(id, requests::greeting()));
            }
            (Stage::New, _) => transport::fail(id, ErrorCode::ServerNotInitialized, "`initialize` has to come first"),
            (Stage::ShutDown, _) => transport::fail(id, ErrorCode::InvalidRequest, "the server has been shut down"),
            (_, request::Initialize::METHOD) => {
                transport::fail(id, ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (_, request::Shutdown::METHOD) => {
                (self.stage, self.check_due) = (Stage::ShutDown, None);
                self.jobs.stop(ErrorCode::RequestCanceled, "the server has been shut down");
                transport::send(Response::new_ok(id, ()));
            }
            (_, requests::SETTLED) => self.waiting_to_settle.push(id),
            _ => match requests::question(&method, params) {
                Ok(asked) => self.ask(id, asked),
                Err((code, reason)) => transport::fail(id, code, reason),
            },
        }
    }

    /// Reads only what it needs, so that no oddity in the rest keeps an editor out.
    fn initialize(&mut self, params: &Value) {
        let folders = params["workspaceFolders"].as_array().filter(|folders| !folders.is_empty());
        let uris =
            folders.map_or(vec![&params["rootUri"]], |folders| folders.iter().map(|folder| &folder["uri"]).collect());
        uris.into_iter().flat_map(|uri| parsed::<Uri>(uri.clone())).for_each(|uri| self.documents.add_folder(&uri));
        self.can_watch = params["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        self.stage = Stage::Serving;
    }

    fn ask(&mut self, id: RequestId, Asked { uri, scope, question }: Asked) {
        let Some(path) = self.documents.path_of(&uri) else { return transport::send(Response::new_ok(id, ())) };
        let scope = scope.filter(|scope| self.documents.scopes().contains(scope));
        let scope = scope.unwrap_or_else(|| self.documents.scope_of(&path));
        self.jobs.start(Purpose::Request(id), scope, Task::Ask(path, question), &self.documents);
    }

    fn notification(&mut self, Notification { method, params }: Notification) {
        let understood = match method.as_str() {
            _ if self.stage != Stage::Serving => Ok(()),
            notification::DidOpenTextDocument::METHOD => parsed(params).map(|params| self.open(params)),
            notification::DidChangeTextDocument::METHOD => parsed(params).map(|params| self.edit(params)),
            notification::DidCloseTextDocument::METHOD => parsed(params).map(|params| self.close(&params)),
            notification::DidChangeWatchedFiles::METHOD => parsed(params).map(|params| self.note_disk(&params)),
            notification::DidChangeWorkspaceFolders::METHOD => {
                parsed(params).map(|params| self.change_folders(&params))
            }
            notification::Cancel::METHOD => parsed(params["id"].clone()).map(|id| self.cancel(&id)),
            notification::Initialized::METHOD | notification::DidSaveTextDocument::METHOD => {
                if std::mem::take(&mut self.can_watch) {
                    transport::send(requests::watch_files());
                }
                self.check_soon();
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err((_, reason)) = understood {
            let message = format!("`{method}` was not understood: {reason}");
            transport::notify::<notification::LogMessage>(LogMessageParams { typ: MessageType::ERROR, message });
        }
    }

    fn cancel(&mut self, id: &RequestId) {
        let (code, reason) = (ErrorCode::RequestCanceled, "the editor cancelled it");
        self.jobs.cancel(|purpose| matches!(purpose, Purpose::Request(request) if request == id), code, reason);
        self.waiting_to_settle.extract_if(.., |request| request == id).for_each(|id| transport::fail(id, code, reason));
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document: item }: DidOpenTextDocumentParams) {
        let Some(path) = self.documents.path_of(&item.uri) else { return };
        let document =
            Document { uri: item.uri, version: item.version, text: Text::new(item.text), last_readable: None };
        self.jobs.tell(&document.order(&path, &document.text.content));
        self.documents.open.insert(path.clone(), document);
        self.check_soon();
        // The first check of a project may take long.
        if !self.board.knows(&self.documents.scope_of(&path)) {
            self.glance(&path);
        }
    }

    fn edit(
        &mut self,
        DidChangeTextDocumentParams { text_document: item, content_changes }: DidChangeTextDocumentParams,
    ) {
        let Some(path) = self.documents.path_of(&item.uri) else { return };
        let Some(document) = self.documents.open.get_mut(&path) else { return };
        document.version = item.version;
        content_changes
            .into_iter()
            .for_each(|change| self.board.follow_edit(&path, &item.uri, document.change(change)));
        self.jobs.cancel(|_| true, ErrorCode::ContentModified, "the text has changed since");
        let order = document.order(&path, &document.text.content);
        self.check_soon();
        self.jobs.tell(&order);
        self.glance(&path);
        self.last_edited = Some(path);
    }

    fn close(&mut self, params: &DidCloseTextDocumentParams) {
        let Some(path) = self.documents.path_of(&params.text_document.uri) else { return };
        self.documents.open.remove(&path);
        self.jobs.cancel(|purpose| matches!(purpose, Purpose::Glance(_)), ErrorCode::ContentModified, "");
        self.jobs.tell(&Order::CloseBuffer(path));
        self.check_soon();
    }

    /// Every check reads the disk anew. An empty list asks for one, and spidey's own cache does not.
    fn note_disk(&mut self, DidChangeWatchedFilesParams { changes }: &DidChangeWatchedFilesParams) {
        if changes.is_empty() || changes.iter().any(|change| !change.uri.as_str().contains("/.spidey")) {
            self.check_soon();
        }
    }

    fn change_folders(&mut self, DidChangeWorkspaceFoldersParams { event }: &DidChangeWorkspaceFoldersParams) {
        event.removed.iter().for_each(|folder| self.documents.remove_folder(&folder.uri));
        event.added.iter().for_each(|folder| self.documents.add_folder(&folder.uri));
        self.check_soon();
    }

    fn glance(&mut self, path: &Path) {
        let scope = self.documents.scope_of(path);
        self.jobs.start(Purpose::Glance(scope.clone()), scope, Task::Glance(path.to_owned()), &self.documents);
    }

    fn check_soon(&mut self) {
        self.jobs.note_change();
        self.check_due = Some(Instant::now() + PAUSE);
    }

    /// A check waits for the glances, so that none of them comes after it.
    fn next_check(&self) -> Option<Instant> {
        let due = self.check_due.filter(|_| !self.jobs.has(|purpose| matches!(purpose, Purpose::Glance(_))))?;
        Some(if self.waiting_to_settle.is_empty() { due } else { Instant::now() })
    }

    fn advance(&mut self) {
        if self.next_check().is_some_and(|due| due <= Instant::now()) {
            self.check();
        }
        if self.check_due.is_some() || self.jobs.has(|purpose| matches!(purpose, Purpose::Check(_))) {
            return;
        }
        self.waiting_to_settle.drain(..).for_each(|id| transport::send(Response::new_ok(id, ())));
        if self.jobs.retire_if_worn()
            && let Some(path) = self.last_edited.clone()
        {
            self.jobs.start(Purpose::Warming, self.documents.scope_of(&path), Task::Glance(path), &self.documents);
        }
    }

    fn check(&mut self) {
        self.check_due = None;
        if !std::mem::take(&mut self.has_failed_check) {
            self.complaints.clear();
        }
        let scopes = self.documents.scopes();
        if self.board.keep_only(&scopes) {
            self.board.publish_all(&self.documents);
        }
        let edited = self.last_edited.as_ref().map(|path| self.documents.scope_of(path));
        let (first, others): (Vec<_>, Vec<_>) = scopes.into_iter().partition(|scope| Some(scope) == edited.as_ref());
        for scope in first.into_iter().chain(others) {
            self.jobs.start(Purpose::Check(scope.clone()), scope, Task::Check, &self.documents);
        }
    }

    fn reply(&mut self, reply: Reply) {
        match reply {
            Reply::Job(id, outcome) => self.outcome(id, outcome),
            Reply::Read(path, readable) => {
                self.jobs.note_read();
                if let Some(document) = self.documents.open.get_mut(&path).filter(|_| readable.is_some()) {
                    document.last_readable = readable;
                }
            }
        }
    }

    fn outcome(&mut self, id: JobId, outcome: Outcome) {
        let Some(purpose) = self.jobs.pending.remove(&id) else { return };
        if matches!(outcome, Outcome::Built(_) | Outcome::Explained(_)) {
            self.jobs.pending.insert(id, purpose.clone());
        }
        match (purpose, outcome) {
            (Purpose::Request(id), Outcome::Answer(answer)) => transport::send(Response::new_ok(id, answer)),
            (Purpose::Request(id), Outcome::Failed(reason)) => transport::fail(id, ErrorCode::RequestFailed, reason),
            (Purpose::Glance(scope), Outcome::Glanced(report)) => {
                let path = report.path.clone();
                self.board.replace_with_glance(scope, report);
                self.board.publish(&path, &self.documents);
            }
            (Purpose::Check(scope), outcome) => {
                match outcome {
                    Outcome::Built(reports) => self.board.replace_all(scope, reports),
                    Outcome::Explained(report) => self.board.replace(scope, report),
                    Outcome::Failed(reason) => {
                        self.board.replace_all(scope, Vec::new());
                        self.complain(&reason);
                    }
                    _ => return,
                }
                self.board.publish_all(&self.documents);
            }
            _ => {}
        }
    }

    fn lose_worker(&mut self, reason: &str) {
        self.jobs.stop(ErrorCode::InternalError, reason);
        self.complain(reason);
    }

    fn complain(&mut self, reason: &str) {
        self.has_failed_check = true;
        if self.complaints.insert(reason.to_owned()) {
            let message = format!("spidey: {reason}");
            transport::notify::<notification::ShowMessage>(ShowMessageParams { typ: MessageType::ERROR, message });
        }
    }
}
