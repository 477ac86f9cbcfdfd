//! The printer's state, and the pieces of layout that every kind of phrase shares.

use std::borrow::Cow;
use std::cell::OnceCell;

use dyncps_core::{Fixity, Name, NodeId, Prim, Span, Symbols, VarId};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::comments::Comments;
use crate::document::{Arena, Doc, Gap};
use crate::names::Names;
use crate::scopes::Id;
use crate::{Printed, host};

pub type Text<'a> = Cow<'a, str>;

/// What a printer carries from one top-level declaration to the next.
pub struct Known {
    /// Variables whose types SML knows by now.
    pub settled: FxHashSet<VarId>,
    pub constructor_names: OnceCell<FxHashSet<Name>>,
    /// Every fixity declared for a name, the current one last.
    fixities: FxHashMap<Name, Vec<Fixity>>,
    /// The [initials](initial) of those names, which spare most others a search.
    initials: u128,
    /// The names in the order in which their fixities were declared.
    declared: Vec<(Name, Fixity)>,
    /// The comments that the present copy of their code has been given.
    pub commented: FxHashSet<usize>,
    /// The place of the declaration printed last, which its copies share.
    pub last_place: Span,
}

impl Default for Known {
    fn default() -> Known {
        let fixities: FxHashMap<Name, _> = host::FIXITIES
            .iter()
            .flat_map(|(fixity, names)| names.split(' ').map(|it| (it.into(), vec![*fixity])))
            .collect();
        Known {
            settled: FxHashSet::default(),
            constructor_names: OnceCell::new(),
            initials: fixities.keys().fold(0, |set, name| set | initial(name)),
            fixities,
            declared: Vec::new(),
            commented: FxHashSet::default(),
            last_place: Span::NONE,
        }
    }
}

/// The first character of a name, as one bit.
fn initial(name: &str) -> u128 {
    1 << (name.bytes().next().unwrap_or(0) % 128)
}

pub struct Printer<'a> {
    pub arena: &'a Arena<'a>,
    pub symbols: &'a Symbols,
    pub names: &'a Names,
    /// Whether to spell out what the context may no longer settle: overloading and the shape of records.
    pub annotates: bool,
    /// Whether to do so at least inside the functions that a translation has declared.
    pub annotates_continuations: bool,
    pub known: Known,
    /// The binders of the structures being printed.
    pub open_structures: Vec<usize>,
    /// Inside a function, the height of the tallest unguarded nest of generated functions printed in it so far.
    pub nest_height: Option<usize>,
    pub comments: Option<&'a Comments<'a>>,
    /// Whether to note where each phrase of the source is printed.
    pub links: bool,
    /// Whether this is a part of a line that must not be broken.
    pub is_unbroken: bool,

    width: usize,
    indentation: usize,
}

impl<'a> Printer<'a> {
    pub fn new(arena: &'a Arena<'a>, symbols: &'a Symbols, names: &'a Names, width: usize, known: Known) -> Self {
        Printer {
            arena,
            symbols,
            names,
            annotates: false,
            annotates_continuations: false,
            known,
            open_structures: Vec::new(),
            nest_height: None,
            comments: None,
            links: false,
            is_unbroken: false,
            width,
            indentation: 0,
        }
    }

    pub fn render(&self, doc: &Doc<'a>) -> Printed {
        doc.render(0, self.width)
    }

