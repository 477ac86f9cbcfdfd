//! The primitives. Each checks the kinds of its operands, which costs little and serves untyped programs.

use std::cmp::Ordering;

use dyncps_core::{Overloaded, Prim, builtin};

use super::{Failure, State, Stop, World};
use crate::code::{Code, EQUAL, Orderings, UNEQUAL};
use crate::heap::{Header, Kind, Value};

const OVERFLOW: Stop = Stop::Raise(builtin::OVERFLOW);
const SUBSCRIPT: Stop = Stop::Raise(builtin::SUBSCRIPT);

fn io(result: std::io::Result<()>) -> Result<Value, Stop> {
    result.map(|()| Value::UNIT).map_err(|error| Failure::Io(error).into())
}

fn divisor<T: Default + PartialEq>(number: T) -> Result<T, Stop> {
    if number == T::default() { Err(Stop::Raise(builtin::DIV)) } else { Ok(number) }
}

fn index(position: i64, length: usize) -> Result<usize, Stop> {
    usize::try_from(position).ok().filter(|&position| position < length).ok_or(SUBSCRIPT)
}

/// Checks the length of a new array or string, whose elements take `size` bytes each.
fn allowed(length: i64, size: usize, world: &World<'_>) -> Result<usize, Stop> {
    if !(0..=Prim::MAX_LENGTH).contains(&length) {
        return Err(Stop::Raise(builtin::SIZE));
    }
    if length as usize * size > world.memory { Err(Failure::OutOfMemory.into()) } else { Ok(length as usize) }
}

/// Division that rounds down, as SML's does.
fn int_arithmetic(operator: Overloaded, left: i64, right: i64) -> Result<i64, Stop> {
    let inexact = || left.wrapping_rem(right) != 0 && (left < 0) != (right < 0);
    match operator {
        Overloaded::Add => left.checked_add(right),
        Overloaded::Subtract => left.checked_sub(right),
        Overloaded::Multiply => left.checked_mul(right),
        Overloaded::Div => left.checked_div(divisor(right)?).map(|quotient| quotient - i64::from(inexact())),
        Overloaded::Mod => Some(left.wrapping_rem(divisor(right)?) + if inexact() { right } else { 0 }),
        Overloaded::Negate => left.checked_neg(),
        _ => left.checked_abs(),
    }
    .ok_or(OVERFLOW)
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
                (Some(Kind::Word), Overloaded::Div) => give!(word take!(word a) / divisor(take!(word b))?),
                (Some(Kind::Word), Overloaded::Mod) => give!(word take!(word a) % divisor(take!(word b))?),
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

            Prim::IntQuot => give!(int take!(int a).checked_div(divisor(take!(int b))?).ok_or(OVERFLOW)?),
            Prim::IntRem => give!(int take!(int a).wrapping_rem(divisor(take!(int b))?)),
            Prim::IntToString => give!(string take!(int a).to_string().replace('-', "~")),

            Prim::WordFromInt => give!(word take!(int a) as u64),
            Prim::WordToIntX => give!(int take!(word a) as i64),
            Prim::WordAnd => give!(word take!(word a) & take!(word b)),
            Prim::WordOr => give!(word take!(word a) | take!(word b)),
            Prim::WordXor => give!(word take!(word a) ^ take!(word b)),
            Prim::WordShiftLeft => give!(word take!(word a).unbounded_shl(take!(word b).min(64) as u32)),
            Prim::WordShiftRight => give!(word take!(word a).unbounded_shr(take!(word b).min(64) as u32)),
            Prim::WordShiftRightSigned => give!(word(take!(word a) as i64 >> take!(word b).min(63)) as u64),

            Prim::RealDivide => give!(real take!(real a) / take!(real b)),
            Prim::RealEqual => Value::bool(take!(real a) == take!(real b)),
            Prim::RealFromInt => give!(real take!(int a) as f64),
            Prim::RealTrunc => match take!(real a) {
                number if number.is_nan() => return Err(Stop::Raise(builtin::DOMAIN)),
                number => give!(int i64::try_from(number as i128).map_err(|_| OVERFLOW)?),
            },
            Prim::RealFloor => give!(real take!(real a).floor()),
            Prim::RealRem => give!(real take!(real a) % take!(real b)),
            Prim::RealSignBit => Value::bool(take!(real a).is_sign_negative()),
            Prim::RealFixed => give!(string format!("{:.*}", precision(take!(int b)), take!(real a))),
            Prim::RealScientific if take!(int b) < 0 => give!(string format!("{:e}", take!(real a))),
            Prim::RealScientific => give!(string format!("{:.*e}", precision(take!(int b)), take!(real a))),
            Prim::RealParse => give!(real String::from_utf8_lossy(take!(string a)).parse().unwrap_or(f64::NAN)),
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
            Prim::Chr => Value::char(take!(int a).try_into().map_err(|_| Stop::Raise(builtin::CHR))?),
            Prim::StringSize => Value::small(take!(string a).len() as i64),
            Prim::StringSub => Value::char(take!(string a)[index(take!(int b), take!(string a).len())?]),
            Prim::StringAppend => {
                allowed((take!(string a).len() + take!(string b).len()) as i64, 1, world)?;
                give!(string [take!(string a), take!(string b)].concat())
            }
            Prim::Substring => {
                let text = take!(string a);
                let rest = &text[index(take!(int b), text.len() + 1)?..];
                give!(string rest[..index(take!(int c), rest.len() + 1)?].to_vec())
            }
            Prim::StringConcat => {
                let mut parts = Vec::new();
                for item in take!(list a) {
                    parts.push(take!(string item));
                }
                allowed(parts.iter().map(|part| part.len() as i64).sum(), 1, world)?;
                give!(string parts.concat())
            }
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
            Prim::ReadFile => {
                let contents = std::fs::read(&*String::from_utf8_lossy(take!(string a)));
                give!(string contents.map_or_else(|error| error.to_string().into(), |text| [b"+", &*text].concat()))
            }
            Prim::WriteFile => {
                let (path, keep) = (String::from_utf8_lossy(take!(string a)), b == Value::bool(true));
                let text = take!(string c);
                let file = std::fs::File::options().create(true).write(true).append(keep).truncate(!keep).open(&*path);
                let written = file.and_then(|mut file| std::io::Write::write_all(&mut file, text));
                give!(string written.err().map_or(String::new(), |error| error.to_string()))
            }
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

/// Rust's formatting takes no more digits than this.
fn precision(digits: i64) -> usize {
    digits.clamp(0, i64::from(u16::MAX) - 1) as usize
}
