//! What a source's leading comment asks for, and the name of each saved file.

use clap::Parser;

use crate::cli::arguments::CompileFlags;
use crate::{Options, Settings, Style, Target};

const MARKER: &str = "golden:";
pub const EXTENSION: &str = "golden";

/// One line of settings.
#[derive(Parser)]
#[command(name = MARKER, no_binary_name = true, disable_help_flag = true)]
struct Request {
    #[command(flatten)]
    flags: CompileFlags,
}

/// The options of each output, or why a line cannot be read. A source that is skipped has none.
pub fn outputs(text: &str) -> Result<Vec<Settings>, String> {
    let lines = leading_comments(text).flat_map(str::lines);
    let requests: Vec<&str> =
        lines.filter_map(|line| line.trim_start_matches([' ', '\t', '*']).strip_prefix(MARKER)).collect();
    if requests.is_empty() {
        return Ok(vec![Settings::default()]);
    }
    let mut outputs = Vec::new();
    for request in requests.into_iter().filter(|request| request.trim() != "skip") {
        let Request { flags } = Request::try_parse_from(request.split_whitespace()).map_err(|error| {
            let explanation = error.to_string();
            let explanation = explanation.trim_start_matches("error: ").split("\n\nUsage:").next().unwrap_or_default();
            format!("in `{MARKER}{}`: {}", request.trim_end(), explanation.trim_end())
        })?;
        let options = flags.settings(None);
        if !outputs.contains(&options) {
            outputs.push(options);
        }
    }
    Ok(outputs)
}

/// The insides of the comments that come before any code.
fn leading_comments(text: &str) -> impl Iterator<Item = &str> {
    dyncps_syntax::tokens(text).take_while(|token| token.is_comment()).map(|it| &it.text[2..it.text.len() - 2])
}

/// What follows the source's stem in the name of a saved file, such as `folklore+dynamic.O.rs.golden`.
pub fn suffix(Settings { options, style }: &Settings) -> String {
    let passes: Vec<&str> = options.passes.iter().map(|pass| pass.name()).collect();
    let mut parts = vec![if passes.is_empty() { "none".into() } else { passes.join("+") }];
    let flags = [
        (*style != Style::Flat, style.name()),
        (options.optimize, "O"),
        (options.full, "full"),
        (options.untyped, "untyped"),
        (!options.runtime, "no-runtime"),
    ];
    parts.extend(flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag.into()));
    parts.extend((options.width != Options::default().width).then(|| format!("width{}", options.width)));
    parts.extend([if options.target == Target::Rust { "rs" } else { "sml" }, EXTENSION].map(String::from));
    parts.join(".")
}

/// Whether some source and settings could give a file this name.
pub fn is_saved_name(path: &std::path::Path) -> bool {
    path.with_extension("").extension().is_some_and(|language| language == "sml" || language == "rs")
}
