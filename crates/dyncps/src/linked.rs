//! An output with the places in the source that its phrases come from.

use std::ops::Range;

use dyncps_diagnostic::{FileId, Span};
use serde_json::json;

use crate::Source;

/// What [`compile_linked`](crate::compile_linked) gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Linked {
    /// The text that [`compile_with`](crate::compile_with) gives.
    pub text: String,
    /// Links nest, and a phrase that is copied has several. Rust output has none.
    pub links: Vec<Link>,
    /// The calls in the source that can capture, in order.
    pub captures: Vec<Span>,
}

/// A phrase of the source, and what it has become.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// Its place in the source.
    pub source: Span,
    /// Its bytes in [`Linked::text`].
    pub output: Range<usize>,
}

impl Linked {
    /// The script of `compile --html` that lights a phrase and its counterpart, for another page to include.
    pub const SCRIPT: &str = include_str!("linking.js");

    /// The `LinkedText` that [`Linked::SCRIPT`] takes. It counts in UTF-16 units, and leaves out `use`d files.
    pub fn to_json(&self, source: &Source) -> String {
        let (in_source, in_output) = (utf16_offsets(&source.text), utf16_offsets(&self.text));
        let place = |span: &Span| match span.file {
            FileId::MAIN => Some([*in_source.get(span.start as usize)?, *in_source.get(span.end as usize)?]),
            _ => None,
        };
        let link = |Link { source, output }: &Link| {
            Some([place(source)?, [*in_output.get(output.start)?, *in_output.get(output.end)?]])
        };
        let links: Vec<_> = self.links.iter().filter_map(link).collect();
        let captures: Vec<_> = self.captures.iter().filter_map(place).collect();
        json!({"text": self.text, "links": links, "captures": captures}).to_string()
    }
}

/// For each byte that starts a character, and for the end, how many UTF-16 units come before it.
pub(crate) fn utf16_offsets(text: &str) -> Vec<usize> {
    let mut units = vec![0; text.len() + 1];
    for (index, character) in text.char_indices() {
        units[index + character.len_utf8()] = units[index] + character.len_utf16();
    }
    units
}
