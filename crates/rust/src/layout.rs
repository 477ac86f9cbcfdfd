//! Which variants keep their fields behind a counted pointer: enough of them to make every type finite, and those that
//! would make their type wide or slow to copy. The rest allocate nothing.

use dyncps_core::Scalar;
use rustc_hash::FxHashSet;

use crate::graph::Components;
use crate::ir::{Program, Tag, Ty, TypeKind};
use crate::knots::Knots;
use crate::marking::Marking;

/// The most words that a variant holds in place.
const WIDEST: usize = 6;
/// The same for a type that no other holds, such as the `option` that a function returns.
const WIDEST_IN_PASSING: usize = 12;
/// The same for a type that has a boxed variant. It then fits two registers.
const WIDEST_BESIDE_POINTER: usize = 1;
/// The same for a variant that holds a counted pointer. rustc builds a wider one word by word and then copies it as a
/// block, which stalls the processor.
const WIDEST_WITH_COUNTS: usize = 2;
/// The same for a record of scalars that is as cheap to clone as a pointer, such as a substring.
const WIDEST_LIGHT_RECORD: usize = 3;
/// After this many attempts to break cycles sparingly, every variant on a cycle is boxed.
const SPARING_ROUNDS: usize = 8;

pub struct Layout {
    boxed: Vec<bool>,
    /// An estimate of each type's size.
    words: Vec<usize>,
    copy: Vec<bool>,
    lasting: FxHashSet<Ty>,
    wide_enumerations: FxHashSet<Ty>,
    /// Types that can hold one another, in any way.
    pub cycles: Components,
    pub knots: Knots,
    pub marking: Marking,
}

impl Layout {
    pub fn new(program: &Program, lasting: FxHashSet<Ty>) -> Layout {
        let count = program.types.len();
        let (cycles, marking) = (program.type_graph(), Marking::new(program));
        let mut layout = Layout {
            boxed: vec![false; program.variants.len()],
            words: vec![1; count],
            copy: vec![false; count],
            lasting,
            wide_enumerations: FxHashSet::default(),
            knots: Knots::new(program, &cycles, |ty| marking.is_collected(ty)),
            marking,
            cycles,
        };
        let stored = program.stored_types();
        for ty in layout.break_cycles(program).into_iter().map(Ty) {
            layout.measure(program, ty, ty == Ty::EXN || stored.contains(&ty));
        }
        let tags =
            program.type_ids().flat_map(|ty| program.tags_of(ty)).filter(|&&tag| layout.is_overlaid(program, tag));
        let is_enumeration = |ty: &Ty| program.tags_of(*ty).len() > 1 && program.parts_of(*ty).next().is_none();
        layout.wide_enumerations = tags.flat_map(|&tag| &program[tag].fields).copied().filter(is_enumeration).collect();
        layout
    }

    /// Gives the types, each after those that it holds in place.
    fn break_cycles(&mut self, program: &Program) -> Vec<u32> {
        let tags: Vec<Tag> = program.type_ids().flat_map(|ty| program.tags_of(ty)).copied().collect();
        for &tag in &tags {
            self.boxed[tag.index()] = program[tag].fields.contains(&program[tag].ty);
        }
        for round in 0.. {
            let inline: Vec<Tag> = tags.iter().copied().filter(|&tag| !self.is_boxed(tag)).collect();
            let edges = inline
                .iter()
                .flat_map(|&tag| program[tag].fields.iter().map(move |field| (program[tag].ty.0, field.0)));
            let cycles = Components::new(program.types.len(), edges);
            let on_cycle =
                |tag: &Tag| program[*tag].fields.iter().any(|field| cycles.together(field.0, program[*tag].ty.0));
            let culprits: Vec<Tag> = inline.iter().copied().filter(on_cycle).collect();
            let Some(widest) = culprits.iter().map(|&tag| program[tag].fields.len()).max() else {
                return cycles.members.concat();
            };
            for tag in culprits {
                self.boxed[tag.index()] = round >= SPARING_ROUNDS || program[tag].fields.len() == widest;
            }
        }
        unreachable!("a round that boxes every culprit leaves no cycle")
    }

