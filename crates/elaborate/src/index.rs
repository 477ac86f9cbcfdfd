//! What each name in a program stands for, for an editor.

use dyncps_core::typing::Declared;
use dyncps_core::{Name, Operator, Span, VarId};
use dyncps_syntax::ast::Path;

use crate::elaborator::Elaborator;
use crate::env::{Item, Key, Referent, Space, Status};

/// A name where it is used or bound.
pub struct Mention {
    pub span: Span,
    pub item: Item,
}

/// The elaborator at the end of a program, with every mention that it met.
pub struct Index(pub(crate) Elaborator);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Value,
    Constructor,
    Type,
    Module,
}

pub struct Meaning {
    pub span: Span,
    pub sort: Sort,
    /// Not visible for the Basis and for modules.
    pub definition: Span,
    pub ty: Option<Declared>,
    pub var: Option<VarId>,
    pub operator: Option<Operator>,
}

impl Elaborator {
    pub fn mention(&mut self, span: Span, item: impl FnOnce() -> Item) {
        if let Some(mentions) = self.mentions.as_mut().filter(|_| span.is_visible()) {
            mentions.push(Mention { span, item: item() });
        }
    }
}

fn sort(item: &Item) -> Sort {
    match item {
        Item::Value(value) if value.status != Status::Variable => Sort::Constructor,
        Item::Value(_) | Item::Deferred(_) => Sort::Value,
        Item::Type(_) => Sort::Type,
        _ => Sort::Module,
    }
}

fn definition(item: &Item) -> Span {
    match item {
        Item::Value(value) => value.span,
        Item::Type(def) => def.span,
        _ => Span::NONE,
    }
}

impl Index {
    /// The narrowest name around a place, which may be just past its end.
    pub fn meaning(&mut self, place: Span) -> Option<Meaning> {
        let around = self.0.mentions.iter().flatten().filter(|it| it.span.contains(place));
        let Mention { span, item } =
            around.min_by_key(|it| (it.span.end == place.start, it.span.end - it.span.start))?;
        let mut meaning = Meaning {
            span: *span,
            sort: sort(item),
            definition: definition(item),
            ty: None,
            var: None,
            operator: None,
        };
        if let &Item::Value(value) = item {
            match value.referent {
                Referent::Var(var) => meaning.var = Some(var),
                Referent::Operator(operator) => meaning.operator = Some(operator),
                _ => {}
            }
            meaning.ty = Some(self.0.types.declared(value.ty));
        }
        Some(meaning)
    }

    /// The names that may follow these structures' names at a place. With none, those of the top level before it.
    pub fn names(&mut self, structures: &[Name], place: Span) -> Vec<(Name, Sort)> {
        let entry = |((space, name), item): (&Key, Option<&Item>)| {
            let sort = match space {
                Space::Value => item.map_or(Sort::Value, sort),
                Space::Type => Sort::Type,
                _ => Sort::Module,
            };
            (name.clone(), sort)
        };
        let Some((name, qualifiers)) = structures.split_last() else {
            let is_later = |item: &Item| definition(item).file == place.file && definition(item).start > place.start;
            let own = self.0.scope.since(0).filter(|(_, item)| !is_later(item)).map(|(key, item)| (key, Some(item)));
            return own.chain(self.0.basis.top_keys().map(|key| (key, None))).map(entry).collect();
        };
        let env = self.0.structure_named(&Path { qualifiers: qualifiers.into(), name: name.clone(), span: place });
        env.items.iter().map(|(key, item)| entry((key, Some(item)))).collect()
    }
}
