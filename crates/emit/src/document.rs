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

/// Each byte of its text is taken to fill one column. It is boxed, since each frame of a deep recursion holds several.
#[derive(Clone)]
pub struct Doc<'a>(Box<Parts<'a>>);

#[derive(Clone)]
struct Parts<'a> {
    arena: &'a Arena<'a>,
    nodes: Option<Ref<'a>>,
    /// The text after the nodes, which more text may join before it becomes a node.
    tail: SmallText,
}

impl<'a> Arena<'a> {
    fn doc(&'a self, nodes: Option<Ref<'a>>) -> Doc<'a> {
        Doc(Box::new(Parts { arena: self, nodes, tail: SmallText::new() }))
    }

    pub fn nil(&'a self) -> Doc<'a> {
        self.doc(None)
    }

    pub fn join<Between: Copy>(&'a self, docs: impl IntoIterator<Item = Doc<'a>>, between: Between) -> Doc<'a>
    where
        Doc<'a>: AddAssign<Between>,
    {
        let join = |before: Doc<'a>, doc| Add::<Doc>::add(before + between, doc);
        docs.into_iter().reduce(join).unwrap_or_else(|| self.nil())
    }
}

/// What stands between two documents. Like text, it is added to one, and needs none of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    Space,
    Hardline,
    /// A line break, or a space in a group that fits.
    Line,
    /// A space, or a line break if what follows would not fit.
    Softline,
    /// Nothing, or a line break if what follows would not fit.
    Softbreak,
    /// Two spaces, which stand for a `| `, or nothing in a group that fits.
    Padding,
}

impl Gap {
    /// A space has none, so that it can join the text around it.
    fn node<'a>(self) -> Option<Ref<'a>> {
        Some(RefDoc(match self {
            Gap::Space => return None,
            Gap::Hardline => &Node::Hardline,
            Gap::Line => &Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" "))),
            Gap::Softline => {
                &Node::Group(RefDoc(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" ")))))
            }
            Gap::Softbreak => &Node::Group(RefDoc(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::Nil)))),
            Gap::Padding => &Node::FlatAlt(RefDoc(&Node::BorrowedText("  ")), RefDoc(&Node::Nil)),
        }))
    }
}

impl<'a> Parts<'a> {
    fn alloc(&self, node: Node<'a>) -> Ref<'a> {
        self.arena.0.alloc(node)
    }

    fn append(&mut self, after: Ref<'a>) {
        self.nodes = Some(self.nodes.map_or(after, |before| self.alloc(Node::Append(before, after))));
    }

    fn prepend(&mut self, before: Ref<'a>) {
        self.nodes = Some(self.nodes.map_or(before, |after| self.alloc(Node::Append(before, after))));
    }

    fn end_text(&mut self) {
        if !self.tail.is_empty() {
            self.append(self.alloc(Node::SmallText(self.tail)));
            self.tail.clear();
        }
    }

    fn wrap(&mut self, wrapper: impl FnOnce(Ref<'a>) -> Node<'a>) -> Ref<'a> {
        self.end_text();
        let whole = self.alloc(wrapper(self.nodes.unwrap_or(RefDoc(&Node::Nil))));
        *self.nodes.insert(whole)
    }
}

impl<'a> Doc<'a> {
    /// On one line, if that fits. The tail can stay outside, since a group must fit with the text that follows it.
    pub fn group(mut self) -> Doc<'a> {
        self.0.nodes = self.0.nodes.map(|nodes| self.0.alloc(Node::Group(nodes)));
        self
    }

