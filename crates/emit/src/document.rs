//! The documents of Wadler's "A prettier printer", as flat chains of small pieces. A declaration may be as long as a
//! program, and a tree of its tokens would take more memory than its Core.

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Range};

use dyncps_core::Span;

use crate::{Link, Printed};

#[derive(Clone, Copy)]
enum Piece {
    /// These bytes of the arena's text. Each is taken to fill one column.
    Text(u32, u32),
    /// A line break or, in a group that fits, so many spaces.
    Line(u8),
    HardLine,
    /// Two spaces, which stand for a `| `, or nothing in a group that fits.
    Padding,
    /// Starts a group, which ends with the piece of this number.
    Group(u32),
    Indent(i32),
    Outdent(i32),
    /// Starts what a phrase has become. The number is that of its place.
    Link(u32),
    EndLink,
}

#[derive(Default)]
pub struct Arena(RefCell<Store>);

#[derive(Default)]
struct Store {
    /// Each with the number of the next in its chain.
    pieces: Vec<(Piece, u32)>,
    text: String,
    places: Vec<Span>,
}

/// Joining documents links their chains, so each is used once.
pub struct Doc<'a> {
    arena: &'a Arena,
    first: u32,
    last: u32,
}

const NONE: u32 = u32::MAX;
const SPACES: &str = "                                ";

fn number(length: usize) -> u32 {
    u32::try_from(length).expect("a declaration is shorter than four gigabytes")
}

impl Arena {
    pub fn clear(&mut self) {
        let Store { pieces, text, places } = self.0.get_mut();
        pieces.clear();
        text.clear();
        places.clear();
    }

    fn piece(&self, piece: Piece) -> Doc<'_> {
        let pieces = &mut self.0.borrow_mut().pieces;
        let first = number(pieces.len());
        pieces.push((piece, NONE));
        Doc { arena: self, first, last: first }
    }

    pub fn nil(&self) -> Doc<'_> {
        Doc { arena: self, first: NONE, last: NONE }
    }

    pub fn line(&self) -> Doc<'_> {
        self.piece(Piece::Line(1))
    }

    pub fn hardline(&self) -> Doc<'_> {
        self.piece(Piece::HardLine)
    }

    /// So many spaces, or a line break if what follows would not fit.
    pub fn softline(&self, spaces: u8) -> Doc<'_> {
        self.piece(Piece::Line(spaces)).group()
    }

    pub fn padding(&self) -> Doc<'_> {
        self.piece(Piece::Padding)
    }

    pub fn join<'a>(&'a self, docs: impl IntoIterator<Item = Doc<'a>>, between: impl Fn() -> Doc<'a>) -> Doc<'a> {
        docs.into_iter().reduce(|before, doc| before + between() + doc).unwrap_or(self.nil())
    }
}

impl<'a> Doc<'a> {
    /// On one line, if that fits.
    pub fn group(self) -> Doc<'a> {
        if self.is_plain() { self } else { self.arena.piece(Piece::Group(self.last)) + self }
    }

    pub fn nest(self, columns: isize) -> Doc<'a> {
        if columns == 0 || self.is_plain() {
            return self;
        }
        let (arena, columns) = (self.arena, columns as i32);
        arena.piece(Piece::Indent(columns)) + self + arena.piece(Piece::Outdent(columns))
    }

    pub fn parens(self) -> Doc<'a> {
        self.arena.nil() + "(" + self + ")"
    }

    pub fn linked_to(self, place: Span) -> Doc<'a> {
        let (arena, link) = (self.arena, number(self.arena.0.borrow().places.len()));
        arena.0.borrow_mut().places.push(place);
        arena.piece(Piece::Link(link)) + self + arena.piece(Piece::EndLink)
    }

    fn is_plain(&self) -> bool {
        let is_text = || matches!(self.arena.0.borrow().pieces[self.first as usize].0, Piece::Text(..));
        self.first == self.last && (self.first == NONE || is_text())
    }

    /// For text that starts in this column, as will its later lines. No line ends in a space.
    pub fn render(&self, mut column: usize, width: usize) -> Printed {
        let store = &*self.arena.0.borrow();
        let (mut text, mut links, mut open_links) = (String::with_capacity(128), Vec::new(), Vec::new());
        let (mut indentation, mut flat_until) = (column as i32, None);
        let end_line = |text: &mut String| text.truncate(text.trim_end_matches(' ').len());
        let mut rest = Chain { pieces: &store.pieces, next: self.first };
        while let Some((at, piece)) = rest.next() {
            let mut write = |more: &str| {
                push(&mut text, more);
                column += more.len();
            };
            match (piece, flat_until) {
                (Piece::Text(start, end), _) => write(&store.text[bytes(start, end)]),
                (Piece::Line(spaces), Some(_)) => write(&SPACES[..usize::from(spaces)]),
                (Piece::Line(_) | Piece::HardLine, _) => {
                    column = (indentation - rest.clone().outdent()).max(0) as usize;
                    end_line(&mut text);
                    text.push('\n');
                    (0..column).step_by(SPACES.len()).for_each(|at| text += &SPACES[..SPACES.len().min(column - at)]);
                }
                (Piece::Padding, None) => write("  "),
                (Piece::Group(last), None) => flat_until = rest.clone().fits(last, column, width).then_some(last),
                (Piece::Padding | Piece::Group(_), Some(_)) => {}
                (Piece::Indent(columns), _) => indentation += columns,
                (Piece::Outdent(columns), _) => indentation -= columns,
                (Piece::Link(place), _) => {
                    open_links.push(links.len());
                    links.push(Link { source: store.places[place as usize], output: text.len()..text.len() });
                }
                (Piece::EndLink, _) => links[open_links.pop().expect("links nest")].output.end = text.len(),
            }
            flat_until.take_if(|last| *last == at);
        }
        end_line(&mut text);
        Printed { text, links }
    }
}

