//! Which translations take which operators.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{Dec, Expr, ExprKind, Family, Operator, Program, Span};
use dyncps_diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use crate::Translation;
use crate::cps::is_control;

pub fn check_translation(
    program: &Program,
    operators: &[(Operator, Span)],
    translation: Translation,
) -> Result<(), Diagnostic> {
    let is_refused = |operator: Operator| match translation {
        Translation::Static => is_control(operator) || operator.family() == Family::Named && !operator.is_undelimited(),
        Translation::Simulate => operator.family() != Family::Plain,
        Translation::Defunctionalize => true,
        Translation::Dynamic | Translation::Folklore => false,
    };
    let Some(&(operator, span)) = operators.iter().find(|&&(operator, _)| is_refused(operator)) else { return Ok(()) };
    let span = if span.is_visible() { span } else { first_use(program, operator).unwrap_or(span) };
    let all_plain = operators.iter().all(|(operator, _)| operator.family() == Family::Plain);
    let (name, reason, hint) = match translation {
        Translation::Static if all_plain => {
            ("static", "this needs a trail", "use `-t dynamic` or `-t simulate,static`")
        }
        Translation::Static => ("static", "this needs more than static CPS passes", "use `-t dynamic`"),
        Translation::Simulate => {
            ("simulate", "only `control`, `shift` and `prompt` can be simulated", "use `-t dynamic`")
        }
        _ => ("defunctionalize", "its continuation is not a function yet", "use `-t dynamic,defunctionalize`"),
    };
    Err(Diagnostic::error(Code::WrongTranslation, format!("`{name}` cannot translate `{operator}`"))
        .label(span, reason)
        .note(hint))
}

/// Where the user first names the operator, or a function of the library that reaches it.
fn first_use(program: &Program, operator: Operator) -> Option<Span> {
    let mut reaching = FxHashSet::default();
    for dec in Dec::flatten(&program.library).into_iter().chain(Dec::flatten(&program.decs)) {
        let mut uses = Vec::new();
        EachExpr(|expr: &Expr| match expr.kind {
            ExprKind::Operator(it) if it == operator => uses.push(expr.span),
            ExprKind::Var(var) if reaching.contains(&var) => uses.push(expr.span),
            _ => {}
        })
        .dec(dec);
        if let Some(&span) = uses.iter().find(|span| span.is_visible()) {
            return Some(span);
        }
        if !uses.is_empty() {
            reaching.extend(dec.variables());
        }
    }
    None
}
