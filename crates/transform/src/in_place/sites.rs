//! The nodes that matter to handlers, from one walk.

use dyncps_core::{Dec, DecKind, Expr, ExprKind, Function, Operator, VarId};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forms;
use super::plan::{Plan, Role};

#[derive(Default)]
pub struct Sites<'a> {
    pub functions: FxHashMap<VarId, &'a Function>,
    pub calls: Vec<&'a Expr>,
    pub captures: Vec<&'a Expr>,
    pub delimiters: Vec<&'a Expr>,
    /// The applications of a delimiter to an argument.
    pub applications: Vec<&'a Expr>,
    /// The variables that are bound to a `newPrompt ()`.
    pub fresh_prompts: FxHashSet<VarId>,
}

impl<'a> Sites<'a> {
    pub fn decs(&mut self, decs: &'a [Dec], plan: &mut Plan) {
        for dec in Dec::flatten(decs) {
            match &dec.kind {
                DecKind::Val { bindings, .. } => {
                    for binding in bindings {
                        let prompt = forms::binder(&binding.pat).filter(|_| forms::is_new_prompt(&binding.expr));
                        self.fresh_prompts.extend(prompt.flatten());
                        self.expr(&binding.expr, plan);
                    }
                }
                DecKind::Fun { functions, .. } => {
                    self.functions.extend(functions.iter().map(|function| (function.name, function)));
                    functions.iter().flat_map(|it| &it.clauses).for_each(|clause| self.expr(&clause.body, plan));
                }
                _ => {}
            }
        }
    }

    #[recursive]
    fn expr(&mut self, expr: &'a Expr, plan: &mut Plan) {
        match &expr.kind {
            ExprKind::Con(con) => *plan.built.entry(*con).or_default() += 1,
            ExprKind::Handle(..) => plan.has_handlers = true,
            ExprKind::Let(decs, _) => self.decs(decs, plan),
            ExprKind::App(..) if forms::capturing(expr).is_some() => self.captures.push(expr),
            ExprKind::App(..) if forms::delimiting(expr).is_some() => self.delimiters.push(expr),
            ExprKind::App(head, _) if forms::delimiting(head).is_some() => self.applications.push(expr),
            ExprKind::App(..) => {
                let (head, given) = expr.callee();
                let function = forms::variable(head).and_then(|name| self.functions.get(&name));
                self.calls.extend(function.filter(|function| function.arity() == given).map(|_| expr));
            }
            ExprKind::Operator(Operator::NewPrompt) => _ = plan.roles.insert(expr.id, Role::NewPrompt),
            _ => {}
        }
        expr.operands().into_iter().for_each(|part| self.expr(part, plan));
    }
}
