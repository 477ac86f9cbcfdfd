//! Expressions other than applications and functions.

use dyncps_core::{ConId, Dec, Expr, ExprKind, Label, Literal, Overloaded, Prim, Rule, builtin};
use dyncps_stack::recursive;

use super::{Compiler, Exits, Target, Variable};
use crate::code::{EQUAL, Op, Orderings, Slot, UNEQUAL};
use crate::heap::{CONS, Header, Kind, Value};

/// A capture copies its frame, so a long `let` goes on in a new one after this many slots, and a long list takes few.
const LARGE_FRAME: usize = 1024;

impl Compiler<'_> {
    /// Leaves the frame's top as it was.
    #[recursive]
    pub(super) fn expr(&mut self, expr: &Expr, target: Target) {
        let outer = self.place;
        self.place = expr.span.or(outer);
        self.placed_expr(expr, target);
        self.place = outer;
    }

    fn placed_expr(&mut self, expr: &Expr, target: Target) {
        let top = self.frame.top;
        match &expr.kind {
            ExprKind::Typed(inner, _) => self.expr(inner, target),
            ExprKind::App(head, argument) => self.application(head, argument, target),
            ExprKind::Seq(items) => {
                for item in &items[..items.len() - 1] {
                    self.operand(item);
                    self.frame.top = top;
                }
                self.expr(&items[items.len() - 1], target);
            }
            ExprKind::Let(decs, body) => self.let_in(decs, body, target),
            ExprKind::If(test, yes, no) => {
                self.branch(test, target, |it| it.expr(yes, target), |it| it.expr(no, target))
            }
            ExprKind::AndAlso(left, right) => {
                self.branch(left, target, |it| it.expr(right, target), |it| it.immediate(Value::FALSE, target));
            }
            ExprKind::OrElse(left, right) => {
                self.branch(left, target, |it| it.immediate(Value::TRUE, target), |it| it.expr(right, target));
            }
            ExprKind::While(test, body) => {
                let (start, mut done) = (self.here(), Exits::new());
                self.condition(test, &mut done);
                self.operand(body);
                self.emit(Op::Loop { to: start, live: top });
                self.land(done);
                self.immediate(Value::UNIT, target);
            }
            ExprKind::Case(subject, rules) => {
                let subject = self.subject(subject, rules.iter().map(|rule| &rule.pat));
                let rows = rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body));
                self.matches(&[subject], rows, target, |it| it.raise_builtin(builtin::MATCH));
            }
            ExprKind::Raise(inner) => {
                let packet = self.operand(inner);
                self.expect_type(packet, builtin::EXN);
                self.emit(Op::Raise { packet });
            }
            ExprKind::Handle(body, rules) => self.handle(body, rules, target),
            ExprKind::Var(var) if target == Target::Return => {
                let value = self.variable(Variable::Value(*var));
                self.emit(Op::Return { value });
            }
            ExprKind::Var(var) => self.produce(target, |it, to| it.load(Variable::Value(*var), to)),
            ExprKind::Literal(literal) => self.produce(target, |it, to| it.literal(literal, to)),
            ExprKind::Con(con) if self.symbols[*con].argument.is_none() => {
                self.produce(target, |it, to| it.nullary(*con, to));
            }
            ExprKind::Con(_) | ExprKind::Prim(_) | ExprKind::Select(..) | ExprKind::Operator(_) => {
                self.produce(target, |it, to| it.builtin_function(expr, to));
            }
            ExprKind::Fn(rules) => self.produce(target, |it, to| it.lambda(rules, to)),
            ExprKind::Tuple(items) if items.is_empty() => self.immediate(Value::UNIT, target),
            ExprKind::Tuple(items) => self.produce(target, |it, to| {
                let fields: Vec<Slot> = items.iter().map(|item| it.operand(item)).collect();
                it.pack(Header::new(Kind::Record, 0, fields.len()), &fields, to);
            }),
            ExprKind::Record(fields) if fields.is_empty() => self.immediate(Value::UNIT, target),
            ExprKind::Record(fields) => self.produce(target, |it, to| {
                let mut fields: Vec<(Label, Slot)> =
                    fields.iter().map(|(label, field)| (label.clone(), it.operand(field))).collect();
                fields.sort();
                let (labels, slots): (Vec<Label>, Vec<Slot>) = fields.into_iter().unzip();
                let header = it.code.record(&labels);
                it.pack(header, &slots, to);
            }),
            ExprKind::List(items) if items.len() > LARGE_FRAME => {
                self.produce(target, |it, to| it.long_list(items, to))
            }
            ExprKind::List(items) => self.produce(target, |it, to| {
                let items: Vec<Slot> = items.iter().map(|item| it.operand(item)).collect();
                let rest = it.reserve(1);
                it.emit(Op::Immediate { to: rest, value: Value::NIL });
                items.into_iter().rev().for_each(|item| it.pack(CONS, &[item, rest], rest));
                it.copy(to, rest);
            }),
        }
        self.frame.top = top;
    }

    #[recursive]
    fn let_in(&mut self, decs: &[Dec], body: &Expr, target: Target) {
        for (index, dec) in decs.iter().enumerate() {
            if self.delimits && self.frame.top as usize > LARGE_FRAME {
                let rest = self.reserve(1);
                self.closure(rest, 1, |it| it.let_in(&decs[index..], body, Target::Return));
                return self.apply(rest, rest, rest, target);
            }
            self.dec(dec);
        }
        self.expr(body, target);
    }

    /// Gathers the items backwards in one slot, then turns them round.
    fn long_list(&mut self, items: &[Expr], to: Slot) {
        let (backwards, forwards) = (self.reserve(1), self.reserve(1));
        self.emit(Op::Immediate { to: backwards, value: Value::NIL });
        for item in items {
            let item = self.operand(item);
            self.pack(CONS, &[item, backwards], backwards);
            self.frame.top = forwards + 1;
        }
        self.emit(Op::Immediate { to: forwards, value: Value::NIL });
        let (start, mut done) = (self.here(), Exits::new());
        let first = self.unpack(backwards, CONS, &mut done);
        self.pack(CONS, &[first, forwards], forwards);
        self.copy(backwards, first + 1);
        self.emit(Op::Jump { to: start });
        self.land(done);
        self.copy(to, forwards);
    }

    /// A slot that holds the expression's value, and stays reserved.
    pub(super) fn operand(&mut self, expr: &Expr) -> Slot {
        if let ExprKind::Var(var) = expr.bare().kind {
            return self.variable(Variable::Value(var));
        }
        self.push(expr)
    }

    /// Evaluates into the first free slot, and reserves it.
    pub(super) fn push(&mut self, expr: &Expr) -> Slot {
        self.expr(expr, Target::Slot(self.frame.top));
        self.reserve(1)
    }

    pub(super) fn produce(&mut self, target: Target, write: impl FnOnce(&mut Self, Slot)) {
        match target {
            Target::Slot(to) => write(self, to),
            Target::Return => {
                let value = self.frame.top;
                write(self, value);
                self.emit(Op::Return { value });
            }
        }
    }

    fn immediate(&mut self, value: Value, target: Target) {
        self.produce(target, |it, to| _ = it.emit(Op::Immediate { to, value }));
    }

    pub(super) fn pack(&mut self, header: Header, fields: &[Slot], to: Slot) {
        if let [first, second] = *fields
            && let (Ok(first), Ok(second)) = (first.try_into(), second.try_into())
        {
            self.emit(Op::Pack2 { kind: header.kind(), tag: header.tag(), to, fields: [first, second] });
            return;
        }
        let (top, first) = (self.frame.top, self.consecutive(fields));
        let header = self.code.headers.number(header.0);
        self.emit(Op::Pack { to, header, first });
        self.frame.top = top;
    }

    /// The first of a run of slots that hold what these do.
    pub(super) fn consecutive(&mut self, slots: &[Slot]) -> Slot {
        if slots.windows(2).all(|pair| pair[0] + 1 == pair[1]) {
            return slots[0];
        }
        let first = self.reserve(slots.len() as u32);
        self.moves((first..).zip(slots.iter().copied()));
        first
    }

    /// Copies `(to, from)` in order, two at a time where it can.
    pub(super) fn moves(&mut self, moves: impl IntoIterator<Item = (Slot, Slot)>) {
        let moves: Vec<_> = moves.into_iter().filter(|(to, from)| to != from).collect();
        for pair in moves.chunks(2) {
            match *pair {
                [(a, b), (c, d)] if a | b | c | d <= u16::MAX.into() => {
                    self.emit(Op::Move2 { to: [a as u16, c as u16], from: [b as u16, d as u16] });
                }
                _ => pair.iter().for_each(|&(to, from)| self.copy(to, from)),
            }
        }
    }

    fn nullary(&mut self, con: ConId, to: Slot) {
        let tag = self.tag(con);
        if self.symbols.is_exception(con) {
            let identity = self.variable(Variable::Exception(con));
            self.pack(Header::new(Kind::Exception, tag, 1), &[identity], to);
        } else {
            self.emit(Op::Immediate { to, value: Value::constant(tag) });
        }
    }

    pub(super) fn raise_builtin(&mut self, exception: ConId) {
        let packet = self.frame.top;
        self.nullary(exception, packet);
        self.emit(Op::Raise { packet });
        self.frame.top = packet;
    }

    /// The jump over the alternatives that follow, unless the target has been returned.
    pub(super) fn skip(&mut self, target: Target) -> Option<usize> {
        (target != Target::Return).then(|| self.emit(Op::Jump { to: 0 }))
    }

    pub(super) fn branch(
        &mut self,
        test: &Expr,
        target: Target,
        yes: impl FnOnce(&mut Self),
        no: impl FnOnce(&mut Self),
    ) {
        let mut failures = Exits::new();
        self.condition(test, &mut failures);
        yes(self);
        let done = self.skip(target);
        self.land(failures);
        no(self);
        self.land(done);
    }

    /// Falls through if the expression is true.
    #[recursive]
    fn condition(&mut self, test: &Expr, failures: &mut Exits) {
        let top = self.frame.top;
        if let ExprKind::AndAlso(left, right) = &test.bare().kind {
            self.condition(left, failures);
            self.condition(right, failures);
        } else if let Some((holds, [left, right])) = comparison(test) {
            let left = self.operand(left);
            let op = match small_constant(right) {
                Some(right) => Op::CompareConstant { holds, left, right, otherwise: 0 },
                None => Op::Compare { holds, left, right: self.operand(right), otherwise: 0 },
            };
            failures.push(self.emit(op));
        } else {
            let value = self.operand(test);
            self.expect_type(value, builtin::BOOL);
            failures.push(self.emit(Op::TestConstant { value, tag: builtin::TRUE.0, otherwise: 0 }));
        }
        self.frame.top = top;
    }

    fn handle(&mut self, body: &Expr, rules: &[Rule], target: Target) {
        let (index, packet) = (self.handlers.len(), self.frame.top);
        self.handlers.push((0, packet));
        let outer = self.frame.handler.replace(index);
        self.produce(target, |it, to| it.expr(body, Target::Slot(to)));
        self.frame.handler = outer;
        let done = self.skip(target);
        self.handlers[index].0 = self.here();
        self.reserve(1);
        let rows = rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body));
        self.matches(&[super::pattern::Subject::Whole(packet)], rows, target, |it| {
            let again = it.emit(Op::Raise { packet });
            it.code.places[again] = None;
        });
        self.land(done);
    }
}

pub(super) fn small_constant(expr: &Expr) -> Option<i32> {
    match expr.bare().kind {
        ExprKind::Literal(Literal::Int(number)) => i32::try_from(number).ok().filter(|&number| number != i32::MIN),
        _ => None,
    }
}

fn comparison(expr: &Expr) -> Option<(Orderings, &[Expr; 2])> {
    let ExprKind::App(head, argument) = &expr.bare().kind else { return None };
    let (ExprKind::Prim(prim), ExprKind::Tuple(operands)) = (&head.bare().kind, &argument.bare().kind) else {
        return None;
    };
    Some((orderings(*prim)?, operands.as_slice().try_into().ok()?))
}

pub fn orderings(prim: Prim) -> Option<Orderings> {
    Some(match prim {
        Prim::Equal => EQUAL,
        Prim::NotEqual => UNEQUAL,
        Prim::Overloaded(Overloaded::Less, _) => 1,
        Prim::Overloaded(Overloaded::LessEqual, _) => 3,
        Prim::Overloaded(Overloaded::Greater, _) => 4,
        Prim::Overloaded(Overloaded::GreaterEqual, _) => 6,
        _ => return None,
    })
}
