//! The meaning of the control operators.
//!
//! The rest of the computation is the stack, then a *trail* of frames on the heap, then a list of delimiters, each
//! with the trail that waits behind it:
//!
//! ```text
//! trail      ::= () | Frame (trail, return address, slots…) | Append (trail, trail)
//! delimiters ::= () | Delimiter (mark, count, trail, delimiters)
//! mark       ::= level | named prompt
//! ```
//!
//! An operator first moves the stack's frames to the trail. They come back one at a time, as they are returned to, so
//! a frame is moved at most once for each time it is pushed or returned to. Apart from that, capture and resumption
//! take a step for each delimiter that they cross, and nothing else.

use dyncps_core::{Capture, Operator, builtin};

use super::{State, Stop};
use crate::code::{ARGUMENT, CLOSURE, Code, PUSH_PROMPT, Pc, REINSTATE, RESUME, Sort, THROW, UNDERFLOW, WITH_SUBCONT};
use crate::heap::{Header, Heap, Kind, Tag, Value};

const FRAME: Tag = 0;
const APPEND: Tag = 1;
const DELIMITER: Tag = 2;
/// A trail, and the delimiters that it crossed, outermost first.
const CAPTURED: Tag = 3;
/// What `callcc` takes: the trail and all the delimiters.
pub const WHOLE: Tag = 4;
/// The function that `isolate` was given.
pub const ISOLATED: Tag = 5;

const EMPTY: Value = Value::UNIT;
pub const BOTTOM: Value = Value::return_address(UNDERFLOW as usize, 0);

const TRAIL: usize = 0;
const DELIMITERS: usize = 1;

pub struct Context {
    pub roots: [Value; 2],
    /// Whether a program can tell two adjacent delimiters from one.
    counts_delimiters: bool,
}

impl Context {
    pub fn new(counts_delimiters: bool) -> Context {
        Context { roots: [EMPTY; 2], counts_delimiters }
    }
}

impl Default for Context {
    fn default() -> Context {
        Context::new(false)
    }
}

/// What the machine does after an operator. The stack is empty, unless the operator returns at once.
pub enum Next {
    Return(Value),
    Apply(Value, Value),
    /// Returns to the trail.
    Underflow(Value),
}

fn fields<const N: usize>(heap: &Heap, object: Value) -> [Value; N] {
    std::array::from_fn(|index| heap.field(object, index))
}

fn append(heap: &mut Heap, first: Value, second: Value) -> Value {
    match (first, second) {
        (EMPTY, only) | (only, EMPTY) => only,
        _ => heap.alloc(Kind::Context, APPEND, [first, second]),
    }
}

fn level(number: u32) -> Value {
    Value::small(number.into())
}

impl State {
    /// `stack` ends with the operator's own frame, which starts at `base`.
    pub(super) fn operator(
        &mut self,
        code: &Code,
        (operator, aborts): (Operator, bool),
        stack: &[Value],
        base: usize,
    ) -> Result<Next, Stop> {
        let argument = stack[base + ARGUMENT as usize];
        let mut partial = |entry: Pc, sort: &str| {
            self.expect(code, argument, &Sort::Named(sort.into()))?;
            Ok(Next::Return(self.heap.alloc(Kind::Closure, 0, [Value::small(entry.into()), argument])))
        };
        let (kind, sought, removes) = match operator {
            Operator::Delimit(..) | Operator::Delimit0(_) => {
                self.flush(code, stack, base);
                self.push_delimiter(level(operator.level()));
                return Ok(Next::Apply(argument, Value::UNIT));
            }
            Operator::Capture(kind, sought) => (kind, sought, false),
            Operator::Capture0(kind) => (kind, 1, true),
            Operator::NewPrompt => return Ok(Next::Return(self.heap.alloc(Kind::Prompt, 0, []))),
            Operator::PushPrompt => return partial(PUSH_PROMPT, "prompt"),
            Operator::WithSubCont => return partial(WITH_SUBCONT, "prompt"),
            Operator::PushSubCont => return partial(REINSTATE, "subcont"),
            Operator::Throw => return partial(THROW, "cont"),
            Operator::Isolate => return Ok(Next::Return(self.heap.alloc(Kind::Context, ISOLATED, [argument]))),
            Operator::Callcc => {
                self.flush(code, stack, base);
                return Ok(Next::Apply(argument, self.heap.alloc(Kind::Context, WHOLE, self.context.roots)));
            }
        };
        let stops = |mark: Value| mark.is_small() && mark.as_small() >= sought.into();
        let [trail, crossed] = self.capture(code, (!aborts).then_some((stack, base)), stops, removes)?;
        let under = level(sought - u32::from(kind == Capture::Control));
        let continuation = self.heap.alloc(Kind::Closure, 0, [Value::small(RESUME.into()), trail, crossed, under]);
        Ok(Next::Apply(argument, continuation))
    }

    /// Applies a continuation that `shift`, `control` or a relative captured.
    pub(super) fn resume(&mut self, code: &Code, stack: &[Value], base: usize) -> Next {
        let [_, trail, crossed, under] = fields(&self.heap, stack[base + CLOSURE as usize]);
        self.flush(code, stack, base);
        if under != level(0) {
            self.push_delimiter(under);
        }
        self.reinstate(trail, crossed);
        Next::Underflow(stack[base + ARGUMENT as usize])
    }

    /// The second application of `throw`.
    pub(super) fn throw(&mut self, stack: &[Value], base: usize) -> Next {
        let (target, value) = (self.heap.field(stack[base + CLOSURE as usize], 1), stack[base + ARGUMENT as usize]);
        if Header(self.heap.words[target.address()]).tag() == ISOLATED {
            self.context.roots = [EMPTY; 2];
            return Next::Apply(self.heap.field(target, 0), value);
        }
        self.context.roots = fields(&self.heap, target);
        Next::Underflow(value)
    }

