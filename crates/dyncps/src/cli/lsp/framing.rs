//! Messages on a stream. `lsp-server`'s own reader gives up at the first that is malformed, and trusts its length.

use std::io::{BufRead, Read};

use lsp_server::Message;

const LENGTH: &str = "content-length:";

/// The next message or what is wrong with it, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, String>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a body that had no length, the next header does not start its line.
        if let Some((_, digits)) = line.rsplit_once(LENGTH) {
            length = digits.trim().parse::<u64>().ok();
        } else if line.trim().is_empty() {
            break;
        }
    }
    let Some(length) = length else { return Some(Err("a message has no Content-Length".into())) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| format!("a message is malformed: {error}")))
}

pub fn framed(message: &serde_json::Value) -> String {
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}
