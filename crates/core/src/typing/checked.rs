//! Programs that the checker has accepted, with their types.

use dyncps_diagnostic::Diagnostic;

use super::infer::{self, Inference, Suspended};
use super::operators::Features;
use super::stored::Slots;
use super::{Declared, Mode, Typing};
use crate::{Program, VarId};

/// A well-typed program. It cannot be changed while it is one, so its tables are always about it.
pub struct Checked {
    program: Program,
    typing: Typing,
}

/// A program with its errors, of which there is at least one, and the types of its other declarations.
pub struct Refusal {
    pub errors: Vec<Diagnostic>,
    pub program: Program,
    pub typing: Typing,
}

impl From<Box<Refusal>> for Diagnostic {
    fn from(mut refusal: Box<Refusal>) -> Diagnostic {
        refusal.errors.swap_remove(0)
    }
}

impl Checked {
    /// Infers types and effects, and writes into the program what only they decide.
    pub fn new(program: Program) -> Result<Checked, Box<Refusal>> {
        Checked::in_mode(program, Mode::Selective)
    }

    pub fn in_mode(mut program: Program, mode: Mode) -> Result<Checked, Box<Refusal>> {
        let (mut typing, _, errors) = infer_whole(&mut program, mode);
        if !errors.is_empty() {
            return Err(Box::new(Refusal { errors, program, typing }));
        }
        typing.resolve(&mut program);
        Ok(Checked { program, typing })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn typing(&self) -> &Typing {
        &self.typing
    }

    pub fn prune_library(&mut self) {
        crate::prune::prune_library(&mut self.program);
    }

    /// The tables stay true of the nodes that are left as they are.
    pub fn into_parts(self) -> (Program, Typing) {
        (self.program, self.typing)
    }
}

/// The errors of a program, which is left as it is.
pub fn verify(program: &Program) -> Vec<Diagnostic> {
    infer_whole(&mut program.clone(), Mode::Selective).2
}

/// Goes round again for as long as it learns of a stored function that captures.
fn infer_whole(program: &mut Program, mode: Mode) -> (Typing, Suspended, Vec<Diagnostic>) {
    let nodes = program.number_from(0);
    let (mut features, mut slots) = (Features::new(mode).with(program), Slots::default());
    let mut is_approximate = false;
    loop {
        let (mut typing, mut state, errors) = Inference::run(program, nodes, infer::start(features, slots));
        typing.store.shorten_paths();
        is_approximate |= state.has_shrunk;
        if state.slots.learn(&typing.store, &state.stored) {
            slots = state.slots;
        } else if !errors.is_empty() && is_approximate && !features.exact_schemes {
            // Shrinking a scheme can refuse a program that has a type.
            (features.exact_schemes, slots) = (true, Slots::default());
        } else {
            return (typing, state, errors);
        }
    }
}

/// The types of a program that grows at its end, as in an interactive loop.
#[derive(Default)]
pub struct Growing(Option<(Typing, Suspended)>);

impl Growing {
    /// Checks `part`, which has the symbols of the whole program but only its new declarations, and gives its errors.
    ///
    /// That takes time in proportion to the part, unless it upsets what the end of the earlier ones assumed. Then, as
    /// after an error, `whole` is asked for the program that ends with it.
    pub fn extend(&mut self, part: &mut Program, whole: impl FnOnce(&Program) -> Program) -> Vec<Diagnostic> {
        if let Some((typing, state)) = self.0.take().filter(|(_, it)| it.features.with(part) == it.features) {
            let nodes = part.number_from(typing.tables.types.end());
            let (typing, mut state, errors) = Inference::run(part, nodes, (typing, state));
            if errors.is_empty() && !state.slots.learn(&typing.store, &state.stored) {
                typing.resolve_delimiters(&mut part.decs);
                self.0 = Some((typing, state));
                return errors;
            }
        }
        let mut whole = whole(part);
        let (typing, state, errors) = infer_whole(&mut whole, Mode::Selective);
        if errors.is_empty() {
            part.decs = whole.decs.split_off(whole.decs.len() - part.decs.len());
            typing.resolve_delimiters(&mut part.decs);
            self.0 = Some((typing, state));
        }
        errors
    }

    /// [`Typing::describe`], after a part without errors.
    pub fn describe(&mut self, declared: &Declared, var: Option<VarId>) -> Option<String> {
        Some(self.0.as_mut()?.0.describe(declared, var))
    }
}
