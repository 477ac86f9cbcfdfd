//! Does what a request asks. Places in an answer count UTF-16 units, as the editor does.

use std::io;
use std::sync::atomic::AtomicBool;

use dyncps::{Accepted, Diagnostic, Diagnostics, Failure, Severity, hosted};
use dyncps_diagnostic::FileId;
use dyncps_host::World;
use serde_json::{Value, json};

use crate::request::{Request, Task};
use crate::worker::{Browser, Channel};

/// What a running program may take. A phone ends a page that takes much more.
const MEMORY_BYTES: usize = 256 << 20;

pub fn to(request: &Request) -> Value {
    let (source, settings) = (request.source(), &request.settings);
    let mut world = World {
        system: &Browser,
        output: &mut Channel::Printed,
        errors: &mut Channel::Printed,
        input: &mut io::empty(),
        arguments: &[],
        memory: MEMORY_BYTES,
        interrupt: &AtomicBool::new(false),
    };
    match request.task {
        Task::Compile => outcome(request, dyncps::compile_linked(&source, settings), |linked| {
            serde_json::from_str(&linked.to_json(&source)).expect("a translation is JSON")
        }),
        Task::Run => outcome(request, hosted::run(&source, settings, &mut world), |failure| match failure {
            None => json!({"status": 0}),
            Some((Failure::Exit(status), _)) => json!({"status": status}),
            Some((failure, Some(place))) => {
                json!({"status": 1, "failure": format!("{failure}, raised at line {}, column {}", place.line, place.column)})
            }
            Some((failure, None)) => json!({"status": 1, "failure": failure.to_string()}),
        }),
        Task::Hover(units) => {
            let text = &request.text;
            let hover = dyncps::analyse(&source).hover(bytes_before(text, units)).map(|it| {
                json!({"from": units_before(text, it.range.start), "to": units_before(text, it.range.end), "text": it.text})
            });
            json!({"output": hover, "report": "", "problems": []})
        }
        Task::Trace(options) => {
            outcome(request, hosted::trace_page(&source, options, settings.options.untyped, &mut world), Value::from)
        }
    }
}

fn outcome<T>(request: &Request, result: Result<Accepted<T>, Diagnostics>, show: impl FnOnce(T) -> Value) -> Value {
    let (output, diagnostics) = match result {
        Ok(Accepted { output, warnings }) => (show(output), warnings),
        Err(errors) => (Value::Null, errors),
    };
    let problems: Vec<Value> = diagnostics.items().iter().map(|it| problem(&request.text, it)).collect();
    json!({"output": output, "report": diagnostics.to_string(), "problems": problems})
}

fn problem(text: &str, diagnostic: &Diagnostic) -> Value {
    let label = diagnostic.labels.iter().find(|label| label.span.file == FileId::MAIN);
    let place =
        label.map_or([0, 0], |label| [label.span.start, label.span.end].map(|it| units_before(text, it as usize)));
    let lines = [&diagnostic.message].into_iter().chain(label.map(|it| &it.message)).chain(&diagnostic.notes);
    json!({
        "from": place[0],
        "to": place[1],
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "source": diagnostic.code.as_str(),
        "message": lines.map(String::as_str).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"),
    })
}

fn bytes_before(text: &str, units: usize) -> usize {
    let mut starts = text.char_indices().flat_map(|(index, it)| std::iter::repeat_n(index, it.len_utf16()));
    starts.nth(units).unwrap_or(text.len())
}

fn units_before(text: &str, byte: usize) -> usize {
    text.char_indices().take_while(|&(index, _)| index < byte).map(|(_, it)| it.len_utf16()).sum()
}
