//! Traversals. Implement [`Visit`] or [`VisitMut`], override the cases that matter, and call `walk` for the rest.

macro_rules! traversal {
    ($visit:ident, $walk:ident, $part:ident, $parts:ident, $spine:ident $(, $mut:tt)?) => {
        /// Visits parts in the order in which they are written.
        pub trait $visit: Sized {
            fn expr(&mut self, expr: &$($mut)? Expr) {
                expr.$walk(self);
            }
            fn pat(&mut self, pat: &$($mut)? Pat) {
                pat.$walk(self);
            }
            fn dec(&mut self, dec: &$($mut)? Dec) {
                dec.$walk(self);
            }
            /// A variable where it is bound.
            fn binder(&mut self, _var: &$($mut)? VarId) {}
            /// A type annotation.
            fn annotation(&mut self, _ty: &$($mut)? Type) {}
        }

        impl Program {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $visit) {
                for decs in [&$($mut)? self.library, &$($mut)? self.decs] {
                    for dec in decs {
                        visitor.dec(dec);
                    }
                }
            }
        }

        impl Rule {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $visit) {
                visitor.pat(&$($mut)? self.pat);
                visitor.expr(&$($mut)? self.body);
            }
        }

        /// What a node is made of.
        pub enum $part<'a> {
            Expr(&'a $($mut)? Expr),
            Pat(&'a $($mut)? Pat),
            Dec(&'a $($mut)? Dec),
            Binder(&'a $($mut)? VarId),
            Annotation(&'a $($mut)? Type),
        }

        impl $part<'_> {
            #[inline]
            fn show(self, visitor: &mut impl $visit) {
                match self {
                    $part::Expr(expr) => visitor.expr(expr),
                    $part::Pat(pat) => visitor.pat(pat),
                    $part::Dec(dec) => visitor.dec(dec),
                    $part::Binder(var) => visitor.binder(var),
                    $part::Annotation(ty) => visitor.annotation(ty),
                }
            }

            /// Meets this and all its parts in a visitor's order, but in a loop, so depth costs no stack. `enters` says
            /// whether to go inside what it is shown.
            pub fn descend(self, mut enters: impl FnMut(&$($mut)? Self) -> bool) {
                let (mut next, mut later) = (Some(self), Vec::new());
                while let Some($($mut)? part) = next.take().or_else(|| later.pop()) {
                    if enters(&$($mut)? part) {
                        let first = later.len();
                        match part {
                            $part::Expr(expr) => expr.$parts(|part| later.push(part)),
                            $part::Pat(pat) => pat.$parts(|part| later.push(part)),
                            $part::Dec(dec) => dec.$parts(|part| later.push(part)),
                            $part::Binder(_) | $part::Annotation(_) => {}
                        }
                        later[first..].reverse();
                    }
                }
            }
        }

        impl Expr {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $visit) {
                dyncps_stack::deeper(|| self.$parts(|part| part.show(visitor)));
            }

            /// Visits the parts of the head of an application, and then its arguments.
            pub fn $spine(&$($mut)? self, visitor: &mut impl $visit) {
                let ExprKind::App(function, argument) = &$($mut)? self.kind else { return self.$walk(visitor) };
                dyncps_stack::deeper(|| {
                    function.$spine(visitor);
                    visitor.expr(argument);
                });
            }

            #[inline]
            fn $parts<'a>(&'a $($mut)? self, mut each: impl FnMut($part<'a>)) {
                match &$($mut)? self.kind {
                    ExprKind::Literal(_)
                    | ExprKind::Var(_)
                    | ExprKind::Con(_)
                    | ExprKind::Prim(_)
                    | ExprKind::Operator(_)
                    | ExprKind::Select(..) => {}
                    ExprKind::App(first, second)
                    | ExprKind::AndAlso(first, second)
                    | ExprKind::OrElse(first, second)
                    | ExprKind::While(first, second) => {
                        each($part::Expr(first));
                        each($part::Expr(second));
                    }
                    ExprKind::Fn(rules) => {
                        for Rule { pat, body } in rules {
                            each($part::Pat(pat));
                            each($part::Expr(body));
                        }
                    }
                    ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Seq(items) => {
                        for item in items {
                            each($part::Expr(item));
                        }
                    }
                    ExprKind::Record(fields) => fields.into_iter().for_each(|(_, field)| each($part::Expr(field))),
                    ExprKind::Let(decs, body) => {
                        for dec in decs {
                            each($part::Dec(dec));
                        }
                        each($part::Expr(body));
                    }
                    ExprKind::If(test, yes, no) => {
                        each($part::Expr(test));
                        each($part::Expr(yes));
                        each($part::Expr(no));
                    }
                    ExprKind::Case(subject, rules) | ExprKind::Handle(subject, rules) => {
                        each($part::Expr(subject));
                        for Rule { pat, body } in rules {
                            each($part::Pat(pat));
                            each($part::Expr(body));
                        }
                    }
                    ExprKind::Raise(inner) => each($part::Expr(inner)),
                    ExprKind::Typed(inner, ty) => {
                        each($part::Expr(inner));
                        each($part::Annotation(ty));
                    }
                }
            }
        }

        impl Pat {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $visit) {
                dyncps_stack::deeper(|| self.$parts(|part| part.show(visitor)));
            }

            #[inline]
            fn $parts<'a>(&'a $($mut)? self, mut each: impl FnMut($part<'a>)) {
                match &$($mut)? self.kind {
                    PatKind::Wildcard | PatKind::Literal(_) | PatKind::Con(_, None) => {}
                    PatKind::Var(var) => each($part::Binder(var)),
                    PatKind::Con(_, Some(inner)) => each($part::Pat(inner)),
                    PatKind::Tuple(items) | PatKind::List(items) => {
                        items.into_iter().for_each(|item| each($part::Pat(item)));
                    }
                    PatKind::Record { fields, .. } => fields.into_iter().for_each(|(_, field)| each($part::Pat(field))),
                    PatKind::As(var, inner) => {
                        each($part::Binder(var));
                        each($part::Pat(inner));
                    }
                    PatKind::Typed(inner, ty) => {
                        each($part::Pat(inner));
                        each($part::Annotation(ty));
                    }
                }
            }
        }

        impl Dec {
            pub fn $walk(&$($mut)? self, visitor: &mut impl $visit) {
                dyncps_stack::deeper(|| self.$parts(|part| part.show(visitor)));
            }

            #[inline]
            fn $parts<'a>(&'a $($mut)? self, mut each: impl FnMut($part<'a>)) {
                match &$($mut)? self.kind {
                    DecKind::Val { bindings, .. } => {
                        for Binding { pat, expr, .. } in bindings {
                            each($part::Pat(pat));
                            each($part::Expr(expr));
                        }
                    }
                    DecKind::Fun { functions, .. } => {
                        // The names come before any clause. A single function, as most are, needs no list.
                        let (mut first, mut others) = (None, Vec::new());
                        for Function { name, clauses, .. } in functions {
                            each($part::Binder(name));
                            if first.is_none() { first = Some(clauses) } else { others.push(clauses) }
                        }
                        for Clause { params, result, body } in first.into_iter().chain(others).flatten() {
                            params.into_iter().for_each(|param| each($part::Pat(param)));
                            if let Some(ty) = result {
                                each($part::Annotation(ty));
                            }
                            each($part::Expr(body));
                        }
                    }
                    DecKind::Local { hidden, visible } => {
                        hidden.into_iter().chain(visible).for_each(|dec| each($part::Dec(dec)));
                    }
                    DecKind::Structure { body, .. } => body.into_iter().for_each(|dec| each($part::Dec(dec))),
                    DecKind::Broken(vars) => vars.into_iter().for_each(|var| each($part::Binder(var))),
                    DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Exception(_) | DecKind::Fixity(..) => {}
                }
            }
        }
    };
}

