//! The declarations of types and globals.

use pretty::{Arena, DocAllocator};
use rustc_hash::FxHashSet;

use super::Plan;
use super::docs::{Doc, Docs, component, render};
use super::spelling::Spelling;
use crate::ir::{Container, Func, Program, Tag, Ty, TypeKind};
use crate::names::camel_case;

/// The types whose values the functions clone and drop, and the lists whose elements they gather.
#[derive(Default)]
pub struct Needs {
    pub cloned: Vec<Ty>,
    pub dropped: FxHashSet<Ty>,
    pub split: FxHashSet<Tag>,
}

pub fn declarations(plan: &Plan, funcs: &[Func], spelling: &Spelling, needs: Needs, width: usize) -> Vec<String> {
    let program = plan.program;
    let compared = program.compared_types(funcs);
    let shared = crate::sharing::with_fields(program, needs.cloned);
    let arena = Arena::new();
    let docs = Docs(&arena);
    let mut items = Vec::new();
    for &ty in spelling.used_types.iter().filter(|&&ty| ty != Ty::BOOL) {
        let name = spelling.ty(ty);
        match &program[ty].kind {
            TypeKind::Scalar(_) | TypeKind::Function => {}
            TypeKind::Container(kind, element) => {
                let element = spelling.tuple_type(element);
                items.push(match kind {
                    _ if plan.layout.marking.is_collected(ty) => format!("type {name} = Gc<heap::Slot<{element}>>;"),
                    _ if !plan.layout.knots.is_knot(program, ty) => format!("type {name} = {kind:?}<{element}>;"),
                    Container::Array => format!("type {name} = Knot<Vec<{element}>>;"),
                    _ => format!("type {name} = Knot<{element}>;"),
                });
            }
            TypeKind::Data(tags) | TypeKind::Closure(tags) => {
                let variant = |&tag: &Tag| {
                    let field = |(position, &field): (usize, &Ty)| {
                        docs.text(if plan.layout.is_widened(program, tag, position) {
                            "u64"
                        } else {
                            spelling.ty(field)
                        })
                    };
                    let mut fields: Vec<_> = program[tag].fields.iter().enumerate().map(field).collect();
                    if plan.layout.is_boxed(tag) {
                        let (before, after) = if plan.layout.is_lasting(ty) {
                            ("&'static ", "")
                        } else if plan.layout.marking.is_collected(ty) {
                            ("Gc<", ">")
                        } else if shared.contains(&ty) {
                            ("Rc<", ">")
                        } else {
                            ("Sole<", ">")
                        };
                        fields = vec![docs.tuple(fields).enclose(before, after)];
                    }
                    let source = &program[tag].name;
                    let remark = camel_case(source).is_empty().then(|| format!(" // {source:?}"));
                    docs.variant(spelling.variant(tag), fields).append(",").append(remark)
                };
                // One comparison then tells whether there is a count to change.
                let mut tags = tags.clone();
                tags.sort_by_key(|&tag| holds_count(plan, tag));
                let is_copy = plan.layout.is_copy(ty);
                let traits = [
                    ("Clone", is_copy || shared.contains(&ty)),
                    ("Copy", is_copy),
                    ("PartialEq", compared.contains(&ty)),
                ];
                let traits: Vec<&str> = traits.into_iter().filter(|it| it.1).map(|it| it.0).collect();
                let derive =
                    if traits.is_empty() { String::new() } else { format!("#[derive({})]\n", traits.join(", ")) };
                let body =
                    render(docs.braces(docs.text(format!("enum {name}")), tags.iter().map(variant).collect()), width);
                items.push(derive + if plan.layout.is_wide_enumeration(ty) { "#[repr(u64)]\n" } else { "" } + &body);
                let lists = tags.iter().filter(|tag| needs.split.contains(tag));
                items.extend(lists.map(|&cons| render(splitter(program, spelling, docs, cons), width)));
                if needs.dropped.contains(&ty) {
                    items.extend(droppers(plan, spelling, docs, ty).into_iter().flatten().map(|it| render(it, width)));
                }
            }
        }
        let walks = [super::tracing::tracer(plan, spelling, docs, ty), super::marks::marker(plan, spelling, docs, ty)];
        items.extend(walks.into_iter().flatten().map(|function| render(function, width)));
    }
    let arm = |&tag: &Tag| docs.text(format!("Exn::{} {{ .. }} => {:?},", spelling.variant(tag), program[tag].name));
    let names = docs.braces(docs.text("match self"), program.tags_of(Ty::EXN).iter().map(arm).collect());
    let method = docs.braces(docs.text("fn name(&self) -> &'static str"), vec![names]);
    let message = program
        .fail
        .into_iter()
        .map(|tag| docs.text(format!("Exn::{}(message) => Some(&message[..]),", spelling.variant(tag))));
    let message = docs.braces(docs.text("match self"), message.chain([docs.text("_ => None,")]).collect());
    let message = docs.braces(docs.text("fn message(&self) -> Option<&[u8]>"), vec![message]);
    items.push(render(docs.braces(docs.text("impl Exn"), vec![method, message]), width));
    items.extend(spelling.globals.iter().map(|&var| {
        let (name, ty) = (spelling.global(var), spelling.ty(program[var].ty));
        format!("thread_local!(static {name}: Global<{ty}> = const {{ Global::UNSET }});")
    }));
    items
}