    fn measure(&mut self, program: &Program, ty: Ty, is_stored: bool) {
        let tags = program.tags_of(ty);
        (self.words[ty.index()], self.copy[ty.index()]) = match program[ty].kind {
            TypeKind::Scalar(Scalar::String) => (1, false),
            TypeKind::Scalar(_) => (1, true),
            TypeKind::Container(..) => (1, self.is_uncounted(ty)),
            _ => {
                let is_closure = |ty: Ty| matches!(program[ty].kind, TypeKind::Closure(_));
                let is_heavy = |&tag: &Tag| {
                    // A datatype's functions, such as those of a prompt, are made once and then passed about.
                    let is_stored_function = |field: Ty| is_closure(field) && !is_closure(ty);
                    let is_plain = program[tag].fields.iter().all(|&it| self.is_copy(it) && !is_stored_function(it));
                    self.cell_words(program, tag) > if is_plain { WIDEST } else { WIDEST_WITH_COUNTS }
                };
                let is_light = tags.len() == 1
                    && program.parts_of(ty).all(|part| matches!(program[part].kind, TypeKind::Scalar(_)))
                    && program.parts_of(ty).filter(|&part| !self.is_copy(part)).count() == 1;
                let widest = if is_stored && is_light {
                    WIDEST_LIGHT_RECORD
                } else if tags.iter().any(|tag| self.is_boxed(*tag) || is_stored && is_heavy(tag)) {
                    WIDEST_BESIDE_POINTER
                } else if is_stored {
                    WIDEST
                } else {
                    WIDEST_IN_PASSING
                };
                for &tag in tags {
                    let holds_count =
                        self.is_uncounted(ty) && program[tag].fields.iter().any(|&field| !self.is_copy(field));
                    self.boxed[tag.index()] |= holds_count || self.cell_words(program, tag) > widest;
                }
                let payload = |&tag: &Tag| if self.is_boxed(tag) { 1 } else { self.cell_words(program, tag) };
                let plain =
                    |&tag: &Tag| !self.is_boxed(tag) && program[tag].fields.iter().all(|&field| self.is_copy(field));
                let copy = ty != Ty::EXN && (self.is_uncounted(ty) || tags.iter().all(plain));
                // A null pointer can stand for one variant that has no fields.
                let untagged = tags.len() < 2
                    || (tags.len() == 2
                        && (!copy || self.is_uncounted(ty))
                        && tags.iter().any(|tag| payload(tag) == 0));
                (tags.iter().map(payload).max().unwrap_or(0) + usize::from(!untagged), copy)
            }
        };
    }

    /// Whether this `char` or `bool` is kept as a word. If variants overlay a byte and a word, rustc copies the enum in
    /// pieces of odd sizes, and the processor stalls when it reads one back.
    pub fn is_widened(&self, program: &Program, tag: Tag, position: usize) -> bool {
        [Ty::BOOL, Ty::scalar(Scalar::Char)].contains(&program[tag].fields[position]) && self.is_overlaid(program, tag)
    }

    /// The same for an enumeration, wherever it is.
    pub fn is_wide_enumeration(&self, ty: Ty) -> bool {
        self.wide_enumerations.contains(&ty)
    }

    fn is_overlaid(&self, program: &Program, tag: Tag) -> bool {
        let mut others = program.tags_of(program[tag].ty).iter().filter(|&&other| other != tag);
        !self.is_boxed(tag) && others.any(|&other| !program[other].fields.is_empty())
    }

    pub fn is_boxed(&self, tag: Tag) -> bool {
        self.boxed[tag.index()]
    }

    /// Whether its boxed variants are behind a plain reference.
    pub fn is_lasting(&self, ty: Ty) -> bool {
        self.lasting.contains(&ty)
    }

    /// Whether its cells, if it has any, have no counts.
    pub fn is_uncounted(&self, ty: Ty) -> bool {
        self.is_lasting(ty) || self.marking.is_collected(ty)
    }

    /// Whether its values hold no counted pointer, so that nobody needs to own them.
    pub fn is_copy(&self, ty: Ty) -> bool {
        self.copy[ty.index()]
    }

    pub fn words(&self, ty: Ty) -> usize {
        self.words[ty.index()]
    }

    /// The size of a variant's fields.
    pub fn cell_words(&self, program: &Program, tag: Tag) -> usize {
        program[tag].fields.iter().map(|field| self.words[field.index()]).sum()
    }
}
