//! The few shapes that Rust code is laid out in.

use dyncps_stack::recursive;
use pretty::{Arena, DocAllocator, DocBuilder};

use super::INDENT;

pub type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy)]
pub struct Docs<'a>(pub &'a Arena<'a>);

/// The text of an item, which will be indented once more.
pub fn render(doc: Doc, width: usize) -> String {
    doc.1.pretty(width.saturating_sub(INDENT)).to_string()
}

/// Rust compares no wider tuple, so the last component of a wider one is a tuple of the rest.
const WIDEST_TUPLE: usize = 12;

/// What selects one of `count` components from a [`Docs::tuple`].
#[recursive]
pub fn component(position: usize, count: usize) -> String {
    const LAST: usize = WIDEST_TUPLE - 1;
    match count {
        1 => String::new(),
        _ if count > WIDEST_TUPLE && position >= LAST => format!(".{LAST}{}", component(position - LAST, count - LAST)),
        _ => format!(".{position}"),
    }
}

/// The type of a [`Docs::tuple`].
pub fn tuple_type<'t>(components: impl IntoIterator<Item = &'t str>) -> String {
    let arena = Arena::new();
    let docs = Docs(&arena);
    render(docs.tuple(components.into_iter().map(|name| docs.text(name))), usize::MAX / 2)
}

impl<'a> Docs<'a> {
    pub fn text(self, text: impl Into<String>) -> Doc<'a> {
        self.0.text(text.into())
    }

    /// `head(a, b)`, on one line or with each item on its own.
    pub fn call(self, head: &str, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.text(head).append(self.separated(items).parens())
    }

    /// `&[a, b]`, likewise.
    pub fn slice(self, items: Vec<Doc<'a>>) -> Doc<'a> {
        self.separated(items).enclose("&[", "]")
    }

    fn separated(self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let mut items: Vec<_> = items.into_iter().collect();
        match items.len() {
            0 => self.0.nil(),
            1 => items.remove(0),
            _ => {
                let items = self.0.intersperse(items, self.0.text(",").append(self.0.line()));
                let last_comma = self.0.text(",").flat_alt(self.0.nil());
                self.0.line_().append(items).append(last_comma).nest(INDENT as isize).append(self.0.line_()).group()
            }
        }
    }

    /// A tuple, or the item itself if there is just one.
    #[recursive]
    pub fn tuple(self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let mut items: Vec<_> = items.into_iter().collect();
        if items.len() > WIDEST_TUPLE {
            let rest = self.tuple(items.split_off(WIDEST_TUPLE - 1));
            items.push(rest);
        }
        if items.len() == 1 { items.remove(0) } else { self.call("", items) }
    }

    pub fn variant(self, name: &str, fields: Vec<Doc<'a>>) -> Doc<'a> {
        if fields.is_empty() { self.text(name) } else { self.call(name, fields) }
    }

    /// `head { … }`, with each of `lines` on its own.
    pub fn braces(self, head: Doc<'a>, lines: Vec<Doc<'a>>) -> Doc<'a> {
        self.indented_braces(INDENT, head, lines)
    }

    pub fn indented_braces(self, indent: usize, head: Doc<'a>, lines: Vec<Doc<'a>>) -> Doc<'a> {
        if lines.is_empty() {
            return head.append(" {}");
        }
        let lines = self.0.concat(lines.into_iter().map(|line| self.0.hardline().append(line)));
        head.append(" {").append(lines.nest(indent as isize)).append(self.0.hardline()).append("}")
    }

    /// `let pattern = value;`
    pub fn let_(self, pattern: Doc<'a>, value: Doc<'a>) -> Doc<'a> {
        self.text("let ").append(pattern).append(" = ").append(value).append(";")
    }
}
