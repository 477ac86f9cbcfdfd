//! The styles in which a program in CPS is written. Each is a rewrite of the result of the one translation, so all
//! take the same programs and mean the same.
//!
//! | Style | Rewrites |
//! |---|---|
//! | Paper | `tidy`, and the names of continuation types in `written` |
//! | Curried | Those, then `curry` and `eta` |
//! | Monadic | Those, then `monad` |

mod answers;
mod conventions;
mod curry;
mod eta;
mod monad;
mod remarks;
mod specifications;
mod tidy;
mod written;

pub use answers::{nests_delimiters, return_answers};
use conventions::Conventions;
use dyncps_core::outline::Notes;
use dyncps_core::typing::{Checked, Refusal};
use dyncps_core::{Expr, ExprKind, Program, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Paper,
    Curried,
    Monadic,
}

/// Rewrites a program that has no operator left. It is refused only if it had no type to begin with.
pub fn restyle(mut program: Program, style: Style) -> Result<(Program, Notes), Box<Refusal>> {
    tidy::tidy(&mut program, if style == Style::Monadic { "m" } else { "cps" });
    let (mut program, typing) = Checked::new(program)?.into_parts();
    let conventions = Conventions::of(&program, &typing);
    let mut notes = remarks::notes(&program, &conventions, style);
    notes.specifications = written::rewrite(&mut program, &conventions, style);
    if style != Style::Paper {
        let registers = curry::curry(&mut program, &conventions);
        eta::reduce(&mut program, &registers);
        if style == Style::Monadic {
            monad::abstract_continuations(&mut program, &registers);
        }
    }
    Ok((program, notes))
}

/// How often each variable is used.
struct Uses(Vec<u32>);

impl Uses {
    fn of(program: &Program) -> Uses {
        Uses(program.use_counts())
    }

    fn count(&self, var: VarId) -> usize {
        self.0[var.index()] as usize
    }
}

fn variable(expr: &Expr) -> Option<VarId> {
    if let ExprKind::Var(var) = expr.kind { Some(var) } else { None }
}

fn bound_variable(pat: &dyncps_core::Pat) -> Option<VarId> {
    if let dyncps_core::PatKind::Var(var) = pat.kind { Some(var) } else { None }
}

/// Turns `f x` into `f`, and gives `x`.
fn take_argument(call: &mut Expr) -> Expr {
    let ExprKind::App(head, argument) = &mut call.kind else { unreachable!("the caller has seen that it is a call") };
    let (head, argument) = (std::mem::take(&mut **head), std::mem::take(&mut **argument));
    let span = call.span.or(head.span);
    *call = if matches!(head.kind, ExprKind::App(..)) { head.at(span) } else { head };
    argument
}

#[cfg(test)]
mod testing;
