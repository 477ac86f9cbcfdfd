//! Expressions.

use dyncps_core::{Dec, Expr, ExprKind, Fixity, Pat, Rule, Type};
use dyncps_stack::recursive;

use crate::annotate::unusual_operand;
use crate::comments::pattern_start;
use crate::document::{Doc, Gap};
use crate::printer::{Printer, Text};
use crate::scopes::Id;

/// How tightly a phrase must bind to stand in some place without parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Level(u8);

impl Level {
    pub const ANY: Level = Level(0);
    /// A `|` follows, which a `fn`, `case` or `handle` would swallow.
    pub const BEFORE_BAR: Level = Level(1);
    const ORELSE: Level = Level(2);
    const ANDALSO: Level = Level(3);
    pub const OPERAND: Level = Level(4);
    pub const APPLICATION: Level = Level(15);
    pub const ATOM: Level = Level(16);

    pub fn of(fixity: Fixity) -> Level {
        match fixity {
            Fixity::Left(precedence) | Fixity::Right(precedence) => Level(Level::OPERAND.0 + precedence),
            Fixity::Nonfix => Level::APPLICATION,
        }
    }

    pub fn tighter(self) -> Level {
        Level(self.0 + 1)
    }
}

struct Infix<'a, 'e> {
    name: Text<'a>,
    fixity: Fixity,
    head: &'e Expr,
    operands: [&'e Expr; 2],
}

impl<'a> Printer<'a> {
    #[recursive]
    pub fn expr(&mut self, expr: &Expr, level: Level) -> Doc<'a> {
        self.commented(expr, |printer| printer.bare_expr(expr, level))
    }