/// Most text is one character, which is not worth a call to copy.
fn push(text: &mut String, more: &str) {
    match *more.as_bytes() {
        [byte @ ..0x80] => text.push(char::from(byte)),
        _ => text.push_str(more),
    }
}

fn bytes(start: u32, end: u32) -> Range<usize> {
    start as usize..end as usize
}

/// The pieces from one on, with their numbers.
#[derive(Clone)]
struct Chain<'a> {
    pieces: &'a [(Piece, u32)],
    next: u32,
}

impl Iterator for Chain<'_> {
    type Item = (u32, Piece);

    fn next(&mut self) -> Option<(u32, Piece)> {
        let &(piece, next) = self.pieces.get(self.next as usize)?;
        Some((std::mem::replace(&mut self.next, next), piece))
    }
}

impl Chain<'_> {
    /// Whether the line has room for a group that ends with `last`, and for what follows up to the next place to break.
    fn fits(self, last: u32, mut column: usize, width: usize) -> bool {
        let mut is_inside = true;
        for (at, piece) in self {
            let length = match piece {
                Piece::Text(start, end) => bytes(start, end).len(),
                Piece::Line(spaces) if is_inside => usize::from(spaces),
                Piece::Line(_) | Piece::HardLine => return !is_inside,
                Piece::Padding if !is_inside => 2,
                _ => 0,
            };
            column += length;
            if length > 0 && column > width {
                return false;
            }
            is_inside &= at != last;
        }
        true
    }

    /// The columns given back before anything else comes. A line is indented as is what starts it.
    fn outdent(self) -> i32 {
        let given_back = |(_, piece)| match piece {
            Piece::Outdent(columns) => Some(columns),
            Piece::EndLink => Some(0),
            _ => None,
        };
        self.map_while(given_back).sum()
    }
}

impl<'a> Add for Doc<'a> {
    type Output = Doc<'a>;

    fn add(self, after: Doc<'a>) -> Doc<'a> {
        if self.first == NONE || after.first == NONE {
            return if self.first == NONE { after } else { self };
        }
        self.arena.0.borrow_mut().pieces[self.last as usize].1 = after.first;
        Doc { last: after.last, ..self }
    }
}

impl<'a> Add<Option<Doc<'a>>> for Doc<'a> {
    type Output = Doc<'a>;

    fn add(self, after: Option<Doc<'a>>) -> Doc<'a> {
        after.into_iter().fold(self, Add::add)
    }
}

impl<'a> Add<&str> for Doc<'a> {
    type Output = Doc<'a>;

    /// Text that was written in a row is one piece.
    fn add(self, more: &str) -> Doc<'a> {
        let mut store = self.arena.0.borrow_mut();
        let start = store.text.len() as u32;
        push(&mut store.text, more);
        let end = number(store.text.len());
        match store.pieces.get_mut(self.last as usize) {
            Some((Piece::Text(_, last_end), _)) if *last_end == start => *last_end = end,
            _ if more.is_empty() => {}
            _ => {
                drop(store);
                let piece = self.arena.piece(Piece::Text(start, end));
                return self + piece;
            }
        }
        self
    }
}

impl<'a, More> AddAssign<More> for Doc<'a>
where
    Doc<'a>: Add<More, Output = Doc<'a>>,
{
    fn add_assign(&mut self, more: More) {
        *self = Doc { ..*self } + more;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(arena: &Arena) -> Doc<'_> {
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
