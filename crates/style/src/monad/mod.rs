//! Hides `k1` behind the monad of dynamic CPS (Biernacki, Danvy and Millikin, definition 9.1).
//!
//! ```text
//! [k1 v]                            = unit v
//! [m k1]                            = m
//! [m (fn v => e)]                   = m >>= (fn v => [e])
//! [let fun join v = e in e' end]    = [e'] >>= (fn v => [e])      where join is the k1 of e'
//! [h1 e]                            = throw e
//! ```
//!
//! Each is an instance of an operation's definition, so types and effects stay. A function that does something else
//! with `k1` keeps its parameter, and is a computation all the same: that is how the operations are defined.

mod operations;

use dyncps_core::visit::VisitMut;
use dyncps_core::{
    ConId, Dec, DecKind, Expr, ExprKind, Pat, PatKind, Program, Register, Rule, Symbols, VarId, VarRole, build,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::curry::Registers;
use crate::{Uses, bound_variable, take_argument, variable};
use operations::{Operation, Operations};

pub fn abstract_continuations(program: &mut Program, registers: &Registers) {
    let (uses, operations) = (Uses::of(program), Operations::new(program));
    let mut monad = Monad { symbols: &mut program.symbols, uses, registers, operations, loops: FxHashMap::default() };
    let first = monad.operations.place;
    program.library[first..].iter_mut().chain(&mut program.decs).for_each(|dec| monad.dec(dec));
    let definitions = monad.operations.finish();
    program.library.splice(first..first, definitions);
}

/// The registers that a computation is given.
#[derive(Clone, Copy)]
struct Context {
    continuation: VarId,
    handler: Option<VarId>,
}

/// How often the ways out of a computation use its continuation and its handler.
type Count = [usize; 2];

/// A call in tail position.
enum Exit<'e> {
    Return,
    Throw,
    /// Of a loop, which has the continuation already.
    Again,
    Last,
    Then(&'e Expr),
}

struct Monad<'a> {
    symbols: &'a mut Symbols,
    uses: Uses,
    registers: &'a Registers,
    operations: Operations,
    /// Each loop, with the continuation that it ends in.
    loops: FxHashMap<VarId, VarId>,
}

fn sum(counts: impl IntoIterator<Item = Option<Count>>) -> Option<Count> {
    counts.into_iter().try_fold([0, 0], |[a, b], count| count.map(|[c, d]| [a + c, b + d]))
}

