//! Runs the passes in order. A step that gives `None` has left an error among the diagnostics.

use dyncps_core::prune::prune_library;
use dyncps_core::{Capture, Operator, Program, VarId, typing};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_elaborate::{Offered, link};
use dyncps_transform::{self as transform, Checked, Translation};

use crate::diagnostics::Diagnostics;
use crate::options::{Options, Pass, Target};
use crate::source::Source;
use crate::{Binding, stack};

/// A top-level value, with its variable in Core if it has one.
pub type Described = (Option<VarId>, Binding);

pub struct Session {
    pub diagnostics: Diagnostics,
}

impl Session {
    pub fn new(source: Source) -> Session {
        Session { diagnostics: Diagnostics::new(source) }
    }

    fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error)).ok()
    }

    /// The source program as Core, checked as far as `untyped` allows.
    pub fn checked(&mut self, untyped: bool) -> Option<Program> {
        Some(self.check(untyped)?.0)
    }

    fn check(&mut self, untyped: bool) -> Option<(Program, Checked)> {
        let (program, checked, _) = self.front_end(dyncps_elaborate::Options { untyped, interface: false })?;
        Some((program, checked))
    }

    fn front_end(&mut self, options: dyncps_elaborate::Options) -> Option<(Program, Checked, Vec<Offered>)> {
        let text = self.diagnostics.files.0[0].text.clone();
        let elaborated = dyncps_elaborate::elaborate(&text, options, &mut self.diagnostics.files);
        self.diagnostics.items.extend(elaborated.diagnostics);
        let mut program = elaborated.program?;
        let checked = match options.untyped {
            true => transform::check_families(&program).map(|()| Checked::default()),
            false => transform::check(&mut program, &link),
        };
        Some((program, self.report(checked)?, elaborated.interface))
    }

    /// The source program, and the values that it offers after the first `skipped`.
    pub fn typed(&mut self, skipped: usize) -> Option<(Program, Vec<Described>)> {
        let (program, _, interface) = self.front_end(dyncps_elaborate::Options { untyped: false, interface: true })?;
        let values = interface.iter().skip(skipped);
        let types = self.report(transform::describe(&program, values.clone().map(|it| (&it.ty, it.var)), &link))?;
        Some((program, values.zip(types).map(|(it, ty)| (it.var, Binding { name: it.path.clone(), ty })).collect()))
    }

    pub fn bindings(&mut self) -> Option<Vec<Binding>> {
        Some(self.typed(0)?.1.into_iter().map(|(_, binding)| binding).collect())
    }

    /// A well-typed program, after the pipeline and the optimiser.
    pub fn transformed(&mut self, options: &Options) -> Option<Program> {
        let (mut program, mut checked) = self.check(options.untyped)?;
        // The folklore translation needs no types, and reads better before they are injected.
        let direct = options.passes.iter().take_while(|&&pass| options.untyped && pass == Pass::Folklore).count();
        let (untyped_passes, typed_passes) = options.passes.split_at(direct);
        for &pass in untyped_passes {
            self.report(apply(&mut program, std::mem::take(&mut checked), pass, options))?;
        }
        if options.untyped {
            self.report(transform::inject(&mut program, &link))?;
            self.verify(&program, "--untyped", options)?;
        }
        for &pass in typed_passes {
            self.report(apply(&mut program, std::mem::take(&mut checked), pass, options))?;
            self.verify(&program, pass.name(), options)?;
        }
        if options.target == Target::Rust || options.optimize {
            prune_library(&mut program);
        }
        if options.target == Target::Rust {
            self.report(control_free(&program, options))?;
        }
        if options.optimize {
            let target = match options.target {
                Target::Sml => dyncps_optimize::Target::Sml,
                Target::Rust => dyncps_optimize::Target::Rust,
            };
            dyncps_optimize::optimize(&mut program, target);
            self.verify(&program, "-O", options)?;
        }
        Some(program)
    }

    /// A program for the evaluator, and whether that must check its types.
    pub fn runnable(&mut self, options: &Options) -> Option<(Program, bool)> {
        if options.passes.is_empty() && !options.optimize {
            return Some((self.checked(options.untyped)?, options.untyped));
        }
        Some((self.transformed(&Options { target: Target::Sml, ..options.clone() })?, false))
    }

    pub fn compile(&mut self, options: &Options) -> Option<String> {
        let mut program = self.transformed(options)?;
        self.emit(&mut program, options)
    }

    pub fn emit(&mut self, program: &mut Program, options: &Options) -> Option<String> {
        if options.target == Target::Rust {
            return self.report(dyncps_rust::emit(program, options.width));
        }
        self.prepare_for_sml(program, options)?;
        Some(print_sml(program, options))
    }

    /// Writes out what an SML system would not work out for itself. Later declarations may be what decides it.
    pub fn prepare_for_sml(&mut self, program: &mut Program, options: &Options) -> Option<()> {
        let is_cps = options.passes.iter().any(|pass| matches!(pass, Pass::Dynamic | Pass::Static));
        let on_callcc = options.runtime && !is_cps && !program.operators().is_empty();
        let needs_signatures = !program.symbols.narrowed.is_empty() && program.operators().is_empty();
        if on_callcc || rearranges(options) || needs_signatures {
            self.report(transform::spell_out_top_level(program, on_callcc))?;
        }
        Some(())
    }

    fn verify(&mut self, program: &Program, pass: &str, options: &Options) -> Option<()> {
        let Some(error) = options.verify.then(|| typing::infer(program).err()).flatten() else { return Some(()) };
        let fault = stack::internal(&format!("the checker refuses the result of `{pass}`: {}", error.message));
        self.report(Err(Diagnostic { labels: error.labels, notes: [error.notes, fault.notes].concat(), ..fault }))
    }
}

