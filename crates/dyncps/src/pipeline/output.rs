//! From a checked program to the text of its translation.

use dyncps_core::typing::Typing;
use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Expr, ExprKind, Operator, Program, Span};
use dyncps_emit::{Printed, Reading};
use dyncps_transform::Stage;

use super::{Session, modules, rearranges};
use crate::{Link, Linked, Options, Target};

impl Session {
    pub fn compile(&mut self, options: &Options) -> Option<String> {
        let source = self.checked(options.untyped)?;
        Some(self.translate(source, options, false)?.text)
    }

    pub fn compile_linked(&mut self, options: &Options) -> Option<Linked> {
        let source = self.checked(options.untyped)?;
        let captures =
            capturing_calls(source.program(), if let Stage::Checked(it) = &source { Some(it.typing()) } else { None });
        let operations = operator_calls(source.program());
        let Printed { text, mut links } = self.translate(source, options, true)?;
        link_by_parts(&mut links, &operations);
        let links = links.into_iter().map(|link| Link { source: link.source, output: link.output }).collect();
        Some(Linked { text, links, captures })
    }

    fn translate(&mut self, source: Stage, options: &Options, links: bool) -> Option<Printed> {
        let written = self.original.take().filter(|_| !rearranges(options));
        let (stage, mut notes) = self.transform(source, options)?;
        if options.target == Target::Rust {
            let checked = self.report(stage.checked())?;
            return Some(Printed { text: self.report(dyncps_rust::emit(&checked, options.width))?, links: Vec::new() });
        }
        let files = self.diagnostics.files.clone();
        let texts: Vec<&str> = files.sources.iter().filter(|_| !options.optimize).map(|source| &*source.text).collect();
        if let Some(written) = written.filter(|_| !stage.program().has_operators()) {
            let reading = Reading { texts: &texts, links, notes: Some(&notes) };
            let fault = match modules::keep(&written, stage.program(), options.width, reading, files.uses()) {
                Ok(printed) => return Some(printed),
                Err(fault) => fault,
            };
            if !stage.program().symbols.outline.definitions.is_empty() {
                let reason = format!("Modules are expanded, since SML cannot take them as they are written: {fault}.");
                notes.heading = Some(notes.heading.into_iter().chain([reason]).collect::<Vec<_>>().join("\n"));
            }
        }
        let program = self.for_sml(stage, options)?;
        Some(print_sml(program, options, Reading { texts: &texts, links, notes: Some(&notes) }))
    }
}

pub fn print_sml(program: Program, options: &Options, reading: Reading) -> Printed {
    let Options { width, runtime, .. } = *options;
    dyncps_emit::print(program, dyncps_emit::Options { width, runtime, rearranged: rearranges(options) }, reading)
}

/// The name of the function in each call that can capture. An untyped program shows only its operators.
pub fn capturing_calls(program: &Program, typing: Option<&Typing>) -> Vec<Span> {
    let mut places = Vec::new();
    let mut note = EachExpr(|expr: &Expr| {
        let ExprKind::App(head, _) = &expr.kind else { return };
        let captures = match (&head.kind, typing) {
            (ExprKind::Operator(Operator::Capture(..) | Operator::Capture0(_)), _) => true,
            (_, Some(typing)) => {
                typing.effect(typing.expr(head)).is_some_and(|effect| typing.may_be_set(effect.captures))
            }
            _ => false,
        };
        if captures {
            places.push(head.callee().0.span);
        }
    });
    program.decs.iter().for_each(|dec| note.dec(dec));
    places.retain(|place| place.is_visible());
    places.sort_unstable();
    places.dedup();
    places
}

fn operator_calls(program: &Program) -> Vec<Span> {
    let mut places = Vec::new();
    program.walk(&mut EachExpr(|expr: &Expr| {
        let is_call = matches!(&expr.kind, ExprKind::App(head, _) if matches!(head.kind, ExprKind::Operator(_)));
        places.extend((is_call && expr.span.is_visible()).then_some(expr.span));
    }));
    places
}

/// An operator leaves no phrase of its own, so its call is linked to the stretch that its parts have become.
fn link_by_parts(links: &mut Vec<dyncps_emit::Link>, calls: &[Span]) {
    let mut sorted = links.clone();
    sorted.sort_by_key(|link| (link.source, link.output.start));
    for &source in calls {
        let first = sorted.partition_point(|link| (link.source.file, link.source.start) < (source.file, source.start));
        let near =
            sorted[first..].iter().take_while(|it| it.source.file == source.file && it.source.start < source.end);
        let parts: Vec<_> = near.filter(|link| source.contains(link.source)).collect();
        if parts.iter().any(|link| link.source == source) {
            continue;
        }
        // Each phrase has a link for each copy of its function, in the order of the copies.
        let mut copies: Vec<std::ops::Range<usize>> = Vec::new();
        for (index, link) in parts.chunk_by(|a, b| a.source == b.source).flat_map(|same| same.iter().enumerate()) {
            match copies.get_mut(index) {
                Some(copy) => *copy = copy.start.min(link.output.start)..copy.end.max(link.output.end),
                None => copies.push(link.output.clone()),
            }
        }
        links.extend(copies.into_iter().map(|output| dyncps_emit::Link { source, output }));
    }
}
