//! Finds the code that each of the user's comments describes.
//!
//! A translation reorders and drops phrases, so a comment is tied to the place of one that is still in the program:
//! the declaration or rule that it trails, or else the first phrase printed of the line that it stands on or above.

use std::ops::Range;

use dyncps_core::visit::Visit;
use dyncps_core::{Dec, DecKind, Expr, ExprKind, Name, Pat, PatKind, Program, Span};
use dyncps_diagnostic::FileId;
use dyncps_syntax::{Token, tokens};
use rustc_hash::FxHashMap;

pub type Position = (FileId, u32);

pub fn start(place: Span) -> Position {
    (place.file, place.start)
}

/// Where the user's part of a pattern starts. A translation adds only to its end.
pub fn pattern_start(mut pat: &Pat) -> Position {
    while let (PatKind::Tuple(items), false) = (&pat.kind, pat.span.is_visible())
        && let Some(first) = items.first()
    {
        pat = first;
    }
    start(pat.span)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Anchor<'a> {
    /// Before the phrase that starts here.
    Before(Position),
    /// After the declaration that ends here.
    After(Position),
    /// After the rule that comes before the one that starts here.
    BeforeBar(Position),
    /// Above or after a constructor of the declaration that starts here.
    AboveConstructor(Position, &'a str),
    AfterConstructor(Position, &'a str),
    End,
}

pub struct Comment<'a> {
    pub text: &'a str,
    pub place: Span,
    pub anchor: Anchor<'a>,
    /// How far its first line is indented.
    pub column: usize,
    /// Whether code follows it on its line.
    pub is_inline: bool,
    pub is_before_blank_line: bool,
}

/// The comments of a program's files, in order.
pub struct Comments<'a> {
    texts: &'a [&'a str],
    pub all: Vec<Comment<'a>>,
    anchored: FxHashMap<Anchor<'a>, Vec<usize>>,
}

