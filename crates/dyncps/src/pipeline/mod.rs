//! From a source to its output. A method that gives `None` has left an error among the diagnostics.

mod modules;
mod output;
mod steps;
mod style;

use dyncps_core::Program;
use dyncps_core::outline::Notes;
use dyncps_core::typing::{Checked, Notation, Rules, Typing};
use dyncps_diagnostic::{Code, Diagnostic, FileId};
use dyncps_elaborate::{Elaborated, Offered, link};
use dyncps_emit::Original;
use dyncps_host::{Native, System};
use dyncps_syntax::limits::ERRORS;
use dyncps_transform::{self as transform, Stage};

use crate::Binding;
use crate::diagnostics::Diagnostics;
use crate::options::{Options, Pass, Style, Target};
use crate::source::Source;

pub use output::capturing_calls;
#[cfg(feature = "cli")]
pub use output::print_sml;

pub type Typed = (Program, Typing);

pub struct Session {
    pub diagnostics: Diagnostics,
    pub system: &'static dyn System,
    /// How the types of bindings are written.
    pub notation: Notation,
    pub style: Style,
    /// The declarations as they were read, if the style keeps those that do not change.
    original: Option<Original>,
}

impl Session {
    pub fn new(source: Source) -> Session {
        Session {
            diagnostics: Diagnostics::new(source),
            system: &Native,
            notation: Notation::Whole,
            style: Style::Flat,
            original: None,
        }
    }

    pub fn in_style(&mut self, style: Style) -> &mut Session {
        self.style = style;
        self
    }

