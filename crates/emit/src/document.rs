//! Builds `pretty`'s documents with few nodes, since a declaration may be as long as a program, and writes them out.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::mem::take;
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
    recent: [Cell<Option<Word<'a>>>; RECENT],
}

const RECENT: usize = 256;

/// Text, and the gap that ends it.
#[derive(Clone, Copy)]
struct Word<'a> {
    text: Ref<'a>,
    gap: Option<Gap>,
    whole: Ref<'a>,
}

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
    /// The gap before the nodes, which can still end the text that the document is added to. It is no space.
    lead: Option<Gap>,
    nodes: Option<Ref<'a>>,
    /// The text after the nodes, which more text may join before it becomes a node.
    tail: SmallText,
}

impl<'a> Arena<'a> {
    #[inline(never)]
    pub fn nil(&'a self) -> Doc<'a> {
        Doc(Box::new(Parts { arena: self, lead: None, nodes: None, tail: SmallText::new() }))
    }

    fn word(&'a self, text: SmallText, gap: Option<Gap>) -> Ref<'a> {
        let recent = &self.recent[FxBuildHasher.hash_one((text, gap)) as usize % RECENT];
        let is_same = |word: &Word| word.gap == gap && matches!(*word.text, Node::SmallText(known) if known == text);
        if let Some(word) = recent.get().filter(is_same) {
            return word.whole;
        }
        let text = self.nodes.alloc(Node::SmallText(text));
        let whole = gap.map_or(text, |gap| self.nodes.alloc(Node::Append(text, gap.node())));
        recent.set(Some(Word { text, gap, whole }));
        whole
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
        self.nodes = Some(self.nodes.map_or(after, |before| self.alloc(Node::Append(before, after))));
    }

    fn prepend(&mut self, before: Ref<'a>) {
        self.nodes = Some(self.nodes.map_or(before, |after| self.alloc(Node::Append(before, after))));
    }

    fn is_all_text(&self) -> bool {
        self.lead.is_none() && self.nodes.is_none()
    }

    /// Moves the lead among the nodes.
    fn end_lead(&mut self) {
        if let Some(gap) = self.lead.take() {
            self.prepend(gap.node());
        }
    }

    /// Moves the tail among the nodes, and adds a gap if there is one.
    fn end_text(&mut self, gap: Option<Gap>) {
        if !self.tail.is_empty() {
            let word = self.arena.word(take(&mut self.tail), gap);
            self.append(word);
        } else if self.is_all_text() {
            self.lead = gap;
        } else if let Some(gap) = gap {
            self.append(gap.node());
        }
    }

    fn wrap(&mut self, wrapper: impl FnOnce(Ref<'a>) -> Node<'a>) -> Ref<'a> {
        self.end_text(None);
        self.end_lead();
        let whole = self.alloc(wrapper(self.nodes.unwrap_or(RefDoc(&Node::Nil))));
        *self.nodes.insert(whole)
    }
}

// These and the additions are not inlined: their copies of text would be in every frame of the printer's recursion.
impl<'a> Doc<'a> {
    /// On one line, if that fits. The tail can stay outside, since a group must fit with the text that follows it.
    #[inline(never)]
    pub fn group(mut self) -> Doc<'a> {
        if self.0.lead == Some(Gap::Line) && self.0.nodes.is_none() {
            self.0.lead = Some(Gap::Softline);
        } else {
            self.0.end_lead();
            self.0.nodes = self.0.nodes.map(|nodes| self.0.alloc(Node::Group(nodes)));
        }
        self
    }

    #[inline(never)]
    pub fn nest(mut self, columns: isize) -> Doc<'a> {
        if columns != 0 && !self.0.is_all_text() {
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
        if doc.0.is_all_text() {
            let tail = take(&mut doc.0.tail);
            return doc + self + tail.as_str();
        }
        let text = if let Ok(text) = SmallText::from(self) {
            doc.0.arena.word(text, doc.0.lead.take())
        } else {
            doc.0.end_lead();
            doc.0.alloc(Node::OwnedText(self.into()))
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
        if self == Gap::Space {
            return " " + doc;
        }
        doc.0.end_lead();
        doc.0.lead = Some(self);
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
        if after.is_all_text() {
            return *self += after.tail.as_str();
        }
        self.0.end_text(after.lead);
        after.nodes.into_iter().for_each(|nodes| self.0.append(nodes));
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
    fn a_word_is_shared_only_with_one_that_ends_alike() {
        let arena = Arena::default();
        let gaps = [Gap::Hardline, Gap::Softline, Gap::Softbreak, Gap::Hardline];
        let doc = gaps.into_iter().fold(arena.nil(), |doc, gap| doc + "a" + (gap + arena.nil()));
        assert_eq!((doc + "b").render(0, 80).text, "a\na aa\nb");
    }

    #[test]
    fn a_hard_line_breaks_its_group_and_is_indented_as_what_follows() {
        let arena = Arena::default();
        let doc = arena.nil() + "a " + (arena.nil() + Gap::Line + "b" + Gap::Hardline).nest(2).group() + "c";
        assert_eq!(doc.render(0, 80).text, "a\n  b\nc");
    }
}