impl Monad<'_> {
    /// The context among the last parameters of a function, if its body only threads that.
    fn context(&mut self, params: &[&Pat], body: &Expr) -> Option<Context> {
        let last = |back: usize, register| {
            bound_variable(params.iter().nth_back(back)?).filter(|var| self.registers.get(var) == Some(&register))
        };
        let handler = last(0, Register::Handler);
        let context = Context { continuation: last(handler.iter().count(), Register::Continuation)?, handler };
        let uses = [self.uses.count(context.continuation), handler.map_or(0, |var| self.uses.count(var))];
        (self.count(body, context)? == uses).then_some(context)
    }

    /// The rule of a continuation that is written out.
    fn continuation<'e>(&self, expr: &'e Expr) -> Option<&'e Rule> {
        match (&expr.kind, self.operations.segments) {
            (ExprKind::Fn(rules), None) if rules.len() == 1 => rules.first(),
            (ExprKind::App(head, inner), Some((wrapper, _))) => match (&head.kind, &inner.kind) {
                (ExprKind::Con(con), ExprKind::Fn(rules)) if *con == wrapper && rules.len() == 1 => rules.first(),
                _ => None,
            },
            _ => None,
        }
    }

    fn exit<'e>(&self, call: &'e Expr, Context { continuation, handler }: Context) -> Option<Exit<'e>> {
        let (head, mut arguments) = call.spine();
        match (variable(head), &arguments[..], self.operations.segments) {
            (Some(var), [_], None) if var == continuation => return Some(Exit::Return),
            (Some(var), [to, _], Some((_, resume))) if var == resume && variable(to) == Some(continuation) => {
                return Some(Exit::Return);
            }
            (Some(var), [_], _) if Some(var) == handler => return Some(Exit::Throw),
            (Some(var), [_], _) if self.loops.get(&var) == Some(&continuation) => return Some(Exit::Again),
            _ => {}
        }
        if handler.is_some() && arguments.pop().and_then(variable) != handler {
            return None;
        }
        match arguments[..] {
            [_, .., last] if variable(last) == Some(continuation) => Some(Exit::Last),
            [_, .., last] => Some(Exit::Then(&self.continuation(last)?.body)),
            _ => None,
        }
    }

    /// The name and body of a join point or a loop, and whether it is a loop.
    fn local<'e>(&self, dec: &'e Dec) -> Option<(VarId, &'e Expr, bool)> {
        match &dec.kind {
            DecKind::Fun { functions, .. } => {
                let [function] = &functions[..] else { return None };
                let [clause] = &function.clauses[..] else { return None };
                let info = &self.symbols[function.name];
                let is_local = function.is_plumbing && info.generated && clause.params.len() == 1;
                is_local.then(|| (function.name, &clause.body, info.role == VarRole::Loop))
            }
            DecKind::Val { bindings, .. } if self.operations.segments.is_some() && bindings.len() == 1 => {
                Some((bound_variable(&bindings[0].pat)?, &self.continuation(&bindings[0].expr)?.body, false))
            }
            _ => None,
        }
    }

    /// `None` if some way out is not a computation.
    #[recursive]
    fn count(&mut self, expr: &Expr, context: Context) -> Option<Count> {
        let handled = usize::from(context.handler.is_some());
        match &expr.kind {
            ExprKind::Raise(_) => Some([0, 0]),
            ExprKind::Seq(items) => self.count(items.last()?, context),
            ExprKind::If(_, yes, no) => sum([self.count(yes, context), self.count(no, context)]),
            ExprKind::Case(_, rules) => sum(rules.iter().map(|rule| self.count(&rule.body, context))),
            ExprKind::Let(decs, body) => self.count_let(decs, body, context),
            ExprKind::App(..) => match self.exit(expr, context)? {
                Exit::Return => Some([1, 0]),
                Exit::Throw => Some([0, 1]),
                Exit::Again => Some([0, 0]),
                Exit::Last => Some([1, handled]),
                Exit::Then(rest) => sum([Some([0, handled]), self.count(rest, context)]),
            },
            _ => None,
        }
    }

    #[recursive]
    fn count_let(&mut self, decs: &[Dec], body: &Expr, context: Context) -> Option<Count> {
        let Some((index, (name, own, is_loop))) =
            decs.iter().enumerate().find_map(|(at, dec)| Some((at, self.local(dec)?)))
        else {
            return self.count(body, context);
        };
        if is_loop {
            self.loops.insert(name, context.continuation);
            return sum([self.count(own, context), self.count_let(&decs[index + 1..], body, context)]);
        }
        let [joins, handles] = self.count_let(&decs[index + 1..], body, Context { continuation: name, ..context })?;
        sum([(joins == self.uses.count(name)).then_some([0, handles]), self.count(own, context)])
    }

    fn apply(&mut self, operation: Operation, context: Context, argument: Expr) -> Expr {
        build::app(build::var(self.operations.get(self.symbols, operation, context.handler.is_some())), argument)
    }

    /// `first >>= (fn pat => [body])`.
    fn bind(&mut self, first: Expr, Rule { pat, mut body }: Rule, context: Context) -> Expr {
        let is_identity = matches!(self.exit(&body, context), Some(Exit::Return))
            && matches!(&body.kind, ExprKind::App(_, value) if variable(value).is_some() && variable(value) == bound_variable(&pat));
        if is_identity {
            return first;
        }
        self.convert(&mut body, context);
        let mut rest = build::lambda(pat, body);
        self.shorten(&mut rest);
        self.apply(Operation::Bind, context, build::tuple([first, rest]))
    }

    /// Rewrites an expression that has been [counted](Monad::count).
    #[recursive]
    fn convert(&mut self, expr: &mut Expr, context: Context) {
        if let Some((attempt, guarded, rest)) = self.take_guard(expr, context) {
            let first = self.apply(attempt, context, build::lambda(build::tuple_pat([]), guarded));
            *expr = self.bind(first, rest, context);
            return;
        }
        match &mut expr.kind {
            ExprKind::Seq(items) => items.last_mut().into_iter().for_each(|last| self.convert(last, context)),
            ExprKind::If(_, yes, no) => [yes, no].into_iter().for_each(|branch| self.convert(branch, context)),
            ExprKind::Case(_, rules) => rules.iter_mut().for_each(|rule| self.convert(&mut rule.body, context)),
            ExprKind::Let(decs, body) => *expr = self.convert_let(std::mem::take(decs), std::mem::take(body), context),
            ExprKind::App(..) => self.convert_call(expr, context),
            _ => {}
        }
    }

    fn convert_call(&mut self, call: &mut Expr, context: Context) {
        let operation = match self.exit(call, context) {
            Some(Exit::Return) => Operation::Unit,
            Some(Exit::Throw) => Operation::Throw,
            Some(Exit::Last | Exit::Then(_)) => {
                context.handler.into_iter().for_each(|_| drop(take_argument(call)));
                if let Some(rule) = into_rule(take_argument(call)) {
                    *call = self.bind(std::mem::take(call), rule, context);
                }
                return;
            }
            Some(Exit::Again) | None => return,
        };
        let value = take_argument(call);
        *call = self.apply(operation, context, value);
    }

    #[recursive]
    fn convert_let(&mut self, mut decs: Vec<Dec>, mut body: Expr, context: Context) -> Expr {
        let found = decs.iter().enumerate().find_map(|(at, dec)| self.local(dec).map(|(name, _, it)| (at, name, it)));
        let Some((index, name, is_loop)) = found else {
            self.convert(&mut body, context);
            return build::let_(decs, body);
        };
        let later = decs.split_off(index + 1);
        let rule = match &mut decs[index].kind {
            DecKind::Fun { functions, .. } if is_loop => {
                self.convert(&mut functions[0].clauses[0].body, context);
                return build::let_(decs, self.convert_let(later, body, context));
            }
            DecKind::Fun { functions, .. } => {
                functions[0].clauses.pop().map(|mut clause| Rule { pat: clause.params.remove(0), body: clause.body })
            }
            DecKind::Val { bindings, .. } => bindings.pop().and_then(|binding| into_rule(binding.expr)),
            _ => None,
        };
        decs.pop();
        let first = self.convert_let(later, body, Context { continuation: name, ..context });
        build::let_(decs, self.bind(first, rule.expect("a join point has one rule"), context))
    }

    /// Takes apart `case Value e handle x => Raised x of Raised x => h1 x | Value v => rest`.
    fn take_guard(&self, expr: &mut Expr, context: Context) -> Option<(Operation, Expr, Rule)> {
        let constructed = |pat: &Pat| -> Option<(ConId, VarId)> {
            if let PatKind::Con(con, Some(inner)) = &pat.kind { Some((*con, bound_variable(inner)?)) } else { None }
        };
        let ExprKind::Case(subject, rules) = &mut expr.kind else { return None };
        let is_generated = !subject.span.is_visible();
        let (ExprKind::Handle(attempt, _), [failure, success]) = (&mut subject.kind, &mut rules[..]) else {
            return None;
        };
        let ((raised, exception), (value, result)) = (constructed(&failure.pat)?, constructed(&success.pat)?);
        let ExprKind::App(handler, thrown) = &failure.body.kind else { return None };
        if !is_generated || variable(handler)? != context.handler? || variable(thrown)? != exception {
            return None;
        }
        let rest = Rule { pat: build::var_pat(result), body: std::mem::take(&mut success.body) };
        Some((Operation::Attempt { value, raised }, take_argument(attempt), rest))
    }

    /// Turns a generated `fn x => f x` or `fn () => f ()` into `f`.
    fn shorten(&self, expr: &mut Expr) {
        if let (ExprKind::Fn(rules), false) = (&mut expr.kind, expr.span.is_visible())
            && let [Rule { pat, body }] = &mut rules[..]
            && let ExprKind::App(head, argument) = &mut body.kind
            && variable(head).is_some_and(|var| Some(var) != bound_variable(pat) && !self.symbols[var].generated)
            && match (&pat.kind, &argument.kind) {
                (PatKind::Var(param), ExprKind::Var(var)) => param == var && !pat.span.is_visible(),
                (PatKind::Tuple(params), ExprKind::Tuple(items)) => {
                    params.is_empty() && items.is_empty() && !argument.span.is_visible()
                }
                _ => false,
            }
        {
            *expr = std::mem::take(head);
        }
    }
}

