//! The language server. It asks the compiler's own front end, and adds no rule of its own.

mod client;
mod completion;
mod diagnostics;
mod navigation;
mod positions;
mod rename;
mod semantic_tokens;
mod transport;
mod uris;
mod workspace;

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, TryRecvError};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::TextEdit;
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::source::{FileId, Files};
use client::Client;
use diagnostics::Published;
use transport::Incoming;
use workspace::Workspace;

type Refusal = (ErrorCode, String);

#[derive(PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server<'a> {
    phase: Phase,
    workspace: Workspace<'a>,
    published: Published,
}

/// Serves until `exit` or the end of the input, and says whether a `shutdown` came first.
pub fn serve(disk: &dyn Files) -> io::Result<bool> {
    let (sender, inbox) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while transport::read(&mut input).is_some_and(|incoming| sender.send(incoming).is_ok()) {}
    })?;
    let mut server = Server {
        phase: Phase::Starting,
        workspace: Workspace::new(disk),
        published: Published::default(),
    };
    loop {
        // A burst of edits is compiled once, when it ends.
        let incoming = match inbox.try_recv() {
            Err(TryRecvError::Empty | TryRecvError::Disconnected) => {
                server.publish()?;
                inbox.recv().ok()
            }
            Ok(incoming) => Some(incoming),
        };
        match incoming {
            None => break,
            Some(Incoming::Malformed { id, code, cause }) => transport::refuse(&id, code, &cause)?,
            Some(Incoming::Message(Message::Request(request))) => {
                if let Ok(uri) = field::<String>(&request.params, "/textDocument/uri") {
                    server.workspace.focus(&uri);
                }
                server.publish()?;
                transport::write(server.respond(request))?;
            }
            Some(Incoming::Message(Message::Notification(notification))) => {
                if notification.method == notification::Exit::METHOD {
                    break;
                } else if server.phase == Phase::Running
                    && let Err((_, cause)) = server.notice(&notification)
                {
                    // A notification has no answer. Editors keep standard error as a log.
                    drop(writeln!(
                        io::stderr(),
                        "dfmc: dropped `{}`: {cause}",
                        notification.method
                    ));
                }
            }
            Some(Incoming::Message(Message::Response(_))) => {}
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

fn capabilities(client: &Client) -> Value {
    let options = |feature: &str, options: Value| {
        if client.has(feature) {
            options
        } else {
            true.into()
        }
    };
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "renameProvider": options("/rename/prepareSupport", json!({ "prepareProvider": true })),
        "codeActionProvider": options("/codeAction/codeActionLiteralSupport", json!({ "codeActionKinds": ["quickfix"] })),
        "completionProvider": { "triggerCharacters": ["."] },
        "semanticTokensProvider": {
            "legend": { "tokenTypes": semantic_tokens::TYPES, "tokenModifiers": ["declaration"] },
            "full": true,
        },
    })
}

/// The part of a message's parameters that `pointer` leads to.
fn field<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T, Refusal> {
    T::deserialize(params.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| (ErrorCode::InvalidParams, format!("{pointer}: {error}")))
}

