//! Patterns, compiled to a backtracking automaton (Augustsson, Compiling Pattern Matching), which copies no code.
//!
//! Neighbouring rules that test the same value share one switch. When all of them fail, control jumps to the rules
//! that follow.

use std::collections::VecDeque;

use dyncps_core::{ConId, Expr, Pat, PatKind, Prim, Rule, VarId, builtin};
use dyncps_stack::recursive;

use super::types::Mono;
use super::{Exit, Lower, Value};
use crate::ir::{Arm, Atom, End, Exceptions, Label, Op, Tag, Ty, atoms};

/// What happens when no rule matches.
#[derive(Clone)]
pub enum Failure {
    Raise(ConId),
    Reraise(Atom),
    Jump(Label),
}

impl Failure {
    pub const MATCH: Failure = Failure::Raise(builtin::MATCH);
}

/// What remains to be checked before a rule is chosen.
struct Row<'a> {
    tests: VecDeque<Test<'a>>,
    bindings: Vec<(VarId, Value)>,
    action: Action<'a>,
}

enum Action<'a> {
    Evaluate(&'a Expr, Exit),
    /// Pass on all that the pattern binds.
    Export(Label),
}

struct Test<'a> {
    subject: Atom,
    kind: TestKind<'a>,
}

enum TestKind<'a> {
    Equals(Atom),
    Is {
        tag: Tag,
        /// How many constructors the type has. Exceptions have no end.
        among: usize,
        stamp: Option<Atom>,
        inside: Inside<'a>,
    },
}

