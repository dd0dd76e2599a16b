//! Messages from and to the editor. Unlike the reader of `lsp-server`, this one outlives a bad message.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::{Value, json};

const MOST_HEADER_BYTES: u64 = 4096;
/// Enough for the largest file, with every character escaped.
const MOST_BODY_BYTES: u64 = 8 * crate::limits::FILE_BYTES;

/// Why a message was not understood.
pub struct Refusal {
    id: Value,
    code: ErrorCode,
    reason: String,
}

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Refusal>> {
    let refuse = |id, code, reason: &str| Refusal { id, code, reason: reason.to_owned() };
    let (mut length, mut has_headers) = (None, false);
    loop {
        let mut line = Vec::new();
        input.take(MOST_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|bytes| *bytes > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_headers {
            break;
        }
        has_headers |= !line.is_empty();
        // The rest of a message whose length was wrong may stand before the header.
        length = line.rsplit_once("content-length:").map_or(length, |(_, number)| number.trim().parse().ok());
    }
    let Some(length) = length.filter(|length| *length <= MOST_BODY_BYTES) else {
        return Some(Err(refuse(Value::Null, ErrorCode::ParseError, "the message has no usable Content-Length")));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|bytes| *bytes as u64 == length)?;
    let value: Value = match serde_json::from_str(&String::from_utf8_lossy(&body)) {
        Ok(value) => value,
        Err(error) => {
            return Some(Err(refuse(Value::Null, ErrorCode::ParseError, &format!("this is not JSON: {error}"))));
        }
    };
    let id = value.get("id").cloned();
    let message = match (&id, value.get("method")) {
        (Some(_), Some(_)) => serde_json::from_value(value).ok().map(Message::Request),
        (None, Some(_)) => serde_json::from_value(value).ok().map(Message::Notification),
        // The server waits for no response, and must never answer one.
        _ if value.get("result").or(value.get("error")).is_some() => Some(Response::new_ok(0.into(), ()).into()),
        _ => None,
    };
    Some(message.ok_or_else(|| refuse(id.unwrap_or_default(), ErrorCode::InvalidRequest, "this is not a request")))
}

/// An editor that has stopped reading also closes the input, which ends the server.
pub fn send(message: impl Into<Message>) {
    message.into().write(&mut io::stdout().lock()).ok();
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

pub fn fail(id: RequestId, code: ErrorCode, reason: impl Into<String>) {
    send(Response::new_err(id, code as i32, reason.into()));
}

impl Refusal {
    /// A `Response` cannot have a null or malformed id.
    pub fn send(self) {
        let error = json!({"code": self.code as i32, "message": self.reason});
        let (body, mut out) =
            (json!({"jsonrpc": "2.0", "id": self.id, "error": error}).to_string(), io::stdout().lock());
        write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush()).ok();
    }
}
