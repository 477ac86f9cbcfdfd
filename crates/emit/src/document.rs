//! Builds `pretty`'s documents with few nodes, since a declaration may be as long as a program, and writes them out.

use std::ops::{Add, AddAssign};

use dyncps_core::Span;
use pretty::{DocAllocator, RefDoc, Render, RenderAnnotated, SmallText};

use crate::{Link, Printed};

/// Its annotations are places in the source.
type Node<'a> = pretty::Doc<'a, Ref<'a>, Span>;
type Ref<'a> = RefDoc<'a, Span>;

#[derive(Default)]
pub struct Arena<'a>(pretty::Arena<'a, Span>);

/// Each byte of its text is taken to fill one column.
#[derive(Clone, Copy)]
pub struct Doc<'a> {
    arena: &'a Arena<'a>,
    nodes: Option<Ref<'a>>,
    /// The text after the nodes, which more text may join before it becomes a node.
    tail: SmallText,
}

impl<'a> Arena<'a> {
    fn shared(&'a self, node: &'a Node<'a>) -> Doc<'a> {
        Doc { nodes: Some(RefDoc(node)), ..self.nil() }
    }

    fn node(&'a self, node: Node<'a>) -> Doc<'a> {
        self.shared(self.0.alloc(node).0)
    }

    fn append(&'a self, before: Option<Ref<'a>>, after: Ref<'a>) -> Ref<'a> {
        before.map_or(after, |before| self.0.alloc(Node::Append(before, after)))
    }

    pub fn nil(&'a self) -> Doc<'a> {
        Doc { arena: self, nodes: None, tail: SmallText::new() }
    }

    pub fn hardline(&'a self) -> Doc<'a> {
        self.shared(&Node::Hardline)
    }

    /// A line break, or a space in a group that fits.
    pub fn line(&'a self) -> Doc<'a> {
        self.shared(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" "))))
    }

    /// A space, or a line break if what follows would not fit.
    pub fn softline(&'a self) -> Doc<'a> {
        self.line().group()
    }

    /// Nothing, or a line break if what follows would not fit.
    pub fn softbreak(&'a self) -> Doc<'a> {
        self.shared(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::Nil))).group()
    }

    /// Two spaces, which stand for a `| `, or nothing in a group that fits.
    pub fn padding(&'a self) -> Doc<'a> {
        self.shared(&Node::FlatAlt(RefDoc(&Node::BorrowedText("  ")), RefDoc(&Node::Nil)))
    }

    pub fn join(&'a self, docs: impl IntoIterator<Item = Doc<'a>>, between: Doc<'a>) -> Doc<'a> {
        docs.into_iter().reduce(|before, doc| before + between + doc).unwrap_or(self.nil())
    }
}

impl<'a> Doc<'a> {
    fn whole(&self) -> Option<Ref<'a>> {
        if self.tail.is_empty() {
            return self.nodes;
        }
        Some(self.arena.append(self.nodes, self.arena.0.alloc(Node::SmallText(self.tail))))
    }

    fn wrapped(&self, wrap: impl FnOnce(Ref<'a>) -> Node<'a>) -> Doc<'a> {
        self.arena.node(wrap(self.whole().unwrap_or(RefDoc(&Node::Nil))))
    }

    /// On one line, if that fits. The tail can stay outside, since a group must fit with the text that follows it.
    pub fn group(self) -> Doc<'a> {
        Doc { nodes: self.nodes.map(|nodes| self.arena.0.alloc(Node::Group(nodes))), ..self }
    }

    pub fn nest(self, columns: isize) -> Doc<'a> {
        if columns == 0 || self.nodes.is_none() { self } else { self.wrapped(|inner| Node::Nest(columns, inner)) }
    }

