//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use dyncps_machine::trace::Machine;

use crate::{Options, Pass, Settings, Style, Target};

const EXAMPLES: &str = "\
Examples:
  dyncps run program.sml                    run it
  dyncps run -e '1 + reset (fn () => 2 * shift (fn k => k (k 5)))'
  dyncps compile program.sml                print it in dynamic CPS
  dyncps compile program.sml --style paper  print it for a reader
  dyncps compile program.sml -t static      print it in static CPS
  dyncps build program.sml -o program       make an executable through Rust
  dyncps trace -e 'reset (fn () => 1 + shift (fn k => k (k 2)))'

Exit status:
  0  success
  1  the program was refused or raised an exception, or a golden file differs
  2  wrong usage, or a file that cannot be read or written";

/// Compiles Standard ML with control, prompt, shift and reset to continuation-passing style
#[derive(Parser)]
#[command(name = "dyncps", bin_name = "dyncps", version, propagate_version = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How errors and warnings are written to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", display_order = 100)]
    pub message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Translate a program, and print it as SML or Rust
    #[command(after_help = "Examples:
  dyncps compile program.sml -o cps.sml
  dyncps compile program.sml -t dynamic,simplify,defunctionalize
  dyncps compile program.sml --style curried --html page.html
  dyncps compile program.sml -O -o program.rs")]
    Compile {
        /// The source file, or - for standard input
        #[arg(required_unless_present = "expression")]
        file: Option<PathBuf>,
        /// Translate this text, not a file
        #[arg(short, long, value_name = "EXPR", conflicts_with = "file", allow_hyphen_values = true)]
        expression: Option<String>,
        /// Write here, not to standard output
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Write a page with the source beside its SML in each style, instead of printing it
        #[arg(long, value_name = "OUT", conflicts_with_all = ["output", "emit"])]
        html: Option<PathBuf>,
        #[command(flatten)]
        flags: CompileFlags,
    },
    /// Make an optimised executable, through Rust and rustc
    #[command(after_help = "Example:\n  dyncps build program.sml -o program && ./program")]
    Build {
        /// The source file, or - for standard input
        file: PathBuf,
        /// The executable to write, or - for standard output
        #[arg(short, long, value_name = "EXE")]
        output: PathBuf,
        #[command(flatten)]
        flags: PipelineFlags,
    },
    /// Run a program on the built-in evaluator
    #[command(after_help = "Examples:\n  dyncps run program.sml 10 20\n  dyncps run -t folklore,dynamic program.sml")]
    Run {
        #[command(flatten)]
        flags: PipelineFlags,
        /// Run the translation as this style writes it [default pipeline with it: dynamic]
        #[arg(long, value_parser = style_parser())]
        style: Option<Style>,
        /// Run this text, not a file, and print its value unless that is ()
        #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true)]
        expression: Option<String>,
        /// The source file, or - for standard input, then the program's own arguments
        #[arg(required_unless_present = "expression", trailing_var_arg = true, value_names = ["FILE", "ARG"], num_args = 1..)]
        program: Vec<OsString>,
    },
    /// Print the type and effect of each top-level binding
    #[command(after_help = "Example:\n  dyncps check program.sml --message-format json")]
    Check {
        /// Leave out of effects what says nothing, and keep the program's type abbreviations
        #[arg(long)]
        brief: bool,
        /// The source files, each a program, or - for standard input
        #[arg(required_unless_present = "expression", value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Check this text, not a file
        #[arg(short, long, value_name = "EXPR", conflicts_with = "files", allow_hyphen_values = true)]
        expression: Option<String>,
    },
    /// Say what an error or warning means, with an example
    #[command(after_help = "Example:\n  dyncps explain E401")]
    Explain {
        /// Such as E401; without one, all are listed
        code: Option<String>,
    },
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors pass this; it is the only way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Compare the translation of every .sml file in a folder with its saved .golden file
    #[command(after_help = "A comment at the start of a source chooses its outputs, one for each line:
  (* golden: -t static
     golden: -O --emit rust *)")]
    Golden(GoldenFlags),
    /// Show a program's steps on one of the papers' machines
    #[command(after_help = "Examples:
  dyncps trace -e 'prompt (fn () => 1 + control (fn k => k (k 2)))' --machine trail
  dyncps trace program.sml --control-only
  dyncps trace program.sml --html steps.html")]
    Trace(TraceFlags),
    /// Evaluate declarations and expressions as you type them
    #[command(after_help = "End each phrase with `;`. In the loop, `:help` lists its commands.")]
    Repl,
    /// Print a script that completes dyncps commands in a shell
    #[command(after_help = "Example:\n  source <(dyncps completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct PipelineFlags {
    /// The translations to apply, separated by commas [default: dynamic; for run, none]
    #[arg(short, long, value_name = "LIST", value_delimiter = ',', value_parser = pass_parser())]
    transform: Option<Vec<PassName>>,
    /// Optimise for speed rather than for reading
    #[arg(short = 'O', long)]
    optimize: bool,
    /// Translate every function, not only those that can capture
    #[arg(long)]
    full: bool,
    /// Check types when the program runs, not before
    #[arg(long)]
    untyped: bool,
    /// Run the type checker on the result of every pass
    #[arg(long)]
    verify: bool,
}