    /// This recurs once for each link of a chain of continuations, so what needs a large frame is not inlined in it.
    fn bare_expr(&mut self, expr: &Expr, level: Level) -> Doc<'a> {
        match &expr.kind {
            ExprKind::App(head, argument) => self.application(expr, head, argument, level),
            ExprKind::Fn(rules) => self.parenthesized(level > Level::ANY, |printer| printer.lambda(parts(rules))),
            ExprKind::Tuple(items) if has_several_functions(expr) => self.parenthesized(true, |printer| {
                let between = (",", printer.line());
                printer.arena.join(items.iter().map(|item| printer.expr(item, Level::ANY)), between).group()
            }),
            ExprKind::Tuple(items) => self.bracketed(("(", ")"), items, |printer, item| printer.expr(item, Level::ANY)),
            ExprKind::List(items) => self.bracketed(("[", "]"), items, |printer, item| printer.expr(item, Level::ANY)),
            ExprKind::Record(fields) => self.bracketed(("{", "}"), fields, |printer, (label, field)| {
                printer.hang(printer.text(format!("{label} =")), 2, |printer| printer.expr(field, Level::ANY))
            }),
            ExprKind::Seq(items) => self.parenthesized(true, |printer| printer.sequence(items)).group(),
            ExprKind::Let(decs, body) => self.let_in(decs, body, level),
            ExprKind::If(..) => self.open_ended(level, |printer, level| printer.conditional(expr, level)),
            ExprKind::AndAlso(..) => self.connective(expr, "andalso ", Level::ANDALSO, level),
            ExprKind::OrElse(..) => self.connective(expr, "orelse ", Level::ORELSE, level),
            ExprKind::While(test, body) => self.open_ended(level, |printer, level| {
                let head = "while " + printer.nested(6, |it| it.expr(test, Level::ORELSE)) + " do";
                printer.hang(head, 2, |printer| printer.expr(body, level))
            }),
            ExprKind::Raise(inner) => self.open_ended(level, |printer, _| {
                "raise " + printer.nested(2, |printer| printer.expr(inner, Level::ORELSE))
            }),
            ExprKind::Case(subject, rules) => self.parenthesized(level > Level::ANY, |printer| {
                let head = "case " + printer.nested(5, |it| it.expr(subject, Level::ORELSE)) + " of";
                let line = rules.first().map(|rule| printer.before_bar(pattern_start(&rule.pat), printer.line()));
                (head + line + Gap::Padding + printer.rules(parts(rules), false)).group()
            }),
            ExprKind::Handle(body, rules) => self.parenthesized(level > Level::ANY, |printer| {
                let body = printer.expr(body, Level::ORELSE);
                let rules = printer.nested(if rules.len() > 1 { 5 } else { 0 }, |it| it.rules(parts(rules), false));
                (body + printer.line() + "handle " + rules.group()).group()
            }),
            ExprKind::Typed(inner, ty) => self.annotated(inner, ty),
            _ => self.leaf(expr, level),
        }
    }

    #[inline(never)]
    fn leaf(&mut self, expr: &Expr, level: Level) -> Doc<'a> {
        match &expr.kind {
            ExprKind::Literal(value) => self.text(crate::literal(value)),
            ExprKind::Prim(prim) if self.annotates && unusual_operand(*prim).is_some() => {
                let (from, to) = prim.signature();
                let name = self.prefix(self.host_path(prim.name(), Some(*prim), expr.id));
                (name + " : " + self.ty(&Type::arrow(from, to))).parens()
            }
            ExprKind::Select(label, Some(labels)) if self.annotates => {
                self.parenthesized(level > Level::ANY, |printer| "fn " + printer.selection(label, labels))
            }
            ExprKind::Select(label, _) => self.text(selector(&label.to_string())),
            _ => self.atom(self.name(expr).unwrap_or_default()),
        }
    }

    #[inline(never)]
    fn annotated(&mut self, expr: &Expr, ty: &Type) -> Doc<'a> {
        self.parenthesized(true, |printer| printer.expr(expr, Level::OPERAND) + " : " + printer.ty(ty))
    }

    /// A phrase that ends in an expression, which inherits what may follow.
    fn open_ended(&mut self, level: Level, build: impl FnOnce(&mut Self, Level) -> Doc<'a>) -> Doc<'a> {
        let closed = level > Level::BEFORE_BAR;
        self.parenthesized(closed, |printer| build(printer, if closed { Level::ANY } else { level }))
    }

    #[inline(never)]
    pub fn name(&self, expr: &Expr) -> Option<Text<'a>> {
        Some(match expr.kind {
            ExprKind::Var(var) => self.path(Id::Var(var), expr.id),
            ExprKind::Con(con) => match (self.path(Id::Con(con), expr.id), self.names.makers.get(&con)) {
                (path, Some(maker)) => format!("{}{maker}", &path[..path.rfind('.').map_or(0, |dot| dot + 1)]).into(),
                (path, None) => path,
            },
            ExprKind::Prim(prim) => self.host_path(prim.name(), Some(prim), expr.id),
            ExprKind::Operator(operator) => operator.to_string().into(),
            _ => return None,
        })
    }

    pub fn lambda<'e>(&mut self, rules: impl ExactSizeIterator<Item = (&'e Pat, &'e Expr)>) -> Doc<'a> {
        ("fn " + self.nested(usize::from(rules.len() > 1), |printer| printer.rules(rules, true))).group()
    }

    #[inline(never)]
    fn rules<'e>(&mut self, rules: impl ExactSizeIterator<Item = (&'e Pat, &'e Expr)>, of_fn: bool) -> Doc<'a> {
        let (mut doc, count) = (self.arena.nil(), rules.len());
        for (index, (pat, body)) in rules.enumerate() {
            if index > 0 {
                doc = doc + self.before_bar(pattern_start(pat), self.line()) + "| ";
            }
            let (head, body) =
                if of_fn && count == 1 { self.header(pat, body) } else { (self.pat(pat, Level::ANY) + " =>", body) };
            let level = if index + 1 < count { Level::BEFORE_BAR } else { Level::ANY };
            doc += self.hang(head, if count > 1 { 4 } else { 2 }, |printer| printer.expr(body, level));
        }
        doc
    }

    #[inline(never)]
    fn sequence(&mut self, items: &[Expr]) -> Doc<'a> {
        let (arena, mut items, mut docs) = (self.arena, items, Vec::new());
        while let Some((first, rest)) = items.split_first() {
            items = rest;
            match &first.kind {
                ExprKind::Seq(inner) if rest.is_empty() => items = inner,
                _ => docs.push(self.expr(first, if rest.is_empty() { Level::ANY } else { Level::BEFORE_BAR })),
            }
        }
        arena.join(docs, (";", Gap::Line))
    }

    #[inline(never)]
    fn let_in(&mut self, decs: &[Dec], body: &Expr, level: Level) -> Doc<'a> {
        let fixities = self.fixity_mark();
        let mut body = body;
        let doc = self.parenthesized(level == Level::ATOM, |printer| {
            let decs = printer.nested(2, |printer| {
                let mut all: Vec<&Dec> = decs.iter().collect();
                while let ExprKind::Let(more, inner) = &body.kind {
                    all.extend(more);
                    body = inner;
                }
                printer.line() + printer.lines(all).unwrap_or_else(|| printer.arena.nil())
            });
            let body = printer.nested(2, |printer| match &body.kind {
                ExprKind::Seq(items) => printer.line() + printer.sequence(items),
                _ => printer.line() + printer.expr(body, Level::ANY),
            });
            ("let" + decs + printer.line() + "in" + body + printer.line() + "end").group()
        });
        self.forget_fixities(fixities);
        doc
    }

    #[inline(never)]
    fn conditional(&mut self, mut expr: &Expr, level: Level) -> Doc<'a> {
        let mut doc = self.arena.nil();
        while let ExprKind::If(test, yes, no) = &expr.kind {
            let head = "if " + self.nested(3, |printer| printer.expr(test, Level::ORELSE)) + " then";
            doc = doc + self.hang(head, 2, |printer| printer.expr(yes, Level::BEFORE_BAR)) + self.line();
            doc += if matches!(no.kind, ExprKind::If(..)) { "else " } else { "else" };
            expr = no;
        }
        self.hang(doc, 2, |printer| printer.expr(expr, level)).group()
    }

    /// Both connectives are associative, so a nest of one of them is printed flat.
    #[inline(never)]
    fn connective(&mut self, expr: &Expr, word: &'static str, own: Level, level: Level) -> Doc<'a> {
        self.parenthesized(level > own, |printer| {
            let (mut pending, mut doc) = (vec![expr], None);
            while let Some(next) = pending.pop() {
                match (&next.kind, own) {
                    (ExprKind::AndAlso(left, right), Level::ANDALSO)
                    | (ExprKind::OrElse(left, right), Level::ORELSE) => {
                        pending.extend([&**right, &**left]);
                    }
                    _ => {
                        let operand = printer.expr(next, Level::OPERAND);
                        doc = Some(match doc {
                            Some(before) => before + (printer.line() + (word + operand)).group(),
                            None => operand,
                        });
                    }
                }
            }
            doc.unwrap_or(printer.arena.nil())
        })
    }

    #[inline(never)]
    fn application(&mut self, expr: &Expr, head: &Expr, argument: &Expr, level: Level) -> Doc<'a> {
        let Some(call) = self.as_continued(expr) else { return self.plain_application(expr, head, argument, level) };
        let own = self.fixity(expr).map_or(Level::APPLICATION, Level::of);
        self.parenthesized(level > own, |printer| printer.continued(&call, 0, false))
    }

    #[inline(never)]
    fn plain_application(&mut self, expr: &Expr, head: &Expr, argument: &Expr, level: Level) -> Doc<'a> {
        if let Some(infix) = self.as_infix(expr) {
            return self.parenthesized(level > Level::of(infix.fixity), |printer| printer.infix_chain(infix));
        }
        if let ExprKind::Select(label, Some(labels)) = &head.kind
            && self.annotates
            && !self.is_evident(argument)
        {
            return self.parenthesized(level > Level::ANY, |printer| {
                printer.text("case ")
                    + printer.expr(argument, Level::ORELSE)
                    + " of "
                    + printer.selection(label, labels)
            });
        }
        if let (Some(sign), ExprKind::Var(_)) =
            (self.name(head).filter(|name| name == "!" || name == "~"), &argument.kind)
            && !(self.annotates && matches!(head.kind, ExprKind::Prim(prim) if unusual_operand(prim).is_some()))
            && let Some(name) = self.name(argument).filter(|name| name.starts_with(char::is_alphabetic))
            && self.infix(&name).or(self.infix(&sign)).is_none()
        {
            return self.parenthesized(level > Level::APPLICATION, |printer| printer.text(sign) + &*name);
        }
        self.parenthesized(level > Level::APPLICATION, |printer| printer.spine(expr))
    }

    /// A function and its curried arguments.
    #[inline(never)]
    fn spine(&mut self, expr: &Expr) -> Doc<'a> {
        let (mut head, mut arguments) = (expr, Vec::new());
        while let ExprKind::App(function, argument) = &head.kind
            && (arguments.is_empty() || self.as_infix(head).is_none() && !matches!(function.kind, ExprKind::Select(..)))
        {
            arguments.push(&**argument);
            head = function;
        }
        let is_binary =
            |head: &Expr| matches!(head.kind, ExprKind::Prim(prim) if matches!(prim.signature().0, Type::Record(_)));
        let mut annotation = None;
        let mut doc = match (&head.kind, self.name(head), arguments.last()) {
            (ExprKind::Select(label, _), _, Some(_)) => self.text(selector(&label.to_string())),
            (_, Some(name), Some(first)) if !is_binary(head) => {
                annotation = self.missing_operand_type(head, &[first]);
                self.linked(head.span, self.prefix(name))
            }
            _ => self.expr(head, Level::APPLICATION),
        };
        for (index, argument) in arguments.into_iter().rev().enumerate() {
            let stays_on_line =
                index == 0 && !matches!(argument.kind, ExprKind::Let(..)) && !has_several_functions(argument);
            doc += self.nested(2, |printer| {
                let argument = match annotation.take() {
                    Some(ty) => printer.annotated(argument, &ty),
                    None => printer.expr(argument, Level::ATOM),
                };
                if stays_on_line { " " + argument } else { (printer.line() + argument).group() }
            });
        }
        doc
    }

    #[inline(never)]
    pub fn fixity(&self, expr: &Expr) -> Option<Fixity> {
        self.as_infix(expr).map(|infix| infix.fixity)
    }

    fn as_infix<'e>(&self, expr: &'e Expr) -> Option<Infix<'a, 'e>> {
        let ExprKind::App(head, argument) = &expr.kind else { return None };
        let ExprKind::Tuple(operands) = &argument.kind else { return None };
        let [left, right] = operands.as_slice() else { return None };
        let name = self.name(head)?;
        Some(Infix { fixity: self.infix(&name)?, name, head, operands: [left, right] })
    }

    /// A run of operators of one fixity, as a flat list.
    #[inline(never)]
    fn infix_chain(&mut self, outermost: Infix<'a, '_>) -> Doc<'a> {
        let fixity = outermost.fixity;
        let inward = usize::from(matches!(fixity, Fixity::Right(_)));
        let mut links = vec![outermost];
        while let Some(next) = self.as_infix(links[links.len() - 1].operands[inward]).filter(|it| it.fixity == fixity) {
            links.push(next);
        }
        if inward == 0 {
            links.reverse();
        }
        let mut doc = self.arena.nil();
        let last = links.len() - 1;
        for (index, Infix { name, head, operands: [left, right], .. }) in links.into_iter().enumerate() {
            let mut annotation = self.missing_operand_type(head, &[left, right]);
            let mut operand = |printer: &mut Self, expr| match annotation.take() {
                Some(ty) => printer.annotated(expr, &ty),
                None => printer.expr(expr, Level::of(fixity).tighter()),
            };
            if index == 0 {
                doc = operand(self, left);
            }
            let next = match self.as_infix(right) {
                Some(link) if inward == 1 && index < last => link.operands[0],
                _ => right,
            };
            let next = self.nested(2, |printer| operand(printer, next));
            doc += (self.arena.nil() + self.line() + &*name + " " + next).group();
        }
        doc
    }
}

/// Whether it is a tuple of `fn`s, which are best one under another.
pub fn has_several_functions(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Tuple(items) if items.len() > 1 && items.iter().all(|it| matches!(it.kind, ExprKind::Fn(_))))
}

fn selector(label: &str) -> String {
    if label.starts_with(char::is_alphanumeric) { format!("#{label}") } else { format!("(# {label} )") }
}

fn parts(rules: &[Rule]) -> impl ExactSizeIterator<Item = (&Pat, &Expr)> {
    rules.iter().map(|rule| (&rule.pat, &rule.body))
}
