//! How each variable is used, and how large code is.

use std::ops::Index;

use dyncps_core::visit::Visit;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Program, VarId};
use dyncps_stack::recursive;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub uses: u32,
    /// Used within its own declaration.
    pub recursive: bool,
    /// Used, other than by a call, under a `fn` or in a loop that its binder is outside of.
    pub captured: bool,
    /// The position of its binder in the text.
    pub order: u32,
    depth: u32,
    open: bool,
}

#[derive(Default)]
pub struct Census {
    usages: Vec<Usage>,
    depth: u32,
    binders: u32,
}

impl Index<VarId> for Census {
    type Output = Usage;

    fn index(&self, var: VarId) -> &Usage {
        &self.usages[var.index()]
    }
}

impl Census {
    pub fn of(program: &Program) -> Census {
        let mut census = Census { usages: vec![Usage::default(); program.symbols.vars().len()], ..Census::default() };
        program.walk(&mut census);
        census
    }

    fn usage(&mut self, var: VarId) -> &mut Usage {
        if self.usages.len() <= var.index() {
            self.usages.resize(var.index() + 1, Usage::default());
        }
        &mut self.usages[var.index()]
    }

    fn count(&mut self, var: VarId, is_call: bool) {
        let depth = self.depth;
        let usage = self.usage(var);
        usage.uses += 1;
        usage.recursive |= usage.open;
        usage.captured |= !is_call && usage.depth != depth;
    }

    fn deeper(&mut self, visit: impl FnOnce(&mut Self)) {
        self.depth += 1;
        visit(self);
        self.depth -= 1;
    }
}

impl Visit for Census {
    fn binder(&mut self, var: &VarId) {
        self.binders += 1;
        *self.usage(*var) = Usage { order: self.binders, depth: self.depth, ..Usage::default() };
    }

    #[recursive]
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(var) => self.count(*var, false),
            ExprKind::App(head, argument) => {
                match head.kind {
                    ExprKind::Var(var) => self.count(var, true),
                    _ => self.expr(head),
                }
                self.expr(argument);
            }
            ExprKind::Fn(_) | ExprKind::While(..) => self.deeper(|this| expr.walk(this)),
            _ => expr.walk(self),
        }
    }

    fn dec(&mut self, dec: &Dec) {
        let DecKind::Fun { functions, .. } = &dec.kind else { return dec.walk(self) };
        for function in functions {
            self.binder(&function.name);
            self.usage(function.name).open = true;
        }
        self.deeper(|this| {
            for clause in functions.iter().flat_map(|function| &function.clauses) {
                clause.params.iter().for_each(|param| this.pat(param));
                this.expr(&clause.body);
            }
        });
        functions.iter().for_each(|function| self.usage(function.name).open = false);
    }
}

/// Measures code that might be copied, and gives up as soon as it is too large.
pub struct Ruler {
    left: usize,
}

impl Ruler {
    /// The number of expressions that `visit` meets, if it is below `limit` and no type is declared among them.
    pub fn measure(limit: usize, visit: impl FnOnce(&mut Ruler)) -> Option<usize> {
        let mut ruler = Ruler { left: limit };
        visit(&mut ruler);
        (ruler.left > 0).then(|| limit - ruler.left)
    }
}

impl Visit for Ruler {
    #[recursive]
    fn expr(&mut self, expr: &Expr) {
        if self.left > 0 {
            self.left -= 1;
            expr.walk(self);
        }
    }

    fn dec(&mut self, dec: &Dec) {
        if matches!(&dec.kind, DecKind::Datatype(_) | DecKind::Type(_)) {
            self.left = 0;
        }
        dec.walk(self);
    }
}
