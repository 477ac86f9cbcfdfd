//! Copies a function with new variables, and simplifies it on the way.
//!
//! ```text
//! x = C(a); match x { C(y) => e }      becomes      e[a/y]
//! f = closure g(a); apply f(b)         becomes      g(a, b)
//! 'j: { … jump 'j(a) … } (y) e         becomes      … e[a/y] …      if nothing else jumps to 'j
//! ```
//!
//! A cell or closure is built where it is first needed, so a path that only takes it apart allocates nothing.

use std::mem::{replace, take};

use dyncps_core::Prim;
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::Summary;
use super::specialize::Specializer;
use crate::ir::{Arm, Atom, Block, End, Func, Label, LabelInfo, OnRaise, Op, Program, Stmt, Tag, Ty, Var, atoms};

/// A function of this size is inlined at every call.
const SMALL: usize = 16;
/// Unless it makes more closures than this, as one that chooses among an interpreter's statements does. Each copy of
/// such a choice would use up budgets, and spare no frame.
const MOST_CLOSURES: usize = 2;
/// Inlining stops at this size, since rustc takes more than linear time in the size of a function.
const LARGE: usize = 600;
const DEEPEST_INLINING: usize = 6;
/// Under this many switches, code is no longer moved further in.
const DEEPEST_NESTING: usize = 16;
/// How many cells may wait to be built as parts of one value.
const MOST_DELAYED: usize = 4;

/// Calls that the function makes to itself, other than tail calls, are inlined to the depth of `unrolling`. A copy of a
/// function that has other uses is paid for out of `growth`.
pub(super) fn simplify(
    program: &mut Program,
    func: Func,
    summaries: &[Summary],
    specializer: &mut Specializer,
    growth: &mut usize,
    unrolling: usize,
) {
    let function = program[func].clone();
    let mut copier = Copier {
        program,
        summaries,
        specializer,
        growth,
        stmts: Vec::new(),
        facts: FxHashMap::default(),
        built: FxHashMap::default(),
        built_order: Vec::new(),
        jumps: FxHashMap::default(),
        inlining: vec![func],
        size: function.body.size(),
        nesting: 0,
        unrolling,
    };
    let mut frame = Frame::new(&function.body, None, OnRaise::Propagate);
    let params = copier.rename(&mut frame, &function.params);
    let body = copier.block(|this| this.run(&mut frame, &function.body.stmts, &function.body.end));
    (program[func].params, program[func].body) = (params, body);
}

struct Copier<'a> {
    program: &'a mut Program,
    summaries: &'a [Summary],
    specializer: &'a mut Specializer,
    growth: &'a mut usize,
    stmts: Vec<Stmt>,
    facts: FxHashMap<Var, Fact>,
    /// The variables that hold delayed values on the present path.
    built: FxHashMap<Var, Var>,
    built_order: Vec<Var>,
    /// How often each new label is mentioned.
    jumps: FxHashMap<Label, usize>,
    inlining: Vec<Func>,
    size: usize,
    nesting: usize,
    unrolling: usize,
}

/// The variable equals `op(args)`.
#[derive(Clone)]
struct Fact {
    op: Op,
    args: Vec<Atom>,
    /// If not zero, the variable is bound nowhere, and stands for this many cells that are yet to be built.
    delayed: usize,
}

/// One copy of a function's body.
struct Frame<'b> {
    values: FxHashMap<Var, Atom>,
    labels: FxHashMap<Label, Target<'b>>,
    jumps: FxHashMap<Label, usize>,
    /// Where a return goes, if the body is inlined at a call that is not a tail call.
    exit: Option<Label>,
    on_raise: OnRaise,
}

#[derive(Clone, Copy)]
enum Target<'b> {
    Label(Label),
    /// The code after the label, to be copied in place of the jump.
    Code(&'b [Var], &'b [Stmt], &'b End),
}

/// Stands for the number of jumps to a handler, which must stay a label.
const HANDLER: usize = 1 << 24;

