//! Patterns, as tests that fall through on success. A variable is the slot that already holds its value.

use dyncps_core::{ConId, Expr, ExprKind, Label, Literal, Pat, PatKind, TyConId, builtin};
use dyncps_stack::recursive;

use super::{Compiler, Exits, Target, Variable};
use crate::code::{EQUAL, Op, Slot, Sort};
use crate::heap::{CONS, Header};

/// What is being matched.
pub(super) enum Subject {
    Whole(Slot),
    /// A tuple that is never built.
    Parts(Vec<Slot>),
}

/// The length of the tuple that all these patterns take apart, if none needs it whole.
pub(super) fn common_width<'p>(pats: impl Iterator<Item = &'p Pat>) -> Option<usize> {
    let mut width = None;
    for pat in pats {
        match &pat.bare().kind {
            PatKind::Wildcard => {}
            PatKind::Tuple(items) if !items.is_empty() && *width.get_or_insert(items.len()) == items.len() => {}
            _ => return None,
        }
    }
    width
}

impl Compiler<'_> {
    pub(super) fn subject<'p>(&mut self, expr: &Expr, pats: impl Iterator<Item = &'p Pat>) -> Subject {
        match &expr.bare().kind {
            ExprKind::Tuple(items) if common_width(pats) == Some(items.len()) => {
                Subject::Parts(items.iter().map(|item| self.operand(item)).collect())
            }
            _ => Subject::Whole(self.operand(expr)),
        }
    }

    /// Tries the rows in order.
    pub(super) fn matches<'p>(
        &mut self,
        subjects: &[Subject],
        rows: impl Iterator<Item = (&'p [Pat], &'p Expr)>,
        target: Target,
        no_match: impl FnOnce(&mut Self),
    ) {
        let (top, mut done) = (self.frame.top, Exits::new());
        for (pats, body) in rows {
            let mut failures = Exits::new();
            pats.iter().zip(subjects).for_each(|(pat, subject)| self.test_subject(pat, subject, &mut failures));
            self.expr(body, target);
            self.frame.top = top;
            done.extend(self.skip(target));
            self.land(failures);
        }
        no_match(self);
        self.land(done);
    }

    pub(super) fn test_subject(&mut self, pat: &Pat, subject: &Subject, failures: &mut Exits) {
        match (subject, &pat.bare().kind) {
            (Subject::Whole(slot), _) => self.test(pat, *slot, failures),
            (Subject::Parts(slots), PatKind::Tuple(items)) => {
                items.iter().zip(slots).for_each(|(item, slot)| self.test(item, *slot, failures));
            }
            (Subject::Parts(_), _) => {}
        }
    }

    #[recursive]
    pub(super) fn test(&mut self, pat: &Pat, value: Slot, failures: &mut Exits) {
        match &pat.kind {
            PatKind::Wildcard => {}
            PatKind::Typed(inner, _) => self.test(inner, value, failures),
            PatKind::Var(var) => self.bind(Variable::Value(*var), value),
            PatKind::As(var, inner) => {
                self.bind(Variable::Value(*var), value);
                self.test(inner, value, failures);
            }
            PatKind::Literal(literal) => {
                let op = match literal {
                    Literal::Int(number) if i32::try_from(*number).is_ok() => {
                        Op::CompareConstant { holds: EQUAL, left: value, right: *number as i32, otherwise: 0 }
                    }
                    _ => {
                        self.literal(literal, self.frame.top);
                        Op::Compare { holds: EQUAL, left: value, right: self.frame.top, otherwise: 0 }
                    }
                };
                failures.push(self.emit(op));
            }
            PatKind::Tuple(items) => {
                let labels: Vec<Label> = (0..items.len()).map(Label::position).collect();
                let first = self.take_record(value, &labels);
                items.iter().zip(first..).for_each(|(item, slot)| self.test(item, slot, failures));
            }
            PatKind::Record { fields, flexible } => {
                if !flexible {
                    let mut labels: Vec<Label> = fields.iter().map(|(label, _)| label.clone()).collect();
                    labels.sort();
                    self.expect(value, Sort::Record(labels.into()));
                }
                for (label, field) in fields.iter().filter(|(_, field)| !matches!(field.kind, PatKind::Wildcard)) {
                    let (to, label) = (self.reserve(1), self.code.labels.number(label.clone()));
                    self.emit(Op::Select { to, record: value, label });
                    self.test(field, to, failures);
                }
            }
            PatKind::List(items) => {
                let mut rest = value;
                for item in items {
                    self.expect_type(rest, builtin::LIST);
                    let first = self.unpack(rest, CONS, failures);
                    self.test(item, first, failures);
                    rest = first + 1;
                }
                self.test_constructor(builtin::NIL, None, rest, failures);
            }
            PatKind::Con(con, argument) => self.test_constructor(*con, argument.as_deref(), value, failures),
        }
    }

    fn test_constructor(&mut self, con: ConId, argument: Option<&Pat>, value: Slot, failures: &mut Exits) {
        self.expect_type(value, self.symbols[con].tycon);
        let tag = self.tag(con);
        if self.symbols.is_exception(con) {
            let identity = self.variable(Variable::Exception(con));
            failures.push(self.emit(Op::TestException { packet: value, identity, otherwise: 0 }));
            if let Some(argument) = argument {
                let to = self.reserve(1);
                self.emit(Op::Field { to, object: value, index: 1 });
                self.test(argument, to, failures);
            }
            return;
        }
        let Some(argument) = argument else {
            return failures.push(self.emit(Op::TestConstant { value, tag, otherwise: 0 }));
        };
        let (header, labels) = self.layout(con);
        let first = self.unpack(value, header, failures);
        match (labels, &argument.bare().kind) {
            (None, _) => self.test(argument, first, failures),
            (Some(_), PatKind::Wildcard) => {}
            (Some(labels), PatKind::Tuple(items))
                if items.len() == labels.len() && Label::form_tuple(labels.iter()) =>
            {
                items.iter().zip(first..).for_each(|(item, slot)| self.test(item, slot, failures));
            }
            (Some(labels), _) => {
                let (record, whole) = (self.code.record(&labels), self.reserve(1));
                self.pack(record, &(first..whole).collect::<Vec<_>>(), whole);
                self.test(argument, whole, failures);
            }
        }
    }

    pub(super) fn layout(&mut self, con: ConId) -> (Header, Option<std::rc::Rc<[Label]>>) {
        let tag = self.tag(con);
        self.code.layout(tag)
    }

    /// Tests an object's header, and returns the first of the slots that take its fields.
    pub(super) fn unpack(&mut self, object: Slot, header: Header, failures: &mut Exits) -> Slot {
        let (count, header) = (header.length() as u32, self.code.headers.number(header.0));
        let first = self.reserve(count);
        if let (Ok(object), Ok(first)) = (object.try_into(), first.try_into()) {
            failures.push(self.emit(Op::Unpack { object, first, header, otherwise: 0 }));
        } else {
            failures.push(self.emit(Op::TestHeader { object, header, otherwise: 0 }));
            (0..count).for_each(|index| _ = self.emit(Op::Field { to: first + index, object, index }));
        }
        first
    }

    /// Returns the first of the slots that take the fields of a record with these sorted labels.
    pub(super) fn take_record(&mut self, record: Slot, labels: &[Label]) -> Slot {
        self.expect(record, Sort::Record(labels.into()));
        if labels.is_empty() {
            return self.frame.top;
        }
        let (header, mut impossible) = (self.code.record(labels), Exits::new());
        let first = self.unpack(record, header, &mut impossible);
        self.land(impossible);
        first
    }

    pub(super) fn expect_type(&mut self, value: Slot, tycon: TyConId) {
        self.expect(value, Sort::Named(self.symbols[tycon].name.clone()));
    }

    fn expect(&mut self, value: Slot, sort: Sort) {
        if self.untyped {
            let like = self.code.sorts.number(sort);
            self.emit(Op::Expect { value, like });
        }
    }
}
