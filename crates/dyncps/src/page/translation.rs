//! `dyncps compile --html`: a source beside its translation, in every style.

use serde_json::{Value, json};

use crate::{Linked, Settings, Source, Style};

pub fn page(source: &Source, settings: &Settings) -> String {
    let in_style = |&style: &Style| {
        let result = match crate::compile_linked(source, &settings.clone().in_style(style)) {
            Ok(linked) => serde_json::from_str(&linked.output.to_json(source)).unwrap_or_default(),
            Err(errors) => Value::from(errors.to_string()),
        };
        json!({"name": style.name(), "result": result})
    };
    let styles: Vec<Value> = Style::ALL.iter().map(in_style).collect();
    let data = json!({"name": source.name, "source": &*source.text, "chosen": settings.style.name(), "styles": styles});
    super::assemble(include_str!("translation.html"), &[Linked::SCRIPT, include_str!("translation.js")].concat(), &data)
}
