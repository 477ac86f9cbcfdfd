// This file is compiled into the evaluator, and its paragraphs are printed in emitted Rust. Each of the two supplies
// `Str`, `string` and `string_of_parts`.

/// The exceptions that primitives raise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Chr,
    Div,
    Domain,
    Overflow,
    Size,
    Subscript,
}

#[inline(always)]
pub fn int_add(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_add(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn int_sub(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_sub(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn int_mul(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_mul(b).ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn int_neg(a: i64) -> Result<i64, Fault> {
    a.checked_neg().ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn int_abs(a: i64) -> Result<i64, Fault> {
    a.checked_abs().ok_or(Fault::Overflow)
}

#[inline(always)]
pub fn int_quot(a: i64, b: i64) -> Result<i64, Fault> {
    a.checked_div(b).ok_or(if b == 0 { Fault::Div } else { Fault::Overflow })
}

#[inline(always)]
pub fn int_rem(a: i64, b: i64) -> Result<i64, Fault> {
    if b == 0 { Err(Fault::Div) } else { Ok(a.wrapping_rem(b)) }
}

/// Quotient and remainder, rounded down. Out of line, so that the usual case of `div` and `mod` stays short.
#[cold]
#[inline(never)]
fn floor_division(a: i64, b: i64) -> (i64, i64) {
    let (quotient, remainder) = (a.wrapping_div(b), a.wrapping_rem(b));
    if remainder != 0 && (remainder < 0) != (b < 0) { (quotient - 1, remainder + b) } else { (quotient, remainder) }
}

#[inline(always)]
pub fn int_div(a: i64, b: i64) -> Result<i64, Fault> {
    if a >= 0 && b > 0 { Ok((a as u64 / b as u64) as i64) } else { int_quot(a, b).map(|_| floor_division(a, b).0) }
}

#[inline(always)]
pub fn int_mod(a: i64, b: i64) -> Result<i64, Fault> {
    if a >= 0 && b > 0 { Ok((a as u64 % b as u64) as i64) } else { int_rem(a, b).map(|_| floor_division(a, b).1) }
}

#[inline(never)]
pub fn int_to_string(a: i64) -> Str {
    let (mut text, mut start, mut rest) = ([b'~'; 20], 20, a.unsigned_abs());
    while start == 20 || rest > 0 {
        start -= 1;
        (text[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    string(&text[start - usize::from(a < 0)..])
}

pub fn word_div(a: u64, b: u64) -> Result<u64, Fault> {
    a.checked_div(b).ok_or(Fault::Div)
}

pub fn word_mod(a: u64, b: u64) -> Result<u64, Fault> {
    a.checked_rem(b).ok_or(Fault::Div)
}

pub fn word_shift_left(a: u64, by: u64) -> u64 {
    if by < 64 { a << by } else { 0 }
}

pub fn word_shift_right(a: u64, by: u64) -> u64 {
    if by < 64 { a >> by } else { 0 }
}

pub fn word_shift_right_signed(a: u64, by: u64) -> u64 {
    (a as i64 >> by.min(63)) as u64
}

pub fn real_trunc(x: f64) -> Result<i64, Fault> {
    let range = i64::MIN as f64..-(i64::MIN as f64);
    if range.contains(&x) { Ok(x as i64) } else { Err(if x.is_nan() { Fault::Domain } else { Fault::Overflow }) }
}

#[inline(never)]
pub fn real_fixed(x: f64, digits: i64) -> Str {
    string(format!("{x:.*}", digits.clamp(0, u16::MAX.into()) as usize).as_bytes())
}

#[inline(never)]
pub fn real_scientific(x: f64, digits: i64) -> Str {
    let precision = digits.clamp(0, i64::from(u16::MAX) - 1) as usize;
    string(if digits < 0 { format!("{x:e}") } else { format!("{x:.precision$e}") }.as_bytes())
}

pub fn real_parse(text: &[u8]) -> f64 {
    String::from_utf8_lossy(text).parse().unwrap_or(f64::NAN)
}

pub fn char_from_int(code: i64) -> Result<u8, Fault> {
    u8::try_from(code).map_err(|_| Fault::Chr)
}

#[inline(never)]
pub fn string_append(a: &[u8], b: &[u8]) -> Result<Str, Fault> {
    allowed_length(a.len() + b.len()).map(|()| string(&[a, b].concat()))
}

#[inline(never)]
pub fn string_concat(parts: impl Iterator<Item = impl std::ops::Deref<Target = [u8]>> + Clone) -> Result<Str, Fault> {
    let length = parts.clone().map(|part| part.len()).sum();
    allowed_length(length).map(|()| string_of_parts(length, parts))
}

#[inline(always)]
pub fn allowed_length(length: usize) -> Result<(), Fault> {
    if length < 1 << 30 { Ok(()) } else { Err(Fault::Size) }
}

#[inline(never)]
pub fn string_slice(text: &[u8], start: i64, size: i64) -> Result<Str, Fault> {
    let (Ok(start), Ok(size)) = (usize::try_from(start), usize::try_from(size)) else { return Err(Fault::Subscript) };
    text.get(start..).and_then(|rest| rest.get(..size)).map(string).ok_or(Fault::Subscript)
}
