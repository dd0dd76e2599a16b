//! A scripted editor. The keystroke benchmark uses it too.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(600);

pub struct Editor {
    pub server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    root: PathBuf,
    last_id: i64,
    pub buffers: BTreeMap<String, (i64, String)>,
    /// The latest for each file.
    pub diagnostics: BTreeMap<String, Vec<Value>>,
    /// What the server has sent, but for diagnostics and the responses that were waited for.
    pub others: Vec<Value>,
}

fn read_message(input: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    input.read_line(&mut header).ok().filter(|bytes| *bytes > 0)?;
    let length: usize = header.trim().strip_prefix("Content-Length: ").expect("a header").parse().unwrap();
    let mut body = vec![0; length + "\r\n".len()];
    input.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

/// The position of a byte, in UTF-16 units.
pub fn position(text: &str, byte: usize) -> Value {
    let line = text[..byte].rsplit('\n').next().unwrap();
    json!({"line": text[..byte].matches('\n').count(), "character": line.encode_utf16().count()})
}

/// The reverse.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, units] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&text[start..].encode_utf16().take(units).collect::<Vec<_>>()).unwrap().len()
}

impl Editor {
    pub fn spawn(mut spidey: Command, root: &Path) -> Self {
        let mut server = spidey.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|each| sender.send(each))
        });
        let (buffers, diagnostics, others) = Default::default();
        Self { server, input, messages, root: root.to_owned(), last_id: 0, buffers, diagnostics, others }
    }

    pub fn initialize(&mut self, params: Value) {
        assert_eq!(self.request("initialize", params)["serverInfo"]["name"], "spidey");
        self.notify("initialized", json!({}));
    }

    pub fn start(spidey: Command, root: &Path) -> Self {
        let mut editor = Self::spawn(spidey, root);
        editor.initialize(json!({"rootUri": editor.uri(""), "capabilities": {}}));
        editor
    }

    pub fn uri(&self, file: &str) -> String {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');
        format!("file://{}", utf8_percent_encode(self.root.join(file).to_str().unwrap(), ESCAPED))
    }

    pub fn file(&self, uri: &Value) -> String {
        let uri: Uri = serde_json::from_value(uri.clone()).unwrap();
        let path = percent_decode_str(uri.path().as_str()).decode_utf8().unwrap();
        path.strip_prefix(&format!("{}/", self.root.display())).unwrap_or(&path).to_owned()
    }

    pub fn text(&self, file: &str) -> String {
        self.buffers
            .get(file)
            .map_or_else(|| fs::read_to_string(self.root.join(file)).unwrap(), |(_, text)| text.clone())
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.others.iter().position(&is_wanted) {
            return self.others.remove(index);
        }
        loop {
            let message = self.messages.recv_timeout(PATIENCE).expect("a message from the server");
            let is_diagnostics = message["method"] == "textDocument/publishDiagnostics";
            if is_diagnostics {
                let params = &message["params"];
                self.diagnostics.insert(self.file(&params["uri"]), params["diagnostics"].as_array().unwrap().clone());
            }
            if is_wanted(&message) {
                return message;
            }
            self.others.extend((!is_diagnostics).then_some(message));
        }
    }

    pub fn start_request(&mut self, method: &str, params: Value) -> i64 {
        self.last_id += 1;
        self.send(&json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}).to_string());
        self.last_id
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.start_request(method, params);
        let response = self.response(id);
        response.get("result").unwrap_or_else(|| panic!("{method}: {response}")).clone()
    }

    pub fn settle(&mut self) {
        self.request("spidey/settled", Value::Null);
    }

    /// Waits for the first diagnostics of the file's present text.
    pub fn wait_for_diagnostics(&mut self, file: &str) {
        let (uri, version) = (self.uri(file), self.buffers[file].0);
        self.wait_for(|message| message["params"]["uri"] == *uri && message["params"]["version"] == version);
    }

    pub fn open_with(&mut self, file: &str, text: &str) {
        self.buffers.insert(file.to_owned(), (1, text.to_owned()));
        let document = json!({"uri": self.uri(file), "languageId": "scheme", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn open(&mut self, file: &str) {
        self.open_with(file, &self.text(file));
    }

    pub fn close(&mut self, file: &str) {
        self.buffers.remove(file);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(file)}}));
    }

    /// With no span, it sends the whole text.
    pub fn change(&mut self, file: &str, span: Option<std::ops::Range<usize>>, new: &str) {
        let (uri, (version, text)) = (self.uri(file), self.buffers.get_mut(file).unwrap());
        let range =
            span.as_ref().map(|span| json!({"start": position(text, span.start), "end": position(text, span.end)}));
        text.replace_range(span.unwrap_or(0..text.len()), new);
        *version += 1;
        let params = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"range": range, "text": new}]});
        self.notify("textDocument/didChange", params);
    }

    /// On Linux, the processes that the server has started.
    pub fn workers(&self) -> Vec<u32> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.server.id())).into_iter().flatten().flatten();
        let lists: Vec<String> =
            threads.flat_map(|thread| fs::read_to_string(thread.path().join("children"))).collect();
        lists.iter().flat_map(|list| list.split_whitespace()).flat_map(str::parse).collect()
    }

    /// On Linux, the memory of the server and its workers, without the mapped program.
    pub fn resident_kib(&self) -> u64 {
        let of = |process: u32| {
            let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
            status
                .lines()
                .find_map(|line| line.strip_prefix("RssAnon:"))?
                .trim_end_matches("kB")
                .trim()
                .parse::<u64>()
                .ok()
        };
        self.workers().into_iter().chain([self.server.id()]).filter_map(of).sum()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let exit = r#"{"jsonrpc":"2.0","method":"exit"}"#;
        write!(self.input, "Content-Length: {}\r\n\r\n{exit}", exit.len()).ok();
        self.server.wait().ok();
    }
}
