//! Where `pretty` keeps its documents, and where it writes them.

use std::borrow::Cow;

use bumpalo::Bump;
use pretty::{BuildDoc, DocAllocator, DocBuilder, DocPtr, RefDoc, Render, RenderAnnotated};

pub type Doc<'a> = DocBuilder<'a, Arena>;
type Node<'a> = pretty::Doc<'a, RefDoc<'a>>;

/// Unlike `pretty`'s own arena it can be used again, runs no destructors, and takes all text to be ASCII.
#[derive(Default)]
pub struct Arena(Bump);

impl Arena {
    pub fn clear(&mut self) {
        self.0.reset();
    }
}

impl<'a> DocAllocator<'a> for Arena {
    type Doc = RefDoc<'a>;

    #[inline]
    fn alloc(&'a self, node: Node<'a>) -> RefDoc<'a> {
        RefDoc(self.0.alloc(node))
    }

    fn alloc_column_fn(&'a self, f: impl Fn(usize) -> RefDoc<'a> + 'a) -> <RefDoc<'a> as DocPtr<'a, ()>>::ColumnFn {
        self.0.alloc(f)
    }

    fn alloc_width_fn(&'a self, f: impl Fn(isize) -> RefDoc<'a> + 'a) -> <RefDoc<'a> as DocPtr<'a, ()>>::WidthFn {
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

pub fn render(doc: &Doc<'_>, width: usize) -> String {
    let mut text = Trimmed(String::with_capacity(256));
    doc.render_raw(width, &mut text).expect("no document can fail");
    text.end_line();
    text.0
}

/// Text without spaces at the ends of its lines.
struct Trimmed(String);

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

impl RenderAnnotated<'_, ()> for Trimmed {
    fn push_annotation(&mut self, (): &()) -> Result<(), ()> {
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), ()> {
        Ok(())
    }
}
