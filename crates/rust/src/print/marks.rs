//! The roots of a collection, and the functions that show it where a value points.

use super::docs::{Doc, Docs, component};
use super::spelling::Spelling;
use super::{Plan, Printer};
use crate::ir::{Container, Tag, Ty, TypeKind, Var};

/// A statement for each of `fields` that the collector must see, given how to refer to it.
fn visits<'a>(spelling: &Spelling, docs: Docs<'a>, fields: &[Ty], reference: impl Fn(usize) -> String) -> Vec<Doc<'a>> {
    let visit = |(at, &field): (usize, &Ty)| {
        Some(docs.text(format!("{}({}, marker);", spelling.marker(field)?, reference(at))))
    };
    fields.iter().enumerate().filter_map(visit).collect()
}

/// A closure that marks a tuple of these types, which is found at `place` in its argument.
fn closure<'a>(spelling: &Spelling, docs: Docs<'a>, place: &str, fields: &[Ty]) -> Doc<'a> {
    let lines = visits(spelling, docs, fields, |at| format!("&{place}{}", component(at, fields.len())));
    docs.braces(docs.text("|value, marker|"), lines)
}

pub fn marker<'a>(plan: &Plan, spelling: &Spelling, docs: Docs<'a>, ty: Ty) -> Option<Doc<'a>> {
    let (program, function) = (plan.program, spelling.marker(ty)?);
    let method = if plan.layout.marking.is_collected(ty) { "gc" } else { "cell" };
    let within = |cell: &str, closure: Doc<'a>| closure.enclose(format!("marker.{method}({cell}, "), ")");
    let each = |items: &str, fields| {
        closure(spelling, docs, "(*value)", fields).enclose(format!("|items, marker| marker.each({items}, "), ")")
    };
    let arm = |&tag: &Tag| {
        let (name, fields) = (format!("{}::{}", spelling.ty(ty), spelling.variant(tag)), &program[tag].fields);
        let inline = visits(spelling, docs, fields, |position| format!("field{position}"));
        if plan.layout.is_boxed(tag) && (method == "gc" || !inline.is_empty()) {
            return Some(
                within("cell", closure(spelling, docs, "(*value)", fields)).enclose(format!("{name}(cell) => "), ","),
            );
        }
        let names = (0..fields.len()).map(|position| docs.text(format!("field{position}"))).collect();
        (!inline.is_empty()).then(|| docs.braces(docs.variant(&name, names).append(" =>"), inline))
    };
    let cell = if method == "gc" { "value" } else { "value.cell()" };
    let body = match &program[ty].kind {
        TypeKind::Container(Container::Ref, element) => {
            within(cell, closure(spelling, docs, "(*value.peek())", element))
        }
        TypeKind::Container(Container::Array, element) => within(cell, each("items.peek()", element)),
        TypeKind::Container(Container::Vector, element) => within("value", each("items", element)),
        _ => {
            let mut arms: Vec<_> = program.tags_of(ty).iter().filter_map(arm).collect();
            arms.extend((arms.len() < program.tags_of(ty).len()).then(|| docs.text("_ => {}")));
            docs.braces(docs.text("match value"), arms)
        }
    };
    let head = format!("fn {function}(value: &{}, marker: &mut heap::Marker)", spelling.ty(ty));
    Some(docs.braces(docs.text(head), vec![body]))
}

impl<'a> Printer<'a> {
    /// The arguments by which the runtime finds what these variables hold. One that has an owner is only referred to.
    pub(super) fn roots(&mut self, vars: &[Var]) -> [Doc<'a>; 2] {
        let (docs, types) = (self.docs, self.program.types_of(vars));
        let mut root = |&var: &Var| docs.text(if self.plan.is_counted(var) { "&" } else { "" }).append(self.var(var));
        let values = docs.tuple(vars.iter().map(&mut root));
        [values, closure(self.spelling, docs, "(*value)", &types)]
    }
}