pub fn print_sml(program: &Program, options: &Options) -> String {
    let Options { width, runtime, .. } = *options;
    dyncps_emit::sml(program, dyncps_emit::Options { width, runtime, rearranged: rearranges(options) })
}

/// Code that moves between declarations leaves behind what settled its types.
fn rearranges(options: &Options) -> bool {
    options.optimize || options.passes.iter().any(|pass| matches!(pass, Pass::Simplify | Pass::Defunctionalize))
}

fn apply(program: &mut Program, checked: Checked, pass: Pass, options: &Options) -> Result<(), Diagnostic> {
    let translation = match pass {
        Pass::Dynamic => Translation::Dynamic,
        Pass::Static => Translation::Static,
        Pass::Folklore => Translation::Folklore,
        Pass::Simulate => Translation::Simulate,
        Pass::Defunctionalize => Translation::Defunctionalize,
        Pass::Simplify => {
            prune_library(program);
            dyncps_optimize::simplify(program);
            return Ok(());
        }
    };
    transform::apply(
        program,
        checked,
        translation,
        transform::Options { full: options.full, optimize: options.optimize },
        &link,
    )
}

fn control_free(program: &Program, options: &Options) -> Result<(), Diagnostic> {
    let operators = program.operators();
    let Some(&(operator, span)) = operators.iter().find(|(_, span)| span.is_visible()).or(operators.first()) else {
        return Ok(());
    };
    let is_static = |(operator, _): &(Operator, _)| {
        matches!(operator, Operator::Delimit(..) | Operator::Capture(Capture::Shift, _))
    };
    let last = if operators.iter().all(is_static) { Pass::Static } else { Pass::Dynamic };
    let pipeline: Vec<&str> = options.passes.iter().chain([&last]).map(|pass| pass.name()).collect();
    Err(Diagnostic::error(Code::OperatorsRemain, "Rust output needs a pipeline that removes every control operator")
        .label(span, format!("`{operator}` remains here"))
        .note(format!("use `-t {}`", pipeline.join(","))))
}