use dyncps_stack::recursive;

use crate::{Binding, Clause, Dec, DecKind, Expr, ExprKind, Function, Pat, PatKind, Program, Rule, Span, Type, VarId};

traversal!(Visit, walk, Part, parts, walk_spine);
traversal!(VisitMut, walk_mut, PartMut, parts_mut, walk_spine_mut, mut);

/// Looks at one node at a time. A long program does not fit in the cache, so a tuple of these share one walk.
pub trait Observe {
    fn expr(&mut self, _expr: &mut Expr) {}
    fn pat(&mut self, _pat: &mut Pat) {}
    fn dec(&mut self, _dec: &mut Dec) {}
    fn annotation(&mut self, _ty: &Type) {}
}

/// Shows every node, outermost first, to each of a tuple of observers.
pub struct Observing<T>(pub T);

macro_rules! observing {
    ($($observer:ident $index:tt)*) => {
        impl<$($observer: Observe),*> Observing<($(&mut $observer,)*)> {
            pub fn dec(self, dec: &mut Dec) {
                PartMut::Dec(dec).descend(|part| {
                    match part {
                        PartMut::Expr(expr) => { $(self.0.$index.expr(expr);)* }
                        PartMut::Pat(pat) => { $(self.0.$index.pat(pat);)* }
                        PartMut::Dec(dec) => { $(self.0.$index.dec(dec);)* }
                        PartMut::Annotation(ty) => { $(self.0.$index.annotation(ty);)* }
                        PartMut::Binder(_) => {}
                    }
                    true
                });
            }
        }
    };
}

observing!(A 0);
observing!(A 0 B 1);
observing!(A 0 B 1 C 2);

/// Calls its function on every expression, outermost first.
pub struct EachExpr<F>(pub F);

impl<F: FnMut(&Expr)> Visit for EachExpr<F> {
    fn expr(&mut self, expr: &Expr) {
        Part::Expr(expr).descend(|part| {
            if let Part::Expr(expr) = part {
                self.0(expr);
            }
            !matches!(part, Part::Pat(_))
        });
    }

