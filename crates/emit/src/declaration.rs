//! Declarations.

use std::mem::{Discriminant, discriminant};

use dyncps_core::{Binding, Clause, ConId, Dec, DecKind, Fixity, Function, NodeId, PatKind};
use dyncps_stack::recursive;

use crate::comments::{Anchor, pattern_start, start};
use crate::document::{Doc, Gap};
use crate::expression::Level;
use crate::pattern::pair;
use crate::printer::Printer;
use crate::scopes::Id;

/// One-line declarations of one kind stand together, and a fixity stands with whatever follows it.
#[derive(Clone, Copy, PartialEq)]
pub enum Paragraph {
    Fixity,
    Of(Discriminant<DecKind>),
}

impl Paragraph {
    pub fn of(dec: &Dec) -> Paragraph {
        if matches!(dec.kind, DecKind::Fixity(..)) { Paragraph::Fixity } else { Paragraph::Of(discriminant(&dec.kind)) }
    }

    pub fn takes(self, next: Paragraph) -> bool {
        self == Paragraph::Fixity || self == next
    }
}

impl<'a> Printer<'a> {
    /// `None` if nothing of it is printed here.
    pub fn dec(&mut self, dec: &Dec) -> Option<Doc<'a>> {
        self.commented_dec(dec, "")
    }

    #[recursive]
    pub fn bare_dec(&mut self, dec: &Dec) -> Option<Doc<'a>> {
        let arena = self.arena;
        Some(match &dec.kind {
            DecKind::Val { bindings, .. } if bindings.is_empty() => return None,
            DecKind::Fun { functions, .. } if functions.is_empty() => return None,
            DecKind::Val { bindings, .. } => {
                let start = "val " + self.explicit_tyvars(dec);
                start + arena.join(bindings.iter().map(|it| self.binding(it)), (Gap::Hardline, "and "))
            }
            DecKind::Fun { functions, val_rec, .. } => {
                // A continuation that has been given a name is generalised before its uses are seen.
                let outer = self.annotates;
                self.annotates |= self.annotates_continuations && functions[0].is_plumbing;
                let doc = self.guarded(functions, |it| it.functions(dec, functions, *val_rec));
                self.annotates = outer;
                doc
            }
            _ => return self.other_dec(dec),
        })
    }

    /// Kept apart so that the frames of a deep nest of functions stay small.
    #[inline(never)]
    fn other_dec(&mut self, dec: &Dec) -> Option<Doc<'a>> {
        Some(match &dec.kind {
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => {
                self.type_declaration(&self.names.layout.remaining(tycons), start(dec.span))?
            }
            DecKind::Exception(con) => self.exception(*con),
            DecKind::Val { .. } | DecKind::Fun { .. } | DecKind::Broken(_) => return None,
            DecKind::Local { hidden, visible } if self.names.layout.opened.contains(&dec.id) => {
                self.lines(hidden.iter().chain(visible))?
            }
            DecKind::Local { hidden, visible } => {
                let start = self.fixity_mark();
                let hidden = self.block(hidden);
                let middle = self.fixity_mark();
                let visible = self.block(visible);
                let kept = self.forget_fixities(middle);
                self.forget_fixities(start);
                kept.into_iter().for_each(|(name, fixity)| self.declare_fixity(name, fixity));
                "local" + hidden + "in" + visible + "end"
            }
            DecKind::Structure { body, .. } => {
                let (id, fixities) = (Id::Structure(dec.id), self.fixity_mark());
                let head = self.text("structure ") + &*self.path(id, NodeId::NEW) + " =" + Gap::Hardline;
                self.open_structures.extend(self.names.spellings.numbers.get(id));
                let body = self.block(body);
                self.open_structures.pop();
                self.forget_fixities(fixities);
                head + "struct" + body + "end"
            }
            DecKind::Fixity(fixity, names) => {
                names.iter().for_each(|name| self.declare_fixity(name.clone(), *fixity));
                self.text(match fixity {
                    Fixity::Left(0) => "infix ".to_owned(),
                    Fixity::Left(precedence) => format!("infix {precedence} "),
                    Fixity::Right(precedence) => format!("infixr {precedence} "),
                    Fixity::Nonfix => "nonfix ".into(),
                }) + &*names.join(" ")
            }
        })
    }

    /// One that had to be renamed is another name for one that was not, since a program can ask for its name.
    fn exception(&mut self, con: ConId) -> Doc<'a> {
        let Some(maker) = self.names.makers.get(&con) else { return "exception " + self.constructor(con) };
        let (own, spelt) = (&*self.symbols[con].name, self.path(Id::Con(con), NodeId::NEW));
        let hidden = "local exception " + self.constructor_named(own.into(), con);
        let original = " = " + self.prefix(own.into());
        let alias = "in exception " + self.prefix(spelt) + &original;
        (hidden + self.line() + alias + " val " + &**maker + original + " end").group()
    }

    fn functions(&mut self, dec: &Dec, functions: &[Function], val_rec: bool) -> Doc<'a> {
        let is_plain = |clause: &Clause| clause.params.len() == 1 && clause.result.is_none();
        let val_rec = val_rec && functions.iter().flat_map(|function| &function.clauses).all(is_plain);
        let mut doc = (if val_rec { "val " } else { "fun " }) + self.explicit_tyvars(dec);
        doc += if val_rec { "rec " } else { "" };
        for (index, function) in functions.iter().enumerate() {
            if index > 0 {
                doc += Gap::Hardline;
                if self.comments.is_some_and(|it| it.is_apart_before_and(function.span)) {
                    doc += Gap::Hardline;
                }
                doc += self.above(Anchor::Before(pattern_start(&function.clauses[0].params[0])));
                doc += "and ";
            }
            doc += if val_rec { self.recursive_value(function) } else { self.function(function) };
        }
        doc
    }

    /// Poly/ML inlines a join point at each of its uses, and takes time exponential in the depth of a nest of them. It
    /// cannot see through `val ref join = ref join`, so every few levels of a deep nest get that line.
    fn guarded(&mut self, functions: &[Function], print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        const LEVELS: usize = 6;
        let ([function], Some(beside)) = (functions, self.nest_height) else {
            let outer = self.nest_height.replace(0);
            let doc = print(self);
            self.nest_height = outer.and(outer.max(self.nest_height));
            return doc;
        };
        self.nest_height = Some(0);
        let doc = print(self);
        let is_generated = self.symbols[function.name].generated;
        let height = self.nest_height.unwrap_or(0) + usize::from(is_generated);
        self.nest_height = Some(beside.max(height % LEVELS));
        if height < LEVELS {
            return doc;
        }
        let name = self.atom(self.path(Id::Var(function.name), NodeId::NEW));
        doc + Gap::Hardline + "val ref " + &name + " = ref " + name
    }

    /// Indented declarations, each on its own lines, and the line break after them.
    fn block(&mut self, decs: &[Dec]) -> Doc<'a> {
        let arena = self.arena;
        self.nested(2, |printer| printer.lines(decs).map_or_else(|| arena.nil(), |lines| Gap::Hardline + lines))
            + Gap::Hardline
    }

    #[inline(never)]
    fn explicit_tyvars(&mut self, dec: &Dec) -> Doc<'a> {
        self.tyvars(self.names.explicit.get(&dec.id).map_or(&[], Vec::as_slice))
    }

    #[inline(never)]
    fn binding(&mut self, Binding { pat, expr, .. }: &Binding) -> Doc<'a> {
        if let PatKind::Var(var) = pat.kind
            && self.is_evident(expr)
        {
            self.known.settled.insert(var);
        }
        let head = self.nested(4, |printer| printer.pat(pat, Level::ANY)) + " =";
        self.hang(head, 2, |printer| printer.expr(expr, Level::ANY))
    }

    #[inline(never)]
    fn recursive_value(&mut self, function: &Function) -> Doc<'a> {
        let head = self.prefix(self.path(Id::Var(function.name), NodeId::NEW)) + " =";
        let rules = function.clauses.iter().map(|clause| (&clause.params[0], &clause.body));
        self.hang(head, 2, |printer| printer.lambda(rules))
    }

    fn function(&mut self, function: &Function) -> Doc<'a> {
        let count = function.clauses.len();
        let mut doc = self.arena.nil();
        for (index, clause) in function.clauses.iter().enumerate() {
            if index > 0 {
                doc += self.before_bar(pattern_start(&clause.params[0]), Gap::Hardline) + "  | ";
            }
            let head = self.nested(8, |printer| printer.clause_head(function, clause));
            let level = if index + 1 < count { Level::BEFORE_BAR } else { Level::ANY };
            doc += self.hang(head, if count > 1 { 6 } else { 2 }, |printer| printer.expr(&clause.body, level));
        }
        doc
    }

    #[inline(never)]
    fn clause_head(&mut self, function: &Function, clause: &Clause) -> Doc<'a> {
        let name = self.path(Id::Var(function.name), NodeId::NEW);
        let is_infix = self.infix(&name).is_some() && function.clauses.iter().all(|it| pair(&it.params[0]).is_some());
        let (mut doc, rest) = match pair(&clause.params[0]).filter(|_| is_infix) {
            Some([left, right]) => {
                let doc = self.pat(left, Level::ATOM) + " " + &*name + " " + self.pat(right, Level::ATOM);
                (if clause.params.len() > 1 { doc.parens() } else { doc }, &clause.params[1..])
            }
            None => (self.prefix(name), &clause.params[..]),
        };
        for param in rest {
            doc = doc + " " + self.pat(param, Level::ATOM);
        }
        if let Some(ty) = &clause.result {
            doc = doc + " : " + self.ty(ty);
        }
        doc + " ="
    }
}