/// Gives a list's first element and its rest.
fn splitter<'a>(program: &Program, spelling: &Spelling, docs: Docs<'a>, cons: Tag) -> Doc<'a> {
    let (name, fields) = (spelling.ty(program[cons].ty), &program[cons].fields);
    let (last, field) = (fields.len() - 1, |index| format!("(**cell){}", component(index, fields.len())));
    let element = docs.tuple((0..last).map(|index| docs.text(field(index) + ".clone()")));
    let found = docs.call("Some", [docs.tuple([element, docs.text(format!("&{}", field(last)))])]);
    let arms =
        vec![found.enclose(format!("{name}::{}(cell) => ", spelling.variant(cons)), ","), docs.text("_ => None,")];
    let head = format!("fn split(&self) -> Option<({}, &Self)>", spelling.tuple_type(&fields[..last]));
    let method = docs.braces(docs.text(head), vec![docs.braces(docs.text("match self"), arms)]);
    docs.braces(docs.text(format!("impl {name}")), vec![method])
}

/// Drops a value. That its cell is shared is found in place, by the same test for every variant. The last owner frees it
/// out of line, by a loop along its last recursive field.
fn droppers<'a>(plan: &Plan, spelling: &Spelling, docs: Docs<'a>, ty: Ty) -> Option<[Doc<'a>; 2]> {
    let (program, name, (drop, free)) = (plan.program, spelling.ty(ty), spelling.droppers(ty)?);
    let is_pointer = |ty: Ty| matches!(program[ty].kind, TypeKind::Scalar(_) | TypeKind::Container(..));
    let leave = |&tag: &Tag| {
        let variant = spelling.variant(tag);
        docs.text(match program[tag].fields[..] {
            _ if !holds_count(plan, tag) => format!("{name}::{variant} {{ .. }} => true,"),
            _ if plan.layout.is_boxed(tag) => format!("{name}::{variant}(cell) => cell.leave(),"),
            [field] if is_pointer(field) => format!("{name}::{variant}(cell) => cell.leave(),"),
            _ => format!("{name}::{variant} {{ .. }} => false,"),
        })
    };
    let left = docs.braces(docs.text("match &value"), program.tags_of(ty).iter().map(leave).collect());
    let rest = docs.text(format!("if left {{ std::mem::forget(value) }} else {{ {free}(value) }}"));
    let function = |attribute: &str, function: &str, lines| {
        let head = docs.text(attribute).append(docs.0.hardline()).append(format!("fn {function}(mut value: {name})"));
        docs.braces(head, lines)
    };
    let arm = |&tag: &Tag| {
        let fields = &program[tag].fields;
        let position = fields.iter().rposition(|&field| field == ty)?;
        let next = format!(
            "if let Some(last) = cell.last() {{ last{} }} else {{ return }}",
            component(position, fields.len())
        );
        Some(docs.text(format!("{name}::{}(cell) => {next},", spelling.variant(tag))))
    };
    let arms = program.tags_of(ty).iter().filter_map(arm).chain([docs.text("_ => return,")]).collect();
    let step = docs.braces(docs.text("value = match value"), arms).append(";");
    let lines = vec![docs.braces(docs.text("loop"), vec![step])];
    Some([
        function("#[inline]", drop, vec![docs.let_(docs.text("left"), left), rest]),
        function("#[inline(never)]", free, lines),
    ])
}

pub fn holds_count(plan: &Plan, tag: Tag) -> bool {
    plan.layout.is_boxed(tag) || plan.program[tag].fields.iter().any(|&field| !plan.layout.is_copy(field))
}
