//! From Core to the back end's language: copies each polymorphic function for each type at which it is used, spreads
//! tuples, names intermediate results and compiles patterns. Functions still have free variables afterwards.

mod application;
mod declarations;
mod patterns;
mod types;

use std::mem::{replace, take};

use dyncps_core::typing::Typing;
use dyncps_core::{self as core, ConId, Expr, ExprKind, Name, PatKind, Rule, Symbols, VarId, builtin};
use dyncps_diagnostic::{Diagnostic, Span};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::failure::exception_bit;
use crate::ir::{
    Atom, Block, End, Exceptions, Func, Function, Label, LabelInfo, OnRaise, Op, Program, Stmt, Tag, Ty, Var, atoms,
};
use declarations::{Exception, Meaning, Template};
use patterns::Failure;
use types::{Mono, Types};

pub fn lower(program: &core::Program, typing: &Typing) -> Result<Program, Diagnostic> {
    let mut lower = Lower {
        symbols: &program.symbols,
        typing,
        out: Program::new(),
        types: Types::default(),
        meanings: FxHashMap::default(),
        exceptions: FxHashMap::default(),
        templates: Vec::new(),
        frame: Frame::new(Func::TOP_LEVEL),
        copied: 0,
        reached: Span::NONE,
        copying: false,
        unclaimed_stamp: None,
        error: None,
    };
    lower.declare_builtin_exceptions();
    lower.define(Func::TOP_LEVEL, |lower| {
        lower.declarations(&program.library, true);
        lower.declarations(&program.decs, true);
        End::Return(Vec::new())
    });
    lower.error.map_or(Ok(lower.out), Err)
}

/// The variables and constants that hold one value of the source.
type Value = Vec<Atom>;

struct Lower<'a> {
    symbols: &'a Symbols,
    typing: &'a Typing,
    out: Program,
    types: Types,
    /// Each copy of a function overwrites the entries of the last. No two copies of one function are ever under way.
    meanings: FxHashMap<VarId, Meaning>,
    exceptions: FxHashMap<ConId, Exception>,
    /// The stamp of the last exception to be declared, if no `ref` shares it yet.
    unclaimed_stamp: Option<Var>,
    templates: Vec<Template<'a>>,
    frame: Frame,
    /// How many expressions have been lowered for a second or later copy of a function.
    copied: usize,
    copying: bool,
    /// The last of the user's expressions to be lowered.
    reached: Span,
    error: Option<Diagnostic>,
}

/// The function being written.
struct Frame {
    func: Func,
    stmts: Vec<Stmt>,
    on_raise: OnRaise,
}

impl Frame {
    fn new(func: Func) -> Frame {
        Frame { func, stmts: Vec::new(), on_raise: OnRaise::Propagate }
    }
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Return,
    Jump(Label),
}

impl Exit {
    fn with(self, value: Value) -> End {
        match self {
            Exit::Return => End::Return(value),
            Exit::Jump(label) => End::Jump(label, value),
        }
    }
}

impl<'a> Lower<'a> {
    fn type_of(&mut self, expr: &Expr) -> Mono {
        self.mono(self.typing.expr(expr))
    }