impl Frame<'_> {
    fn new(body: &Block, exit: Option<Label>, on_raise: OnRaise) -> Self {
        let mut jumps: FxHashMap<Label, usize> = FxHashMap::default();
        body.each(&mut |block| {
            for stmt in &block.stmts {
                if let Stmt::Let { on_raise: OnRaise::Handler(label), .. } = stmt {
                    jumps.insert(*label, HANDLER);
                }
            }
            if let Some(label) = block.end.target() {
                // A jump that directly follows a label is copied for each jump to that label.
                let copied = matches!(block.stmts.last(), Some(Stmt::Join { .. }));
                *jumps.entry(label).or_default() += 1 + usize::from(copied);
            }
        });
        Frame { values: FxHashMap::default(), labels: FxHashMap::default(), jumps, exit, on_raise }
    }

    fn bind(&mut self, vars: &[Var], values: Vec<Atom>) {
        self.values.extend(vars.iter().copied().zip(values));
    }

    fn atom(&self, atom: &Atom) -> Atom {
        atom.var().map_or(atom, |var| &self.values[&var]).clone()
    }

    fn atoms(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|atom| self.atom(atom)).collect()
    }

    fn on_raise(&self, on_raise: OnRaise) -> OnRaise {
        match on_raise {
            OnRaise::Propagate => self.on_raise,
            OnRaise::Handler(label) => match self.labels[&label] {
                Target::Label(label) => OnRaise::Handler(label),
                Target::Code(..) => unreachable!("a handler stays a label"),
            },
            OnRaise::Stop => OnRaise::Stop,
        }
    }
}

