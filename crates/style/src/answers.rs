//! Lets a delimiter return its answer, for the pipelines that end in a first-order program.
//!
//! CPS has the final answer `unit`, and `run` carries a result out through a reference. If all its results have one
//! type, that can be the final answer:
//!
//! ```text
//! run (fn k2 => e)  =  let val k2 = fn v => v in e end
//! ```

use dyncps_core::typing::{Checked, View};
use dyncps_core::visit::{EachExpr, Rewrite, Visit};
use dyncps_core::{Dec, DecKind, Expr, ExprKind, NodeId, Operator, Program, Type, build};
use rustc_hash::FxHashSet;

use crate::conventions::Conventions;
use crate::{bound_variable, variable, written};

/// Whether a function that can capture has a delimiter in it. Only then does `k2` hold more than the way out.
pub fn nests_delimiters(source: &Checked) -> bool {
    struct Search<'a>(&'a Checked, bool);
    impl Visit for Search<'_> {
        fn dec(&mut self, dec: &Dec) {
            let (DecKind::Fun { functions, .. }, typing) = (&dec.kind, self.0.typing()) else { return dec.walk(self) };
            for function in functions {
                let result = |ty, _| if let View::Arrow(_, to) = typing.view(ty) { to } else { ty };
                let arrow = (1..function.arity()).fold(typing.var(function.name), result);
                if typing.effect(arrow).is_some_and(|effect| typing.may_be_set(effect.captures)) {
                    let mut note =
                        EachExpr(|it: &Expr| self.1 |= matches!(it.kind, ExprKind::Operator(Operator::Delimit(..))));
                    function.clauses.iter().for_each(|clause| note.expr(&clause.body));
                    return;
                }
            }
            dec.walk(self);
        }
    }
    let mut search = Search(source, false);
    source.program().walk(&mut search);
    search.1
}

/// Takes a program in CPS whose source had only the plain operators of level 1.
pub fn return_answers(checked: Checked) -> Program {
    let (mut program, typing) = checked.into_parts();
    let symbols = &program.symbols;
    let run = program.library.iter().flat_map(Dec::variables).find(|&var| &*symbols[var].name == "run");
    let (mut calls, mut answers) = (FxHashSet::<NodeId>::default(), FxHashSet::default());
    program.walk(&mut EachExpr(|expr: &Expr| {
        if matches!(&expr.kind, ExprKind::App(head, _) if run.is_some() && variable(head) == run) {
            calls.insert(expr.id);
            answers.insert(typing.written_with(typing.expr(expr), &|_| Type::Var(dyncps_core::builtin::A)));
        }
    }));
    let is_closed = |ty: &Type| !ty.any(&mut |part| matches!(part, Type::Var(_) | Type::Arrow(..)));
    let Some(answer) = answers.iter().next().filter(|&ty| answers.len() == 1 && is_closed(ty)) else { return program };

    let conventions = Conventions::of(&program, &typing);
    written::each_written(&mut program, &conventions, &mut |_, _, mut components, _| {
        if let Some(Type::Arrow(_, result)) = components.last_mut() {
            **result = answer.clone();
        }
        Type::arrow(Type::tuple(components), answer.clone())
    });
    let symbols = &mut program.symbols;
    let mut rewrite = Rewrite(|expr: &mut Expr| {
        if let (true, ExprKind::App(_, body)) = (calls.contains(&expr.id), &mut expr.kind)
            && let ExprKind::Fn(rules) = &mut body.kind
            && let Some(meta) = bound_variable(&rules[0].pat)
        {
            let value = symbols.fresh("v");
            let identity = build::val(build::var_pat(meta), build::lambda(build::var_pat(value), build::var(value)));
            *expr = build::let_(vec![identity], std::mem::take(&mut rules[0].body)).at(expr.span);
        }
    });
    program
        .library
        .iter_mut()
        .chain(&mut program.decs)
        .for_each(|dec| dyncps_core::visit::VisitMut::dec(&mut rewrite, dec));
    program
}
