//! The primitives. Each checks the kinds of its operands, which costs little and serves untyped programs.

use std::cmp::Ordering;

use dyncps_core::{Overloaded, Prim, builtin};
use dyncps_host::{self as host, OpenFile};
use dyncps_primitives::{self as shared, Fault};

use super::{Failure, State, Stop, World};
use crate::code::{Code, EQUAL, Orderings, UNEQUAL};
use crate::heap::{Header, Kind, Value};

const SUBSCRIPT: Stop = Stop::Raise(builtin::SUBSCRIPT);

fn io(result: std::io::Result<()>) -> Result<Value, Stop> {
    result.map(|()| Value::UNIT).map_err(|error| Failure::Io(error).into())
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Raise(match fault {
            Fault::Chr => builtin::CHR,
            Fault::Div => builtin::DIV,
            Fault::Domain => builtin::DOMAIN,
            Fault::Overflow => builtin::OVERFLOW,
            Fault::Size => builtin::SIZE,
            Fault::Subscript => builtin::SUBSCRIPT,
        })
    }
}

fn index(position: i64, length: usize) -> Result<usize, Stop> {
    usize::try_from(position).ok().filter(|&position| position < length).ok_or(SUBSCRIPT)
}

/// Checks the length of a new array or string, whose elements take `size` bytes each.
fn allowed(length: i64, size: usize, world: &World<'_>) -> Result<usize, Stop> {
    shared::allowed_length(usize::try_from(length).unwrap_or(usize::MAX))?;
    if length as usize * size > world.memory { Err(Failure::OutOfMemory.into()) } else { Ok(length as usize) }
}

fn int_arithmetic(operator: Overloaded, left: i64, right: i64) -> Result<i64, Fault> {
    match operator {
        Overloaded::Add => shared::int_add(left, right),
        Overloaded::Subtract => shared::int_sub(left, right),
        Overloaded::Multiply => shared::int_mul(left, right),
        Overloaded::Div => shared::int_div(left, right),
        Overloaded::Mod => shared::int_mod(left, right),
        Overloaded::Negate => shared::int_neg(left),
        _ => shared::int_abs(left),
    }
}