impl<'a> Comments<'a> {
    pub fn of(program: &Program, texts: &'a [&'a str]) -> Comments<'a> {
        let mut comments = Comments { texts, all: Vec::new(), anchored: FxHashMap::default() };
        if texts.iter().any(|text| text.contains("(*")) {
            let phrases = Phrases::of(program);
            texts.iter().zip(0..).for_each(|(text, file)| comments.read(text, FileId(file), &phrases));
        }
        comments
    }

    /// Keeps only those inside these declarations, and ties none to a phrase outside its own.
    pub fn confine(&mut self, declarations: &[Span]) {
        self.anchored.clear();
        for &declaration in declarations {
            for index in self.within(declaration) {
                let anchor = &mut self.all[index].anchor;
                let is_outside = match *anchor {
                    Anchor::Before(at) | Anchor::BeforeBar(at) | Anchor::After(at) => at.1 >= declaration.end,
                    other => other == Anchor::End,
                };
                if is_outside {
                    *anchor = Anchor::Before(start(declaration));
                }
                self.anchored.entry(*anchor).or_default().push(index);
            }
        }
    }

    pub fn at(&self, anchor: Anchor<'a>) -> &[usize] {
        self.anchored.get(&anchor).map_or(&[], Vec::as_slice)
    }

    pub fn within(&self, place: Span) -> Range<usize> {
        let before = |offset| self.all.partition_point(|comment| start(comment.place) < (place.file, offset));
        before(place.start)..before(place.end)
    }

    /// Whether a blank line comes before this declaration, or before the comments above it.
    pub fn is_apart(&self, place: Span) -> bool {
        let above = self.at(Anchor::Before(start(place))).iter().map(|&index| self.all[index].place);
        above.chain([place]).any(|first| ends_in_blank_line(self.text_before(first)))
    }

    /// Whether a blank line comes before the `and` of this function, or before the comment above that.
    pub fn is_apart_before_and(&self, function: Span) -> bool {
        let Some(before) = self.text_before(function).trim_end().strip_suffix("and") else { return false };
        let last = self.all[..self.within(function).start].last();
        let above =
            last.filter(|it| it.place.file == function.file && it.place.end as usize == before.trim_end().len());
        ends_in_blank_line(before) || above.is_some_and(|it| ends_in_blank_line(self.text_before(it.place)))
    }

    fn text_before(&self, place: Span) -> &'a str {
        self.texts.get(place.file.0 as usize).and_then(|text| text.get(..place.start as usize)).unwrap_or_default()
    }

    fn read(&mut self, text: &'a str, file: FileId, phrases: &Phrases) {
        let (mut around, mut waiting) = (Surroundings::default(), Vec::new());
        for token in tokens(text) {
            if token.is_comment() {
                waiting.push(token);
                continue;
            }
            if !waiting.is_empty() {
                let mut ahead = tokens(&text[token.start..]).filter(|it| !it.is_comment()).map(|it| it.text);
                around.next = [(); 2].map(|()| ahead.next().unwrap_or_default());
                around.next_start = token.start;
                waiting.drain(..).for_each(|comment| self.add(text, file, comment, &around, phrases));
            }
            around.pass(token);
        }
        (around.next, around.next_start) = (["", ""], text.len());
        waiting.drain(..).for_each(|comment| self.add(text, file, comment, &around, phrases));
    }

    fn add(&mut self, text: &'a str, file: FileId, comment: Token<'a>, around: &Surroundings<'a>, phrases: &Phrases) {
        let place = Span { file, start: comment.start as u32, end: comment.end() as u32 };
        let is_on_one_line = |range: Range<usize>| !text[range].contains('\n');
        let is_inline = around.next_start < text.len() && is_on_one_line(comment.end()..around.next_start);
        let follows_code = around.last_end > 0 && is_on_one_line(around.last_end..comment.start);
        let trails = follows_code && (!is_inline || matches!(around.next[0], "|" | ";"));
        let column = text[..comment.start].bytes().rev().take(200).take_while(|&byte| byte != b'\n').count();
        let following = phrases.first_from((file, place.end));
        let subject = if trails { around.specified } else { around.next[1] };

        let anchor = if let Some(declaration) = around.signature.and_then(|_| phrases.declaring(subject, place)) {
            Anchor::Before(declaration)
        } else if let Some(first) = phrases.first.filter(|first| first.0 == file && around.last_end == 0) {
            Anchor::Before(first)
        } else if trails && phrases.declaration_ends.binary_search(&(file, around.last_end as u32)).is_ok() {
            Anchor::After((file, around.last_end as u32))
        } else if let Some(datatype) = phrases.datatype_around(place) {
            match around.next {
                _ if trails && around.last != "=" => Anchor::AfterConstructor(datatype, around.constructor),
                ["|" | "=", name] | [name, _] => Anchor::AboveConstructor(datatype, name),
            }
        } else if let Some(rule) = following.filter(|_| trails && around.next[0] == "|") {
            Anchor::BeforeBar(rule)
        } else {
            let line = if trails { Some((file, (comment.start - column) as u32)) } else { following };
            let first = line.filter(|_| !is_inline).and_then(|from| phrases.first_printed(from, text));
            first.or(following).map_or(Anchor::End, Anchor::Before)
        };
        let rest = &text[comment.end()..];
        let is_before_blank_line = !trails && line_breaks(&rest[..rest.len() - rest.trim_start().len()]) > 1;
        self.anchored.entry(anchor).or_default().push(self.all.len());
        self.all.push(Comment { text: comment.text, place, anchor, column, is_inline, is_before_blank_line });
    }
}

fn ends_in_blank_line(text: &str) -> bool {
    line_breaks(&text[text.trim_end().len()..]) > 1
}

fn line_breaks(space: &str) -> usize {
    space.matches('\n').count()
}

/// The tokens around a comment.
#[derive(Default)]
struct Surroundings<'a> {
    /// The last but for `;`, and its end.
    last: &'a str,
    last_end: usize,
    next: [&'a str; 2],
    next_start: usize,
    /// The last word after `=` or `|`.
    constructor: &'a str,
    /// The depth of the enclosing `sig`, and the last name specified.
    signature: Option<usize>,
    specified: &'a str,
}