    #[recursive]
    fn value(&mut self, expr: &'a Expr) -> Value {
        self.copied += usize::from(self.copying);
        self.reached = expr.span.or(self.reached);
        match &expr.kind {
            ExprKind::Literal(literal) => vec![Atom::Literal(literal.clone())],
            ExprKind::Typed(inner, _) => self.value(inner),
            ExprKind::Var(_)
            | ExprKind::Con(_)
            | ExprKind::Prim(_)
            | ExprKind::Operator(_)
            | ExprKind::Select(..)
            | ExprKind::App(..) => self.application(expr),
            ExprKind::Fn(rules) => {
                let ty = self.type_of(expr);
                self.lambda(ty, |this, argument| this.rules(argument, rules, Exit::Return, Failure::MATCH))
            }
            ExprKind::Tuple(items) => {
                let fields = items.iter().flat_map(|item| self.value(item)).collect();
                let ty = self.type_of(expr);
                self.pack(ty, fields)
            }
            ExprKind::Record(fields) => {
                let mut fields: Vec<_> = fields.iter().map(|(label, field)| (label, self.value(field))).collect();
                fields.sort_by_key(|&(label, _)| label);
                let ty = self.type_of(expr);
                self.pack(ty, fields.into_iter().flat_map(|(_, value)| value).collect())
            }
            ExprKind::List(items) => {
                let items: Vec<Value> = items.iter().map(|item| self.value(item)).collect();
                let ty = self.type_of(expr);
                let (nil, cons) = self.list_tags(ty);
                items.into_iter().rfold(vec![Atom::Tag(nil)], |rest, item| self.construct(cons, [item, rest].concat()))
            }
            ExprKind::Seq(items) => items.iter().fold(Vec::new(), |_, item| self.value(item)),
            ExprKind::Let(decs, body) => {
                self.declarations(decs, false);
                self.value(body)
            }
            ExprKind::While(test, body) => {
                let func = self.declare("repeat".into(), &[], &[]);
                self.define(func, |this| {
                    let test = this.value(test).remove(0);
                    let again = this.block(|this| {
                        this.value(body);
                        End::Tail(Op::Call(func), Vec::new())
                    });
                    End::branch(test, again, End::Return(Vec::new()).into())
                });
                self.emit(Op::Call(func), Vec::new(), &[])
            }
            ExprKind::If(..)
            | ExprKind::AndAlso(..)
            | ExprKind::OrElse(..)
            | ExprKind::Case(..)
            | ExprKind::Raise(_)
            | ExprKind::Handle(..) => {
                let ty = self.type_of(expr);
                self.join(&self.leaves(ty), |this, label| this.tail(expr, Exit::Jump(label)))
            }
        }
    }

    #[recursive]
    fn tail(&mut self, expr: &'a Expr, exit: Exit) -> End {
        let constant = |tag| Block::from(exit.with(vec![Atom::Tag(tag)]));
        match &expr.kind {
            ExprKind::Typed(inner, _) => self.tail(inner, exit),
            ExprKind::Let(decs, body) => {
                self.declarations(decs, false);
                self.tail(body, exit)
            }
            ExprKind::Seq(items) => {
                for item in &items[..items.len() - 1] {
                    self.value(item);
                }
                self.tail(&items[items.len() - 1], exit)
            }
            ExprKind::If(test, yes, no) => {
                End::branch(self.value(test).remove(0), self.branch(yes, exit), self.branch(no, exit))
            }
            ExprKind::AndAlso(left, right) => {
                End::branch(self.value(left).remove(0), self.branch(right, exit), constant(Tag::FALSE))
            }
            ExprKind::OrElse(left, right) => {
                End::branch(self.value(left).remove(0), constant(Tag::TRUE), self.branch(right, exit))
            }
            ExprKind::Case(subject, rules) => {
                let subject = self.value(subject);
                self.rules(subject, rules, exit, Failure::MATCH)
            }
            ExprKind::Raise(exception) => {
                let head = if let ExprKind::App(head, _) = &exception.bare().kind { head } else { exception };
                let among =
                    if let ExprKind::Con(con) = head.bare().kind { exception_bit(con) } else { Exceptions::MAX };
                End::Raise { exception: self.value(exception).remove(0), among, on_raise: self.frame.on_raise }
            }
            ExprKind::Handle(body, rules) => self.handle(body, rules, exit),
            _ => {
                let value = self.value(expr);
                self.finish(value, exit)
            }
        }
    }

    fn finish(&mut self, value: Value, exit: Exit) -> End {
        if exit == Exit::Return { End::returning(&mut self.frame.stmts, value) } else { exit.with(value) }
    }

    fn handle(&mut self, body: &'a Expr, rules: &'a [Rule], exit: Exit) -> End {
        let catches = |rule: &Rule| match rule.pat.bare().kind {
            PatKind::Con(con, _) => exception_bit(con),
            _ => Exceptions::MAX,
        };
        let outer = self.frame.on_raise;
        let around = outer.label().map_or(0, |label| self.out[label].catches);
        let exception = self.join(&[Ty::EXN], |this, handler| {
            this.out[handler].catches = rules.iter().map(catches).fold(around, |all, one| all | one);
            this.frame.on_raise = OnRaise::Handler(handler);
            let end = this.tail(body, exit);
            this.frame.on_raise = outer;
            end
        });
        self.rules(exception.clone(), rules, exit, Failure::Reraise(exception[0].clone()))
    }

