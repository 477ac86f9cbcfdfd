//! Values as text, for messages and for the interactive loop.

use std::fmt;

use dyncps_core::{Label, Literal};
use dyncps_emit::literal;

use crate::code::{Code, Sort};
use crate::heap::{CONS, Heap, Kind, Value};

/// How many parts of one value are shown, and how many bytes of one string.
const MOST_PARTS: usize = 200;
const MOST_BYTES: usize = 400;

pub struct Viewer<'a> {
    pub code: &'a Code,
    pub heap: &'a Heap,
}

impl Viewer<'_> {
    pub fn show(&self, value: Value) -> String {
        self.text(value, false, &mut { MOST_PARTS })
    }

    /// In parentheses, where an argument would need them.
    pub fn atom(&self, value: Value) -> String {
        self.text(value, true, &mut { MOST_PARTS })
    }

    pub fn sort(&self, value: Value) -> Sort {
        let datatype = |tag| Sort::Named(self.code.constructors[tag].datatype.clone());
        let name = match (self.heap.header(value), value.as_constant()) {
            _ if value == Value::UNIT => return Sort::Record([].into()),
            (None, Some(tag)) => return datatype(tag),
            (None, None) if value.is_small() => "int",
            (None, None) => "char",
            (Some(header), _) => match header.kind() {
                Kind::Record => return Sort::Record(self.code.labels_of(header)),
                Kind::Data | Kind::Exception | Kind::Ref => return datatype(header.tag()),
                Kind::Closure => return Sort::Function,
                Kind::Array => "array",
                Kind::Vector => "vector",
                Kind::Prompt => "prompt",
                Kind::Context if matches!(header.tag(), crate::run::WHOLE | crate::run::ISOLATED) => "cont",
                Kind::Context => "subcont",
                Kind::Int => "int",
                Kind::Word => "word",
                Kind::Real => "real",
                Kind::String => "string",
            },
        };
        Sort::Named(name.into())
    }

    fn text(&self, value: Value, atomic: bool, parts: &mut usize) -> String {
        let heap = self.heap;
        let Some(left) = parts.checked_sub(1) else { return "...".into() };
        *parts = left;
        let Some(header) = heap.header(value) else {
            return match (value, value.as_constant(), value.as_char()) {
                (Value::UNIT, ..) => "()".into(),
                (Value::NIL, ..) => "[]".into(),
                (_, Some(tag), _) => self.code.constructors[tag].name.to_string(),
                (_, _, Some(byte)) => literal(&Literal::Char(byte)),
                _ => literal(&Literal::Int(value.as_small())),
            };
        };
        let applied = |head: &str, argument: String| {
            if atomic { format!("({head} {argument})") } else { format!("{head} {argument}") }
        };
        match header.kind() {
            Kind::Record => self.record(&self.code.labels_of(header), value, parts),
            Kind::Data if header == CONS && heap.as_list(value).is_some() => {
                format!("[{}]", self.items(heap.as_list(value).into_iter().flatten(), parts))
            }
            Kind::Exception if header.length() == 1 => self.code.constructors[header.tag()].name.to_string(),
            Kind::Data | Kind::Exception | Kind::Ref => {
                let constructor = &self.code.constructors[header.tag()];
                let argument = match constructor.flat {
                    Some(shape) => self.record(&self.code.shapes[shape], value, parts),
                    None => self.text(heap.field(value, header.length() - 1), true, parts),
                };
                applied(&constructor.name, argument)
            }
            Kind::Array => applied("Array.fromList", format!("[{}]", self.items(heap.fields(value), parts))),
            Kind::Vector => applied("vector", format!("[{}]", self.items(heap.fields(value), parts))),
            Kind::Closure => "fn".into(),
            Kind::Prompt | Kind::Context => "-".into(),
            Kind::Int => literal(&Literal::Int(heap.field(value, 0).0 as i64)),
            Kind::Word => literal(&Literal::Word(heap.field(value, 0).0)),
            Kind::Real => literal(&Literal::Real(f64::from_bits(heap.field(value, 0).0))),
            Kind::String => match heap.as_bytes(value).unwrap_or_default() {
                bytes if bytes.len() > MOST_BYTES => literal(&Literal::String(bytes[..MOST_BYTES].into())) + "...",
                bytes => literal(&Literal::String(bytes.into())),
            },
        }
    }

    fn record(&self, labels: &[Label], object: Value, parts: &mut usize) -> String {
        if Label::form_tuple(labels.iter()) {
            return format!("({})", self.items(self.heap.fields(object), parts));
        }
        let fields = labels.iter().zip(self.heap.fields(object));
        let fields: Vec<_> =
            fields.map(|(label, field)| format!("{label} = {}", self.text(field, false, parts))).collect();
        format!("{{{}}}", fields.join(", "))
    }

    fn items(&self, items: impl Iterator<Item = Value>, parts: &mut usize) -> String {
        let mut texts = Vec::new();
        for item in items {
            let is_last = *parts == 0;
            texts.push(self.text(item, false, parts));
            if is_last {
                break;
            }
        }
        texts.join(", ")
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Named(name) => write!(f, "a value of type {name}"),
            Sort::Function => write!(f, "a function"),
            Sort::Record(labels) if labels.is_empty() => write!(f, "()"),
            Sort::Record(labels) if Label::form_tuple(labels.iter()) => write!(f, "a tuple of {}", labels.len()),
            Sort::Record(labels) => {
                write!(f, "a record {{{}}}", labels.iter().map(Label::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
