//! Prints the user's comments and blank lines where [`Comments`] has tied them.

use dyncps_core::{Dec, DecKind, Expr, ExprKind, Span};

use crate::comments::{Anchor, Comment, Comments, Position, start};
use crate::document::{Doc, Gap};
use crate::printer::Printer;

impl<'a> Printer<'a> {
    /// A declaration with its comments, and `end` after its last token.
    pub fn commented_dec(&mut self, dec: &Dec, end: &'static str) -> Option<Doc<'a>> {
        if let Some(comments) = self.comments.filter(|it| !it.all.is_empty() && dec.span.is_visible()) {
            return self.dec_among(comments, dec, end);
        }
        let doc = self.bare_dec(dec)?;
        Some(self.linked(dec.span, doc) + end)
    }

    #[inline(never)]
    fn dec_among(&mut self, comments: &'a Comments<'a>, dec: &Dec, end: &'static str) -> Option<Doc<'a>> {
        let (above, after) = (Anchor::Before(start(dec.span)), Anchor::After((dec.span.file, dec.span.end)));
        // Each application of a functor has all the comments again. The copy of a function has those inside it.
        let is_copy = self.known.last_place == dec.span;
        let own = [above, after].into_iter().filter(|_| !is_copy).flat_map(|anchor| comments.at(anchor)).copied();
        comments.within(dec.span).chain(own).for_each(|index| _ = self.known.commented.remove(&index));
        let (mut doc, trailing) = (self.above(above), self.trailing(after));
        let bare = self.bare_dec(dec);
        self.known.last_place = dec.span;
        if !matches!(dec.kind, DecKind::Structure { .. } | DecKind::Local { .. }) {
            let is_lost = |&index: &usize| match comments.all[index].anchor {
                Anchor::Before(at) | Anchor::BeforeBar(at) | Anchor::After(at) => at.1 < dec.span.end,
                anchor => anchor != Anchor::End,
            };
            for index in comments.within(dec.span).filter(is_lost) {
                if self.known.commented.insert(index) {
                    doc = doc + self.comment(&comments.all[index]) + Gap::Hardline;
                }
            }
        }
        Some(doc + self.linked(dec.span, bare?) + end + trailing)
    }

    /// Declarations one under another, with the blank lines that the source has between them.
    pub fn lines<'d>(&mut self, decs: impl IntoIterator<Item = &'d Dec>) -> Option<Doc<'a>> {
        let mut lines: Option<Doc<'a>> = None;
        for dec in decs {
            let is_apart = self.is_apart(dec);
            let Some(doc) = self.dec(dec) else { continue };
            lines = Some(match lines {
                Some(before) if is_apart => before + Gap::Hardline + Gap::Hardline + doc,
                Some(before) => before + Gap::Hardline + doc,
                None => doc,
            });
        }
        lines
    }

    #[inline(never)]
    pub fn is_apart(&self, dec: &Dec) -> bool {
        self.comments.is_some_and(|comments| comments.is_apart(dec.span))
    }

    /// An expression, which `build` prints, after its comments.
    pub fn commented(&mut self, expr: &Expr, build: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        if self.comments.is_none_or(|it| it.all.is_empty()) {
            let doc = build(self);
            return self.linked(expr.span, doc);
        }
        let above = self.above(Anchor::Before(start(leading(expr))));
        let doc = build(self);
        above + self.linked(expr.span, doc)
    }

    /// What goes between two rules or clauses, up to the `|` of the one that starts here.
    pub fn before_bar(&mut self, rule: Position, line: Gap) -> Doc<'a> {
        self.between(Anchor::BeforeBar(rule), Anchor::Before(rule), line)
    }

    #[inline(never)]
    pub fn between(&mut self, after: Anchor<'a>, above: Anchor<'a>, line: Gap) -> Doc<'a> {
        let is_commented = self.comments.is_some_and(|it| !it.at(after).is_empty() || !it.at(above).is_empty());
        if !is_commented {
            return self.arena.nil() + line;
        }
        let mut doc = self.trailing(after) + Gap::Hardline;
        for comment in self.take(above) {
            doc = doc + "  " + self.comment(comment).nest(2) + Gap::Hardline;
        }
        doc
    }

    #[inline(never)]
    pub fn above(&mut self, anchor: Anchor<'a>) -> Doc<'a> {
        let mut doc = self.arena.nil();
        for comment in self.take(anchor) {
            doc += self.comment(comment);
            doc += if comment.is_inline { Gap::Space } else { Gap::Hardline };
            if comment.is_before_blank_line {
                doc += Gap::Hardline;
            }
        }
        doc
    }

    pub fn trailing(&mut self, anchor: Anchor<'a>) -> Doc<'a> {
        self.take(anchor).into_iter().fold(self.arena.nil(), |doc, comment| doc + " " + self.comment(comment))
    }

    fn take(&mut self, anchor: Anchor<'a>) -> Vec<&'a Comment<'a>> {
        let Some(comments) = self.comments.filter(|it| !it.all.is_empty()) else { return Vec::new() };
        let fresh = comments.at(anchor).iter().filter(|&&index| self.known.commented.insert(index));
        fresh.map(|&index| &comments.all[index]).collect()
    }

    /// Its later lines keep their indentation relative to the first.
    fn comment(&self, comment: &Comment<'a>) -> Doc<'a> {
        let unindented = |line: &'a str| &line[(line.len() - line.trim_ascii_start().len()).min(comment.column)..];
        let lines = comment.text.lines().map(|line| self.text(unindented(line)));
        self.linked(comment.place, self.arena.join(lines, Gap::Hardline))
    }
}

/// The place of an expression or, if a translation has made it, of the phrase of the user's that it starts with.
fn leading(mut expr: &Expr) -> Span {
    const LOOKED_INTO: usize = 8;
    for _ in 0..LOOKED_INTO {
        expr = match &expr.kind {
            _ if expr.span.is_visible() => break,
            ExprKind::App(head, _) if matches!(head.kind, ExprKind::App(..)) || head.span.is_visible() => head,
            ExprKind::App(_, first) | ExprKind::If(first, ..) | ExprKind::Case(first, _) => first,
            ExprKind::Tuple(items) if !items.is_empty() => &items[0],
            _ => break,
        };
    }
    expr.span
}
