//! From a checked program to the text of its translation.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Expr, ExprKind, Operator, Program, Span};
use dyncps_emit::{Printed, Reading};
use dyncps_transform::Stage;

use super::{Session, rearranges};
use crate::{Link, Linked, Options, Target};

impl Session {
    pub fn compile(&mut self, options: &Options) -> Option<String> {
        self.compile_then(options, drop)
    }

    /// `dispose` gets the program once it is printed as SML.
    pub fn compile_then(&mut self, options: &Options, dispose: fn(Program)) -> Option<String> {
        let source = self.checked(options.untyped)?;
        Some(self.translate(source, options, false, dispose)?.text)
    }

    pub fn compile_linked(&mut self, options: &Options) -> Option<Linked> {
        let source = self.checked(options.untyped)?;
        let captures = capturing_calls(&source);
        let Printed { text, links } = self.translate(source, options, true, drop)?;
        let links = links.into_iter().map(|link| Link { source: link.source, output: link.output }).collect();
        Some(Linked { text, links, captures })
    }

    fn translate(&mut self, source: Stage, options: &Options, links: bool, dispose: fn(Program)) -> Option<Printed> {
        let stage = self.transform(source, options)?;
        if options.target == Target::Rust {
            let checked = self.report(stage.checked())?;
            return Some(Printed { text: self.report(dyncps_rust::emit(&checked, options.width))?, links: Vec::new() });
        }
        let mut program = self.for_sml(stage, options)?;
        let sources = self.diagnostics.files.sources.iter().filter(|_| !options.optimize);
        let texts: Vec<&str> = sources.map(|source| &*source.text).collect();
        let printed = print_sml(&mut program, options, Reading { texts: &texts, links });
        dispose(program);
        Some(printed)
    }
}

pub fn print_sml(program: &mut Program, options: &Options, reading: Reading) -> Printed {
    let Options { width, runtime, .. } = *options;
    dyncps_emit::print(program, dyncps_emit::Options { width, runtime, rearranged: rearranges(options) }, reading)
}

/// The name of the function in each call that can capture. An untyped program shows only its operators.
fn capturing_calls(source: &Stage) -> Vec<Span> {
    let mut places = Vec::new();
    let mut note = EachExpr(|expr: &Expr| {
        let ExprKind::App(head, _) = &expr.kind else { return };
        let captures = match (&head.kind, source) {
            (ExprKind::Operator(Operator::Capture(..) | Operator::Capture0(_)), _) => true,
            (_, Stage::Checked(checked)) => {
                let typing = checked.typing();
                typing.effect(typing.expr(head)).is_some_and(|effect| typing.may_be_set(effect.captures))
            }
            _ => false,
        };
        if captures {
            let mut callee = head;
            while let ExprKind::App(inner, _) = &callee.kind {
                callee = inner;
            }
            places.push(callee.span);
        }
    });
    source.program().decs.iter().for_each(|dec| note.dec(dec));
    places.retain(|place| place.is_visible());
    places.sort_unstable();
    places.dedup();
    places
}
