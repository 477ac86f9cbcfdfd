//! What to do with a program.

/// One step of a pipeline. Each maps a program to another with the same behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// Dynamic CPS, with continuation, trail and meta-continuation. It takes every operator.
    Dynamic,
    /// Static CPS, for `shift` and `reset` at any level.
    Static,
    /// `shift` through `control` and `prompt`.
    Folklore,
    /// `control` and `prompt` through `shift` and `reset`.
    Simulate,
    /// Shrinking rewrites, for a reader.
    Simplify,
    /// Continuations as datatypes with apply functions.
    Defunctionalize,
}

impl Pass {
    /// Every pass.
    pub const ALL: [Pass; 6] =
        [Pass::Dynamic, Pass::Static, Pass::Folklore, Pass::Simulate, Pass::Simplify, Pass::Defunctionalize];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["dynamic", "static", "folklore", "simulate", "simplify", "defunctionalize"][self as usize]
    }
}

/// The language of the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    /// Standard ML.
    #[default]
    Sml,
    /// One Rust file that needs only `std`. No control operator may remain.
    Rust,
}

/// The default is that of `dyncps compile`: dynamic CPS, as SML.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The translations to apply, in order.
    pub passes: Vec<Pass>,
    /// The language of the output.
    pub target: Target,
    /// Optimise for speed rather than for reading.
    pub optimize: bool,
    /// Translate every function, not only those that can capture.
    pub full: bool,
    /// Check types when the program runs, not before.
    pub untyped: bool,
    /// Start SML in which operators remain with their definitions for SML/NJ.
    pub runtime: bool,
    /// The line width to aim for.
    pub width: usize,
    /// Run the Core checker after every pass, and report a pass whose result it refuses as an internal error.
    pub verify: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { passes: vec![Pass::Dynamic], ..Options::untranslated() }
    }
}

impl Options {
    /// No translation, as for `dyncps run`.
    pub fn untranslated() -> Options {
        Options {
            passes: Vec::new(),
            target: Target::Sml,
            optimize: false,
            full: false,
            untyped: false,
            runtime: true,
            width: 100,
            verify: false,
        }
    }

    /// Optimised Rust, as for `dyncps build`.
    pub fn rust() -> Options {
        Options { target: Target::Rust, optimize: true, ..Options::default() }
    }
}

/// How the result of `dynamic` or `static` is written. Rust output has no styles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// `f (x, k1, t1, k2)`, with modules expanded. It keeps its tokens from one release to the next.
    #[default]
    Flat,
    /// The same calls, written for a reader: signatures, functors and untranslated code stay as they were written.
    Paper,
    /// As `Paper`, with `f x k1 t1 k2`, less the arguments that are only passed on.
    Curried,
    /// As `Paper`, with `unit`, `>>=`, and the operators as operations of the monad. It takes no level above 1.
    Monadic,
}

impl Style {
    /// Every style.
    pub const ALL: &[Style] = &[Style::Flat, Style::Paper, Style::Curried, Style::Monadic];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["flat", "paper", "curried", "monadic"][self as usize]
    }
}

/// [`Options`], and the choices that are not among them. Start from `Settings::default()` or `options.into()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The pipeline and its target.
    pub options: Options,
    /// How its result is written.
    pub style: Style,
}

impl From<Options> for Settings {
    fn from(options: Options) -> Settings {
        Settings { options, style: Style::Flat }
    }
}

impl Settings {
    /// The same in another style.
    #[must_use]
    pub fn in_style(self, style: Style) -> Settings {
        Settings { style, ..self }
    }
}
