//! The register machine's instructions and tables.
//!
//! A frame is a run of slots: the return address, the closure, the arguments, then variables and temporaries. A call
//! builds the callee's frame at the caller's first free slot, and the result comes back in that slot.

use std::rc::Rc;

use dyncps_core::{ConId, Label, Name, Operator, Prim, Symbols, builtin};
use rustc_hash::FxHashMap;

use crate::heap::{Header, Kind, Tag, Value};

pub type Slot = u32;
/// A place in the code.
pub type Pc = u32;

pub const CLOSURE: Slot = 1;
pub const ARGUMENT: Slot = 2;

/// The orderings under which a comparison holds: 1 for less, 2 for equal and 4 for greater.
pub type Orderings = u8;
pub const EQUAL: Orderings = 2;
pub const UNEQUAL: Orderings = 5;

/// A test falls through if it succeeds, and jumps to `otherwise` if not.
#[derive(Clone, Copy, Debug)]
pub enum Op {
    Move {
        to: Slot,
        from: Slot,
    },
    Move2 {
        to: [u16; 2],
        from: [u16; 2],
    },
    Immediate {
        to: Slot,
        value: Value,
    },
    Global {
        to: Slot,
        index: u32,
    },
    SetGlobal {
        index: u32,
        from: Slot,
    },
    Field {
        to: Slot,
        object: Slot,
        index: u32,
    },
    /// Completes the closures of mutually recursive functions.
    SetField {
        object: Slot,
        index: u32,
        from: Slot,
    },

    Add {
        to: Slot,
        left: Slot,
        right: Slot,
    },
    Subtract {
        to: Slot,
        left: Slot,
        right: Slot,
    },
    Multiply {
        to: Slot,
        left: Slot,
        right: Slot,
    },
    AddConstant {
        to: Slot,
        left: Slot,
        right: i32,
    },
    /// The constant is positive.
    DivConstant {
        to: Slot,
        left: Slot,
        right: i32,
    },
    ModConstant {
        to: Slot,
        left: Slot,
        right: i32,
    },
    Prim {
        prim: Prim,
        to: Slot,
        operands: [Slot; 2],
    },
    /// The operands are in `first` and the two slots after it.
    Prim3 {
        prim: Prim,
        to: Slot,
        first: Slot,
    },
    /// An identity for an exception.
    Fresh {
        to: Slot,
    },

    /// An object whose fields are in consecutive slots. `header` indexes [`Code::headers`].
    Pack {
        to: Slot,
        header: u32,
        first: Slot,
    },
    Pack2 {
        kind: Kind,
        to: Slot,
        fields: [u16; 2],
        tag: Tag,
    },
    /// Tests the header of an object and copies its fields to consecutive slots.
    Unpack {
        object: u16,
        first: u16,
        header: u32,
        otherwise: Pc,
    },
    /// As `Unpack` for any slots, without the copying.
    TestHeader {
        object: Slot,
        header: u32,
        otherwise: Pc,
    },
    /// `label` indexes [`Code::labels`].
    Select {
        to: Slot,
        record: Slot,
        label: u32,
    },
    /// Ends an untyped program unless the value has the type that `like` indexes in [`Code::sorts`].
    Expect {
        value: Slot,
        like: u32,
    },

    Jump {
        to: Pc,
    },
    /// A jump that may close a loop, with `live` slots in use.
    Loop {
        to: Pc,
        live: Slot,
    },
    TestConstant {
        value: Slot,
        tag: Tag,
        otherwise: Pc,
    },
    Compare {
        holds: Orderings,
        left: Slot,
        right: Slot,
        otherwise: Pc,
    },
    CompareConstant {
        holds: Orderings,
        left: Slot,
        right: i32,
        otherwise: Pc,
    },
    TestException {
        packet: Slot,
        identity: Slot,
        otherwise: Pc,
    },

    /// Makes a closure, and goes on at `end`. `free` indexes [`Code::free`].
    Closure {
        to: Slot,
        free: u32,
        end: Pc,
    },
    /// The first instruction of a function that takes a tuple in separate slots.
    Spread {
        count: u32,
    },
    /// Returns a closure that holds the current one and the argument, and whose code follows.
    Curry,
    /// Takes the arguments out of such closures.
    Uncurry {
        count: u32,
    },
    /// A call of known code whose `count` arguments are in place.
    Call {
        base: Slot,
        entry: Pc,
        count: u32,
    },
    Apply {
        base: Slot,
        function: Slot,
        argument: Slot,
    },
    TailApply {
        function: Slot,
        argument: Slot,
    },
    Return {
        value: Slot,
    },
    Raise {
        packet: Slot,
    },

