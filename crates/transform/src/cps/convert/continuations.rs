//! Continuations while the translation runs: applying one, naming one, and passing one to a function.

use std::rc::Rc;

use dyncps_core::{Expr, ExprKind, Pat, Rule, VarId, VarInfo, build};
use dyncps_stack::{Deep, recursive};

use super::{Converter, let_in, sequence};
use crate::cps::form::{Convention, NAMED};
use crate::runtime::role;

pub type Then<T> = Box<dyn FnOnce(&mut Converter, T, Registers) -> Expr>;
pub type Rest = Box<dyn FnOnce(&mut Converter, Registers) -> Expr>;
/// `None` if the form does not pass it.
pub type Register = Option<Rc<Expr>>;

pub enum Cont {
    Known(Known),
    /// Matches the value against a pattern that cannot fail, or discards it, and goes on.
    Bind(Option<Box<Pat>>, Deep<Rest>),
    /// Gets a trivial expression, which it must evaluate once and before any other effect.
    Host(Deep<Then<Expr>>),
}

/// A continuation that has a name in the output, and so can be used many times.
#[derive(Clone)]
pub struct Known {
    /// `None` is the initial continuation, `theta1`.
    pub name: Option<VarId>,
    pub tail: Tail,
}

/// Whether nothing, not even a handler, stands between here and the trail.
#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    No,
    Yes,
    /// The caller says so in this parameter, if the form passes one.
    Passed(Option<VarId>),
}

/// The context but for `k1`. The expressions have no effect and bind nothing, unless they are used once only.
///
/// This and [`Cont`] are in every frame of a recursion as deep as the program is long, so their large parts are boxed.
/// For the same reason, steps off that path are kept from being inlined into it.
#[derive(Clone)]
pub struct Registers {
    pub convention: Convention,
    /// `None` if an exception can be raised in the host.
    pub handler: Option<VarId>,
    pub trail: Register,
    pub meta: Register,
}

impl From<Known> for Cont {
    fn from(known: Known) -> Cont {
        Cont::Known(known)
    }
}

impl Cont {
    pub const INITIAL: Cont = Cont::Known(Known { name: None, tail: Tail::Yes });

    pub fn host(then: impl FnOnce(&mut Converter, Expr, Registers) -> Expr + 'static) -> Cont {
        Cont::Host(Deep::new(Box::new(then)))
    }

    pub fn may_be_initial(&self) -> bool {
        matches!(self, Cont::Known(known) if known.tail != Tail::No)
    }
}

impl Registers {
    /// What every continuation is passed after its value: `t1, k2`.
    pub fn state(self) -> impl Iterator<Item = Expr> {
        self.trail.into_iter().chain(self.meta).map(Rc::unwrap_or_clone)
    }

    pub fn has_empty_trail(&self) -> bool {
        self.trail.as_ref().is_none_or(|trail| matches!(trail.kind, ExprKind::Con(_)))
    }
}