impl State {
    /// Operands that the primitive does not have repeat the last that it has.
    #[inline(never)]
    pub fn primitive(
        &mut self,
        code: &Code,
        prim: Prim,
        [a, b, c]: [Value; 3],
        world: &mut World<'_>,
    ) -> Result<Value, Stop> {
        macro_rules! checked {
            ($value:expr, $found:expr, $expected:literal) => {
                match $found {
                    Some(found) => found,
                    None => return Err(self.mismatch(code, concat!("a value of type ", $expected), $value)),
                }
            };
        }
        macro_rules! take {
            (int $value:expr) => {
                checked!($value, self.heap.as_int($value), "int")
            };
            (word $value:expr) => {
                checked!($value, self.heap.as_raw($value, Kind::Word), "word")
            };
            (real $value:expr) => {
                checked!($value, self.heap.as_real($value), "real")
            };
            (char $value:expr) => {
                checked!($value, $value.as_char(), "char")
            };
            (string $value:expr) => {
                checked!($value, self.heap.as_bytes($value), "string")
            };
            (list $value:expr) => {
                checked!($value, self.heap.as_list($value), "list")
            };
            ($kind:ident $name:literal $value:expr) => {
                checked!($value, self.heap.header_of($value, Kind::$kind), $name)
            };
        }
        macro_rules! give {
            (word $result:expr) => {{
                let bits = $result;
                self.heap.raw(Kind::Word, bits)
            }};
            (string $result:expr) => {{
                let text = $result;
                self.heap.string(text.as_ref())
            }};
            ($kind:ident $result:expr) => {{
                let result = $result;
                self.heap.$kind(result)
            }};
        }

        if let Some(holds) = crate::compile::orderings(prim) {
            return self.compare(code, holds, a, b).map(Value::bool);
        }
        Ok(match prim {
            Prim::Overloaded(operator, _) => match (self.heap.header(a).map(Header::kind), operator) {
                (Some(Kind::Real), Overloaded::Add) => give!(real take!(real a) + take!(real b)),
                (Some(Kind::Real), Overloaded::Subtract) => give!(real take!(real a) - take!(real b)),
                (Some(Kind::Real), Overloaded::Multiply) => give!(real take!(real a) * take!(real b)),
                (Some(Kind::Real), Overloaded::Negate) => give!(real - take!(real a)),
                (Some(Kind::Real), Overloaded::Abs) => give!(real take!(real a).abs()),
                (Some(Kind::Word), Overloaded::Add) => give!(word take!(word a).wrapping_add(take!(word b))),
                (Some(Kind::Word), Overloaded::Subtract) => give!(word take!(word a).wrapping_sub(take!(word b))),
                (Some(Kind::Word), Overloaded::Multiply) => give!(word take!(word a).wrapping_mul(take!(word b))),
                (Some(Kind::Word), Overloaded::Div) => give!(word shared::word_div(take!(word a), take!(word b))?),
                (Some(Kind::Word), Overloaded::Mod) => give!(word shared::word_mod(take!(word a), take!(word b))?),
                (Some(Kind::Word), Overloaded::Negate) => give!(word take!(word a).wrapping_neg()),
                _ => give!(int int_arithmetic(operator, take!(int a), take!(int b))?),
            },
            Prim::Equal | Prim::NotEqual => unreachable!("comparisons are done above"),
            Prim::Not => {
                Value::bool(checked!(a, [Value::FALSE, Value::TRUE].contains(&a).then_some(a), "bool") == Value::FALSE)
            }
            Prim::Deref => {
                take!(Ref "ref" a);
                self.heap.field(a, 0)
            }
            Prim::Assign => {
                take!(Ref "ref" a);
                self.heap.set_field(a, 0, b);
                Value::UNIT
            }
            Prim::ExnName => give!(string code.constructors[take!(Exception "exn" a).tag()].name.as_bytes()),

            Prim::IntQuot => give!(int shared::int_quot(take!(int a), take!(int b))?),
            Prim::IntRem => give!(int shared::int_rem(take!(int a), take!(int b))?),
            Prim::IntToString => give!(string shared::int_to_string(take!(int a))),

            Prim::WordFromInt => give!(word take!(int a) as u64),
            Prim::WordToIntX => give!(int take!(word a) as i64),
            Prim::WordAnd => give!(word take!(word a) & take!(word b)),
            Prim::WordOr => give!(word take!(word a) | take!(word b)),
            Prim::WordXor => give!(word take!(word a) ^ take!(word b)),
            Prim::WordShiftLeft => give!(word shared::word_shift_left(take!(word a), take!(word b))),
            Prim::WordShiftRight => give!(word shared::word_shift_right(take!(word a), take!(word b))),
            Prim::WordShiftRightSigned => give!(word shared::word_shift_right_signed(take!(word a), take!(word b))),

            Prim::RealDivide => give!(real take!(real a) / take!(real b)),
            Prim::RealEqual => Value::bool(take!(real a) == take!(real b)),
            Prim::RealFromInt => give!(real take!(int a) as f64),
            Prim::RealTrunc => give!(int shared::real_trunc(take!(real a))?),
            Prim::RealFloor => give!(real take!(real a).floor()),
            Prim::RealRem => give!(real take!(real a) % take!(real b)),
            Prim::RealSignBit => Value::bool(take!(real a).is_sign_negative()),
            Prim::RealFixed => give!(string shared::real_fixed(take!(real a), take!(int b))),
            Prim::RealScientific => give!(string shared::real_scientific(take!(real a), take!(int b))),
            Prim::RealParse => give!(real shared::real_parse(take!(string a))),
            Prim::Sqrt => give!(real take!(real a).sqrt()),
            Prim::Sin => give!(real take!(real a).sin()),
            Prim::Cos => give!(real take!(real a).cos()),
            Prim::Tan => give!(real take!(real a).tan()),
            Prim::Asin => give!(real take!(real a).asin()),
            Prim::Acos => give!(real take!(real a).acos()),
            Prim::Atan => give!(real take!(real a).atan()),
            Prim::Atan2 => give!(real take!(real a).atan2(take!(real b))),
            Prim::Exp => give!(real take!(real a).exp()),
            Prim::Ln => give!(real take!(real a).ln()),
            Prim::Log10 => give!(real take!(real a).log10()),
            Prim::Pow => give!(real take!(real a).powf(take!(real b))),

            Prim::Ord => Value::small(take!(char a).into()),
            Prim::Chr => Value::char(shared::char_from_int(take!(int a))?),
            Prim::StringSize => Value::small(take!(string a).len() as i64),
            Prim::StringSub => Value::char(take!(string a)[index(take!(int b), take!(string a).len())?]),
            Prim::StringAppend => {
                allowed((take!(string a).len() + take!(string b).len()) as i64, 1, world)?;
                give!(string shared::string_append(take!(string a), take!(string b))?)
            }
            Prim::Substring => give!(string shared::string_slice(take!(string a), take!(int b), take!(int c))?),
            Prim::StringConcat => {
                let mut parts = Vec::new();
                for item in take!(list a) {
                    parts.push(take!(string item));
                }
                allowed(parts.iter().map(|part| part.len() as i64).sum(), 1, world)?;
                give!(string shared::string_concat(parts.into_iter())?)
            }
            Prim::Str => self.heap.string(&[take!(char a)]),
            Prim::Implode => {
                let mut text = Vec::new();
                for item in take!(list a) {
                    text.push(take!(char item));
                }
                self.heap.string(&text)
            }

            Prim::ArrayNew => {
                let length = allowed(take!(int a), size_of::<Value>(), world)?;
                self.heap.object(Header::new(Kind::Array, 0, length), std::iter::repeat_n(b, length))
            }
            Prim::ArrayFromList | Prim::VectorFromList => {
                let (kind, items) =
                    (if prim == Prim::ArrayFromList { Kind::Array } else { Kind::Vector }, take!(list a));
                self.heap.object(Header::new(kind, 0, items.len()), items)
            }
            Prim::ArrayLength => Value::small(take!(Array "array" a).length() as i64),
            Prim::ArraySub => self.heap.field(a, index(take!(int b), take!(Array "array" a).length())?),
            Prim::ArrayUpdate => {
                let position = index(take!(int b), take!(Array "array" a).length())?;
                self.heap.set_field(a, position, c);
                Value::UNIT
            }
            Prim::VectorLength => Value::small(take!(Vector "vector" a).length() as i64),
            Prim::VectorSub => self.heap.field(a, index(take!(int b), take!(Vector "vector" a).length())?),
            Prim::VectorUpdate => {
                let position = index(take!(int b), take!(Vector "vector" a).length())?;
                let copy = self.heap.duplicate(a);
                self.heap.set_field(copy, position, c);
                copy
            }

            Prim::Print => io(world.output.write_all(take!(string a)))?,
            Prim::PrintError => {
                io(world.output.flush())?;
                io(world.errors.write_all(take!(string a)))?
            }
            Prim::Flush => io(world.output.flush())?,
            Prim::ReadLine => {
                let mut line = Vec::new();
                io(world.output.flush().and_then(|()| world.input.read_until(b'\n', &mut line).map(drop)))?;
                self.heap.string(&line)
            }
            Prim::OpenFile => {
                let path = host::system_path(take!(string a));
                give!(int self.files.add(match take!(int b) {
                    0 => world.system.open(&path).map(OpenFile::Reading),
                    mode => world.system.create(&path, mode == 2).map(OpenFile::writing),
                }))
            }
            Prim::ReadFile => give!(string self.files.read(take!(int a))),
            Prim::WriteFile => give!(int self.files.write(take!(int a), take!(string b))),
            Prim::WriteChar => give!(int self.files.write(take!(int a), &[take!(char b)])),
            Prim::FlushFile => give!(int self.files.flush(take!(int a), b == Value::TRUE)),
            Prim::ErrorText => give!(string host::error_text(take!(int a))),
            Prim::Service => {
                give!(string host::system_reply(world.system.service(take!(string a), take!(string b), take!(string c))))
            }
            Prim::Clock => give!(int world.system.clock(take!(int a))),
            Prim::Arguments => {
                let arguments: Vec<Value> = world.arguments.iter().map(|argument| self.heap.string(argument)).collect();
                self.heap.list(&arguments)
            }
            Prim::Exit => return Err(Failure::Exit(take!(int a)).into()),
        })
    }

