//! A program between two passes.

use dyncps_core::prune::prune_library;
use dyncps_core::typing::{self, Checked, Refusal};
use dyncps_core::{Operator, Program, Span};
use dyncps_diagnostic::Diagnostic;

/// Types are inferred when a pass first needs them, and kept until one changes the tree.
pub enum Stage {
    Rewritten(Box<Program>),
    Checked(Box<Checked>),
}

impl From<Program> for Stage {
    fn from(program: Program) -> Stage {
        Stage::Rewritten(program.into())
    }
}

impl From<Checked> for Stage {
    fn from(checked: Checked) -> Stage {
        Stage::Checked(checked.into())
    }
}

impl Stage {
    pub fn program(&self) -> &Program {
        match self {
            Stage::Rewritten(program) => program,
            Stage::Checked(checked) => checked.program(),
        }
    }

    pub fn operators(&self) -> Vec<(Operator, Span)> {
        match self {
            Stage::Rewritten(program) => program.operators(),
            Stage::Checked(checked) => checked.operators().to_vec(),
        }
    }

    pub fn into_program(self) -> Program {
        match self {
            Stage::Rewritten(program) => *program,
            Stage::Checked(checked) => checked.into_parts().0,
        }
    }

    pub fn checked(self) -> Result<Checked, Box<Refusal>> {
        match self {
            Stage::Rewritten(program) => Checked::new(crate::answers::represent(*program)),
            Stage::Checked(checked) => Ok(*checked),
        }
    }

    /// The errors that a new inference finds.
    pub fn verify(&self) -> Vec<Diagnostic> {
        typing::verify(crate::answers::represent(self.program().clone()))
    }

    /// Without the parts of the library that it does not use.
    #[must_use]
    pub fn pruned(mut self) -> Stage {
        match &mut self {
            Stage::Rewritten(program) => prune_library(program),
            Stage::Checked(checked) => checked.prune_library(),
        }
        self
    }
}