impl<'a> Surroundings<'a> {
    fn pass(&mut self, token: Token<'a>) {
        match self.last {
            "=" | "|" => self.constructor = token.text,
            "val" | "type" => self.specified = token.text,
            _ => {}
        }
        match token.text {
            ";" => return,
            "sig" => _ = self.signature.get_or_insert(token.depth),
            "end" => _ = self.signature.take_if(|depth| *depth == token.depth),
            _ => {}
        }
        (self.last, self.last_end) = (token.text, token.end());
    }
}

/// The places of the phrases that can take a comment, in order.
struct Phrases {
    /// The one that is printed first, which a functor's body may come before in the source.
    first: Option<Position>,
    /// With the order in which they are printed.
    starts: Vec<(Position, usize)>,
    declaration_ends: Vec<Position>,
    datatypes: Vec<Span>,
    declarations: FxHashMap<Name, Vec<Position>>,
}

impl Phrases {
    fn of(program: &Program) -> Phrases {
        let (starts, declaration_ends, datatypes, declarations) = Default::default();
        let mut phrases = Phrases {
            first: program.decs.first().map(|dec| start(dec.span)),
            starts,
            declaration_ends,
            datatypes,
            declarations,
        };
        program.decs.iter().for_each(|dec| phrases.dec(dec));
        for dec in Dec::flatten(&program.decs).into_iter().filter(|dec| dec.span.is_visible()) {
            for var in dec.variables() {
                phrases.declarations.entry(program.symbols[var].name.clone()).or_default().push(start(dec.span));
            }
        }
        phrases.starts.sort_unstable();
        phrases.declaration_ends.sort_unstable();
        phrases.datatypes.sort_unstable();
        phrases
    }

    fn note(&mut self, position: Position) {
        if position.0 != FileId::HIDDEN {
            self.starts.push((position, self.starts.len()));
        }
    }

    fn from(&self, position: Position) -> &[(Position, usize)] {
        &self.starts[self.starts.partition_point(|(start, _)| *start < position)..]
    }

    fn first_from(&self, position: Position) -> Option<Position> {
        self.from(position).first().map(|&(start, _)| start).filter(|start| start.0 == position.0)
    }

    /// Of those from a position to the end of its line.
    fn first_printed(&self, position: Position, text: &str) -> Option<Position> {
        let length = text.as_bytes()[position.1 as usize..].iter().take_while(|&&byte| byte != b'\n').count();
        let line =
            self.from(position).iter().take_while(|(start, _)| *start < (position.0, position.1 + length as u32));
        line.min_by_key(|(_, order)| order).map(|&(start, _)| start)
    }

    fn datatype_around(&self, place: Span) -> Option<Position> {
        let last = self.datatypes[..self.datatypes.partition_point(|&datatype| datatype < place)].last()?;
        last.contains(place).then(|| start(*last))
    }

    /// The declaration that a specification at this place is likely to be about.
    fn declaring(&self, name: &str, place: Span) -> Option<Position> {
        self.declarations.get(name)?.iter().copied().find(|&position| position > start(place))
    }
}

impl Visit for Phrases {
    fn expr(&mut self, expr: &Expr) {
        self.note(start(expr.span));
        let rules = match &expr.kind {
            ExprKind::Case(_, rules) | ExprKind::Handle(_, rules) => &rules[..],
            ExprKind::Fn(rules) => &rules[1..],
            _ => &[],
        };
        rules.iter().for_each(|rule| self.note(pattern_start(&rule.pat)));
        expr.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        self.note(start(dec.span));
        self.declaration_ends.push((dec.span.file, dec.span.end));
        match &dec.kind {
            DecKind::Datatype(_) => self.datatypes.push(dec.span),
            DecKind::Fun { functions, .. } => {
                let clauses = functions.iter().flat_map(|function| &function.clauses);
                clauses.skip(1).for_each(|clause| self.note(pattern_start(&clause.params[0])));
            }
            _ => {}
        }
        dec.walk(self);
    }
}