    pub fn parens(self) -> Doc<'a> {
        self.arena.nil() + "(" + self + ")"
    }

    pub fn linked_to(self, place: Span) -> Doc<'a> {
        self.wrapped(|inner| Node::Annotated(place, inner))
    }

    /// For text that starts in this column, as will its later lines.
    pub fn render(&self, column: usize, width: usize) -> Printed {
        let margin = self.arena.node(Node::RenderLen(column, RefDoc(&Node::BorrowedText(""))));
        let mut writer =
            Writer { printed: Printed { text: String::with_capacity(128), links: Vec::new() }, open: vec![] };
        if let Some(whole) = (margin + self.nest(column as isize)).whole() {
            whole.render_raw(width, &mut writer).expect("no document can fail");
        }
        writer.end_line();
        writer.printed
    }
}

impl<'a> AddAssign<&str> for Doc<'a> {
    fn add_assign(&mut self, text: &str) {
        if self.tail.try_push_str(text).is_err() {
            (self.nodes, self.tail) = match SmallText::from(text) {
                Ok(tail) => (self.whole(), tail),
                Err(_) => {
                    let long = self.arena.0.alloc(Node::OwnedText(text.into()));
                    (Some(self.arena.append(self.whole(), long)), SmallText::new())
                }
            };
        }
    }
}

impl<'a> AddAssign for Doc<'a> {
    fn add_assign(&mut self, after: Doc<'a>) {
        match after.nodes {
            Some(nodes) => *self = Doc { nodes: Some(self.arena.append(self.whole(), nodes)), ..after },
            None => *self += after.tail.as_str(),
        }
    }
}

impl<'a> AddAssign<Option<Doc<'a>>> for Doc<'a> {
    fn add_assign(&mut self, after: Option<Doc<'a>>) {
        after.into_iter().for_each(|after| *self += after);
    }
}

impl<'a, More> Add<More> for Doc<'a>
where
    Doc<'a>: AddAssign<More>,
{
    type Output = Doc<'a>;

    fn add(mut self, more: More) -> Doc<'a> {
        self += more;
        self
    }
}

/// Notes the links, and leaves no spaces at the ends of lines.
struct Writer {
    printed: Printed,
    /// The links whose ends are still to come.
    open: Vec<usize>,
}

impl Writer {
    fn end_line(&mut self) {
        let text = &mut self.printed.text;
        text.truncate(text.trim_end_matches(' ').len());
    }
}

impl Render for Writer {
    type Error = ();

    fn write_str(&mut self, text: &str) -> Result<usize, ()> {
        self.write_str_all(text).map(|()| text.len())
    }

    fn write_str_all(&mut self, text: &str) -> Result<(), ()> {
        if text == "\n" {
            self.end_line();
        }
        self.printed.text.push_str(text);
        Ok(())
    }

    fn fail_doc(&self) {}
}

impl RenderAnnotated<'_, Span> for Writer {
    fn push_annotation(&mut self, &source: &Span) -> Result<(), ()> {
        let Printed { text, links } = &mut self.printed;
        self.open.push(links.len());
        links.push(Link { source, output: text.len()..text.len() });
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), ()> {
        self.printed.links[self.open.pop().ok_or(())?].output.end = self.printed.text.len();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call<'a>(arena: &'a Arena<'a>) -> Doc<'a> {
        arena.nil() + "f" + (arena.line() + "x" + arena.line() + "y").nest(2).group() + ";"
    }

    #[test]
    fn a_group_must_fit_with_the_text_that_follows_it() {
        let arena = Arena::default();
        assert_eq!(call(&arena).render(0, 6).text, "f x y;");
        assert_eq!(call(&arena).render(0, 5).text, "f\n  x\n  y;");
        assert_eq!(call(&arena).render(1, 6).text, "f\n   x\n   y;");
    }

    #[test]
    fn a_hard_line_breaks_its_group_and_is_indented_as_what_follows() {
        let arena = Arena::default();
        let doc = arena.nil() + "a " + (arena.line() + "b" + arena.hardline()).nest(2).group() + "c";
        assert_eq!(doc.render(0, 80).text, "a\n  b\nc");
    }
}