    fn pat(&mut self, _: &Pat) {}
}

/// Calls its function on every expression, innermost first.
pub struct Rewrite<F>(pub F);

impl<F: FnMut(&mut Expr)> VisitMut for Rewrite<F> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        self.0(expr);
    }
}

/// Calls its function on every variable where it is bound.
pub struct EachBinder<F>(pub F);

impl<F: FnMut(VarId)> Visit for EachBinder<F> {
    fn binder(&mut self, var: &VarId) {
        self.0(*var);
    }
}

/// Calls `change` on each binding that is inside no expression, with the place of its declaration.
#[recursive]
pub fn each_top_level_binding(decs: &mut [Dec], change: &mut impl FnMut(Span, &mut Binding)) {
    for dec in decs {
        match &mut dec.kind {
            DecKind::Val { bindings, .. } => bindings.iter_mut().for_each(|binding| change(dec.span, binding)),
            DecKind::Local { hidden, visible } => {
                [hidden, visible].into_iter().for_each(|part| each_top_level_binding(part, change));
            }
            DecKind::Structure { body, .. } => each_top_level_binding(body, change),
            _ => {}
        }
    }
}

impl Expr {
    /// The expressions directly within it, other than those of its declarations. Unlike a visitor's, they can be kept.
    pub fn operands(&self) -> Vec<&Expr> {
        let mut operands = Vec::new();
        self.parts(|part| operands.extend(if let Part::Expr(expr) = part { Some(expr) } else { None }));
        operands
    }
}

impl Pat {
    /// The variables that it binds, from left to right.
    pub fn variables(&self) -> Vec<VarId> {
        let mut variables = Vec::new();
        EachBinder(|var| variables.push(var)).pat(self);
        variables
    }
}

impl Dec {
    /// The declarations in `decs`, with `Local` and `Structure` opened up.
    pub fn flatten(decs: &[Dec]) -> Vec<&Dec> {
        #[recursive]
        fn collect<'a>(decs: &'a [Dec], flat: &mut Vec<&'a Dec>) {
            for dec in decs {
                match &dec.kind {
                    DecKind::Local { hidden, visible } => {
                        [hidden, visible].into_iter().for_each(|part| collect(part, flat))
                    }
                    DecKind::Structure { body, .. } => collect(body, flat),
                    _ => flat.push(dec),
                }
            }
        }
        let mut flat = Vec::with_capacity(decs.len());
        collect(decs, &mut flat);
        flat
    }

    /// The variables that it brings into scope.
    pub fn variables(&self) -> Vec<VarId> {
        match &self.kind {
            DecKind::Val { bindings, .. } => bindings.iter().flat_map(|binding| binding.pat.variables()).collect(),
            DecKind::Fun { functions, .. } => functions.iter().map(|function| function.name).collect(),
            DecKind::Local { .. } | DecKind::Structure { .. } => {
                Dec::flatten(std::slice::from_ref(self)).into_iter().flat_map(Dec::variables).collect()
            }
            DecKind::Broken(variables) => variables.clone(),
            _ => Vec::new(),
        }
    }
}

impl Program {
    /// How often each variable is used, by its index.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut uses = vec![0; self.symbols.vars().len()];
        self.walk(&mut EachExpr(|expr: &Expr| {
            if let ExprKind::Var(var) = expr.kind {
                uses[var.index()] += 1;
            }
        }));
        uses
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build;

    /// Writes down variables: `+1` for a binder, and `1` for a use.
    #[derive(Default)]
    struct Met(String);

    impl Visit for Met {
        fn expr(&mut self, expr: &Expr) {
            let ExprKind::Var(var) = expr.kind else { return expr.walk(self) };
            self.0 += &format!(" {}", var.0);
        }

        fn binder(&mut self, var: &VarId) {
            self.0 += &format!(" +{}", var.0);
        }
    }

    #[test]
    fn a_descent_has_the_order_of_a_visitor() {
        let [f, g, x, y] = [0, 1, 2, 3].map(VarId);
        let function = |name, param, callee| {
            let body = build::app(build::var(callee), build::var(param));
            let clauses = vec![Clause { params: vec![build::var_pat(param)], result: None, body }];
            Function { name, clauses, span: Span::NONE, is_plumbing: false }
        };
        let functions = vec![function(f, x, g), function(g, y, f)];
        let both = DecKind::Fun { tyvars: Vec::new(), functions, val_rec: false };
        let expr = build::let_(vec![both.into()], build::tuple([g, f].map(build::var)));
        let (mut visited, mut descended) = (Met::default(), Met::default());
        visited.expr(&expr);
        Part::Expr(&expr).descend(|part| {
            match *part {
                Part::Expr(leaf @ Expr { kind: ExprKind::Var(_), .. }) => descended.expr(leaf),
                Part::Binder(var) => descended.binder(var),
                _ => {}
            }
            true
        });
        assert_eq!([visited.0, descended.0], [" +0 +1 +2 1 2 +3 0 3 1 0"; 2]);
    }
}
