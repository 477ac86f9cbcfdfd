//! A request is a line of JSON, and then the text of the program.

use dyncps::{Options, Pass, Settings, Source, Style, Target};
use dyncps_machine::trace::{self, Machine};
use serde_json::Value;

pub struct Request {
    pub task: Task,
    pub text: String,
    pub settings: Settings,
}

pub enum Task {
    Compile,
    Run,
    /// At this many UTF-16 units into the text.
    Hover(usize),
    Trace(trace::Options),
}

impl Request {
    pub fn parse(bytes: &[u8]) -> Result<Request, String> {
        let whole = String::from_utf8_lossy(bytes);
        let (head, text) = whole.split_once('\n').ok_or("the request has no program")?;
        let head: Value = serde_json::from_str(head).map_err(|error| error.to_string())?;
        let word = |key: &str| head[key].as_str().unwrap_or_default();
        let flag = |key: &str| head[key] == true;
        let number = |key: &str| head[key].as_u64().map(|it| it as usize).ok_or(format!("the request has no {key}"));

        let task = match word("task") {
            "compile" => Task::Compile,
            "run" => Task::Run,
            "hover" => Task::Hover(number("offset")?),
            "trace" => Task::Trace(trace::Options {
                machine: named(&Machine::ALL, Machine::name, word("machine"))?,
                control_only: flag("controlOnly"),
                limit: number("steps")?,
            }),
            other => return Err(format!("there is no task `{other}`")),
        };
        let passes = word("pipeline").split(',').filter(|&name| name != "none");
        let options = Options {
            passes: passes.map(|name| named(&Pass::ALL, Pass::name, name)).collect::<Result<_, _>>()?,
            target: if word("target") == "rust" { Target::Rust } else { Target::Sml },
            optimize: flag("optimize"),
            full: flag("full"),
            untyped: flag("untyped"),
            width: number("width").unwrap_or(Options::default().width),
            ..Options::default()
        };
        let settings = Settings::from(options).in_style(named(Style::ALL, Style::name, word("style"))?);
        Ok(Request { task, text: text.into(), settings })
    }

    pub fn source(&self) -> Source {
        Source::new("program.sml", &self.text)
    }
}

fn named<T: Copy>(all: &[T], name: fn(T) -> &'static str, wanted: &str) -> Result<T, String> {
    all.iter().copied().find(|&it| name(it) == wanted).ok_or(format!("nothing is called `{wanted}`"))
}