/// What the fields of a variant must match.
enum Inside<'a> {
    Nothing,
    Argument(&'a Pat),
    /// The argument of `::`, whose fields are spread even if the pair is wide.
    Pair(&'a Pat),
    /// The elements of a list of this type.
    Elements(&'a [Pat], Mono),
}

impl<'a> Lower<'a> {
    pub(super) fn rules(&mut self, subject: Value, rules: &'a [Rule], exit: Exit, failure: Failure) -> End {
        let clauses: Vec<_> = rules.iter().map(|rule| (std::slice::from_ref(&rule.pat), &rule.body)).collect();
        self.clauses(&[subject], &clauses, exit, failure)
    }

    pub(super) fn clauses(
        &mut self,
        subjects: &[Value],
        clauses: &[(&'a [Pat], &'a Expr)],
        exit: Exit,
        failure: Failure,
    ) -> End {
        let row = |&(pats, body): &(&'a [Pat], &'a Expr)| {
            let mut row = Row { tests: VecDeque::new(), bindings: Vec::new(), action: Action::Evaluate(body, exit) };
            pats.iter().zip(subjects).for_each(|(pat, subject)| self.require(&mut row, pat, subject.clone()));
            row
        };
        let rows = clauses.iter().map(row).collect();
        self.choose(rows, &failure)
    }

    /// Binds the variables of `pat` for the statements that follow, or raises `Bind`.
    pub(super) fn destructure(&mut self, pat: &'a Pat, value: Value) {
        let mut row = Row { tests: VecDeque::new(), bindings: Vec::new(), action: Action::Export(Label(0)) };
        self.require(&mut row, pat, value);
        if row.tests.is_empty() {
            return row.bindings.into_iter().for_each(|(name, value)| self.bind(name, value));
        }
        let mut names = pat.variables();
        names.sort();
        let types: Vec<_> = (names.iter())
            .map(|&name| {
                let ty = self.mono(self.typing.var(name));
                self.leaves(ty)
            })
            .collect();
        let exported = self.join(&types.concat(), |this, label| {
            row.action = Action::Export(label);
            this.choose([row].into(), &Failure::Raise(builtin::BIND))
        });
        let mut rest = exported.into_iter();
        for (name, types) in names.into_iter().zip(types) {
            self.bind(name, rest.by_ref().take(types.len()).collect());
        }
    }

    /// Adds to `row` what it takes for `value` to match `pat`.
    #[recursive]
    fn require(&mut self, row: &mut Row<'a>, pat: &'a Pat, mut value: Value) {
        match &pat.kind {
            PatKind::Wildcard => {}
            PatKind::Var(name) => row.bindings.push((*name, value)),
            PatKind::As(name, inner) => {
                row.bindings.push((*name, value.clone()));
                self.require(row, inner, value);
            }
            PatKind::Typed(inner, _) => self.require(row, inner, value),
            PatKind::Literal(literal) => {
                row.tests.push_back(Test {
                    subject: value.remove(0),
                    kind: TestKind::Equals(Atom::Literal(literal.clone())),
                });
            }
            PatKind::Tuple(items) => self.require_fields(row, pat, items.iter().collect(), value),
            PatKind::Record { fields, .. } => {
                let mut sorted: Vec<_> = fields.iter().collect();
                sorted.sort_by_key(|(label, _)| label);
                self.require_fields(row, pat, sorted.into_iter().map(|(_, field)| field).collect(), value);
            }
            PatKind::List(items) => {
                let list = self.pat_type(pat);
                self.require_elements(row, items, list, value.remove(0));
            }
            PatKind::Con(builtin::REF, Some(inner)) => {
                // Matching has no effects, so the contents can be read before their turn.
                let ty = self.pat_type(inner);
                let contents = self.contents(value, ty);
                self.require(row, inner, contents);
            }
            PatKind::Con(con, argument) => {
                let data = self.pat_type(pat);
                let ty = argument.as_ref().map(|argument| self.pat_type(argument));
                let (tag, stamp) = self.variant(*con, data, &ty.map(|ty| self.leaves(ty)).unwrap_or_default());
                let inside = match argument {
                    Some(pair) if *con == builtin::CONS => Inside::Pair(pair),
                    Some(argument) => Inside::Argument(argument),
                    None => Inside::Nothing,
                };
                let among = self.symbols.constructors(self.symbols[*con].tycon).len();
                row.tests
                    .push_back(Test { subject: value.remove(0), kind: TestKind::Is { tag, among, stamp, inside } });
            }
        }
    }

    fn pat_type(&mut self, pat: &Pat) -> Mono {
        self.mono(self.typing.pat(pat))
    }

    fn require_fields(&mut self, row: &mut Row<'a>, record: &Pat, fields: Vec<&'a Pat>, value: Value) {
        let ty = self.pat_type(record);
        for (field, value) in fields.into_iter().zip(self.unpack(ty, value)) {
            self.require(row, field, value);
        }
    }

    fn require_elements(&mut self, row: &mut Row<'a>, items: &'a [Pat], list: Mono, subject: Atom) {
        let (nil, cons) = self.list_tags(list);
        let (tag, inside) =
            if items.is_empty() { (nil, Inside::Nothing) } else { (cons, Inside::Elements(items, list)) };
        row.tests.push_back(Test { subject, kind: TestKind::Is { tag, among: 2, stamp: None, inside } });
    }

    #[recursive]
    fn choose(&mut self, mut rows: VecDeque<Row<'a>>, failure: &Failure) -> End {
        while let Some(mut first) = rows.pop_front() {
            let Some(test) = first.tests.pop_front() else { return self.succeed(first) };
            let mut group = vec![(test, first)];
            while let (Test { subject, kind: TestKind::Is { .. } }, _) = &group[0]
                && let Some(position) =
                    rows.front().and_then(|row| row.tests.iter().position(|t| t.subject == *subject))
                && let Some(mut row) = rows.pop_front()
                && let Some(test) = row.tests.remove(position)
            {
                group.push((test, row));
            }
            if rows.is_empty() {
                return self.test(group, failure);
            }
            self.join(&[], |this, next| this.test(group, &Failure::Jump(next)));
        }
        self.fail(failure)
    }

    /// Carries out the tests of a group of rows, which are all of one subject.
    fn test(&mut self, group: Vec<(Test<'a>, Row<'a>)>, failure: &Failure) -> End {
        let subject = group[0].0.subject.clone();
        let mut cases: Vec<(Tag, Vec<_>)> = Vec::new();
        let mut constructors = 0;
        for (test, row) in group {
            match test.kind {
                TestKind::Equals(constant) => {
                    let equal = self.emit(Op::Prim(Prim::Equal), vec![subject, constant], &[Ty::BOOL]).remove(0);
                    return End::branch(
                        equal,
                        self.block(|this| this.choose([row].into(), failure)),
                        self.fail(failure).into(),
                    );
                }
                TestKind::Is { tag, among, stamp, inside } => {
                    constructors = among;
                    match cases.iter_mut().find(|(other, _)| *other == tag) {
                        Some((_, rows)) => rows.push((stamp, inside, row)),
                        None => cases.push((tag, vec![(stamp, inside, row)])),
                    }
                }
            }
        }
        let default = (cases.len() != constructors).then(|| Box::new(self.fail(failure).into()));
        let arm = |(tag, rows): (Tag, Vec<_>)| {
            let fields = self.out.temporaries(&self.out[tag].fields.clone());
            let body = self.block(|this| {
                let enter = |(stamp, inside, row)| this.enter(row, stamp, inside, atoms(&fields));
                let rows = rows.into_iter().map(enter).collect();
                this.choose(rows, failure)
            });
            Arm { tag, fields, body }
        };
        End::Switch { subject, arms: cases.into_iter().map(arm).collect(), default }
    }

    /// The row once its constructor has matched, with the tests of that constructor's fields.
    fn enter(&mut self, mut row: Row<'a>, stamp: Option<Atom>, inside: Inside<'a>, mut fields: Value) -> Row<'a> {
        if let Some(stamp) = stamp {
            row.tests.push_back(Test { subject: fields.remove(0), kind: TestKind::Equals(stamp) });
        }
        match inside {
            Inside::Nothing => {}
            Inside::Argument(pat) => self.require(&mut row, pat, fields),
            Inside::Pair(pat) => {
                let ty = self.pat_type(pat);
                let pair = self.pack(ty, fields);
                self.require(&mut row, pat, pair);
            }
            Inside::Elements(items, list) => {
                let rest = fields.remove(fields.len() - 1);
                self.require(&mut row, &items[0], fields);
                self.require_elements(&mut row, &items[1..], list, rest);
            }
        }
        row
    }

    fn succeed(&mut self, mut row: Row<'a>) -> End {
        match row.action {
            Action::Evaluate(body, exit) => {
                row.bindings.into_iter().for_each(|(name, value)| self.bind(name, value));
                self.tail(body, exit)
            }
            Action::Export(label) => {
                row.bindings.sort_by_key(|&(name, _)| name);
                End::Jump(label, row.bindings.into_iter().flat_map(|(_, value)| value).collect())
            }
        }
    }

    fn fail(&mut self, failure: &Failure) -> End {
        match failure {
            Failure::Raise(con) => self.raise_builtin(*con),
            Failure::Jump(label) => End::Jump(*label, Vec::new()),
            Failure::Reraise(exception) => {
                End::Raise { exception: exception.clone(), among: Exceptions::MAX, on_raise: self.frame.on_raise }
            }
        }
    }
}
