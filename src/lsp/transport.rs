//! Messages on standard input and output. `lsp_server`'s own reader ends at the first malformed
//! one; this one answers it and finds the next.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

pub enum Incoming {
    Message(Message),
    Malformed {
        id: Value,
        code: ErrorCode,
        cause: String,
    },
}

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a frame with no usable length, the next header follows its body on one line.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number
                .trim()
                .parse::<u64>()
                .ok()
                .filter(|&length| length <= 4 * crate::limits::FILE_BYTES as u64);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    let malformed = |id, code, cause: &dyn ToString| Incoming::Malformed {
        id,
        code,
        cause: cause.to_string(),
    };
    Some(match serde_json::from_slice::<Value>(&body) {
        Err(error) => malformed(Value::Null, ErrorCode::ParseError, &error),
        Ok(value) => {
            let id = value.get("id").cloned().unwrap_or_default();
            match serde_json::from_value(value) {
                Ok(Message::Notification(_)) if !id.is_null() => {
                    malformed(id, ErrorCode::InvalidRequest, &"unusable id")
                }
                Ok(message) => Incoming::Message(message),
                Err(_) => malformed(
                    id,
                    ErrorCode::InvalidRequest,
                    &"no request, notification or response",
                ),
            }
        }
    })
}

pub fn write(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// The answer to a malformed message, whose id may be null.
pub fn refuse(id: &Value, code: ErrorCode, cause: &str) -> io::Result<()> {
    let body =
        json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": cause } })
            .to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