impl Copier<'_> {
    #[recursive]
    fn run<'b>(&mut self, frame: &mut Frame<'b>, stmts: &'b [Stmt], end: &'b End) -> End {
        for (index, stmt) in stmts.iter().enumerate() {
            let outcome = match stmt {
                Stmt::Let { vars, op, args, on_raise } => {
                    let on_raise = if op.may_raise() { frame.on_raise(*on_raise) } else { OnRaise::Stop };
                    self.operation(vars, *op, frame.atoms(args), on_raise)
                }
                Stmt::Join { label, params, body } => {
                    let rest = &stmts[index + 1..];
                    let jumps = frame.jumps.get(label).copied().unwrap_or(0);
                    let trivial = rest.is_empty() && matches!(end, End::Return(_) | End::Jump(..) | End::Raise { .. });
                    if (jumps == 1 && self.nesting < DEEPEST_NESTING) || (trivial && jumps < HANDLER) {
                        frame.labels.insert(*label, Target::Code(params, rest, end));
                        return self.run(frame, &body.stmts, &body.end);
                    }
                    let around = frame.on_raise.label().map_or(0, |label| self.program[label].catches);
                    self.join(params, self.program[*label].catches | around, |this, new| {
                        frame.labels.insert(*label, Target::Label(new));
                        this.run(frame, &body.stmts, &body.end)
                    })
                }
            };
            match outcome {
                Ok(values) => frame.bind(stmt.binds(), values),
                Err(end) => return end,
            }
        }
        match end {
            End::Return(args) => self.leave(frame.exit, frame.atoms(args)),
            End::Jump(label, args) => self.go_to(frame, *label, frame.atoms(args)),
            End::Tail(op, args) => self.tail_call(frame, *op, frame.atoms(args)),
            End::Switch { subject, arms, default } => self.switch(frame, frame.atom(subject), arms, default.as_deref()),
            End::Raise { exception, on_raise: OnRaise::Handler(label), .. } => {
                self.go_to(frame, *label, vec![frame.atom(exception)])
            }
            End::Raise { exception, among, on_raise } => match frame.on_raise(*on_raise) {
                OnRaise::Handler(label) => self.leave(Some(label), vec![frame.atom(exception)]),
                on_raise => End::Raise { exception: self.build(frame.atom(exception)), among: *among, on_raise },
            },
        }
    }

    fn go_to(&mut self, frame: &mut Frame, label: Label, args: Vec<Atom>) -> End {
        match frame.labels[&label] {
            Target::Label(label) => self.leave(Some(label), args),
            Target::Code(params, stmts, end) => {
                frame.bind(params, args);
                self.run(frame, stmts, end)
            }
        }
    }

    /// Jumps to a new label, or else returns.
    fn leave(&mut self, label: Option<Label>, args: Vec<Atom>) -> End {
        let args = self.build_all(args);
        let Some(label) = label else { return End::returning(&mut self.stmts, args) };
        *self.jumps.entry(label).or_default() += 1;
        End::Jump(label, args)
    }

    /// Gives the values of variables like `vars`, or the end of the block if control does not come back.
    fn operation(&mut self, vars: &[Var], op: Op, args: Vec<Atom>, on_raise: OnRaise) -> Result<Vec<Atom>, End> {
        match (op, &args[..]) {
            (Op::Construct(tag), []) => return Ok(vec![Atom::Tag(tag)]),
            (Op::Construct(_) | Op::Closure(_), _) => return Ok(vec![self.delay(vars[0], op, args)]),
            (Op::Prim(Prim::Equal), [a @ (Atom::Literal(_) | Atom::Tag(_)), b @ (Atom::Literal(_) | Atom::Tag(_))]) => {
                return Ok(vec![Atom::Tag(if a == b { Tag::TRUE } else { Tag::FALSE })]);
            }
            (Op::Prim(comparison @ (Prim::Equal | Prim::NotEqual)), [a, b]) => {
                if let Some((subject, (tag, fields))) =
                    [(a, b), (b, a)].into_iter().find_map(|(one, other)| Some((one.clone(), self.written_out(other)?)))
                {
                    let (params, body) = super::equality::against(self.program, comparison, tag);
                    return self.join(vars, 0, |this, exit| {
                        let mut frame = Frame::new(&body, Some(exit), on_raise);
                        frame.bind(&params, [vec![subject], fields].concat());
                        this.run(&mut frame, &body.stmts, &body.end)
                    });
                }
            }
            _ => {}
        }
        let (op, args) = self.resolve(op, args);
        let unrolls = op == Op::Call(self.inlining[0]) && self.inlining.len() <= self.unrolling;
        match if unrolls { op.func() } else { self.inlinable(op) } {
            Some(func) => self.join(vars, 0, |this, exit| this.inline(func, args, Some(exit), on_raise)),
            None => {
                let vars: Vec<Var> = vars.iter().map(|&var| self.program.duplicate(var)).collect();
                Ok(self.emit(vars, op, args, on_raise))
            }
        }
    }

    fn emit(&mut self, vars: Vec<Var>, op: Op, args: Vec<Atom>, on_raise: OnRaise) -> Vec<Atom> {
        let (op, args) = self.specialized(op, args);
        let args = self.build_all(args);
        if let Some(label) = on_raise.label() {
            self.jumps.insert(label, HANDLER);
        }
        let values = atoms(&vars);
        self.stmts.push(Stmt::Let { vars, op, args, on_raise });
        values
    }

    fn tail_call(&mut self, frame: &Frame, op: Op, args: Vec<Atom>) -> End {
        let (op, args) = self.resolve(op, args);
        if let Some(func) = self.inlinable(op) {
            return self.inline(func, args, frame.exit, frame.on_raise);
        }
        let caller = *self.inlining.last().expect("it starts with the function being copied");
        let vars = self.program.temporaries(&self.program[caller].results.clone());
        let values = self.emit(vars, op, args, frame.on_raise);
        self.leave(frame.exit, values)
    }

    fn fact(&self, atom: &Atom) -> Option<Fact> {
        match atom {
            Atom::Var(var) | Atom::Global(var) => self.facts.get(var).cloned(),
            Atom::Tag(tag) => Some(Fact { op: Op::Construct(*tag), args: Vec::new(), delayed: 0 }),
            Atom::Literal(_) => None,
        }
    }

    /// The variant and fields of a value that is not built yet, or needs no building and has a type with cells.
    fn written_out(&self, atom: &Atom) -> Option<(Tag, Vec<Atom>)> {
        let Fact { op: Op::Construct(tag), args, .. } = self.fact(atom)? else { return None };
        let has_cells = self.program.blank(self.program[tag].ty).is_some();
        (self.is_unbuilt(atom) || matches!(atom, Atom::Tag(_)) && has_cells).then_some((tag, args))
    }

    /// Turns the application of a known closure into a call.
    fn resolve(&self, op: Op, mut args: Vec<Atom>) -> (Op, Vec<Atom>) {
        if op == Op::Apply
            && let Some(Fact { op: Op::Closure(func), args: captured, .. }) = self.fact(&args[0])
        {
            args.splice(0..1, captured);
            return (Op::Call(func), args);
        }
        (op, args)
    }

    fn specialized(&mut self, op: Op, mut args: Vec<Atom>) -> (Op, Vec<Atom>) {
        let Some(func) = op.func() else { return (op, args) };
        let (caller, is_call) = (self.inlining[0], op == Op::Call(func));
        for position in 0..args.len() {
            if let Some(fact) = self.fact(&args[position])
                && match fact.op {
                    Op::Closure(_) => is_call || self.specializer.recurs(func),
                    _ => {
                        is_call
                            && self.is_unbuilt(&args[position])
                            && self.specializer.takes(self.program, caller, func, fact.op)
                    }
                }
                && let Some(copy) = self.specializer.copy(self.program, func, position, fact.op, fact.args.len())
            {
                args.splice(position..=position, fact.args);
                return self.specialized(if is_call { Op::Call(copy) } else { Op::Closure(copy) }, args);
            }
        }
        (op, args)
    }

    fn inlinable(&mut self, op: Op) -> Option<Func> {
        let Op::Call(func) = op else { return None };
        let summary = self.summaries.get(func.index()).filter(|summary| summary.size > 0 && !summary.calls_itself)?;
        let only_use = summary.uses == 1 && self.inlining.len() == 1;
        let is_small = summary.size <= SMALL && summary.closures <= MOST_CLOSURES;
        let worthwhile =
            summary.size <= 2 || ((only_use || summary.is_wanted || is_small) && self.size + summary.size <= LARGE);
        let allowed = self.inlining.len() <= DEEPEST_INLINING && self.nesting < DEEPEST_NESTING;
        if !worthwhile || !allowed || self.inlining.contains(&func) {
            return None;
        }
        if summary.size > 2 && !only_use {
            // The top level runs once, so a copy there pays only if it shows where a closure goes.
            let function = &self.program[func];
            let mut types = self.program.types_of(&function.params).into_iter().chain(function.results.clone());
            let shows_closure =
                |ty: Ty| ty == Ty::FUNCTION || self.program.parts_of(ty).any(|part| part == Ty::FUNCTION);
            if self.inlining[0] == Func::TOP_LEVEL && !types.any(shows_closure) {
                return None;
            }
            *self.growth = self.growth.checked_sub(summary.size)?;
        }
        Some(func)
    }

    fn inline(&mut self, func: Func, args: Vec<Atom>, exit: Option<Label>, on_raise: OnRaise) -> End {
        let callee = self.program[func].clone();
        let mut frame = Frame::new(&callee.body, exit, on_raise);
        frame.bind(&callee.params, args);
        self.size += callee.body.size();
        self.inlining.push(func);
        let end = self.run(&mut frame, &callee.body.stmts, &callee.body.end);
        self.inlining.pop();
        end
    }

    fn switch<'b>(&mut self, frame: &mut Frame<'b>, subject: Atom, arms: &'b [Arm], default: Option<&'b Block>) -> End {
        let mut tags = self.program.tags_of(self.program.type_of(&subject)).to_vec();
        let known = match (self.fact(&subject), &tags[..]) {
            (Some(Fact { op: Op::Construct(tag), args, .. }), _) => Some((tag, args)),
            (_, &[tag]) if self.program[tag].fields.is_empty() => Some((tag, Vec::new())),
            _ => None,
        };
        if let Some((tag, fields)) = known {
            let arm = arms.iter().find(|arm| arm.tag == tag);
            frame.bind(arm.map_or(&[], |arm| &arm.fields), fields);
            if let Some(body) = arm.map(|arm| &arm.body).or(default) {
                return self.run(frame, &body.stmts, &body.end);
            }
        }
        let subject = self.build(subject);
        let mut copies = Vec::new();
        for arm in arms {
            if let Some(position) = tags.iter().position(|&tag| tag == arm.tag) {
                tags.remove(position);
                let fields = self.rename(frame, &arm.fields);
                copies.push(self.arm(frame, &subject, arm.tag, fields, &arm.body));
            }
        }
        let default = match (default, &tags[..]) {
            (None, _) | (_, []) => None,
            (Some(body), &[tag]) => {
                let fields = self.program.temporaries(&self.program[tag].fields.clone());
                copies.push(self.arm(frame, &subject, tag, fields, body));
                None
            }
            (Some(body), _) => Some(Box::new(self.branch(frame, body))),
        };
        End::Switch { subject, arms: copies, default }
    }

    fn arm<'b>(&mut self, frame: &mut Frame<'b>, subject: &Atom, tag: Tag, fields: Vec<Var>, body: &'b Block) -> Arm {
        let (Atom::Var(var) | Atom::Global(var)) = subject else {
            return Arm { tag, fields, body: self.branch(frame, body) };
        };
        self.facts.insert(*var, Fact { op: Op::Construct(tag), args: atoms(&fields), delayed: 0 });
        let body = self.branch(frame, body);
        self.facts.remove(var);
        Arm { tag, fields, body }
    }

    fn branch<'b>(&mut self, frame: &mut Frame<'b>, body: &'b Block) -> Block {
        let mark = self.built_order.len();
        self.nesting += 1;
        let block = self.block(|this| this.run(frame, &body.stmts, &body.end));
        self.nesting -= 1;
        self.forget_built(mark);
        block
    }

    fn block(&mut self, body: impl FnOnce(&mut Self) -> End) -> Block {
        let outer = take(&mut self.stmts);
        let end = body(self);
        Block::new(replace(&mut self.stmts, outer), end)
    }

    /// Gives what `body` passes to a new label, with no `Join` if it ends in the only jump or has none.
    fn join(
        &mut self,
        like: &[Var],
        catches: u64,
        body: impl FnOnce(&mut Self, Label) -> End,
    ) -> Result<Vec<Atom>, End> {
        let label = self.program.add_label(LabelInfo { catches });
        let mark = self.built_order.len();
        let body = self.block(|this| body(this, label));
        match (self.jumps.get(&label), body.into_parts()) {
            (None, (stmts, end)) => {
                self.stmts.extend(stmts);
                Err(end)
            }
            (Some(1), (stmts, End::Jump(target, args))) if target == label => {
                self.stmts.extend(stmts);
                Ok(args)
            }
            (_, (stmts, end)) => {
                let body = Block::new(stmts, end);
                self.forget_built(mark);
                let params: Vec<Var> = like.iter().map(|&var| self.program.duplicate(var)).collect();
                let values = atoms(&params);
                self.stmts.push(Stmt::Join { label, params, body });
                Ok(values)
            }
        }
    }

    fn rename(&mut self, frame: &mut Frame, vars: &[Var]) -> Vec<Var> {
        let new: Vec<Var> = vars.iter().map(|&var| self.program.duplicate(var)).collect();
        frame.bind(vars, atoms(&new));
        new
    }

    fn is_unbuilt(&self, atom: &Atom) -> bool {
        atom.var().is_some_and(|var| {
            !self.built.contains_key(&var) && self.facts.get(&var).is_some_and(|fact| fact.delayed > 0)
        })
    }

    fn delay(&mut self, like: Var, op: Op, args: Vec<Atom>) -> Atom {
        let unbuilt = args.iter().filter_map(Atom::var).filter(|var| !self.built.contains_key(var));
        let delayed = 1 + unbuilt.filter_map(|var| self.facts.get(&var)).map(|fact| fact.delayed).sum::<usize>();
        let var = self.program.duplicate(like);
        self.facts.insert(var, Fact { op, args, delayed });
        if delayed > MOST_DELAYED { self.build(Atom::Var(var)) } else { Atom::Var(var) }
    }

    /// An atom with the same value that may appear in the copy.
    #[recursive]
    fn build(&mut self, atom: Atom) -> Atom {
        let Some(var) = atom.var() else { return atom };
        if let Some(&built) = self.built.get(&var) {
            return Atom::Var(built);
        }
        let Some(fact) = self.facts.get(&var).filter(|fact| fact.delayed > 0).cloned() else { return atom };
        let built = self.program.duplicate(var);
        self.emit(vec![built], fact.op, fact.args.clone(), OnRaise::Stop);
        self.facts.insert(built, Fact { delayed: 0, ..fact });
        self.built.insert(var, built);
        self.built_order.push(var);
        Atom::Var(built)
    }

    fn build_all(&mut self, atoms: Vec<Atom>) -> Vec<Atom> {
        atoms.into_iter().map(|atom| self.build(atom)).collect()
    }

    fn forget_built(&mut self, mark: usize) {
        for var in self.built_order.drain(mark..) {
            self.built.remove(&var);
        }
    }
}
