//! A minimal editor that talks to `dfmc lsp` over standard input and output.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Scratch, command};

pub struct Client {
    pub scratch: Scratch,
    pub capabilities: Value,
    server: Child,
    output: BufReader<ChildStdout>,
    diagnostics: HashMap<String, Vec<Value>>,
}

/// The position at which `marker` starts, counted here and not by the server's own code.
pub fn position_of(text: &str, marker: &str) -> Value {
    let before = &text[..text.find(marker).unwrap()];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

pub fn apply(text: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = text.encode_utf16().collect();
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain((1..=units.len()).filter(|&at| units[at - 1] == 10))
        .collect();
    let offset = |at: &Value| {
        starts[at["line"].as_u64().unwrap() as usize] + at["character"].as_u64().unwrap() as usize
    };
    for edit in edits.as_array().unwrap().iter().rev() {
        units.splice(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            edit["newText"].as_str().unwrap().encode_utf16(),
        );
    }
    String::from_utf16(&units).unwrap()
}

impl Client {
    pub fn start() -> Self {
        Self::able_to(json!({}))
    }

    pub fn able_to(capabilities: Value) -> Self {
        let scratch = Scratch::new();
        let mut server = command(scratch.path())
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut client = Self {
            scratch,
            capabilities: Value::Null,
            server,
            output,
            diagnostics: HashMap::new(),
        };
        let params = json!({ "capabilities": capabilities, "rootUri": client.uri("") });
        client.capabilities = client.request("initialize", params)["result"]["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    /// With `text` open as m.dfm, which is not on the disk.
    pub fn with(text: &str) -> Self {
        let mut client = Self::start();
        client.open("m.dfm", text);
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{}",
            self.scratch.path().canonicalize().unwrap().display(),
            name.replace(' ', "%20")
        )
    }

    pub fn send_raw(&mut self, bytes: &[u8]) {
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_raw(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub fn response(&mut self) -> Value {
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert!(
                    self.output.read_line(&mut header).unwrap() > 0,
                    "the server has ended"
                );
            }
            let mut body = vec![
                0;
                header
                    .trim()
                    .strip_prefix("Content-Length: ")
                    .unwrap()
                    .parse()
                    .unwrap()
            ];
            self.output.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            if message.get("id").is_some() {
                return message;
            }
            let params = &message["params"];
            self.diagnostics.insert(
                params["uri"].as_str().unwrap().into(),
                params["diagnostics"].as_array().unwrap().clone(),
            );
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string(),
        );
        self.response()
    }

    /// The response to `textDocument/METHOD` about a file.
    pub fn ask(&mut self, method: &str, name: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "dfm", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// The server publishes before it answers, so any request brings them up to date.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.ask("documentSymbol", name, json!({}));
        self.diagnostics[&self.uri(name)].clone()
    }

    pub fn errors(&mut self, name: &str) -> Vec<Value> {
        self.diagnostics(name)
            .into_iter()
            .filter(|each| each["severity"] == 1)
            .collect()
    }

    pub fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.server.kill());
        drop(self.server.wait());
    }
}
