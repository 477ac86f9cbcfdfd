//! Compiles Core for the register machine: variables become slots, patterns become tests, and a known function takes
//! its tuple or its curried arguments in separate slots.

mod application;
mod expression;
mod function;
pub(crate) mod liveness;
mod pattern;
mod repeatable;

use dyncps_core::{
    Binding, Capture, ConId, Dec, DecKind, Expr, Family, Literal, Operator, Program, Symbols, VarId, builtin,
};
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::code::{ARGUMENT, CLOSURE, Code, Op, Pc, Site, Slot};
use crate::heap::{Heap, Tag, Value};
pub use expression::orderings;
use function::Known;

/// Something that has a value at run time. An exception's is its identity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Value(VarId),
    Exception(ConId),
}

#[derive(Clone, Copy)]
enum Place {
    /// In the frame of the function at this depth of nesting.
    Local(usize, Slot),
    Global(u32),
}

/// Where a value goes. A slot is written last, so it may also serve as a temporary.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Slot(Slot),
    Return,
}

/// The function being compiled.
#[derive(Default)]
struct Frame {
    /// The first free slot.
    top: Slot,
    free: Vec<Variable>,
    free_indices: FxHashMap<Variable, u32>,
    /// Indexes [`Compiler::handlers`].
    handler: Option<usize>,
}

/// The values of top-level variables and constants, and what the next part of a program must know of those before it.
#[derive(Default)]
pub struct Globals {
    pub values: Vec<Value>,
    places: FxHashMap<Variable, Place>,
    known: FxHashMap<VarId, Known>,
    has_operators: bool,
    has_callcc: bool,
    pub has_zero_operators: bool,
}

impl Globals {
    pub fn get(&self, var: VarId) -> Option<Value> {
        let &Place::Global(index) = self.places.get(&Variable::Value(var))? else { return None };
        Some(self.values[index as usize])
    }
}

/// Jumps that wait for their destination.
type Exits = Vec<usize>;

struct Compiler<'a> {
    /// The innermost phrase being compiled.
    place: dyncps_core::Span,
    symbols: &'a Symbols,
    code: &'a mut Code,
    heap: &'a mut Heap,
    globals: &'a mut Globals,
    untyped: bool,
    /// Whether each top-level `val` needs its implicit delimiter.
    delimits: bool,
    frame: Frame,
    depth: usize,
    places: FxHashMap<Variable, Place>,
    known: FxHashMap<VarId, Known>,
    tags: FxHashMap<ConId, Tag>,
    /// Calls and jumps to known functions, whose code may come later.
    calls: Vec<(usize, VarId)>,
    handlers: Vec<(Pc, Slot)>,
    /// Each instruction's handler, from the first of this program.
    handled: Vec<Option<usize>>,
}

/// Compiles a program, or more declarations of the one before, and gives the entry point.
pub fn compile(program: &Program, untyped: bool, (code, heap, globals): (&mut Code, &mut Heap, &mut Globals)) -> Pc {
    for (operator, _) in program.operators() {
        globals.has_operators = true;
        globals.has_zero_operators |= operator.family() == Family::Zero;
    }
    let entry = code.ops.len();
    let (tags, calls, handlers, handled) = Default::default();
    let mut compiler = Compiler {
        place: dyncps_core::Span::NONE,
        symbols: &program.symbols,
        code,
        heap,
        untyped,
        delimits: globals.has_operators,
        frame: Frame { top: ARGUMENT, ..Frame::default() },
        depth: 0,
        places: std::mem::take(&mut globals.places),
        known: std::mem::take(&mut globals.known),
        globals,
        tags,
        calls,
        handlers,
        handled,
    };
    Dec::flatten(&program.library).into_iter().for_each(|dec| compiler.top_level(dec, false));
    let decs = Dec::flatten(&program.decs);
    let (once, repeatable) = decs.split_at(compiler.first_repeatable(program, &decs));
    once.iter().for_each(|dec| compiler.top_level(dec, true));
    compiler.repeatable(repeatable);
    compiler.emit(Op::Halt);
    compiler.finish(entry);
    compiler.forget_entries(repeatable);
    (compiler.globals.places, compiler.globals.known) = (compiler.places, compiler.known);
    entry as Pc
}

fn declared(dec: &Dec) -> Vec<Variable> {
    match &dec.kind {
        DecKind::Exception(con) => vec![Variable::Exception(*con)],
        _ => dec.variables().into_iter().map(Variable::Value).collect(),
    }
}