    /// The second application of an operator on named prompts, whose code is at `entry`.
    pub(super) fn named(&mut self, code: &Code, entry: Pc, stack: &[Value], base: usize) -> Result<Next, Stop> {
        let (first, function) = (self.heap.field(stack[base + CLOSURE as usize], 1), stack[base + ARGUMENT as usize]);
        if entry == WITH_SUBCONT {
            let captured = self.capture(code, Some((stack, base)), |mark| mark == first, true)?;
            return Ok(Next::Apply(function, self.heap.alloc(Kind::Context, CAPTURED, captured)));
        }
        self.flush(code, stack, base);
        if entry == PUSH_PROMPT {
            self.push_delimiter(first);
        } else {
            let [trail, crossed] = fields(&self.heap, first);
            self.reinstate(trail, crossed);
        }
        Ok(Next::Apply(function, Value::UNIT))
    }

    /// Removes the context up to the first delimiter that `stops`. Without `frames`, the stack is just dropped.
    fn capture(
        &mut self,
        code: &Code,
        frames: Option<(&[Value], usize)>,
        stops: impl Fn(Value) -> bool,
        removes: bool,
    ) -> Result<[Value; 2], Stop> {
        let (mut crossed, mut rest) = (EMPTY, self.context.roots[DELIMITERS]);
        loop {
            if rest == EMPTY {
                return Err(Stop::Raise(builtin::MISSING_PROMPT));
            }
            let [mark, count, trail, outer] = fields(&self.heap, rest);
            if stops(mark) {
                break;
            }
            crossed = self.heap.alloc(Kind::Context, DELIMITER, [mark, count, trail, crossed]);
            rest = outer;
        }
        if let Some((stack, base)) = frames {
            self.flush(code, stack, base);
        }
        let trail = self.context.roots[TRAIL];
        self.context.roots = [EMPTY, rest];
        if removes {
            self.pop_delimiter();
        }
        Ok([trail, crossed])
    }

    fn reinstate(&mut self, innermost: Value, mut crossed: Value) {
        while crossed != EMPTY {
            let [mark, count, trail, inner] = fields(&self.heap, crossed);
            let [current, outer] = self.context.roots;
            let waiting = append(&mut self.heap, trail, current);
            self.context.roots = [EMPTY, self.heap.alloc(Kind::Context, DELIMITER, [mark, count, waiting, outer])];
            crossed = inner;
        }
        self.context.roots[TRAIL] = append(&mut self.heap, innermost, self.context.roots[TRAIL]);
    }

    /// A delimiter directly inside another takes no space, so that a loop can resume in tail position.
    fn push_delimiter(&mut self, mark: Value) {
        let [mut trail, mut outer] = self.context.roots;
        let mut count = 1;
        if trail == EMPTY && outer != EMPTY {
            let [top, top_count, top_trail, below] = fields(&self.heap, outer);
            if !self.context.counts_delimiters && mark.is_small() && top.is_small() && top.0 >= mark.0 {
                return;
            }
            if top == mark && mark.is_small() {
                (count, trail, outer) = (top_count.as_small() + 1, top_trail, below);
            }
        }
        self.context.roots =
            [EMPTY, self.heap.alloc(Kind::Context, DELIMITER, [mark, Value::small(count), trail, outer])];
    }

    fn pop_delimiter(&mut self) {
        let [mark, count, trail, outer] = fields(&self.heap, self.context.roots[DELIMITERS]);
        self.context.roots = match count.as_small() {
            1 => [trail, outer],
            count => [EMPTY, self.heap.alloc(Kind::Context, DELIMITER, [mark, Value::small(count - 1), trail, outer])],
        };
    }

    /// Moves the frames below `base` to the front of the trail.
    fn flush(&mut self, code: &Code, stack: &[Value], mut base: usize) {
        if base == 0 {
            return;
        }
        let rest = std::mem::replace(&mut self.context.roots[TRAIL], Value::object(self.heap.words.len()));
        while base > 0 {
            let address = stack[base];
            let (pc, size) = address.pc_and_offset();
            let live = code.sites[pc - 1].live;
            let slots = &stack[base - size + 1..base];
            base -= size;
            let words = &mut self.heap.words;
            let next = if base == 0 { rest } else { Value::object(words.len() + size + 2) };
            words.extend([Header::new(Kind::Context, FRAME, size + 1).0, next.0, address.0]);
            let is_live = |index: usize| index >= 63 || live >> (index + 1) & 1 != 0;
            words.extend(slots.iter().enumerate().map(|(index, slot)| if is_live(index) { slot.0 } else { 0 }));
        }
    }

    /// Moves the next frame to the empty stack, and gives its return address.
    pub(super) fn pop_frame(&mut self, stack: &mut [Value]) -> Option<Value> {
        while self.context.roots[TRAIL] == EMPTY {
            if self.context.roots[DELIMITERS] == EMPTY {
                return None;
            }
            self.pop_delimiter();
        }
        let (mut front, mut back) = (self.context.roots[TRAIL], EMPTY);
        while Header(self.heap.words[front.address()]).tag() == APPEND {
            let [first, second] = fields(&self.heap, front);
            (front, back) = (first, append(&mut self.heap, second, back));
        }
        let [next, address] = fields(&self.heap, front);
        let (size, start) = (address.pc_and_offset().1, front.address() + 3);
        stack[0] = BOTTOM;
        for (slot, &word) in stack[1..size].iter_mut().zip(&self.heap.words[start..]) {
            *slot = Value(word);
        }
        self.context.roots[TRAIL] = append(&mut self.heap, next, back);
        Some(address)
    }
}
