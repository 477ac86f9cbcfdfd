//! Builds `pretty`'s documents with few nodes, since a declaration may be as long as a program, and writes them out.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::ops::{Add, AddAssign};

use dyncps_core::Span;
use pretty::{DocAllocator, RefDoc, Render, RenderAnnotated, SmallText};
use rustc_hash::FxBuildHasher;

use crate::{Link, Printed};

/// Its annotations are places in the source.
type Node<'a> = pretty::Doc<'a, Ref<'a>, Span>;
type Ref<'a> = RefDoc<'a, Span>;

pub struct Arena<'a> {
    nodes: pretty::Arena<'a, Span>,
    /// By their hashes. Most words, with the gaps after them, come again and again, and so can share their nodes.
    recent: [Cell<Option<(Word, Ref<'a>)>>; RECENT],
}

const RECENT: usize = 64;

/// Text, and what ends it.
type Word = (SmallText, Option<Gap>);

impl Default for Arena<'_> {
    fn default() -> Self {
        Arena { nodes: pretty::Arena::new(), recent: [const { Cell::new(None) }; RECENT] }
    }
}

/// Each byte of its text is taken to fill one column. It is boxed, since each frame of a deep recursion holds several.
#[derive(Clone)]
pub struct Doc<'a>(Box<Parts<'a>>);

#[derive(Clone)]
struct Parts<'a> {
    arena: &'a Arena<'a>,
    body: Body<'a>,
    /// The text after the body, which more text may join before it becomes a node.
    tail: SmallText,
}

#[derive(Clone, Copy)]
enum Body<'a> {
    Empty,
    /// Not a space. It can still end the text that the document is added to.
    Gap(Gap),
    Nodes(Ref<'a>),
}

impl<'a> Body<'a> {
    fn nodes(self) -> Option<Ref<'a>> {
        match self {
            Body::Empty => None,
            Body::Gap(gap) => Some(gap.node()),
            Body::Nodes(nodes) => Some(nodes),
        }
    }
}

impl<'a> Arena<'a> {
    #[inline(never)]
    pub fn nil(&'a self) -> Doc<'a> {
        Doc(Box::new(Parts { arena: self, body: Body::Empty, tail: SmallText::new() }))
    }

    fn word(&'a self, word @ (text, gap): Word) -> Ref<'a> {
        let recent = &self.recent[FxBuildHasher.hash_one(word) as usize % RECENT];
        if let Some((_, node)) = recent.get().filter(|(known, _)| *known == word) {
            return node;
        }
        let text = self.nodes.alloc(Node::SmallText(text));
        let node = gap.map_or(text, |gap| self.nodes.alloc(Node::Append(text, gap.node())));
        recent.set(Some((word, node)));
        node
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
#[derive(Clone, Copy, PartialEq, Hash)]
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
    fn node<'a>(self) -> Ref<'a> {
        RefDoc(match self {
            Gap::Space => &Node::BorrowedText(" "),
            Gap::Hardline => &Node::Hardline,
            Gap::Line => &Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" "))),
            Gap::Softline => {
                &Node::Group(RefDoc(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" ")))))
            }
            Gap::Softbreak => &Node::Group(RefDoc(&Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::Nil)))),
            Gap::Padding => &Node::FlatAlt(RefDoc(&Node::BorrowedText("  ")), RefDoc(&Node::Nil)),
        })
    }
}

impl<'a> Parts<'a> {
    fn alloc(&self, node: Node<'a>) -> Ref<'a> {
        self.arena.nodes.alloc(node)
    }

    fn append(&mut self, after: Ref<'a>) {
        self.body = Body::Nodes(self.body.nodes().map_or(after, |before| self.alloc(Node::Append(before, after))));
    }

    fn prepend(&mut self, before: Ref<'a>) {
        self.body = Body::Nodes(self.body.nodes().map_or(before, |after| self.alloc(Node::Append(before, after))));
    }

    /// Moves the tail into the body, with a gap after it if there is one.
    fn end_text(&mut self, gap: Option<Gap>) {
        match (self.tail.is_empty(), gap, self.body) {
            (false, ..) => {
                let word = self.arena.word((std::mem::take(&mut self.tail), gap));
                self.append(word);
            }
            (true, Some(gap), Body::Empty) => self.body = Body::Gap(gap),
            (true, Some(gap), _) => self.append(gap.node()),
            (true, None, _) => {}
        }
    }

    fn wrap(&mut self, wrapper: impl FnOnce(Ref<'a>) -> Node<'a>) -> Ref<'a> {
        self.end_text(None);
        let whole = self.alloc(wrapper(self.body.nodes().unwrap_or(RefDoc(&Node::Nil))));
        self.body = Body::Nodes(whole);
        whole
    }
}

// These and the additions are not inlined: their copies of text would be in every frame of the printer's recursion.
impl<'a> Doc<'a> {
    /// On one line, if that fits. The tail can stay outside, since a group must fit with the text that follows it.
    #[inline(never)]
    pub fn group(mut self) -> Doc<'a> {
        self.0.body = match self.0.body {
            Body::Gap(Gap::Line) => Body::Gap(Gap::Softline),
            body => body.nodes().map_or(Body::Empty, |nodes| Body::Nodes(self.0.alloc(Node::Group(nodes)))),
        };
        self
    }

    #[inline(never)]
    pub fn nest(mut self, columns: isize) -> Doc<'a> {
        if columns != 0 && !matches!(self.0.body, Body::Empty) {
            self.0.wrap(|inner| Node::Nest(columns, inner));
        }
        self
    }

    pub fn parens(self) -> Doc<'a> {
        "(" + self + ")"
    }

    #[inline(never)]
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
    #[inline(never)]
    fn add_assign(&mut self, text: &str) {
        let parts = &mut *self.0;
        if parts.tail.try_push_str(text).is_err() {
            parts.end_text(None);
            if parts.tail.try_push_str(text).is_err() {
                parts.append(parts.alloc(Node::OwnedText(text.into())));
            }
        }
    }
}

impl<'a> Add<Doc<'a>> for &str {
    type Output = Doc<'a>;

    #[inline(never)]
    fn add(self, mut doc: Doc<'a>) -> Doc<'a> {
        if let Body::Empty = doc.0.body {
            let tail = std::mem::take(&mut doc.0.tail);
            return doc + self + tail.as_str();
        }
        let text = match SmallText::from(self) {
            Ok(text) => doc.0.arena.word((text, None)),
            Err(_) => doc.0.alloc(Node::OwnedText(self.into())),
        };
        doc.0.prepend(text);
        doc
    }
}

impl AddAssign<Gap> for Doc<'_> {
    #[inline(never)]
    fn add_assign(&mut self, gap: Gap) {
        if gap == Gap::Space { *self += " " } else { self.0.end_text(Some(gap)) }
    }
}

impl<'a> Add<Doc<'a>> for Gap {
    type Output = Doc<'a>;

    #[inline(never)]
    fn add(self, mut doc: Doc<'a>) -> Doc<'a> {
        match (self, doc.0.body) {
            (Gap::Space, _) => return " " + doc,
            (_, Body::Empty) => doc.0.body = Body::Gap(self),
            _ => doc.0.prepend(self.node()),
        }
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
    #[inline(never)]
    fn add_assign(&mut self, Doc(after): &Doc<'a>) {
        match after.body {
            Body::Empty => return *self += after.tail.as_str(),
            Body::Gap(gap) => self.0.end_text(Some(gap)),
            Body::Nodes(nodes) => {
                self.0.end_text(None);
                self.0.append(nodes);
            }
        }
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
