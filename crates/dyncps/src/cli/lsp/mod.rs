//! `dyncps lsp`: a language server on standard input and output.

mod document;
mod framing;
mod queries;

use std::collections::HashMap;
use std::sync::mpsc;

use document::{Document, Encoding};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, ExecuteCommandParams,
    TextDocumentIdentifier,
};
use serde_json::{Value, from_value, json};

use super::console::{self, Error};

const SHOW_CPS: &str = "dyncps.showCps";

type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Default)]
struct Server {
    encoding: Option<Encoding>,
    documents: HashMap<String, Document>,
    is_shut_down: bool,
}

pub fn serve() -> Result<(), Error> {
    let (sender, messages) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        while framing::read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    });
    let mut server = Server::default();
    loop {
        // A burst of edits is checked once, after the last.
        let message = match messages.try_recv() {
            Ok(message) => message,
            Err(_) => {
                server.publish()?;
                let Ok(message) = messages.recv() else { break };
                message
            }
        };
        match message {
            Ok(Message::Request(request)) => {
                server.publish()?;
                server.respond(request)?;
            }
            Ok(Message::Notification(notification)) if notification.method == "exit" => break,
            Ok(Message::Notification(notification)) => server.notice(notification)?,
            Ok(Message::Response(_)) => {}
            Err(message) => {
                let error = json!({"code": ErrorCode::ParseError as i32, "message": message});
                console::print(framing::framed(&json!({"jsonrpc": "2.0", "id": null, "error": error})))?;
            }
        }
    }
    if server.is_shut_down { Ok(()) } else { Err(Error::Status(1)) }
}

fn send(message: impl Into<Message>) -> Result<(), Error> {
    let mut bytes = Vec::new();
    message.into().write(&mut bytes).map_err(|error| Error::Environment(error.to_string()))?;
    console::print(bytes)
}

fn notify(method: &str, params: Value) -> Result<(), Error> {
    send(Notification { method: method.into(), params })
}

fn invalid(error: serde_json::Error) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, error.to_string())
}

impl Server {
    fn publish(&mut self) -> Result<(), Error> {
        for document in self.documents.values_mut().filter(|document| !document.is_published) {
            document.is_published = true;
            let diagnostics = queries::diagnostics(document);
            let params = json!({"uri": document.uri, "version": document.version, "diagnostics": diagnostics});
            notify("textDocument/publishDiagnostics", params)?;
        }
        Ok(())
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Result<(), Error> {
        let answer = self.answer(&method, params);
        if let (Ok(text @ Value::String(_)), "workspace/executeCommand") = (&answer, &*method) {
            notify("window/showMessage", json!({"type": lsp_types::MessageType::INFO, "message": text}))?;
        }
        send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        })
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        let query = match method {
            "initialize" => return Ok(self.initialize(&params)),
            _ if self.encoding.is_none() => {
                return Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()));
            }
            _ if self.is_shut_down => return Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            "shutdown" => {
                self.is_shut_down = true;
                return Ok(Value::Null);
            }
            "workspace/executeCommand" => {
                let ExecuteCommandParams { command, mut arguments, .. } = from_value(params).map_err(invalid)?;
                let shown = arguments.pop().filter(|_| command == SHOW_CPS);
                return shown.ok_or((ErrorCode::InvalidParams, format!("`{command}` is no command that takes these")));
            }
            "textDocument/hover" => queries::hover,
            "textDocument/definition" => queries::definition,
            "textDocument/documentSymbol" => queries::symbols,
            "textDocument/completion" => queries::completions,
            "textDocument/semanticTokens/full" => queries::captures,
            "textDocument/codeAction" => queries::actions,
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let TextDocumentIdentifier { uri } = from_value(params["textDocument"].clone()).map_err(invalid)?;
        self.documents
            .get_mut(uri.as_str())
            .map_or(Ok(Value::Null), |document| query(document, params).map_err(invalid))
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let offered = params["capabilities"]["general"]["positionEncodings"].as_array().into_iter().flatten();
        let mut known = offered.filter_map(|name| Encoding::ALL.into_iter().find(|it| *name == it.name()));
        let encoding = *self.encoding.insert(known.next().unwrap_or(Encoding::Utf16));
        json!({
            "serverInfo": {"name": "dyncps", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": encoding.name(),
                "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "documentSymbolProvider": true,
                "completionProvider": {"triggerCharacters": ["."]},
                "semanticTokensProvider": {"legend": {"tokenTypes": ["function"], "tokenModifiers": ["capturing"]}, "full": true},
                "codeActionProvider": true,
                "executeCommandProvider": {"commands": [SHOW_CPS]},
            },
        })
    }

    /// A notification has no answer, so one that is malformed is dropped.
    fn notice(&mut self, Notification { method, params }: Notification) -> Result<(), Error> {
        let Some(encoding) = self.encoding else { return Ok(()) };
        match &*method {
            "textDocument/didOpen" => {
                if let Ok(DidOpenTextDocumentParams { text_document: item }) = from_value(params) {
                    self.documents.insert(item.uri.to_string(), Document::new(item, encoding));
                }
            }
            "textDocument/didChange" => {
                if let Ok(DidChangeTextDocumentParams { text_document, content_changes }) = from_value(params)
                    && let Some(document) = self.documents.get_mut(text_document.uri.as_str())
                {
                    document.change(text_document.version, content_changes);
                }
            }
            "textDocument/didClose" => {
                if let Ok(DidCloseTextDocumentParams { text_document }) = from_value(params) {
                    self.documents.remove(text_document.uri.as_str());
                    notify("textDocument/publishDiagnostics", json!({"uri": text_document.uri, "diagnostics": []}))?;
                }
            }
            // Any document may use the file that was saved.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.documents.values_mut().for_each(Document::forget)
            }
            _ => {}
        }
        Ok(())
    }
}
