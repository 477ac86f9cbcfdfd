//! The instruction loop.

use std::sync::atomic::Ordering;

use dyncps_core::{Label, Overloaded, Prim};

use super::control::{BOTTOM, Next};
use super::{Failure, State, Stop, World};
use crate::code::{ARGUMENT, CLOSURE, Code, Op, Pc, Sort};
use crate::heap::{Header, Kind, Value};

impl State {
    pub(super) fn execute(&mut self, code: &Code, entry: usize, world: &mut World<'_>) -> Result<(), Failure> {
        let mut stack = vec![BOTTOM; code.largest_frame];
        let mut at = (entry, 0);
        loop {
            let packet = match self.run_until_raise(code, &mut stack, &mut at, world) {
                Ok(None) => return Ok(()),
                Ok(Some(packet)) => packet,
                Err(Stop::Raise(con)) => self.heap.alloc(Kind::Exception, con.0, [Value::constant(con.0)]),
                Err(Stop::Fail(failure)) => return Err(*failure),
            };
            self.raised_at = code.places[at.0 - 1].unwrap_or(self.raised_at);
            at = self.unwind(code, &mut stack, at, packet)?;
        }
    }

    /// Drops frames until one has a handler. `pc` is just after the instruction that raised.
    fn unwind(
        &mut self,
        code: &Code,
        stack: &mut [Value],
        (mut pc, mut base): (usize, usize),
        packet: Value,
    ) -> Result<(usize, usize), Failure> {
        loop {
            // The Basis has no places, so the nearest call in the program stands for them.
            self.raised_at = self.raised_at.or(code.places[pc - 1].unwrap_or(self.raised_at));
            if let Some((handler, slot)) = code.sites[pc - 1].handler {
                stack[base + slot as usize] = packet;
                return Ok((handler as usize, base));
            }
            if base > 0 {
                let (caller, offset) = stack[base].pc_and_offset();
                (pc, base) = (caller, base - offset);
            } else if let Some(address) = self.pop_frame(stack) {
                pc = address.pc_and_offset().0;
            } else {
                return Err(Failure::Uncaught(self.viewer(code).show(packet)));
            }
        }
    }