    /// The whole code of an operator. With `aborts`, its argument ignores the continuation.
    Operator {
        operator: Operator,
        aborts: bool,
    },
    /// The code of a captured continuation.
    Resume,
    /// The code of `pushSubCont k`.
    Reinstate,
    /// The code of `pushPrompt p` and `withSubCont p`.
    PushPrompt,
    WithSubCont,
    /// The code of `throw k`.
    Throw,
    /// Where the lowest frame of the stack returns to.
    Underflow,
    Halt,
}

pub const UNDERFLOW: Pc = 0;
pub const RESUME: Pc = 1;
pub const REINSTATE: Pc = 2;
pub const PUSH_PROMPT: Pc = 3;
pub const WITH_SUBCONT: Pc = 4;
pub const THROW: Pc = 5;

/// What the machine knows of an instruction that is under way.
#[derive(Clone, Copy, Default)]
pub struct Site {
    /// The innermost handler in the same frame, and the slot in which it takes the exception.
    pub handler: Option<(Pc, Slot)>,
    /// Which of the first 64 slots are read after it. Neither a capture nor a collection keeps others alive.
    pub live: u64,
}

/// What can be told of a type from one value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Named(Name),
    Record(Rc<[Label]>),
    Function,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    /// Names need not be distinct.
    pub id: ConId,
    pub name: Name,
    pub datatype: Name,
    /// The labels of its argument, if its objects hold the fields themselves.
    pub flat: Option<Tag>,
}

/// Numbers distinct things.
pub struct Table<T> {
    pub items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Table<T> {
    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item.clone()).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

impl<T> std::ops::Index<u32> for Table<T> {
    type Output = T;
    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

pub struct Code {
    pub ops: Vec<Op>,
    pub sites: Vec<Site>,
    /// The phrase that each instruction is part of, or `None` for one that passes on an exception which no rule took.
    pub places: Vec<Option<dyncps_core::Span>>,
    pub largest_frame: usize,
    /// The entry of each function, and the slots that hold its free variables when its closure is made.
    pub free: Vec<(Pc, Vec<Slot>)>,
    pub headers: Table<u64>,
    pub labels: Table<Label>,
    pub sorts: Table<Sort>,
    pub shapes: Table<Rc<[Label]>>,
    pub constructors: Table<Constructor>,
}

impl Default for Code {
    fn default() -> Code {
        let ops = vec![Op::Underflow, Op::Resume, Op::Reinstate, Op::PushPrompt, Op::WithSubCont, Op::Throw];
        let (headers, labels, sorts, shapes, constructors) = Default::default();
        let (sites, places) = (vec![Site::default(); ops.len()], vec![Some(dyncps_core::Span::NONE); ops.len()]);
        let mut code = Code {
            ops,
            sites,
            places,
            largest_frame: 4,
            free: Vec::new(),
            headers,
            labels,
            sorts,
            shapes,
            constructors,
        };
        code.shapes.number(Rc::new([]));
        // The tags of the built-in constructors are their identifiers.
        let symbols = Symbols::default();
        builtin::constructors().for_each(|con| _ = code.tag(&symbols, con));
        code
    }
}

impl Code {
    pub fn tag(&mut self, symbols: &Symbols, con: ConId) -> Tag {
        let info = &symbols[con];
        let flat = match &info.argument.as_ref().map(|argument| argument.expand(symbols)) {
            Some(dyncps_core::Type::Record(fields)) if fields.len() > 1 && !symbols.is_exception(con) => {
                Some(self.shapes.number(fields.iter().map(|(label, _)| label.clone()).collect()))
            }
            _ => None,
        };
        self.constructors.number(Constructor {
            id: con,
            name: info.name.clone(),
            datatype: symbols[info.tycon].name.clone(),
            flat,
        })
    }

    /// The header of a datatype's constructor, and the labels of the fields that it holds in place of its argument.
    pub fn layout(&self, tag: Tag) -> (Header, Option<Rc<[Label]>>) {
        let labels = self.constructors[tag].flat.map(|shape| self.shapes[shape].clone());
        let kind = if tag == builtin::REF.0 { Kind::Ref } else { Kind::Data };
        (Header::new(kind, tag, labels.as_ref().map_or(1, |labels| labels.len())), labels)
    }

    /// The header of a record with these sorted labels.
    pub fn record(&mut self, labels: &[Label]) -> Header {
        let tag = if Label::form_tuple(labels.iter()) { 0 } else { self.shapes.number(labels.into()) };
        Header::new(Kind::Record, tag, labels.len())
    }

    pub fn labels_of(&self, record: Header) -> Rc<[Label]> {
        match record.tag() {
            0 => (0..record.length()).map(Label::position).collect(),
            tag => self.shapes[tag].clone(),
        }
    }
}
