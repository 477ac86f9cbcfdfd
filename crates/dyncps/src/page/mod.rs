//! The pages of `--html`, each with its style, script and data inside it. This is that of `dyncps trace`.

#[cfg(feature = "cli")]
pub mod translation;

use dyncps_diagnostic::FileId;
use dyncps_machine::trace::{Ending, Machine, Shape, Step, Trace};
use serde_json::{Value, json};

use crate::{Options, Pass, Source};

const PIPELINES: [&[Pass]; 6] = [
    &[Pass::Dynamic],
    &[Pass::Static],
    &[Pass::Folklore],
    &[Pass::Simulate],
    &[Pass::Dynamic, Pass::Simplify],
    &[Pass::Dynamic, Pass::Simplify, Pass::Defunctionalize],
];

pub fn page(source: &Source, trace: &Trace, machine: Machine, untyped: bool) -> String {
    let units = crate::linked::utf16_offsets(&source.text);
    let data = json!({
        "name": source.name,
        "machine": machine.name(),
        "source": &*source.text,
        "titles": trace.titles,
        "steps": trace.steps.iter().map(|it| step(it, &units)).collect::<Vec<_>>(),
        "ending": match &trace.ending {
            Ending::Value(value) => format!("ends in {value}"),
            Ending::Failed(failure) => failure.to_string(),
            Ending::StepLimit => "stopped at the step limit".into(),
        },
        "translations": PIPELINES.iter().filter_map(|passes| translation(source, passes, untyped)).collect::<Vec<_>>(),
    });
    assemble(include_str!("page.html"), include_str!("page.js"), &data)
}

fn assemble(frame: &str, script: &str, data: &Value) -> String {
    // With no `<` in it, the data cannot end its element or open a comment. It goes in last, so that no text of the
    // program's is taken for a placeholder.
    frame.replacen("/* style */", include_str!("page.css"), 1).replacen("/* script */", script, 1).replacen(
        "\"data\"</script>",
        &format!("{}</script>", data.to_string().replace('<', "\\u003c")),
        1,
    )
}

fn step(step: &Step, units: &[usize]) -> Value {
    let place = [step.span.start, step.span.end].map(|offset| units.get(offset as usize));
    let (before, after) = step.around.clone().unwrap_or_default();
    json!({
        "rule": step.rule,
        "control": step.is_control,
        "place": (step.span.file == FileId::MAIN).then_some(place),
        "mode": step.mode,
        "before": before,
        "focus": step.focus,
        "after": after,
        "columns": step.columns.iter().map(shape).collect::<Vec<_>>(),
        "output": step.output,
    })
}

fn shape(part: &Shape) -> Value {
    match part {
        Shape::Context(frames) => json!({"kind": "context", "frames": frames}),
        Shape::List(items) => json!({"kind": "list", "items": items.iter().map(shape).collect::<Vec<_>>()}),
        Shape::Tuple(items) => json!({"kind": "tuple", "items": items.iter().map(shape).collect::<Vec<_>>()}),
    }
}

/// `None` if the pipeline does not apply to the program.
fn translation(source: &Source, passes: &[Pass], untyped: bool) -> Option<Value> {
    let options = Options { passes: passes.into(), untyped, runtime: false, width: 72, ..Options::default() };
    let text = crate::compile(source, &options).ok()?.output;
    Some(json!({"name": passes.iter().map(|pass| pass.name()).collect::<Vec<_>>().join(","), "text": text}))
}