    pub fn report<T>(&mut self, result: Result<T, impl Into<Diagnostic>>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error.into())).ok()
    }

    fn elaborate(&mut self, options: dyncps_elaborate::Options) -> Elaborated {
        let files = &mut self.diagnostics.files;
        let mut elaborated =
            dyncps_elaborate::elaborate(&files.text(FileId::MAIN), options, &mut files.on(self.system));
        self.diagnostics.items.append(&mut elaborated.warnings);
        elaborated
    }

    /// Reports the front end's errors with those of answer types in the rest of the program, and gives its types.
    pub fn refuse(&mut self, program: Program, mut errors: Vec<Diagnostic>) -> Option<Typed> {
        let is_cut_short = errors.len() >= ERRORS || errors.iter().any(|it| it.code == Code::Limit);
        let typing = (!is_cut_short).then(|| match Checked::under(program, Rules::Lenient) {
            Ok(checked) => checked.into_parts(),
            Err(mut refusal) => {
                refusal.explain();
                for error in refusal.errors.into_iter().filter(|error| error.code == Code::AnswerType) {
                    let place = |error: &Diagnostic| error.labels.first().map(|label| label.span);
                    errors
                        .insert(errors.iter().position(|it| place(it) > place(&error)).unwrap_or(errors.len()), error);
                }
                (refusal.program, refusal.typing)
            }
        });
        errors.truncate(ERRORS);
        self.diagnostics.items.append(&mut errors);
        typing
    }

    /// The source program as Core, checked as far as `untyped` allows.
    pub fn checked(&mut self, untyped: bool) -> Option<Stage> {
        let Elaborated { mut program, errors, .. } =
            self.elaborate(dyncps_elaborate::Options { untyped, interface: false, outline: self.style != Style::Flat });
        if untyped {
            let is_accepted = errors.is_empty();
            self.diagnostics.items.extend(errors);
            transform::remove_implicit_delimiters(&mut program);
            return is_accepted.then(|| program.into());
        }
        if !errors.is_empty() {
            self.refuse(program, errors);
            return None;
        }
        self.original = (self.style != Style::Flat).then(|| Original::of(&program));
        self.effects(program)
    }

    pub fn effects(&mut self, program: Program) -> Option<Stage> {
        let refused = |errors: Vec<_>| self.diagnostics.items.extend(errors.into_iter().take(ERRORS));
        let stage = transform::check(program, &link).map_err(refused).ok()?;
        self.diagnostics.items.extend(transform::warnings(stage.program()));
        Some(stage)
    }

    /// The type of each top-level value or, in a program that has errors, of those that they do not affect.
    pub fn bindings(&mut self) -> Option<Result<Vec<Binding>, Vec<Binding>>> {
        let options = dyncps_elaborate::Options { untyped: false, interface: true, outline: false };
        let Elaborated { program, interface, errors, .. } = self.elaborate(options);
        if !errors.is_empty() {
            return Some(Err(reliable(self.refuse(program, errors)?.1, &interface, self.notation)));
        }
        Some(match self.admit(program) {
            ((_, typing), true) => Ok(self.describe(typing, &interface)),
            ((_, typing), false) => Err(reliable(typing, &interface, self.notation)),
        })
    }

    /// A program with the effects of every level, and whether it is accepted. If not, it has the types of what is right.
    pub fn admit(&mut self, program: Program) -> (Typed, bool) {
        match transform::admit(program, &link) {
            Ok((checked, warnings)) => {
                self.diagnostics.items.extend(warnings);
                (checked.into_parts(), true)
            }
            Err(refusal) => {
                self.diagnostics.items.extend(refusal.errors.into_iter().take(ERRORS));
                ((refusal.program, refusal.typing), false)
            }
        }
    }

    pub fn describe(&self, mut typing: Typing, values: &[Offered]) -> Vec<Binding> {
        let describe =
            |it: &Offered| Binding { name: it.path.clone(), ty: typing.describe(&it.ty, it.var, self.notation) };
        values.iter().map(describe).collect()
    }

    /// A checked program, after the pipeline, the optimiser and the style.
    pub fn transform(&mut self, source: Stage, options: &Options) -> Option<(Stage, Notes)> {
        self.warn_of_raising(&source, options);
        self.report(style::run(source, options, self.style))
    }

    /// CPS refuses such a program instead.
    fn warn_of_raising(&mut self, source: &Stage, options: &Options) {
        if !options.passes.iter().any(|&pass| steps::is_cps(pass)) {
            self.diagnostics.items.extend(transform::raising_warning(source, &link));
        }
    }

    /// A program for the evaluator, and whether that must check its types.
    pub fn runnable(&mut self, options: &Options) -> Option<(Program, bool)> {
        let source = self.checked(options.untyped)?;
        if options.passes.is_empty() && !options.optimize {
            self.warn_of_raising(&source, options);
            return Some((source.into_program(), options.untyped));
        }
        Some((self.transform(source, &Options { target: Target::Sml, ..options.clone() })?.0.into_program(), false))
    }

    /// Writes out what an SML system would not work out for itself. Later declarations may be what decides it.
    pub fn for_sml(&mut self, stage: Stage, options: &Options) -> Option<Program> {
        let program = stage.program();
        let is_cps = options.passes.iter().any(|&pass| steps::is_cps(pass));
        let on_callcc = options.runtime && !is_cps && program.has_operators();
        let needs_signatures = !program.symbols.narrowed.is_empty() && !program.has_operators();
        if !(on_callcc || rearranges(options) || needs_signatures) {
            return Some(stage.into_program());
        }
        self.report(transform::spell_out_top_level(stage, on_callcc, &link))
    }
}

fn reliable(mut typing: Typing, values: &[Offered], notation: Notation) -> Vec<Binding> {
    let describe = |it: &Offered| {
        let var = it.var.filter(|&var| typing.is_reliable(var))?;
        Some(Binding { name: it.path.clone(), ty: typing.describe(&it.ty, Some(var), notation) })
    };
    values.iter().filter_map(describe).collect()
}

/// Code that moves between declarations leaves behind what settled its types.
fn rearranges(options: &Options) -> bool {
    options.optimize || options.passes.iter().any(|pass| matches!(pass, Pass::Simplify | Pass::Defunctionalize))
}
