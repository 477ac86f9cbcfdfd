//! The functions that show the collector of cycles where a value points.
//!
//! A traced type has one. That of a knot takes its contents, and is given to the knot when it is made.

use super::Plan;
use super::docs::{Doc, Docs, component};
use super::spelling::Spelling;
use crate::ir::{Container, Tag, Ty, TypeKind};

pub fn tracer<'a>(plan: &Plan, spelling: &Spelling, docs: Docs<'a>, ty: Ty) -> Option<Doc<'a>> {
    let (program, function) = (plan.program, spelling.tracer(ty)?);
    // A statement for each field that may lead back, given how to refer to it.
    let visits = |fields: &[Ty], reference: &dyn Fn(usize) -> String| -> Vec<Doc<'a>> {
        let leading_back = fields.iter().enumerate().filter(|(_, field)| plan.layout.cycles.together(field.0, ty.0));
        let visit = |(position, &field): (usize, &Ty)| match spelling.tracer(field) {
            Some(function) if !plan.layout.knots.is_knot(program, field) => {
                docs.text(format!("{function}({}, tracer);", reference(position)))
            }
            _ => docs.text(format!("tracer.knot({});", reference(position))),
        };
        leading_back.map(visit).collect()
    };
    let of_tuple =
        |fields: &[Ty]| visits(fields, &|position| format!("&(*value){}", component(position, fields.len())));
    let with_fields = |call: &str, fields: &[Ty], close: &'static str| {
        docs.braces(docs.text(format!("{call}, |value, tracer|")), of_tuple(fields)).append(close)
    };
    let arm = |&tag: &Tag| {
        let (name, fields) = (format!("{}::{}", spelling.ty(ty), spelling.variant(tag)), &program[tag].fields);
        let inline = visits(fields, &|position| format!("field{position}"));
        if inline.is_empty() {
            None
        } else if plan.layout.is_boxed(tag) {
            Some(with_fields(&format!("{name}(cell) => tracer.cell(cell"), fields, "),"))
        } else {
            let names = (0..fields.len()).map(|position| docs.text(format!("field{position}"))).collect();
            Some(docs.braces(docs.variant(&name, names).append(" =>"), inline))
        }
    };
    let (parameter, body) = match &program[ty].kind {
        TypeKind::Container(Container::Ref, element) => (spelling.tuple_type(element), of_tuple(element)),
        TypeKind::Container(Container::Array, element) => {
            (format!("Vec<{}>", spelling.tuple_type(element)), vec![with_fields("tracer.each(value", element, ");")])
        }
        TypeKind::Container(Container::Vector, element) => {
            let call = "tracer.cell(value, |items, tracer| tracer.each(items";
            (spelling.ty(ty).to_owned(), vec![with_fields(call, element, "));")])
        }
        _ => {
            let mut arms: Vec<_> = program.tags_of(ty).iter().filter_map(arm).collect();
            arms.extend((arms.len() < program.tags_of(ty).len()).then(|| docs.text("_ => {}")));
            (spelling.ty(ty).to_owned(), vec![docs.braces(docs.text("match value"), arms)])
        }
    };
    Some(docs.braces(docs.text(format!("fn {function}(value: &{parameter}, tracer: &mut heap::Tracer)")), body))
}
