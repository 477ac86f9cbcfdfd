//! Programs that the checker has accepted, with their types.

use dyncps_diagnostic::Diagnostic;

use super::infer::{Inference, State};
use super::rules::{Inferred, infer_whole};
use super::{Declared, Mode, Notation, Rules, Typing, blame};
use crate::prune::Mentions;
use crate::survey::Control;
use crate::visit::each_top_level_binding;
use crate::{Operator, Program, Span, VarId};

/// A well-typed program. It cannot be changed while it is one, so its tables are always about it.
pub struct Checked {
    program: Program,
    typing: Typing,
    operators: Vec<(Operator, Span)>,
    /// What the user's declarations name, until the library has been pruned to that.
    mentions: Option<Mentions>,
}

/// A program with its errors, of which there is at least one, and the types of its other declarations.
pub struct Refusal {
    pub errors: Vec<Diagnostic>,
    pub program: Program,
    pub typing: Typing,
}

impl Refusal {
    /// Adds to the errors of answer types the rules that cause them.
    pub fn explain(&mut self) {
        blame::explain(&self.program, &self.typing, &mut self.errors);
    }
}

impl From<Box<Refusal>> for Diagnostic {
    fn from(mut refusal: Box<Refusal>) -> Diagnostic {
        refusal.errors.swap_remove(0)
    }
}

impl Checked {
    /// Infers types and effects, and writes into the program what only they decide.
    pub fn new(program: Program) -> Result<Checked, Box<Refusal>> {
        let mode = program.symbols.mode;
        Checked::in_mode(program, mode)
    }

    pub fn in_mode(program: Program, mode: Mode) -> Result<Checked, Box<Refusal>> {
        let rules = program.symbols.rules;
        Checked::infer(program, mode, rules)
    }

    /// Checks a program under more rules than it has had. If it needs them, later passes get them too, but none of
    /// those may take a delimiter away.
    pub fn under(program: Program, rules: Rules) -> Result<Checked, Box<Refusal>> {
        let mode = program.symbols.mode;
        let mut checked = Checked::infer(program, mode, rules)?;
        if checked.typing.tables.choice.is_refined {
            checked.program.symbols.rules = Rules::Refined;
        }
        let Checked { program, typing, .. } = &mut checked;
        each_top_level_binding(&mut program.decs, &mut |_, binding| {
            if binding.is_delimited
                && typing.top_level(binding).is_some_and(|top| typing.may_be_set(top.effect.captures))
            {
                program.symbols.reached.extend(Some(binding.expr.span).filter(|span| span.is_visible()));
            }
        });
        Ok(checked)
    }

    fn infer(mut program: Program, mode: Mode, rules: Rules) -> Result<Checked, Box<Refusal>> {
        let survey = program.survey(0);
        let Inferred { mut typing, errors, .. } = infer_whole(&program, &survey, mode, rules);
        if !errors.is_empty() {
            return Err(Box::new(Refusal { errors, program, typing }));
        }
        typing.resolve(&mut program);
        Ok(Checked { program, typing, operators: survey.control.operators, mentions: Some(survey.mentions) })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn typing(&self) -> &Typing {
        &self.typing
    }

    /// As [`Program::operators`], without a walk.
    pub fn operators(&self) -> &[(Operator, Span)] {
        &self.operators
    }

    /// Adds the effects above level 1: each is of this program with one more level translated away.
    #[must_use]
    pub fn with_levels(mut self, higher: Vec<Typing>) -> Checked {
        self.typing.higher = higher;
        self
    }

    pub fn prune_library(&mut self) {
        let Some(mentions) = self.mentions.take() else { return };
        let of_library = Control::of(&self.program.library).operators.len();
        mentions.prune(&mut self.program);
        self.operators.splice(..of_library, Control::of(&self.program.library).operators);
    }

    /// The tables stay true of the nodes that are left as they are.
    pub fn into_parts(self) -> (Program, Typing) {
        (self.program, self.typing)
    }
}

/// The errors of a program.
pub fn verify(mut program: Program) -> Vec<Diagnostic> {
    let survey = program.survey(0);
    infer_whole(&program, &survey, program.symbols.mode, program.symbols.rules).errors
}

/// The types of a program that grows at its end, as in an interactive loop.
#[derive(Default)]
pub struct Growing(Option<(Typing, State)>);

impl Growing {
    /// Checks `part`, which has the symbols of the whole program but only its new declarations, and gives its errors.
    ///
    /// That takes time in proportion to the part, unless it upsets what the end of the earlier ones assumed. Then, as
    /// after an error, `whole` is asked for the program that ends with it.
    pub fn extend(&mut self, part: &mut Program, whole: impl FnOnce(&Program) -> Program) -> Vec<Diagnostic> {
        if let Some((typing, state)) = self.0.take()
            && let survey = part.survey(typing.tables.types.end())
            && typing.features.with(&survey.control) == typing.features
        {
            let Inferred { typing, mut state, errors } = Inference::run(part, survey.nodes, (typing, state));
            if errors.is_empty() && !state.slots.learn(&typing.store, &state.stored, &typing.tables.choice) {
                typing.resolve_delimiters(&mut part.decs);
                self.0 = Some((typing, state));
                return errors;
            }
        }
        let mut whole = whole(part);
        let survey = whole.survey(0);
        let Inferred { typing, state, mut errors } = infer_whole(&whole, &survey, Mode::Selective, Rules::Lenient);
        blame::explain(&whole, &typing, &mut errors);
        if errors.is_empty() {
            part.decs = whole.decs.split_off(whole.decs.len() - part.decs.len());
            typing.resolve_delimiters(&mut part.decs);
            self.0 = Some((typing, state));
        }
        errors
    }

    /// [`Typing::describe`], after a part without errors.
    pub fn describe(&mut self, declared: &Declared, var: Option<VarId>) -> Option<String> {
        Some(self.0.as_mut()?.0.describe(declared, var, Notation::Whole))
    }
}