impl Server<'_> {
    fn publish(&mut self) -> io::Result<()> {
        // A fault in dfmc must not end the server.
        let updates = catch_unwind(AssertUnwindSafe(|| {
            let edited = self.workspace.refresh()?;
            Some(self.published.updates(&self.workspace, &edited))
        }));
        for params in updates.into_iter().flatten().flatten() {
            transport::write(Notification::new(
                notification::PublishDiagnostics::METHOD.to_owned(),
                params,
            ))?;
        }
        Ok(())
    }

    fn respond(&mut self, request: Request) -> Response {
        let answer = catch_unwind(AssertUnwindSafe(|| {
            self.answer(&request.method, &request.params)
        }));
        match answer
            .unwrap_or_else(|_| Err((ErrorCode::InternalError, "a fault in dfmc".to_owned())))
        {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, cause)) => Response::new_err(request.id, code as i32, cause),
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Refusal> {
        match (&self.phase, method) {
            (Phase::Starting, request::Initialize::METHOD) => {
                self.phase = Phase::Running;
                let folders = params["workspaceFolders"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|folder| &folder["uri"]);
                let uris = folders
                    .chain([&params["rootUri"]])
                    .filter_map(Value::as_str);
                self.workspace.set_folders(uris);
                self.workspace.client.capabilities = params["capabilities"].clone();
                let capabilities = capabilities(&self.workspace.client);
                let about = json!({ "name": "dfmc", "version": env!("CARGO_PKG_VERSION") });
                return Ok(json!({ "capabilities": capabilities, "serverInfo": about }));
            }
            (Phase::Starting, _) => {
                return Err((
                    ErrorCode::ServerNotInitialized,
                    "send `initialize` first".to_owned(),
                ));
            }
            (Phase::ShutDown, _) => {
                return Err((
                    ErrorCode::InvalidRequest,
                    "the server has shut down".to_owned(),
                ));
            }
            (Phase::Running, _) => {}
        }
        if method == request::Rename::METHOD || method == request::References::METHOD {
            self.workspace.reread_disk();
            self.workspace.compile_stale();
        }
        let workspace = &self.workspace;
        let uri = || field::<String>(params, "/textDocument/uri");
        let at = || field(params, "/position");
        Ok(match method {
            request::Shutdown::METHOD => {
                self.phase = Phase::ShutDown;
                Value::Null
            }
            request::HoverRequest::METHOD => json!(navigation::hover(workspace, &uri()?, at()?)),
            request::GotoDefinition::METHOD => {
                json!(navigation::definition(workspace, &uri()?, at()?))
            }
            request::References::METHOD => {
                let with_definition = field(params, "/context/includeDeclaration")?;
                json!(navigation::references(
                    workspace,
                    &uri()?,
                    at()?,
                    with_definition
                ))
            }
            request::DocumentSymbolRequest::METHOD => {
                json!(navigation::outline(workspace, &uri()?))
            }
            request::PrepareRenameRequest::METHOD => {
                json!(rename::prepare(workspace, &uri()?, at()?))
            }
            request::Rename::METHOD => {
                let name: String = field(params, "/newName")?;
                rename::rename(workspace, &uri()?, at()?, &name)
                    .map_err(|cause| (ErrorCode::RequestFailed, cause))?
            }
            request::Completion::METHOD => json!(completion::complete(workspace, &uri()?, at()?)),
            request::CodeActionRequest::METHOD => {
                let (range, only) = (field(params, "/range")?, field(params, "/context/only")?);
                json!(diagnostics::quick_fixes(workspace, &uri()?, range, only))
            }
            request::Formatting::METHOD => json!(formatting(workspace, &uri()?)),
            request::SemanticTokensFullRequest::METHOD => {
                json!(semantic_tokens::all(workspace, &uri()?))
            }
            _ => {
                let cause = format!("dfmc does not answer `{method}`");
                return Err((ErrorCode::MethodNotFound, cause));
            }
        })
    }

    fn notice(&mut self, Notification { method, params }: &Notification) -> Result<(), Refusal> {
        let uri = || field::<String>(params, "/textDocument/uri");
        let version = || field(params, "/textDocument/version");
        match method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                let text = field(params, "/textDocument/text")?;
                self.workspace.open(uri()?, version()?, text);
            }
            notification::DidChangeTextDocument::METHOD => {
                let changes = field(params, "/contentChanges")?;
                let changed = self.workspace.change(&uri()?, version()?, changes);
                changed.ok_or((ErrorCode::InvalidParams, "the file is not open".to_owned()))?;
            }
            notification::DidCloseTextDocument::METHOD => self.workspace.close(&uri()?),
            notification::DidSaveTextDocument::METHOD
            | notification::DidChangeWatchedFiles::METHOD => self.workspace.reread_disk(),
            _ => {}
        }
        Ok(())
    }
}

/// No edits for a text with syntax errors.
fn formatting(workspace: &Workspace, uri: &str) -> Option<Vec<TextEdit>> {
    let (text, positions) = workspace.text(uri)?;
    let formatted = crate::syntax::format::format(FileId::default(), text).ok()?;
    let edit =
        (formatted != text).then(|| TextEdit::new(positions.range(0..text.len()), formatted));
    Some(edit.into_iter().collect())
}