    pub fn nest(mut self, columns: isize) -> Doc<'a> {
        if columns != 0 && self.0.nodes.is_some() {
            self.0.wrap(|inner| Node::Nest(columns, inner));
        }
        self
    }

    pub fn parens(self) -> Doc<'a> {
        "(" + self + ")"
    }

    pub fn linked_to(mut self, place: Span) -> Doc<'a> {
        self.0.wrap(|inner| Node::Annotated(place, inner));
        self
    }

    /// For text that starts in this column, as will its later lines.
    pub fn render(&self, column: usize, width: usize) -> Printed {
        let mut printed = Printed::default();
        self.render_onto(&mut printed, column, width);
        printed
    }

    pub fn render_onto(&self, printed: &mut Printed, column: usize, width: usize) {
        let margin = self.0.alloc(Node::RenderLen(column, RefDoc(&Node::BorrowedText(""))));
        let indented = Parts::clone(&self.0).wrap(|inner| Node::Nest(column as isize, inner));
        let mut writer = Writer { printed, open: Vec::new() };
        self.0.alloc(Node::Append(margin, indented)).render_raw(width, &mut writer).expect("no document can fail");
        writer.end_line();
    }
}

impl AddAssign<&str> for Doc<'_> {
    fn add_assign(&mut self, text: &str) {
        let parts = &mut *self.0;
        if parts.tail.try_push_str(text).is_err() {
            parts.end_text();
            if parts.tail.try_push_str(text).is_err() {
                parts.append(parts.alloc(Node::OwnedText(text.into())));
            }
        }
    }
}

impl<'a> Add<Doc<'a>> for &str {
    type Output = Doc<'a>;

    fn add(self, mut doc: Doc<'a>) -> Doc<'a> {
        if doc.0.nodes.is_none() {
            let tail = std::mem::take(&mut doc.0.tail);
            return doc + self + tail.as_str();
        }
        let text = SmallText::from(self).map_or_else(|_| Node::OwnedText(self.into()), Node::SmallText);
        doc.0.prepend(doc.0.alloc(text));
        doc
    }
}

impl AddAssign<Gap> for Doc<'_> {
    fn add_assign(&mut self, gap: Gap) {
        let Some(node) = gap.node() else { return *self += " " };
        self.0.end_text();
        self.0.append(node);
    }
}

impl<'a> Add<Doc<'a>> for Gap {
    type Output = Doc<'a>;

    fn add(self, mut doc: Doc<'a>) -> Doc<'a> {
        let Some(node) = self.node() else { return " " + doc };
        doc.0.prepend(node);
        doc
    }
}

impl<A, B> AddAssign<(A, B)> for Doc<'_>
where
    Self: AddAssign<A> + AddAssign<B>,
{
    fn add_assign(&mut self, (first, second): (A, B)) {
        *self += first;
        *self += second;
    }
}

impl<'a> AddAssign<&Doc<'a>> for Doc<'a> {
    fn add_assign(&mut self, Doc(after): &Doc<'a>) {
        let Some(nodes) = after.nodes else { return *self += after.tail.as_str() };
        self.0.end_text();
        self.0.append(nodes);
        self.0.tail = after.tail;
    }
}

impl<'a> AddAssign for Doc<'a> {
    fn add_assign(&mut self, after: Doc<'a>) {
        *self += &after;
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
struct Writer<'a> {
    printed: &'a mut Printed,
    /// The links whose ends are still to come.
    open: Vec<usize>,
}

impl Writer<'_> {
    fn end_line(&mut self) {
        let text = &mut self.printed.text;
        text.truncate(text.trim_end_matches(' ').len());
    }
}

impl Render for Writer<'_> {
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

impl RenderAnnotated<'_, Span> for Writer<'_> {
    fn push_annotation(&mut self, &source: &Span) -> Result<(), ()> {
        let Printed { text, links } = &mut *self.printed;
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
        arena.nil() + "f" + (arena.nil() + Gap::Line + "x" + Gap::Line + "y").nest(2).group() + ";"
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
        let doc = arena.nil() + "a " + (arena.nil() + Gap::Line + "b" + Gap::Hardline).nest(2).group() + "c";
        assert_eq!(doc.render(0, 80).text, "a\n  b\nc");
    }
}