impl Compiler<'_> {
    fn top_level(&mut self, dec: &Dec, is_users: bool) {
        let variables = declared(dec);
        let first = self.globals.values.len() as u32;
        self.globals.values.resize(first as usize + variables.len(), Value::UNIT);
        let indices = first..self.globals.values.len() as u32;
        match &dec.kind {
            DecKind::Fun { functions, .. } => return self.global_functions(functions, first),
            DecKind::Val { bindings, .. } => {
                for binding in bindings {
                    self.binding(binding, self.delimits && binding.is_delimited && !binding.expr.is_value());
                }
            }
            // It is declared once, so its tag can be its identity.
            DecKind::Exception(_) if !is_users => return,
            _ => self.dec(dec),
        }
        for (variable, index) in variables.into_iter().zip(indices) {
            let from = self.variable(variable);
            self.emit(Op::SetGlobal { index, from });
            self.places.insert(variable, Place::Global(index));
        }
        self.frame.top = ARGUMENT;
    }

    #[recursive]
    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            DecKind::Val { bindings, .. } => bindings.iter().for_each(|binding| self.binding(binding, false)),
            DecKind::Fun { functions, .. } => self.local_functions(functions),
            DecKind::Exception(con) => {
                let to = self.reserve(1);
                self.emit(Op::Fresh { to });
                self.bind(Variable::Exception(*con), to);
            }
            DecKind::Local { .. } | DecKind::Structure { .. } => {
                Dec::flatten(std::slice::from_ref(dec)).into_iter().for_each(|inner| self.dec(inner));
            }
            DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Fixity(..) | DecKind::Broken(_) => {}
        }
    }

    fn binding(&mut self, Binding { pat, expr, .. }: &Binding, delimited: bool) {
        let mut failures = Exits::new();
        if delimited {
            let value = self.delimited(expr);
            self.test(pat, value, &mut failures);
        } else {
            let subject = self.subject(expr, std::iter::once(pat));
            self.test_subject(pat, &subject, &mut failures);
        }
        if !failures.is_empty() {
            let matched = self.emit(Op::Jump { to: 0 });
            self.land(failures);
            self.place = pat.span;
            self.raise_builtin(builtin::BIND);
            self.land([matched]);
        }
    }

    /// Evaluates the expression under a delimiter of every level.
    fn delimited(&mut self, expr: &Expr) -> Slot {
        let base = self.reserve(ARGUMENT + 1);
        self.closure(base + ARGUMENT, 1, |compiler| compiler.expr(expr, Target::Return));
        self.call_operator(Operator::Delimit(Capture::Control, u32::MAX), false, base, Target::Slot(base));
        self.frame.top = base + 1;
        base
    }

    fn finish(&mut self, entry: usize) {
        for &(at, function) in &self.calls {
            if let Op::Call { entry, .. } | Op::Loop { to: entry, .. } = &mut self.code.ops[at] {
                *entry = self.known[&function].entry;
            }
        }
        let handlers = self.handled.iter().map(|handler| handler.map(|index| self.handlers[index]));
        self.code.sites.extend(handlers.map(|handler| Site { handler, live: 0 }));
        liveness::analyse(self.code, entry, &self.calls.iter().map(|call| call.0).collect());
    }

    fn emit(&mut self, op: Op) -> usize {
        self.code.ops.push(op);
        self.code.places.push(Some(self.place));
        self.handled.push(self.frame.handler);
        self.code.ops.len() - 1
    }

    fn here(&self) -> Pc {
        self.code.ops.len() as Pc
    }

    /// Makes the next instruction the destination of these jumps.
    fn land(&mut self, exits: impl IntoIterator<Item = usize>) {
        let here = self.here();
        for exit in exits {
            if let Some(destination) = liveness::destination(&mut self.code.ops[exit]) {
                *destination = here;
            }
        }
    }

    fn reserve(&mut self, count: u32) -> Slot {
        self.frame.top += count;
        // A call writes its frame just above the top.
        self.code.largest_frame = self.code.largest_frame.max((self.frame.top + ARGUMENT + 2) as usize);
        self.frame.top - count
    }

    fn bind(&mut self, variable: Variable, slot: Slot) {
        self.places.insert(variable, Place::Local(self.depth, slot));
    }

    /// The slot of a variable of this frame.
    fn local(&self, variable: Variable) -> Option<Slot> {
        match self.places.get(&variable) {
            Some(&Place::Local(depth, slot)) if depth == self.depth => Some(slot),
            _ => None,
        }
    }

    fn variable(&mut self, variable: Variable) -> Slot {
        self.local(variable).unwrap_or_else(|| {
            let to = self.reserve(1);
            self.load(variable, to);
            to
        })
    }

    fn load(&mut self, variable: Variable, to: Slot) {
        let op = match (self.places.get(&variable).copied(), variable) {
            (Some(Place::Local(depth, from)), _) if depth == self.depth => return self.copy(to, from),
            (Some(Place::Global(index)), _) => Op::Global { to, index },
            (None, Variable::Exception(con)) => Op::Immediate { to, value: Value::constant(self.tag(con)) },
            _ => {
                let Frame { free, free_indices, .. } = &mut self.frame;
                let index = *free_indices.entry(variable).or_insert_with(|| {
                    free.push(variable);
                    free.len() as u32
                });
                Op::Field { to, object: CLOSURE, index }
            }
        };
        self.emit(op);
    }

    fn copy(&mut self, to: Slot, from: Slot) {
        if to != from {
            self.emit(Op::Move { to, from });
        }
    }

    fn tag(&mut self, con: ConId) -> Tag {
        *self.tags.entry(con).or_insert_with(|| self.code.tag(self.symbols, con))
    }

    fn literal(&mut self, literal: &Literal, to: Slot) {
        let value = self.heap.literal(literal);
        if value.is_object() {
            self.globals.values.push(value);
            self.emit(Op::Global { to, index: self.globals.values.len() as u32 - 1 });
        } else {
            self.emit(Op::Immediate { to, value });
        }
    }
}
