//! The body of a function, split into what can capture and what cannot.

use dyncps_core::{Capture, Dec, Expr, ExprKind, Pat, Rule, Span, VarId, build};
use dyncps_stack::Deep;

use super::form::{Calling, Convention};

pub enum Term {
    /// Cannot capture, and is translated already. It may still have effects.
    Trivial(Expr),
    Serious(Deep<Box<Serious>>),
}

pub enum Serious {
    /// Evaluates the operands in order, then builds a trivial expression from their values.
    Combine(Vec<Term>, Box<dyn FnOnce(Vec<Expr>) -> Expr>),
    Call {
        function: Term,
        argument: Term,
        convention: Convention,
        span: Span,
    },
    /// A call of a pure function whose result has the answer type, so that it is a tail call if the context is empty.
    Resume(Expr),
    Let(Vec<Step>, Term),
    If(Term, Term, Term),
    Case(Term, Vec<Arm>),
    While(Term, Term),
    Handle(Term, Vec<Arm>),
    Delimit(Term, Convention),
    Capture(Captured),
}

pub enum Step {
    Dec(Dec),
    /// `val pat = term`.
    Bind(Pat, Term),
    /// `term;`.
    Discard(Term),
}

pub struct Arm {
    pub pat: Pat,
    pub body: Term,
}

/// `control (fn k => body)` and its relatives.
pub struct Captured {
    pub kind: Capture,
    /// `k` and how it is called, unless it is not used.
    pub continuation: Option<(VarId, Calling)>,
    pub body: Term,
    pub convention: Convention,
    pub removes_delimiter: bool,
}

impl From<Serious> for Term {
    fn from(serious: Serious) -> Term {
        Term::Serious(Deep::new(Box::new(serious)))
    }
}

impl From<Expr> for Term {
    fn from(expr: Expr) -> Term {
        Term::Trivial(expr)
    }
}

/// Each constructor gives a trivial term if its parts are trivial.
impl Term {
    pub fn is_trivial(&self) -> bool {
        matches!(self, Term::Trivial(_))
    }

    /// The expression of a term that is known to be trivial.
    pub fn into_expr(self) -> Expr {
        match self {
            Term::Trivial(expr) => expr,
            Term::Serious(_) => unreachable!("effect inference lets only a function that captures hold a capture"),
        }
    }

    pub fn always_raises(&self) -> bool {
        matches!(self, Term::Trivial(expr) if expr.always_raises())
    }

    pub fn combine(operands: Vec<Term>, build: impl FnOnce(Vec<Expr>) -> Expr + 'static) -> Term {
        if operands.iter().all(Term::is_trivial) {
            return build(operands.into_iter().map(Term::into_expr).collect()).into();
        }
        Serious::Combine(operands, Box::new(build)).into()
    }

    pub fn map(self, build: impl FnOnce(Expr) -> Expr + 'static) -> Term {
        match self {
            Term::Trivial(value) => build(value).into(),
            serious => Term::combine(vec![serious], |mut values| build(values.swap_remove(0))),
        }
    }

    pub fn map2(self, second: Term, build: impl FnOnce(Expr, Expr) -> Expr + 'static) -> Term {
        match (self, second) {
            (Term::Trivial(first), Term::Trivial(second)) => build(first, second).into(),
            (first, second) => Term::combine(vec![first, second], |mut values| {
                let second = values.swap_remove(1);
                build(values.swap_remove(0), second)
            }),
        }
    }

    pub fn let_(steps: Vec<Step>, body: Term) -> Term {
        if !body.is_trivial() || !steps.iter().all(Step::is_trivial) {
            return Serious::Let(steps, body).into();
        }
        build::let_(steps.into_iter().map(Step::into_dec).collect(), body.into_expr()).into()
    }

    pub fn if_(test: Term, yes: Term, no: Term) -> Term {
        match (yes, no) {
            (Term::Trivial(yes), Term::Trivial(no)) => test.map(|test| build::if_(test, yes, no)),
            (yes, no) => Serious::If(test, yes, no).into(),
        }
    }

    pub fn case(subject: Term, arms: Vec<Arm>) -> Term {
        if arms.iter().all(|arm| arm.body.is_trivial()) {
            return subject.map(|subject| build::case(subject, Arm::into_rules(arms)));
        }
        Serious::Case(subject, arms).into()
    }

    pub fn handle(body: Term, arms: Vec<Arm>) -> Term {
        if body.is_trivial() && arms.iter().all(|arm| arm.body.is_trivial()) {
            return Expr::from(ExprKind::Handle(Box::new(body.into_expr()), Arm::into_rules(arms).into())).into();
        }
        Serious::Handle(body, arms).into()
    }
}

impl Step {
    pub fn is_trivial(&self) -> bool {
        match self {
            Step::Dec(_) => true,
            Step::Bind(_, term) | Step::Discard(term) => term.is_trivial(),
        }
    }

    pub fn into_dec(self) -> Dec {
        match self {
            Step::Dec(dec) => dec,
            Step::Bind(pat, term) => build::val(pat, term.into_expr()),
            Step::Discard(term) => build::val(build::wildcard(), term.into_expr()),
        }
    }
}

impl Arm {
    pub fn into_rules(arms: Vec<Arm>) -> Vec<Rule> {
        arms.into_iter().map(|arm| Rule { pat: arm.pat, body: arm.body.into_expr() }).collect()
    }
}
