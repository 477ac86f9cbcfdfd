//! Values, and the heap with its copying collector.
//!
//! A value is one word, so the machine copies and forgets values freely, and nothing is freed by recursion. Every
//! value tells its kind, which lets untyped programs be checked as they run.

use dyncps_core::{Literal, builtin};

/// By its low bits: `…0` an integer of 63 bits, `001` a heap address, `011` a constructor without argument, `101` a
/// character, and `111` a return address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub u64);

/// Numbers constructors, and the label sets of records.
pub type Tag = u32;

impl Value {
    pub const FALSE: Value = Value::constant(builtin::FALSE.0);
    pub const TRUE: Value = Value::constant(builtin::TRUE.0);
    pub const NIL: Value = Value::constant(builtin::NIL.0);
    /// Also the empty trail and the empty list of delimiters.
    pub const UNIT: Value = Value::constant(Tag::MAX);

    pub const fn constant(tag: Tag) -> Value {
        Value((tag as u64) << 3 | 3)
    }

    pub const fn small(number: i64) -> Value {
        Value((number << 1) as u64)
    }

    pub fn char(byte: u8) -> Value {
        Value(u64::from(byte) << 3 | 5)
    }

    pub fn bool(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    /// Where to go on, and how far below the callee's frame the caller's starts.
    pub const fn return_address(pc: usize, offset: usize) -> Value {
        Value((pc as u64) << 32 | (offset as u64) << 3 | 7)
    }

    pub fn pc_and_offset(self) -> (usize, usize) {
        ((self.0 >> 32) as usize, (self.0 as u32 >> 3) as usize)
    }

    pub fn is_small(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn as_small(self) -> i64 {
        self.0 as i64 >> 1
    }

    pub fn is_object(self) -> bool {
        self.0 & 7 == 1
    }

    pub fn address(self) -> usize {
        (self.0 >> 3) as usize
    }

    pub fn as_constant(self) -> Option<Tag> {
        (self.0 & 7 == 3).then_some((self.0 >> 3) as Tag)
    }

    pub fn as_char(self) -> Option<u8> {
        (self.0 & 7 == 5).then_some((self.0 >> 3) as u8)
    }

    pub fn object(address: usize) -> Value {
        Value((address as u64) << 3 | 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its tag numbers its labels; a tuple's is 0.
    Record,
    /// A constructor with its argument, or with the fields of its argument if that is declared a record.
    Data,
    /// Identity, then the argument if there is one. Its tag gives its name.
    Exception,
    Ref,
    Array,
    Vector,
    /// Code address, then free variables.
    Closure,
    Prompt,
    /// A part of a continuation: see `run::control`.
    Context,
    // The rest hold raw bits.
    /// An integer that needs all 64 bits.
    Int,
    Word,
    Real,
    /// Length, then bytes.
    String,
}

const KINDS: [Kind; 13] = {
    use Kind::*;
    [Record, Data, Exception, Ref, Array, Vector, Closure, Prompt, Context, Int, Word, Real, String]
};

/// An object's first word: length, tag and kind. It is even, unlike the address that replaces it in a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub u64);

impl Header {
    pub const fn new(kind: Kind, tag: Tag, length: usize) -> Header {
        Header((length as u64) << 32 | (tag as u64) << 5 | (kind as u64) << 1)
    }

    pub fn is(self, kind: Kind) -> bool {
        self.0 >> 1 & 15 == kind as u64
    }

    pub fn kind(self) -> Kind {
        KINDS[(self.0 >> 1 & 15) as usize]
    }

    pub fn tag(self) -> Tag {
        self.0 as u32 >> 5
    }

    pub fn length(self) -> usize {
        (self.0 >> 32) as usize
    }

    fn is_raw(self) -> bool {
        self.0 >> 1 & 15 >= Kind::Int as u64
    }
}

pub const CONS: Header = Header::new(Kind::Data, builtin::CONS.0, 2);

/// Words to allocate between collections while little is live: few enough to stay in the cache.
const LEAST_ROOM: usize = 1 << 16;

/// Allocation never collects: the machine does that at calls, where it knows its roots.
pub struct Heap {
    pub words: Vec<u64>,
    spare: Vec<u64>,
    limit: usize,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap { words: Vec::new(), spare: Vec::new(), limit: LEAST_ROOM }
    }
}

impl Heap {
    #[inline]
    pub fn alloc<const N: usize>(&mut self, kind: Kind, tag: Tag, fields: [Value; N]) -> Value {
        self.object(Header::new(kind, tag, N), fields)
    }

    #[inline]
    pub fn object(&mut self, header: Header, fields: impl IntoIterator<Item = Value>) -> Value {
        let address = self.words.len();
        self.words.push(header.0);
        self.words.extend(fields.into_iter().map(|field| field.0));
        Value::object(address)
    }

    pub fn duplicate(&mut self, object: Value) -> Value {
        let (original, address) = (object.address(), self.words.len());
        self.words.extend_from_within(original..=original + Header(self.words[original]).length());
        Value::object(address)
    }

    #[inline]
    pub fn header(&self, value: Value) -> Option<Header> {
        value.is_object().then(|| Header(self.words[value.address()]))
    }

    /// The header, if the value is an object of this kind.
    #[inline]
    pub fn header_of(&self, value: Value, kind: Kind) -> Option<Header> {
        self.header(value).filter(|header| header.is(kind))
    }

    #[inline]
    pub fn field(&self, object: Value, index: usize) -> Value {
        Value(self.words[object.address() + 1 + index])
    }

    pub fn set_field(&mut self, object: Value, index: usize, value: Value) {
        self.words[object.address() + 1 + index] = value.0;
    }

    pub fn fields(&self, object: Value) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        let start = object.address() + 1;
        self.words[start..start + Header(self.words[start - 1]).length()].iter().map(|&word| Value(word))
    }

    pub fn int(&mut self, number: i64) -> Value {
        let small = Value::small(number);
        if small.as_small() == number { small } else { self.raw(Kind::Int, number as u64) }
    }

    pub fn raw(&mut self, kind: Kind, bits: u64) -> Value {
        self.alloc(kind, 0, [Value(bits)])
    }

    pub fn real(&mut self, number: f64) -> Value {
        self.raw(Kind::Real, number.to_bits())
    }

    pub fn string(&mut self, bytes: &[u8]) -> Value {
        let length = 1 + bytes.len().div_ceil(8);
        let string = self.object(Header::new(Kind::String, 0, length), [Value(bytes.len() as u64)]);
        self.words.resize(string.address() + 1 + length, 0);
        bytemuck::cast_slice_mut(&mut self.words[string.address() + 2..])[..bytes.len()].copy_from_slice(bytes);
        string
    }

    pub fn literal(&mut self, literal: &Literal) -> Value {
        match literal {
            Literal::Int(number) => self.int(*number),
            Literal::Word(bits) => self.raw(Kind::Word, *bits),
            Literal::Real(number) => self.real(*number),
            Literal::Char(byte) => Value::char(*byte),
            Literal::String(bytes) => self.string(bytes),
        }
    }

    pub fn list(&mut self, items: &[Value]) -> Value {
        items.iter().rev().fold(Value::NIL, |rest, &item| self.object(CONS, [item, rest]))
    }

    pub fn as_raw(&self, value: Value, kind: Kind) -> Option<u64> {
        self.header_of(value, kind).map(|_| self.field(value, 0).0)
    }

    pub fn as_int(&self, value: Value) -> Option<i64> {
        if value.is_small() { Some(value.as_small()) } else { self.as_raw(value, Kind::Int).map(|bits| bits as i64) }
    }

    pub fn as_real(&self, value: Value) -> Option<f64> {
        self.as_raw(value, Kind::Real).map(f64::from_bits)
    }

    pub fn as_bytes(&self, value: Value) -> Option<&[u8]> {
        let length = self.as_raw(value, Kind::String)? as usize;
        Some(&bytemuck::cast_slice(&self.words[value.address() + 2..])[..length])
    }

    pub fn as_list(&self, mut value: Value) -> Option<Vec<Value>> {
        let mut items = Vec::new();
        while self.header(value) == Some(CONS) {
            items.push(self.field(value, 0));
            value = self.field(value, 1);
        }
        (value == Value::NIL).then_some(items)
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.words.len() > self.limit
    }

    /// Cheney's algorithm. The room left afterwards is in proportion to the work done, so collection is amortised.
    pub fn collect(&mut self, roots: &mut [&mut [Value]]) {
        let (mut old, mut new) = (std::mem::take(&mut self.words), std::mem::take(&mut self.spare));
        let mut work = 0;
        for root in roots.iter_mut().flat_map(|roots| roots.iter_mut()) {
            *root = forward(*root, &mut old, &mut new);
            work += 1;
        }
        let mut scan = 0;
        while let Some(&word) = new.get(scan) {
            let (header, start) = (Header(word), scan + 1);
            scan = start + header.length();
            if !header.is_raw() {
                for index in start..scan {
                    new[index] = forward(Value(new[index]), &mut old, &mut new).0;
                }
            }
        }
        work += new.len();
        // A small heap can afford more room for its size.
        self.limit = new.len() + (work * 8).min(work + (1 << 22)).max(LEAST_ROOM);
        old.clear();
        (self.words, self.spare) = (new, old);
    }
}

#[inline(always)]
fn forward(value: Value, old: &mut [u64], new: &mut Vec<u64>) -> Value {
    if !value.is_object() {
        return value;
    }
    let address = value.address();
    if Value(old[address]).is_object() {
        return Value(old[address]);
    }
    let moved = Value::object(new.len());
    new.extend_from_slice(&old[address..=address + Header(old[address]).length()]);
    old[address] = moved.0;
    moved
}
