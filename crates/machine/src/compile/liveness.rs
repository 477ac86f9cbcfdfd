//! Finds the slots that each call leaves live, so that a frame, captured or not, holds on to nothing it will not use.
//!
//! Without this, a loop that binds the previous continuation and then captures would keep them all.

use rustc_hash::FxHashSet;

use crate::code::{ARGUMENT, CLOSURE, Code, Op, Pc, Slot};
use crate::heap::{Header, Value};

/// The set of `count` slots from `first`, as far as they are among the first 64.
fn run(first: Slot, count: u32) -> u64 {
    let below = |end: u32| 1u64.checked_shl(end).map_or(u64::MAX, |bit| bit - 1);
    below(first + count) & !below(first)
}

fn set(slots: &[Slot]) -> u64 {
    slots.iter().fold(0, |set, &slot| set | run(slot, 1))
}

/// Where an instruction may go within its function, other than to the next.
pub fn destination(op: &mut Op) -> Option<&mut Pc> {
    match op {
        Op::Jump { to } | Op::Loop { to, .. } | Op::Closure { end: to, .. } => Some(to),
        Op::Unpack { otherwise, .. }
        | Op::TestHeader { otherwise, .. }
        | Op::TestConstant { otherwise, .. }
        | Op::Compare { otherwise, .. }
        | Op::CompareConstant { otherwise, .. }
        | Op::TestException { otherwise, .. } => Some(otherwise),
        _ => None,
    }
}

/// `tail_calls` holds the jumps that leave their function.
pub fn analyse(code: &mut Code, start: usize, tail_calls: &FxHashSet<usize>) {
    let mut before = vec![0; code.ops.len() + 1];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for pc in (start..code.ops.len()).rev() {
            let mut op = code.ops[pc];
            let next = before[pc + 1];
            let elsewhere = destination(&mut op).map_or(0, |to| before[*to as usize]);
            let handler = code.sites[pc].handler.map_or(0, |(entry, slot)| before[entry as usize] & !set(&[slot]));
            let live = handler
                | match op {
                    Op::Loop { to, live } if tail_calls.contains(&pc) => {
                        run(ARGUMENT, live - ARGUMENT) | run(CLOSURE, reads_closure(code, to).into())
                    }
                    _ => live_before(code, op, next, elsewhere),
                };
            code.sites[pc].live = next | handler;
            changed |= std::mem::replace(&mut before[pc], live) != live;
        }
    }
}

/// A caller leaves the slot as it was for a function that does not.
fn reads_closure(code: &Code, entry: Pc) -> bool {
    code.live_at(entry as usize) & set(&[CLOSURE]) != 0
}

/// Forgets what no frame will read again. The newest starts at `base`, and reads the slots `live`.
pub fn clear_dead_slots(code: &Code, stack: &mut [Value], mut base: usize, mut live: u64) {
    let mut end = stack.len();
    loop {
        let slots = stack[base..end].iter_mut().enumerate().take(u64::BITS as usize).skip(1);
        slots.filter(|(index, _)| live >> index & 1 == 0).for_each(|(_, slot)| *slot = Value::UNIT);
        if base == 0 {
            return;
        }
        let (pc, size) = stack[base].pc_and_offset();
        (end, base, live) = (base, base - size, code.live_at(pc));
    }
}

impl Code {
    /// The slots that the code from `pc` on may read.
    pub fn live_at(&self, pc: usize) -> u64 {
        self.sites[pc - 1].live
    }
}

fn live_before(code: &Code, op: Op, next: u64, elsewhere: u64) -> u64 {
    let step = |to: Slot, reads: u64| next & !set(&[to]) | reads;
    let length = |header: u32| Header(code.headers[header]).length() as u32;
    match op {
        Op::Immediate { to, .. } | Op::Global { to, .. } | Op::Fresh { to } => step(to, 0),
        Op::Move { to, from }
        | Op::Field { to, object: from, .. }
        | Op::Select { to, record: from, .. }
        | Op::AddConstant { to, left: from, .. }
        | Op::DivConstant { to, left: from, .. }
        | Op::ModConstant { to, left: from, .. } => step(to, set(&[from])),
        Op::Move2 { to, from } => next & !set(&to.map(Slot::from)) | set(&from.map(Slot::from)),
        Op::Add { to, left, right } | Op::Subtract { to, left, right } | Op::Multiply { to, left, right } => {
            step(to, set(&[left, right]))
        }
        Op::Prim { to, operands, .. } => step(to, set(&operands)),
        Op::Prim3 { to, first, .. } => step(to, run(first, 3)),
        Op::Pack { to, header, first } => step(to, run(first, length(header))),
        Op::Pack2 { to, fields, .. } => step(to, set(&fields.map(Slot::from))),
        Op::SetGlobal { from: value, .. } | Op::Expect { value, .. } => next | set(&[value]),
        Op::SetField { object, from, .. } => next | set(&[object, from]),
        Op::Unpack { object, first, header, .. } => {
            (next | elsewhere) & !run(first.into(), length(header)) | set(&[object.into()])
        }
        Op::TestHeader { object: value, .. }
        | Op::TestConstant { value, .. }
        | Op::CompareConstant { left: value, .. } => next | elsewhere | set(&[value]),
        Op::Compare { left, right, .. } | Op::TestException { packet: left, identity: right, .. } => {
            next | elsewhere | set(&[left, right])
        }
        Op::Jump { .. } | Op::Loop { .. } => elsewhere,
        Op::Closure { to, free, .. } => elsewhere & !set(&[to]) | set(&code.free[free as usize].1),
        Op::Call { base, entry, count } => {
            step(base, run(base + ARGUMENT, count) | run(base + CLOSURE, reads_closure(code, entry).into()))
        }
        Op::Apply { base, function, argument } => step(base, set(&[function, argument])),
        Op::TailApply { function, argument } => set(&[function, argument]),
        Op::Return { value } | Op::Raise { packet: value } => set(&[value]),
        Op::Operator { .. } => set(&[ARGUMENT]),
        Op::Spread { .. }
        | Op::Curry
        | Op::Uncurry { .. }
        | Op::Resume
        | Op::Reinstate
        | Op::PushPrompt
        | Op::WithSubCont
        | Op::Throw
        | Op::Underflow
        | Op::Halt => 0,
    }
}