    #[inline(never)]
    pub fn compare(&self, code: &Code, holds: Orderings, left: Value, right: Value) -> Result<bool, Stop> {
        if holds == EQUAL || holds == UNEQUAL {
            return Ok(self.equal(code, left, right)? == (holds == EQUAL));
        }
        fn both<T: PartialOrd>(values: [Value; 2], view: impl Fn(Value) -> Option<T>) -> Option<Option<Ordering>> {
            Some(view(values[0])?.partial_cmp(&view(values[1])?))
        }
        let (heap, values) = (&self.heap, [left, right]);
        let ordering = both(values, |it| heap.as_int(it))
            .or_else(|| both(values, Value::as_char))
            .or_else(|| both(values, |it| heap.as_real(it)))
            .or_else(|| both(values, |it| heap.as_bytes(it)))
            .or_else(|| both(values, |it| heap.as_raw(it, Kind::Word)))
            .ok_or_else(|| self.incomparable(code, left, right))?;
        Ok(ordering.is_some_and(|ordering| holds >> (ordering as i8 + 1) & 1 != 0))
    }

    fn equal(&self, code: &Code, left: Value, right: Value) -> Result<bool, Stop> {
        let (heap, viewer) = (&self.heap, self.viewer(code));
        let (mut next, mut pending) = (Some((left, right)), Vec::new());
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            let Some(header) = heap.header(left).filter(|&header| Some(header) == heap.header(right)) else {
                if left == right {
                    continue;
                }
                let comparable = !self.untyped || viewer.sort(left) == viewer.sort(right);
                return if comparable { Ok(false) } else { Err(self.incomparable(code, left, right)) };
            };
            match header.kind() {
                Kind::Record | Kind::Data | Kind::Vector => {
                    pending.extend(heap.fields(left).zip(heap.fields(right)).rev())
                }
                Kind::Int | Kind::Word | Kind::String if heap.fields(left).eq(heap.fields(right)) => {}
                Kind::Ref | Kind::Array | Kind::Prompt if left == right => {}
                Kind::Closure | Kind::Real | Kind::Exception | Kind::Context => {
                    return Err(self.mismatch(code, "a value that admits equality", left));
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn incomparable(&self, code: &Code, left: Value, right: Value) -> Stop {
        let viewer = self.viewer(code);
        Failure::TypeMismatch(format!("cannot compare {} with {}", viewer.show(left), viewer.show(right))).into()
    }
}