#[derive(Args)]
pub struct CompileFlags {
    #[command(flatten)]
    pipeline: PipelineFlags,
    /// How SML in continuation-passing style is written
    #[arg(long, default_value = "flat", value_parser = style_parser())]
    style: Style,
    /// The output language [default: rust if OUT ends in .rs, else sml]
    #[arg(long, value_name = "LANGUAGE")]
    emit: Option<Language>,
    /// Leave out the SML/NJ definitions of the operators that remain
    #[arg(long)]
    no_runtime: bool,
    /// The line width to aim for
    #[arg(long, value_name = "N", default_value_t = Options::default().width as u32, value_parser = clap::value_parser!(u32).range(1..))]
    width: u32,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Sml,
    Rust,
}

#[derive(Args)]
pub struct GoldenFlags {
    /// The folder to search
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Save the present output of every source
    #[arg(long)]
    pub bless: bool,
    /// With --bless, remove the saved files that no source asks for
    #[arg(long, requires = "bless")]
    pub prune: bool,
    /// Also fail on a change of layout, on a saved file without a source, and if nothing was compared
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args)]
pub struct TraceFlags {
    /// The source file, or - for standard input
    #[arg(required_unless_present = "expression")]
    pub file: Option<PathBuf>,
    /// Trace this text, not a file
    #[arg(short, long, value_name = "EXPR", conflicts_with = "file", allow_hyphen_values = true)]
    pub expression: Option<String>,
    /// The machine to run it on
    #[arg(short, long, value_name = "M", default_value = "reduction", value_parser = machine_parser())]
    pub machine: Machine,
    /// Show only the steps that delimit, capture, resume or leave a delimiter
    #[arg(long)]
    pub control_only: bool,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = super::trace::DEFAULT_LIMIT)]
    pub max_steps: usize,
    /// Check types when the program runs, not before
    #[arg(long)]
    pub untyped: bool,
    /// Write a page that steps through the trace, instead of printing it
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
}

/// A pass, or `none`.
#[derive(Clone, Copy)]
struct PassName(Option<Pass>);

fn pass_parser() -> impl TypedValueParser<Value = PassName> {
    let names = Pass::ALL.map(Pass::name).into_iter().chain(["none"]).map(PossibleValue::new);
    PossibleValuesParser::new(names).map(|name| PassName(Pass::ALL.into_iter().find(|pass| pass.name() == name)))
}

fn style_parser() -> impl TypedValueParser<Value = Style> {
    let help = [
        "f (x, k1, t1, k2), with modules expanded; its tokens never change",
        "the same calls for a reader, with your modules and layout",
        "f x k1, showing t1 and k2 only where they change",
        "unit, >>= and an operation for each operator",
    ];
    PossibleValuesParser::new(
        Style::ALL.iter().zip(help).map(|(style, help)| PossibleValue::new(style.name()).help(help)),
    )
    .map(|name| Style::ALL.iter().copied().find(|style| style.name() == name).unwrap_or_default())
}

fn machine_parser() -> impl TypedValueParser<Value = Machine> {
    PossibleValuesParser::new(Machine::ALL.map(Machine::name))
        .map(|name| Machine::ALL.into_iter().find(|machine| machine.name() == name).unwrap_or_default())
}

impl PipelineFlags {
    pub fn over(&self, defaults: Options) -> Options {
        Options {
            passes: self
                .transform
                .as_ref()
                .map_or(defaults.passes, |names| names.iter().filter_map(|it| it.0).collect()),
            optimize: self.optimize || defaults.optimize,
            full: self.full,
            untyped: self.untyped,
            verify: self.verify,
            ..defaults
        }
    }
}

impl CompileFlags {
    pub fn settings(&self, output: Option<&std::path::Path>) -> Settings {
        let target = match (self.emit, output.and_then(|path| path.extension())) {
            (Some(Language::Rust), _) => Target::Rust,
            (None, Some(extension)) if extension == "rs" => Target::Rust,
            _ => Target::Sml,
        };
        let options = self.pipeline.over(Options {
            target,
            runtime: !self.no_runtime,
            width: self.width as usize,
            ..Options::default()
        });
        Settings { options, style: self.style }
    }
}