impl Converter<'_> {
    /// A variable such as `k1` or `t1'`, numbered for the level being translated.
    pub(super) fn register(&mut self, name: &'static str, primes: usize) -> VarId {
        let runtime = &self.runtime;
        let name = self
            .names
            .entry((name, primes))
            .or_insert_with(|| runtime.spell(&(name.to_owned() + &"'".repeat(primes))))
            .clone();
        self.symbols().add_var(VarInfo { generated: true, role: role(&name), ..VarInfo::named(name) })
    }

    /// A name of the runtime that serves this convention.
    pub(super) fn library(&mut self, convention: Convention, plain: &'static str, crossed: &'static str) -> Expr {
        let (source, name) = (self.form.source(convention), convention.pick(plain, crossed));
        if name.starts_with(char::is_uppercase) {
            return build::con(self.runtime.constructor(source, name));
        }
        build::var(self.runtime.value(source, name))
    }

    /// The parameters of a function after its argument, and the context that they stand for.
    pub(super) fn parameters(
        &mut self,
        convention: Convention,
        handled: bool,
        primes: usize,
    ) -> (Vec<Pat>, Cont, Registers) {
        let name = self.register("k1", primes);
        let tail = self.form.extras.tail.then(|| self.register("tail", primes));
        let handler = handled.then(|| self.register("h1", primes));
        let (state, trail, meta) = self.fresh_state(self.form.trail, self.form.has_meta(convention), primes);
        let registers = Registers { convention, handler, trail, meta };
        let pats = [name].into_iter().chain(tail).chain(handler).map(build::var_pat).chain(state);
        (pats.collect(), Known { name: Some(name), tail: Tail::Passed(tail) }.into(), registers)
    }

    /// What a call passes after its argument.
    pub(super) fn arguments(&mut self, cont: Cont, registers: Registers, handled: bool) -> Vec<Expr> {
        let tail = self.form.extras.tail.then(|| match &cont {
            Cont::Known(Known { tail: Tail::Passed(Some(tail)), .. }) => build::var(*tail),
            _ => build::bool(cont.may_be_initial()),
        });
        let handler = handled.then(|| self.handler_argument(&registers));
        let continuation = self.reify(cont, &registers);
        // A chain of iterators would more than double this frame.
        let mut context = Vec::with_capacity(5);
        context.push(continuation);
        context.extend(tail);
        context.extend(handler);
        context.extend(registers.state());
        context
    }

    /// Fresh `t1` and `k2`, as patterns and as the registers that are in force under them.
    #[inline(never)]
    pub(super) fn rebind(&mut self, registers: &Registers, primes: usize) -> (Vec<Pat>, Registers) {
        let (pats, trail, meta) = self.fresh_state(registers.trail.is_some(), registers.meta.is_some(), primes);
        (pats, Registers { trail, meta, ..*registers })
    }

    fn fresh_state(&mut self, has_trail: bool, has_meta: bool, primes: usize) -> (Vec<Pat>, Register, Register) {
        let trail = has_trail.then(|| self.register("t1", primes));
        let meta = has_meta.then(|| self.register("k2", 0));
        let pats = trail.into_iter().chain(meta).map(build::var_pat).collect();
        let [trail, meta] = [trail, meta].map(|name| name.map(|name| Rc::new(build::var(name))));
        (pats, trail, meta)
    }

    #[recursive]
    pub(super) fn apply(&mut self, cont: Cont, value: Expr, registers: Registers) -> Expr {
        if value.always_raises() {
            return self.throw(value, registers);
        }
        match cont {
            Cont::Host(then) => then.into_inner()(self, value, registers),
            Cont::Bind(pat, rest) => self.guard(value, registers, |this, value, registers| {
                let rest = rest.into_inner()(this, registers);
                sequence(pat.map(|pat| *pat), value, rest)
            }),
            Cont::Known(known) => {
                self.guard(value, registers, |this, value, registers| this.jump(known.name, value, registers))
            }
        }
    }

    #[inline(never)]
    fn jump(&mut self, name: Option<VarId>, value: Expr, registers: Registers) -> Expr {
        let target = match name {
            Some(name) if self.form.has_segments() => {
                let function = build::var(self.runtime.value(NAMED, "continue"));
                return build::call(function, [build::var(name), value].into_iter().chain(registers.state()));
            }
            Some(name) => build::var(name),
            None if registers.has_empty_trail() && !registers.convention.crossed => {
                return registers
                    .meta
                    .into_iter()
                    .fold(value, |value, meta| build::app(Rc::unwrap_or_clone(meta), value));
            }
            None => self.library(registers.convention, "theta1", "theta0"),
        };
        build::call(target, [value].into_iter().chain(registers.state()))
    }

    /// A continuation as an expression.
    pub(super) fn reify(&mut self, cont: Cont, registers: &Registers) -> Expr {
        match cont {
            Cont::Known(Known { name: Some(name), .. }) => build::var(name),
            Cont::Known(_) => self.library(registers.convention, "theta1", "theta0"),
            _ => {
                let function = ExprKind::Fn(vec![self.abstract_over(cont, registers)]).into();
                if !self.form.has_segments() {
                    return function;
                }
                build::app(build::con(self.runtime.constructor(NAMED, "Cont")), function)
            }
        }
    }

    /// `(v, t1, k2) => cont v`.
    fn abstract_over(&mut self, cont: Cont, registers: &Registers) -> Rule {
        let (state, registers) = self.rebind(registers, 0);
        let (pat, body) = self.open(cont);
        Rule { pat: build::tuple_pat([pat].into_iter().chain(state)), body: self.link(body, registers) }
    }

    /// A pattern for the value that a continuation waits for, and what it then does.
    pub(super) fn receive(&mut self, cont: Cont, registers: Registers) -> (Pat, Expr) {
        let (pat, body) = self.open(cont);
        (pat, body(self, registers))
    }

    fn open(&mut self, cont: Cont) -> (Pat, Rest) {
        if let Cont::Bind(pat, rest) = cont {
            return (pat.map_or_else(build::wildcard, |pat| *pat), rest.into_inner());
        }
        let value = self.fresh("v");
        (build::var_pat(value), Box::new(move |this, registers| this.apply(cont, build::var(value), registers)))
    }

    /// Names a continuation for the scope of `body`.
    pub(super) fn join(
        &mut self,
        cont: Cont,
        registers: Registers,
        body: impl FnOnce(&mut Converter, Known, Registers) -> Expr,
    ) -> Expr {
        if let Cont::Known(known) = cont {
            return body(self, known, registers);
        }
        let name = self.fresh("join");
        let definition = if self.form.has_segments() {
            build::val(build::var_pat(name), self.reify(cont, &registers))
        } else {
            build::fun(name, vec![self.abstract_over(cont, &registers)])
        };
        let_in(vec![definition], body(self, Known { name: Some(name), tail: Tail::No }, registers))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn branches_share_a_join_point() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f b = 2 * (if b then shift (fn _ => 0) else 1)",
            &expect![[r#"
                fun f (b, k1, k2) =
                  let fun join (v, k2) = k1 (2 * v, k2) in if b then k2 0 else join (1, k2) end;
            "#]],
        );
    }
}
