//! The answers of an [`Analysis`](crate::Analysis), in the protocol's terms.

use dyncps_diagnostic::{FileId, Severity, Span};
use lsp_types::{
    CodeActionParams, CompletionItemKind, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location,
    NumberOrString, Position, TextDocumentPositionParams, Uri,
};
use serde_json::{Result, Value, from_value, json};

use super::SHOW_CPS;
use super::document::{Document, Lines, uri_of};
use crate::{Diagnostics, Symbol, SymbolKind};

fn offset(document: &Document, params: Value) -> Result<usize> {
    Ok(document.lines.offset(from_value::<TextDocumentPositionParams>(params)?.position))
}

fn locate(span: Span, files: &Diagnostics, (uri, lines): (&Uri, &Lines)) -> Option<Location> {
    let (source, range) = files.resolve(span)?;
    if span.file == FileId::MAIN {
        return Some(Location { uri: uri.clone(), range: lines.range(range) });
    }
    let range = Lines::new(source.text.to_string(), lines.encoding).range(range);
    Some(Location { uri: uri_of(source.path.as_deref()?)?, range })
}

pub fn diagnostics(document: &mut Document) -> Vec<Diagnostic> {
    let uri = document.uri.clone();
    let (analysis, lines) = document.analysed();
    let all = analysis.diagnostics();
    // What is wrong in another file is shown where this one starts to use files.
    let first_use =
        || dyncps_syntax::tokens(&lines.text).find(|it| it.text == "use").map_or(0..0, |it| it.start..it.end());
    let convert = |item: &crate::Diagnostic| {
        let own = item.labels.first().filter(|label| label.span.file == FileId::MAIN);
        let related = item.labels.iter().skip(own.iter().count()).filter_map(|label| {
            let location = locate(label.span, all, (&uri, lines))?;
            Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
        });
        let parts = [&item.message].into_iter().chain(own.map(|label| &label.message)).chain(&item.notes);
        Diagnostic {
            range: lines.range(own.and_then(|label| all.resolve(label.span)).map_or_else(first_use, |it| it.1)),
            severity: Some(if item.severity == Severity::Error {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            code: Some(NumberOrString::String(item.code.as_str().into())),
            source: Some("dyncps".into()),
            message: parts.map(String::as_str).collect::<Vec<_>>().join("\n"),
            related_information: Some(related.collect()),
            ..Diagnostic::default()
        }
    };
    all.items().iter().map(convert).collect()
}

pub fn hover(document: &mut Document, params: Value) -> Result<Value> {
    let offset = offset(document, params)?;
    let (analysis, lines) = document.analysed();
    Ok(analysis.hover(offset).map_or(Value::Null, |hover| {
        let contents = json!({"kind": "markdown", "value": format!("```sml\n{}\n```", hover.text)});
        json!({"contents": contents, "range": lines.range(hover.range)})
    }))
}

pub fn definition(document: &mut Document, params: Value) -> Result<Value> {
    let (offset, uri) = (offset(document, params)?, document.uri.clone());
    let (analysis, lines) = document.analysed();
    Ok(json!(analysis.definition(offset).and_then(|span| locate(span, analysis.diagnostics(), (&uri, lines)))))
}

fn kinds(kind: SymbolKind) -> (lsp_types::SymbolKind, CompletionItemKind) {
    use lsp_types::SymbolKind as Kind;
    match kind {
        SymbolKind::Value => (Kind::VARIABLE, CompletionItemKind::VARIABLE),
        SymbolKind::Function => (Kind::FUNCTION, CompletionItemKind::FUNCTION),
        SymbolKind::Constructor => (Kind::CONSTRUCTOR, CompletionItemKind::CONSTRUCTOR),
        SymbolKind::Type => (Kind::ENUM, CompletionItemKind::ENUM),
        SymbolKind::Module => (Kind::MODULE, CompletionItemKind::MODULE),
        SymbolKind::Keyword => (Kind::KEY, CompletionItemKind::KEYWORD),
    }
}

pub fn symbols(document: &mut Document, _: Value) -> Result<Value> {
    fn convert(symbols: Vec<Symbol>, lines: &Lines) -> Value {
        let one = |it: Symbol| {
            json!({
                "name": it.name, "kind": kinds(it.kind).0, "range": lines.range(it.range),
                "selectionRange": lines.range(it.name_range), "children": convert(it.children, lines),
            })
        };
        symbols.into_iter().map(one).collect()
    }
    let (analysis, lines) = document.analysed();
    Ok(convert(analysis.symbols(), lines))
}

pub fn completions(document: &mut Document, params: Value) -> Result<Value> {
    let offset = offset(document, params)?;
    let found = document.analysed().0.completions(offset);
    Ok(found.into_iter().map(|it| json!({"label": it.name, "kind": kinds(it.kind).1})).collect())
}

/// Each token is relative to the one before, and has the one type and the one modifier of the legend.
pub fn captures(document: &mut Document, _: Value) -> Result<Value> {
    let (analysis, lines) = document.analysed();
    let (mut data, mut last, mut end) = (Vec::new(), Position::default(), 0);
    // What is called may be a whole expression, around other calls.
    for range in analysis
        .captures()
        .into_iter()
        .filter(|it| lines.text.get(it.clone()).is_some_and(|it| !it.contains(char::is_whitespace)))
    {
        let lsp_types::Range { start, end: after } = lines.range(range.clone());
        if range.start >= std::mem::replace(&mut end, range.end) {
            let column = start.character - if start.line == last.line { last.character } else { 0 };
            data.extend([start.line - last.line, column, after.character - start.character, 0, 1]);
            last = start;
        }
    }
    Ok(json!({"data": data}))
}

pub fn actions(document: &mut Document, params: Value) -> Result<Value> {
    let CodeActionParams { range, text_document, .. } = from_value(params)?;
    let (analysis, lines) = document.analysed();
    let (offset, mut inside, mut around) = (lines.offset(range.start), analysis.symbols(), None);
    while let Some(mut symbol) = inside.into_iter().find(|it| (it.range.start..=it.range.end).contains(&offset)) {
        inside = std::mem::take(&mut symbol.children);
        around = Some(symbol).filter(|it| matches!(it.kind, SymbolKind::Value | SymbolKind::Function));
    }
    let Some((cps, symbol)) = around.and_then(|it| Some((analysis.translation(it.range.clone())?, it))) else {
        return Ok(json!([]));
    };
    let title = format!("Show the CPS of {}", symbol.name);
    let comment = format!("\n(* In CPS:\n{}\n*)", cps.replace("(*", "( *").replace("*)", "* )"));
    let edit = json!({"range": lines.range(symbol.range.end..symbol.range.end), "newText": comment});
    Ok(json!([
        {"title": title, "command": {"title": title, "command": SHOW_CPS, "arguments": [cps]}},
        {"title": format!("Add the CPS of {} as a comment", symbol.name), "edit": {"changes": {text_document.uri.as_str(): [edit]}}},
    ]))
}
