//! Declarations that may capture but have no implicit delimiter. A function in CPS cannot tell that its continuation
//! ends at none, so a reference of `runtime/undelimited.sml` says so:
//!
//! ```text
//! shift (fn k => e)   =  (needDelimiter 1; shift (fn k => e)), with each `k v` as `delimited (1, fn () => k v)`
//! reset (fn () => e)  =  delimited (1, fn () => reset (fn () => e))
//! val x = e           =  val x = undelimited (fn finish => reset (fn () => raise finish e))
//! ```
//!
//! The value of `e` leaves by an exception, past a delimiter that nothing reaches, so its type is free of the answer's.

use dyncps_core::typing::{Checked, Rules, Typing};
use dyncps_core::visit::each_top_level_binding;
use dyncps_core::{
    Binding, Capture, Dec, DecKind, Expr, ExprKind, Link, Literal, Operator, Pat, Program, Symbols, build,
};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::Stage;
use crate::encoding::{Encoding, Placed, encode, thunk};
use crate::runtime::{Runtime, Source};
use crate::sure::Sure;

const UNDELIMITED: Source = Source(include_str!("../runtime/undelimited.sml"));

/// The runtime of 0-operators sees for itself that a delimiter is missing.
fn sees_for_itself(binding: &Binding, typing: &Typing) -> bool {
    typing.top_level(binding).is_some_and(|top| typing.may_be_set(top.effect.crossed))
}

fn bindings(program: &Program) -> impl Iterator<Item = &Binding> {
    Dec::flatten(&program.decs).into_iter().flat_map(|dec| match &dec.kind {
        DecKind::Val { bindings, .. } => &bindings[..],
        _ => &[],
    })
}

/// An equivalent program in which the implicit delimiters that a capture can reach are all there, unless it is one.
pub fn spell_out(source: &Checked, link: Link) -> Option<Stage> {
    let (program, typing) = (source.program(), source.typing());
    if program.symbols.rules == Rules::Plain || bindings(program).all(|binding| binding.is_delimited) {
        return None;
    }
    let Program { symbols, mut library, mut decs } = program.clone();
    let level = crate::hierarchy::levels(source.operators());
    let mut is_missing = Vec::new();
    each_top_level_binding(&mut decs, &mut |_, binding| {
        let may_capture =
            typing.top_level(binding).is_some_and(|top| level > 1 || typing.may_be_set(top.effect.captures));
        let is_ours = !binding.is_delimited && !sees_for_itself(binding, typing);
        is_missing.push(is_ours && may_capture);
        binding.is_delimited |= is_ours;
    });
    let mut guards = Guards(Runtime::new(symbols, link, Vec::new()));
    if is_missing.contains(&true) {
        encode(&mut guards, library.iter_mut().chain(&mut decs));
    }
    let mut is_missing = is_missing.into_iter();
    each_top_level_binding(&mut decs, &mut |_, binding| {
        if is_missing.next() == Some(true) {
            binding.expr = guards.without_delimiter(std::mem::take(&mut binding.expr), level);
        }
    });
    Some(Stage::from(guards.0.finish(library, decs)).pruned())
}

struct Guards<'a>(Runtime<'a>);

impl Guards<'_> {
    fn call(&mut self, name: &str, level: u32, body: Option<Expr>) -> Expr {
        let level = Expr::from(ExprKind::Literal(Literal::Int(level.into())));
        build::call(build::var(self.0.value(UNDELIMITED, name)), [level].into_iter().chain(body.map(thunk)))
    }

    fn without_delimiter(&mut self, expr: Expr, level: u32) -> Expr {
        let (span, finish) = (expr.span, self.0.symbols().fresh("finish"));
        let leave = build::raise(build::app(build::var(finish), expr));
        let unreached = Placed(Operator::Delimit(Capture::Shift, level), span).delimiting(leave);
        let body = build::lambda(build::var_pat(finish), unreached);
        build::app(build::var(self.0.value(UNDELIMITED, "undelimited")), body).at(span)
    }
}

impl Encoding for Guards<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        self.0.symbols()
    }

    fn delimiter(&mut self, operator: Placed, body: Expr) -> Expr {
        self.call("delimited", operator.0.level(), Some(operator.delimiting(body)))
    }

    fn capture(&mut self, operator: Placed, k: Pat, body: Expr) -> Expr {
        ExprKind::Seq(vec![self.call("needDelimiter", operator.0.level(), None), operator.around(k, body)]).into()
    }

    fn resumption(&mut self, operator: Operator, call: Expr) -> Expr {
        match operator {
            Operator::Capture(Capture::Control, 1) | Operator::Capture0(Capture::Control) => call,
            Operator::Capture(Capture::Control, level) => self.call("delimited", level - 1, Some(call)),
            _ => self.call("delimited", operator.level(), Some(call)),
        }
    }
}

/// Warns of each capture that is sure to look for an implicit delimiter which is not there.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    if crate::answers::is_plain(program) {
        return Vec::new();
    }
    let mut sure = Sure::default();
    let mut warnings = Vec::new();
    for dec in Dec::flatten(&program.decs) {
        sure.declare(dec);
        let DecKind::Val { bindings, .. } = &dec.kind else { continue };
        for binding in bindings.iter().filter(|binding| !binding.is_delimited) {
            warnings.extend(sure.capture(&binding.expr).map(|capture| {
                Diagnostic::warning(Code::AnswerType, "this capture has no delimiter, and will raise `MissingPrompt`")
                    .label(capture.span, "this captures its context")
                    .note("the implicit delimiter of a top-level `val` is there only if its types agree with the capture's")
                    .note("write a `reset` or `prompt` around the part that the capture should take")
            }));
        }
    }
    warnings
}