/// The rule of a continuation, unless it is a variable.
fn into_rule(expr: Expr) -> Option<Rule> {
    let function = if matches!(expr.kind, ExprKind::App(..)) { take_argument(&mut { expr }) } else { expr };
    if let ExprKind::Fn(mut rules) = function.into_kind() { rules.pop() } else { None }
}

impl VisitMut for Monad<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let ExprKind::Fn(rules) = &mut expr.kind else { return };
        for rule in rules {
            let (mut params, mut body) = (Vec::new(), &rule.body);
            while let (ExprKind::Fn(inner), ..2) = (&body.kind, params.len()) {
                params.push(&inner[0].pat);
                body = &inner[0].body;
            }
            let count = params.len();
            if let Some(context) = self.context(&params, body).filter(|it| count == 1 + it.handler.iter().count()) {
                for _ in 0..count {
                    rule.body = into_rule(std::mem::take(&mut rule.body)).map(|inner| inner.body).unwrap_or_default();
                }
                self.convert(&mut rule.body, context);
            }
        }
        self.shorten(expr);
    }

    fn dec(&mut self, dec: &mut Dec) {
        dec.walk_mut(self);
        let DecKind::Fun { functions, .. } = &mut dec.kind else { return };
        for function in functions {
            let contexts = function.clauses.iter().map(|it| self.context(&Vec::from_iter(&it.params[1..]), &it.body));
            let Some(contexts) = contexts.collect::<Option<Vec<Context>>>() else { continue };
            for (clause, context) in function.clauses.iter_mut().zip(contexts) {
                clause.params.truncate(clause.params.len() - 1 - context.handler.iter().count());
                self.convert(&mut clause.body, context);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::Style;
    use crate::testing::writes;

    #[test]
    fn calls_in_turn_are_bound() {
        writes(
            Style::Monadic,
            "fun tick x = control (fn k => k x) fun f n = tick n + tick 1",
            &expect![[r#"
            fun f n =
              tick n >>= (fn tick' =>
              tick 1 >>= (fn tick'' =>
              unit (tick' + tick'')));
        "#]],
        );
    }
}
