//! The time from an edit to new diagnostics, beside the time that Poly/ML takes to compile a file of that size.

use std::fs;
use std::io::BufReader;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use super::measure::{RUN_SECONDS, execute};
use super::report::markdown;
use super::scaling::{POLY_EXIT, PRELUDE, functions};

const LINES: usize = 2000;
const PURE: &str = "fun tick x = x + 1; fun prompt f = f ();\n";

pub fn table(dyncps: &Path, runs: u32) -> Result<String> {
    let poly = poly_seconds(&(PURE.to_owned() + &functions(LINES)), runs)? - poly_seconds("", runs)?;
    let header = ["The edit", "Milliseconds", "Poly/ML, milliseconds", "Ratio"];
    let mut lines = vec![header.map(String::from).to_vec()];
    let edits = [
        ("Leaves no error", "val edited = 1", 0),
        ("Makes a type error", "val edited = 1 + \"a\"", 1),
        ("Makes an error of answer types", "val edited = 1 + prompt (fn () => control (fn _ => \"a\"))", 1),
    ];
    for (title, line, errors) in edits {
        let seconds = edit_seconds(dyncps, line, errors, runs)?;
        let figures = [format!("{:.0}", 1e3 * seconds), format!("{:.0}", 1e3 * poly), format!("{:.2}", seconds / poly)];
        lines.push([title.to_owned()].into_iter().chain(figures).collect());
    }
    Ok(markdown(&lines))
}

fn poly_seconds(text: &str, runs: u32) -> Result<f64> {
    let work = tempfile::tempdir()?;
    fs::write(work.path().join("main.sml"), [text, POLY_EXIT].concat())?;
    (0..runs).try_fold(f64::MAX, |best, _| {
        let run = execute(&["poly", "--script", "main.sml"], work.path(), RUN_SECONDS);
        Ok(best.min(run.map_err(|miss| anyhow!("Poly/ML: {}", miss.text()))?.0.seconds))
    })
}

fn edit_seconds(dyncps: &Path, line: &str, errors: usize, runs: u32) -> Result<f64> {
    let mut server = Command::new(dyncps).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = server.stdin.take().context("no pipe")?;
    let mut output = BufReader::new(server.stdout.take().context("no pipe")?);
    let mut exchange = |message: Message| -> Result<Value> {
        message.write(&mut input)?;
        Ok(serde_json::to_value(Message::read(&mut output)?)?)
    };
    exchange(Request::new(0.into(), "initialize".into(), json!({"capabilities": {}})).into())?;
    let text = PRELUDE.to_owned() + &functions(LINES);
    let document = |version| json!({"uri": "untitled:main", "languageId": "sml", "version": version, "text": text});
    exchange(Notification::new("textDocument/didOpen".into(), json!({"textDocument": document(0)})).into())?;
    let mut best = f64::MAX;
    for version in 1..=runs {
        let document = json!({"uri": "untitled:main", "version": version});
        let params = json!({"textDocument": document, "contentChanges": [{"text": format!("{text}{line}")}]});
        let start = Instant::now();
        let published = exchange(Notification::new("textDocument/didChange".into(), params).into())?;
        best = best.min(start.elapsed().as_secs_f64());
        ensure!(
            published["params"]["diagnostics"].as_array().map(Vec::len) == Some(errors),
            "`{line}` gave {published}"
        );
    }
    drop(input);
    server.wait()?;
    Ok(best)
}