    /// Runs from `at`, a place in the code and the base of a frame, and leaves there the place where it stopped.
    fn run_until_raise(
        &mut self,
        code: &Code,
        stack: &mut Vec<Value>,
        at: &mut (usize, usize),
        world: &mut World<'_>,
    ) -> Result<Option<Value>, Stop> {
        let (ops, room, interrupt) = (code.ops.as_slice(), code.largest_frame, world.interrupt);
        let (mut pc, mut base) = *at;
        let mut slots = stack.as_mut_slice();

        macro_rules! slot {
            ($index:expr) => {
                slots[base + ($index) as usize]
            };
        }
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(stop) => {
                        *at = (pc, base);
                        return Err(stop);
                    }
                }
            };
        }
        macro_rules! safe_point {
            ($live:expr, $reads:expr) => {
                if self.heap.is_full() | (base + room > slots.len()) | interrupt.load(Ordering::Relaxed) {
                    self.pause(code, stack, (base, $live as usize, $reads), world)?;
                    slots = stack.as_mut_slice();
                }
            };
        }
        macro_rules! give_back {
            ($value:expr) => {{
                let value = $value;
                let (caller, offset) = std::mem::replace(&mut slots[base], value).pc_and_offset();
                (pc, base) = (caller, base - offset);
            }};
        }
        macro_rules! enter {
            ($function:expr, $argument:expr) => {{
                let (function, argument) = ($function, $argument);
                if self.heap.header_of(function, Kind::Closure).is_none() {
                    return Err(self.mismatch(code, "a function", function));
                }
                (slot!(CLOSURE), slot!(ARGUMENT)) = (function, argument);
                pc = self.heap.field(function, 0).as_small() as usize;
                safe_point!(ARGUMENT + 1, u64::MAX);
            }};
        }
        macro_rules! proceed {
            ($next:expr) => {
                match $next {
                    Next::Return(value) => give_back!(value),
                    Next::Apply(function, argument) => {
                        (slots[0], base) = (BOTTOM, 0);
                        enter!(function, argument);
                    }
                    Next::Underflow(value) => (slots[0], pc, base) = (value, 0, 0),
                }
            };
        }
        // `fast` works on the words of two small integers, which are twice their values.
        macro_rules! arithmetic {
            ($to:expr, $operator:ident, $left:expr, $right:expr, $fast:expr) => {{
                let (left, right): (Value, Value) = ($left, $right);
                slot!($to) = match $fast(left.0 as i64, right.0 as i64) {
                    Some(word) if (left.0 | right.0) & 1 == 0 => Value(word as u64),
                    _ => attempt!(self.primitive(
                        code,
                        Prim::Overloaded(Overloaded::$operator, None),
                        [left, right, right],
                        world
                    )),
                };
            }};
        }
        macro_rules! compare {
            ($holds:expr, $left:expr, $right:expr, $otherwise:expr) => {{
                let (left, right): (Value, Value) = ($left, $right);
                let holds = if (left.0 | right.0) & 1 == 0 {
                    $holds >> ((left.0 as i64).cmp(&(right.0 as i64)) as i8 + 1) & 1 != 0
                } else {
                    attempt!(self.compare(code, $holds, left, right))
                };
                if !holds {
                    pc = $otherwise as usize;
                }
            }};
        }

        loop {
            let op = &ops[pc];
            pc += 1;
            match *op {
                Op::Move { to, from } => slot!(to) = slot!(from),
                Op::Move2 { to, from } => {
                    slot!(to[0]) = slot!(from[0]);
                    slot!(to[1]) = slot!(from[1]);
                }
                Op::Immediate { to, value } => slot!(to) = value,
                Op::Global { to, index } => slot!(to) = self.globals.values[index as usize],
                Op::SetGlobal { index, from } => self.globals.values[index as usize] = slot!(from),
                Op::Field { to, object, index } => slot!(to) = self.heap.field(slot!(object), index as usize),
                Op::SetField { object, index, from } => self.heap.set_field(slot!(object), index as usize, slot!(from)),

                Op::Add { to, left, right } => arithmetic!(to, Add, slot!(left), slot!(right), i64::checked_add),
                Op::Subtract { to, left, right } => {
                    arithmetic!(to, Subtract, slot!(left), slot!(right), i64::checked_sub)
                }
                Op::Multiply { to, left, right } => {
                    arithmetic!(to, Multiply, slot!(left), slot!(right), |a: i64, b: i64| a.checked_mul(b >> 1));
                }
                Op::AddConstant { to, left, right } => {
                    arithmetic!(to, Add, slot!(left), Value::small(right.into()), i64::checked_add);
                }
                Op::DivConstant { to, left, right } => {
                    arithmetic!(to, Div, slot!(left), Value::small(right.into()), |a: i64, b| Some(
                        a.div_euclid(b) << 1
                    ));
                }
                Op::ModConstant { to, left, right } => {
                    arithmetic!(to, Mod, slot!(left), Value::small(right.into()), i64::checked_rem_euclid);
                }
                Op::Prim { prim, to, operands: [left, right] } => {
                    slot!(to) = attempt!(self.primitive(code, prim, [slot!(left), slot!(right), slot!(right)], world));
                }
                Op::Prim3 { prim, to, first } => {
                    let operands = [slot!(first), slot!(first + 1), slot!(first + 2)];
                    slot!(to) = attempt!(self.primitive(code, prim, operands, world));
                }
                Op::Fresh { to } => {
                    self.identities += 1;
                    slot!(to) = Value::small(self.identities);
                }

                Op::Pack { to, header, first } => {
                    let (header, first) = (Header(code.headers[header]), base + first as usize);
                    slot!(to) = self.heap.object(header, slots[first..first + header.length()].iter().copied());
                }
                Op::Pack2 { kind, to, fields, tag } => {
                    slot!(to) = self.heap.alloc(kind, tag, [slot!(fields[0]), slot!(fields[1])]);
                }
                Op::Unpack { object, first, header, otherwise } => {
                    let (object, header) = (slot!(object), Header(code.headers[header]));
                    if self.heap.header(object) != Some(header) {
                        pc = otherwise as usize;
                    } else if header.length() == 2 {
                        (slot!(first), slot!(first as usize + 1)) =
                            (self.heap.field(object, 0), self.heap.field(object, 1));
                    } else {
                        (0..header.length())
                            .for_each(|index| slot!(first as usize + index) = self.heap.field(object, index));
                    }
                }
                Op::TestHeader { object, header, otherwise } => {
                    if self.heap.header(slot!(object)) != Some(Header(code.headers[header])) {
                        pc = otherwise as usize;
                    }
                }
                Op::Select { to, record, label } => {
                    slot!(to) = self.select(code, slot!(record), &code.labels[label])?
                }
                Op::Expect { value, like } => self.expect(code, slot!(value), &code.sorts[like])?,

                Op::Jump { to } => pc = to as usize,
                Op::Loop { to, live } => {
                    pc = to as usize;
                    safe_point!(live, code.live_at(pc));
                }
                Op::TestConstant { value, tag, otherwise } => {
                    if slot!(value) != Value::constant(tag) {
                        pc = otherwise as usize;
                    }
                }
                Op::Compare { holds, left, right, otherwise } => compare!(holds, slot!(left), slot!(right), otherwise),
                Op::CompareConstant { holds, left, right, otherwise } => {
                    compare!(holds, slot!(left), Value::small(right.into()), otherwise);
                }
                Op::TestException { packet, identity, otherwise } => {
                    if self.heap.field(slot!(packet), 0) != slot!(identity) {
                        pc = otherwise as usize;
                    }
                }

                Op::Closure { to, free, end } => {
                    let (entry, free) = &code.free[free as usize];
                    let closure = self
                        .heap
                        .object(Header::new(Kind::Closure, 0, free.len() + 1), [Value::small((*entry).into())]);
                    self.heap.words.extend(free.iter().map(|&variable| slot!(variable).0));
                    (slot!(to), pc) = (closure, end as usize);
                }
                Op::Spread { count } => {
                    let tuple = slot!(ARGUMENT);
                    if self.heap.header(tuple) != Some(Header::new(Kind::Record, 0, count as usize)) {
                        let sort = Sort::Record((0..count as usize).map(Label::position).collect());
                        return Err(self.mismatch(code, &sort.to_string(), tuple));
                    }
                    (0..count).for_each(|index| slot!(ARGUMENT + index) = self.heap.field(tuple, index as usize));
                }
                Op::Curry => {
                    give_back!(self.heap.alloc(
                        Kind::Closure,
                        0,
                        [Value::small(pc as i64), slot!(CLOSURE), slot!(ARGUMENT)]
                    ));
                }
                Op::Uncurry { count } => {
                    slot!(ARGUMENT + count - 1) = slot!(ARGUMENT);
                    for index in (0..count - 1).rev() {
                        slot!(ARGUMENT + index) = self.heap.field(slot!(CLOSURE), 2);
                        slot!(CLOSURE) = self.heap.field(slot!(CLOSURE), 1);
                    }
                }
                Op::Call { base: offset, entry, count } => {
                    base += offset as usize;
                    slots[base] = Value::return_address(pc, offset as usize);
                    pc = entry as usize;
                    safe_point!(ARGUMENT + count, code.live_at(pc));
                }
                Op::Apply { base: offset, function, argument } => {
                    let (function, argument) = (slot!(function), slot!(argument));
                    base += offset as usize;
                    slots[base] = Value::return_address(pc, offset as usize);
                    enter!(function, argument);
                }
                Op::TailApply { function, argument } => enter!(slot!(function), slot!(argument)),
                Op::Return { value } => give_back!(slot!(value)),
                Op::Raise { packet } => {
                    *at = (pc, base);
                    return Ok(Some(slot!(packet)));
                }

                Op::Operator { operator, aborts } => {
                    proceed!(attempt!(self.operator(code, (operator, aborts), slots, base)))
                }
                Op::Resume => proceed!(self.resume(code, slots, base)),
                Op::Reinstate | Op::PushPrompt | Op::WithSubCont => {
                    proceed!(attempt!(self.named(code, pc as Pc - 1, slots, base)));
                }
                Op::Throw => proceed!(self.throw(slots, base)),
                Op::Underflow => {
                    let value = slots[0];
                    // Only the function of an `isolate` has nowhere to return to.
                    let address = self.pop_frame(slots).ok_or(Failure::Exit(0))?;
                    let (caller, offset) = address.pc_and_offset();
                    (slots[offset], pc) = (value, caller);
                }
                Op::Halt if pc < ops.len() => return Err(Failure::Uncaught(super::ENDED_TWICE.into()).into()),
                Op::Halt => return Ok(None),
            }
        }
    }

    pub fn select(&self, code: &Code, record: Value, label: &Label) -> Result<Value, Stop> {
        let index = self.heap.header_of(record, Kind::Record).and_then(|header| match (header.tag(), label) {
            (0, Label::Number(number)) => Some(*number as usize - 1).filter(|&index| index < header.length()),
            (shape, _) => code.shapes[shape].iter().position(|it| it == label),
        });
        let index = index.ok_or_else(|| self.mismatch(code, &format!("a record with the field `{label}`"), record))?;
        Ok(self.heap.field(record, index))
    }
}