    fn branch(&mut self, expr: &'a Expr, exit: Exit) -> Block {
        self.block(|this| this.tail(expr, exit))
    }

    #[recursive]
    fn block(&mut self, body: impl FnOnce(&mut Self) -> End) -> Block {
        let outer = take(&mut self.frame.stmts);
        let end = body(self);
        Block::new(replace(&mut self.frame.stmts, outer), end)
    }

    /// Gives what `body` passes to the label that it is given.
    fn join(&mut self, types: &[Ty], body: impl FnOnce(&mut Self, Label) -> End) -> Value {
        let label = self.out.add_label(LabelInfo { catches: 0 });
        let body = self.block(|this| body(this, label));
        let params = self.out.temporaries(types);
        let value = atoms(&params);
        self.frame.stmts.push(Stmt::Join { label, params, body });
        value
    }

    fn emit(&mut self, op: Op, args: Vec<Atom>, results: &[Ty]) -> Value {
        let vars = self.out.temporaries(results);
        let value = atoms(&vars);
        self.frame.stmts.push(Stmt::Let { vars, op, args, on_raise: self.frame.on_raise });
        value
    }

    fn construct(&mut self, tag: Tag, fields: Value) -> Value {
        if fields.is_empty() {
            vec![Atom::Tag(tag)]
        } else {
            self.emit(Op::Construct(tag), fields, &[self.out[tag].ty])
        }
    }

    /// A record, from the values of its fields laid end to end.
    fn pack(&mut self, record: Mono, fields: Value) -> Value {
        match self.packed(record) {
            Some(tag) => self.construct(tag, fields),
            None => fields,
        }
    }

    /// The values of a record's fields.
    fn unpack(&mut self, record: Mono, mut value: Value) -> Vec<Value> {
        if let Some(tag) = self.packed(record) {
            let types = self.out[tag].fields.clone();
            value = self.join(&types, |this, label| {
                let fields = this.out.temporaries(&types);
                let body = End::Jump(label, atoms(&fields)).into();
                End::Switch {
                    subject: value.remove(0),
                    arms: vec![crate::ir::Arm { tag, fields, body }],
                    default: None,
                }
            });
        }
        let mut rest = value.into_iter();
        self.parts(record).iter().map(|&field| rest.by_ref().take(self.leaves(field).len()).collect()).collect()
    }

    fn declare(&mut self, name: Name, params: &[Ty], results: &[Ty]) -> Func {
        let params: Vec<Var> = self.out.temporaries(params);
        self.out.add_function(Function { name, params, results: results.to_vec(), ..Function::default() })
    }

    fn define(&mut self, func: Func, body: impl FnOnce(&mut Self) -> End) {
        let outer = replace(&mut self.frame, Frame::new(func));
        self.out[func].body = self.block(body);
        self.frame = outer;
    }

    /// An anonymous function of type `arrow`. It is named after the function in which it stands.
    fn lambda(&mut self, arrow: Mono, body: impl FnOnce(&mut Self, Value) -> End) -> Value {
        let sides = self.parts(arrow);
        let func = self.declare(self.out[self.frame.func].name.clone(), &self.leaves(sides[0]), &self.leaves(sides[1]));
        let argument = atoms(&self.out[func].params);
        self.define(func, |this| body(this, argument));
        self.emit(Op::Closure(func), Vec::new(), &[Ty::FUNCTION])
    }

    fn raise_builtin(&mut self, con: ConId) -> End {
        debug_assert!(matches!(con, builtin::MATCH | builtin::BIND));
        let exception = Atom::Tag(self.exception(con, &[]).0);
        End::Raise { exception, among: exception_bit(con), on_raise: self.frame.on_raise }
    }
}