    pub fn text(&self, text: impl AsRef<str>) -> Doc<'a> {
        self.arena.nil() + text.as_ref()
    }

    pub fn line(&self) -> Gap {
        if self.is_unbroken { Gap::Space } else { Gap::Line }
    }

    pub fn linked(&self, place: Span, doc: Doc<'a>) -> Doc<'a> {
        if self.links && place.is_visible() { doc.linked_to(place) } else { doc }
    }

    /// Indentation stops at half the width, or deeply nested programs would give text of quadratic size.
    pub fn nested(&mut self, columns: usize, build: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let columns = if self.indentation + columns > (self.width / 2).min(60) { 0 } else { columns };
        self.indentation += columns;
        let doc = build(self);
        self.indentation -= columns;
        doc.nest(columns as isize)
    }

    /// `head body` on one line, or the body indented on the next.
    pub fn hang(&mut self, head: Doc<'a>, columns: usize, body: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        head + self.nested(columns, |printer| printer.line() + body(printer)).group()
    }

    pub fn parenthesized(&mut self, needed: bool, build: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        if needed { self.nested(1, build).parens() } else { build(self) }
    }

    /// Items between brackets, with commas, as many on a line as fit.
    pub fn bracketed<T>(
        &mut self,
        (open, close): (&'static str, &'static str),
        items: impl IntoIterator<Item = T>,
        mut item: impl FnMut(&mut Self, T) -> Doc<'a>,
    ) -> Doc<'a> {
        let inside = self.nested(1, |printer| {
            let line = printer.line();
            let docs = items.into_iter().map(|each| item(printer, each));
            docs.reduce(|doc, each| doc + "," + (line + each).group()).unwrap_or_else(|| printer.arena.nil())
        });
        (open + inside + close).group()
    }

    /// How the identifier is reached from here. `site` is the phrase that mentions it.
    pub fn path(&self, id: Id, site: NodeId) -> Text<'a> {
        let Some(number) = self.names.spellings.numbers.get(id) else {
            return match (id.host(self.symbols), id) {
                (Some(path), _) => self.host_path(path, None, site),
                (None, Id::Var(var)) => Text::Borrowed(&self.symbols[var].name),
                (None, Id::Con(con)) => Text::Borrowed(&self.symbols[con].name),
                (None, Id::Type(tycon)) => Text::Borrowed(&self.symbols[tycon].name),
                (None, Id::Structure(_)) => Text::Borrowed("Structure"),
            };
        };
        self.path_to(number)
    }

    #[recursive]
    fn path_to(&self, binder: usize) -> Text<'a> {
        let binder = &self.names.spellings.binders[binder];
        match binder.home.map(|home| home as usize).filter(|home| !self.open_structures.contains(home)) {
            Some(home) => format!("{}.{}", self.path_to(home), binder.name).into(),
            None => Text::Borrowed(&binder.name),
        }
    }

    pub fn host_path(&self, name: &'a str, prim: Option<Prim>, site: NodeId) -> Text<'a> {
        let longer = self.names.qualified.contains(&site).then(|| host::qualified(name, prim));
        longer.flatten().map_or(Text::Borrowed(name), Text::Owned)
    }

    /// A value's name where no operands surround it. What follows must not start with `)`.
    pub fn prefix(&self, name: Text<'a>) -> Doc<'a> {
        if self.infix(&name).is_some() || name.starts_with('*') { self.text("op ") + &*name } else { self.text(name) }
    }

    /// A value's name, safe before any token.
    #[inline(never)]
    pub fn atom(&self, name: Text<'a>) -> Doc<'a> {
        if name.ends_with('*') { "(" + self.prefix(name) + " )" } else { self.prefix(name) }
    }

    pub fn infix(&self, name: &str) -> Option<Fixity> {
        if self.known.initials & initial(name) == 0 {
            return None;
        }
        self.known.fixities.get(name)?.last().copied().filter(|fixity| *fixity != Fixity::Nonfix)
    }

    pub fn declare_fixity(&mut self, name: Name, fixity: Fixity) {
        self.known.initials |= initial(&name);
        self.known.fixities.entry(name.clone()).or_default().push(fixity);
        self.known.declared.push((name, fixity));
    }

    pub fn fixity_mark(&self) -> usize {
        self.known.declared.len()
    }

    /// Undoes the fixities declared since `mark`, and returns them.
    #[inline(never)]
    pub fn forget_fixities(&mut self, mark: usize) -> Vec<(Name, Fixity)> {
        let forgotten = self.known.declared.split_off(mark);
        for (name, _) in &forgotten {
            self.known.fixities.entry(name.clone()).or_default().pop();
        }
        forgotten
    }
}
