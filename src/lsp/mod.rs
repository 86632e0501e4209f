//! The language server. It asks the compiler's own front end, and adds no rule of its own.

mod completion;
mod diagnostics;
mod navigation;
mod positions;
mod rename;
mod semantic_tokens;
mod transport;
mod workspace;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, TryRecvError};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{DocumentFormattingParams, TextEdit};
use serde_json::{Value, json};

use crate::source::{FileId, Files};
use diagnostics::Published;
use positions::Positions;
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
                server.publish()?;
                transport::write(server.respond(request))?;
            }
            Some(Incoming::Message(Message::Notification(notification))) => {
                if notification.method == notification::Exit::METHOD {
                    break;
                } else if server.phase == Phase::Running {
                    // A notification has no answer, so a malformed one is dropped.
                    drop(server.notice(notification));
                }
            }
            Some(Incoming::Message(Message::Response(_))) => {}
        }
    }
    Ok(server.phase == Phase::ShutDown)
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "renameProvider": { "prepareProvider": true },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "completionProvider": { "triggerCharacters": ["."] },
        "semanticTokensProvider": {
            "legend": { "tokenTypes": semantic_tokens::TYPES, "tokenModifiers": ["declaration"] },
            "full": true,
        },
    })
}

fn call<Params: serde::de::DeserializeOwned, Answer: serde::Serialize>(
    params: Value,
    handler: impl FnOnce(Params) -> Result<Answer, String>,
) -> Result<Value, Refusal> {
    let params = serde_json::from_value(params)
        .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    let answer = handler(params).map_err(|cause| (ErrorCode::RequestFailed, cause))?;
    serde_json::to_value(answer).map_err(|error| (ErrorCode::InternalError, error.to_string()))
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
            self.answer(&request.method, request.params)
        }));
        match answer
            .unwrap_or_else(|_| Err((ErrorCode::InternalError, "a fault in dfmc".to_owned())))
        {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, cause)) => Response::new_err(request.id, code as i32, cause),
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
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
                    .filter_map(|uri| uri.as_str()?.parse().ok());
                self.workspace.set_folders(uris);
                let about = json!({ "name": "dfmc", "version": env!("CARGO_PKG_VERSION") });
                return Ok(json!({ "capabilities": capabilities(), "serverInfo": about }));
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
        match method {
            request::Shutdown::METHOD => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            request::HoverRequest::METHOD => {
                call(params, |at| Ok(navigation::hover(workspace, &at)))
            }
            request::GotoDefinition::METHOD => {
                call(params, |at| Ok(navigation::definition(workspace, &at)))
            }
            request::References::METHOD => call(params, |params| {
                Ok(navigation::references(workspace, &params))
            }),
            request::DocumentSymbolRequest::METHOD => {
                call(params, |params| Ok(navigation::outline(workspace, &params)))
            }
            request::PrepareRenameRequest::METHOD => {
                call(params, |at| Ok(rename::prepare(workspace, &at)))
            }
            request::Rename::METHOD => call(params, |params| rename::rename(workspace, &params)),
            request::Completion::METHOD => {
                call(params, |at| Ok(completion::complete(workspace, &at)))
            }
            request::CodeActionRequest::METHOD => call(params, |params| {
                Ok(diagnostics::quick_fixes(workspace, &params))
            }),
            request::Formatting::METHOD => {
                call(params, |params| Ok(formatting(workspace, &params)))
            }
            request::SemanticTokensFullRequest::METHOD => call(params, |params| {
                Ok(semantic_tokens::all(workspace, &params))
            }),
            _ => Err((
                ErrorCode::MethodNotFound,
                format!("dfmc does not answer `{method}`"),
            )),
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        match method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                self.workspace.open(serde_json::from_value(params)?)
            }
            notification::DidChangeTextDocument::METHOD => {
                self.workspace.change(serde_json::from_value(params)?)
            }
            notification::DidCloseTextDocument::METHOD => {
                self.workspace.close(&serde_json::from_value(params)?)
            }
            notification::DidSaveTextDocument::METHOD
            | notification::DidChangeWatchedFiles::METHOD => self.workspace.reread_disk(),
            _ => {}
        }
        Ok(())
    }
}

/// No edits for a text with syntax errors.
fn formatting(workspace: &Workspace, params: &DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let text = workspace.text(&params.text_document.uri)?;
    let formatted = crate::syntax::format::format(FileId::default(), text).ok()?;
    let edit = (formatted != text)
        .then(|| TextEdit::new(Positions::new(text).range(0..text.len()), formatted));
    Some(edit.into_iter().collect())
}
