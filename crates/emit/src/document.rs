//! Where `pretty` keeps its documents, and where it writes them.

use std::borrow::Cow;

use bumpalo::Bump;
use dyncps_core::Span;
use pretty::{BuildDoc, DocAllocator, DocBuilder, DocPtr, RefDoc, Render, RenderAnnotated};

use crate::{Link, Printed};

/// Its annotations are places in the source.
pub type Doc<'a> = DocBuilder<'a, Arena, Span>;
type Node<'a> = pretty::Doc<'a, Ref<'a>, Span>;
type Ref<'a> = RefDoc<'a, Span>;

/// Unlike `pretty`'s own arena it can be used again, runs no destructors, and takes all text to be ASCII.
#[derive(Default)]
pub struct Arena(Bump);

impl Arena {
    pub fn clear(&mut self) {
        self.0.reset();
    }
}

impl<'a> DocAllocator<'a, Span> for Arena {
    type Doc = Ref<'a>;

    #[inline]
    fn alloc(&'a self, node: Node<'a>) -> Ref<'a> {
        RefDoc(self.0.alloc(node))
    }

    fn alloc_column_fn(&'a self, f: impl Fn(usize) -> Ref<'a> + 'a) -> <Ref<'a> as DocPtr<'a, Span>>::ColumnFn {
        self.0.alloc(f)
    }

    fn alloc_width_fn(&'a self, f: impl Fn(isize) -> Ref<'a> + 'a) -> <Ref<'a> as DocPtr<'a, Span>>::WidthFn {
        self.0.alloc(f)
    }

    #[inline]
    fn line(&'a self) -> Doc<'a> {
        let line = &Node::FlatAlt(RefDoc(&Node::Hardline), RefDoc(&Node::BorrowedText(" ")));
        DocBuilder(self, BuildDoc::DocPtr(RefDoc(line)))
    }

    #[inline]
    fn text<U: Into<Cow<'a, str>>>(&'a self, text: U) -> Doc<'a> {
        let text = match text.into() {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.0.alloc_str(&text),
        };
        DocBuilder(self, BuildDoc::Doc(if text.is_empty() { Node::Nil } else { Node::BorrowedText(text) }))
    }
}

pub fn render(doc: &Doc<'_>, width: usize) -> Printed {
    let mut text = Trimmed(String::with_capacity(256), Links::default());
    doc.render_raw(width, &mut text).expect("no document can fail");
    text.end_line();
    Printed { text: text.0, links: text.1.all }
}

/// For text that starts in this column, as will its later lines.
pub fn render_from(column: usize, doc: Doc<'_>, width: usize) -> Printed {
    let indented = doc.0.text(" ".repeat(column)) + doc.nest(column as isize);
    let Printed { text, mut links } = render(&indented, width);
    links.iter_mut().for_each(|link| link.output = link.output.start - column..link.output.end - column);
    Printed { text: text.get(column..).unwrap_or_default().into(), links }
}

/// Text without spaces at the ends of its lines.
struct Trimmed(String, Links);

#[derive(Default)]
struct Links {
    all: Vec<Link>,
    /// Those whose ends are still to come.
    open: Vec<usize>,
}

impl Trimmed {
    fn end_line(&mut self) {
        self.0.truncate(self.0.trim_end_matches(' ').len());
    }
}

impl Render for Trimmed {
    type Error = ();

    fn write_str(&mut self, text: &str) -> Result<usize, ()> {
        self.write_str_all(text).map(|()| text.len())
    }

    fn write_str_all(&mut self, text: &str) -> Result<(), ()> {
        match *text.as_bytes() {
            [b'\n'] => {
                self.end_line();
                self.0.push('\n');
            }
            // Most text is one character, which is not worth a call to copy.
            [byte @ ..0x80] => self.0.push(char::from(byte)),
            _ => self.0.push_str(text),
        }
        Ok(())
    }

    fn fail_doc(&self) {}
}

impl RenderAnnotated<'_, Span> for Trimmed {
    fn push_annotation(&mut self, &source: &Span) -> Result<(), ()> {
        self.1.open.push(self.1.all.len());
        self.1.all.push(Link { source, output: self.0.len()..self.0.len() });
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), ()> {
        let index = self.1.open.pop().ok_or(())?;
        self.1.all[index].output.end = self.0.len();
        Ok(())
    }
}
