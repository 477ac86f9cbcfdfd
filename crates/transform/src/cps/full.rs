//! The full translation: every function that the user wrote takes continuations.
//!
//! In CPS a function that is stored or passed has one answer type, though the source may call it under many. Then the
//! calls that cannot capture get a delimiter of their own, which changes nothing but the types: first those of unknown
//! functions, and if that is not enough, all.

use dyncps_core::typing::{self, Mode};
use dyncps_core::visit::{EachExpr, Rewrite, Visit, VisitMut};
use dyncps_core::{Dec, Expr, ExprKind, Link, Operator, Program, VarId, build};
use dyncps_diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::Form;

pub fn translate(program: &Program, form: Form, link: Link) -> Result<Program, Diagnostic> {
    let attempt = |program: &Program| {
        let translated = super::pruned(super::round(program, &typing::infer_in(program, Mode::Full)?, form, link)?);
        typing::infer(&translated).map(|_| translated)
    };
    // The source's own errors come first.
    typing::infer(program)?;
    attempt(program).or_else(|error| {
        let fallbacks = if form.named { &[][..] } else { &[false, true] };
        let mut translations = fallbacks.iter().map(|&known_too| attempt(&delimit_pure_calls(program, known_too)?));
        translations.find_map(Result::ok).ok_or(error.note("it is `--full` that needs these types to agree"))
    })
}

fn delimit_pure_calls(program: &Program, known_too: bool) -> Result<Program, Diagnostic> {
    let mut program = program.clone();
    let typing = typing::infer(&program)?;
    let mut declared = Declared::default();
    program.walk(&mut declared);
    let mut chosen: FxHashSet<*const Expr> = FxHashSet::default();
    let mut choose = EachExpr(|expr: &Expr| {
        let ExprKind::App(head, _) = &expr.kind else { return };
        let (mut callee, mut given) = (head, 1);
        while let ExprKind::App(inner, _) = &callee.kind {
            (callee, given) = (inner, given + 1);
        }
        let is_wanted = match callee.kind {
            ExprKind::Con(_) | ExprKind::Operator(_) => false,
            ExprKind::Prim(_) | ExprKind::Select(..) => given > 1,
            ExprKind::Var(var) => {
                declared.0.get(&var).is_none_or(|&arity| given > arity || known_too && given == arity)
            }
            _ => true,
        };
        if is_wanted && typing.effect(typing.expr(head)).is_none_or(|effect| !typing.may_be_set(effect.captures)) {
            chosen.insert(&**head);
        }
    });
    program.decs.iter().for_each(|dec| choose.dec(dec));
    let symbols = &mut program.symbols;
    let mut delimit = Rewrite(|expr: &mut Expr| {
        let ExprKind::App(head, argument) = &mut expr.kind else { return };
        if chosen.contains(&std::ptr::from_ref(&**head)) {
            let mut decs = Vec::new();
            let [head, argument] = [head, argument].map(|part| {
                let part = std::mem::take(&mut **part);
                if part.is_value() {
                    return part;
                }
                let name = symbols.fresh("v");
                decs.push(build::val(build::var_pat(name), part));
                build::var(name)
            });
            let thunk = build::lambda(build::tuple_pat([]), build::app(head, argument));
            *expr = build::let_(decs, build::app(ExprKind::Operator(Operator::RESET).into(), thunk));
        }
    });
    program.decs.iter_mut().for_each(|dec| delimit.dec(dec));
    Ok(program)
}

/// The arity of each function that `fun` declares.
#[derive(Default)]
struct Declared(FxHashMap<VarId, usize>);

impl Visit for Declared {
    fn dec(&mut self, dec: &Dec) {
        if let Dec::Fun { functions, .. } = dec {
            self.0.extend(functions.iter().map(|function| (function.name, function.arity())));
        }
        dec.walk(self);
    }
}
