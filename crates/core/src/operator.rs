//! The control operators.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Capture {
    /// The continuation runs under a delimiter of its own.
    Shift,
    /// The continuation joins the context of its caller.
    Control,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `reset_i` if spelt `Shift`, else `prompt_i`; both are one delimiter, for levels 1 to i.
    Delimit(Capture, u32),
    /// `reset0` or `prompt0`: other spellings of the delimiter of level 1.
    Delimit0(Capture),
    /// `shift_i` or `control_i`. Level 1 is plain `shift` and `control`.
    Capture(Capture, u32),
    /// `shift0` or `control0`.
    Capture0(Capture),
    NewPrompt,
    PushPrompt,
    WithSubCont,
    PushSubCont,
    /// These three are those of `SMLofNJ.Cont`.
    Callcc,
    Throw,
    Isolate,
}

/// The operators that one translation serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Plain,
    Zero,
    Hierarchy,
    /// Named prompts and `callcc`, which have no answer types.
    Named,
}

impl Operator {
    pub const PROMPT: Operator = Operator::Delimit(Capture::Control, 1);
    pub const RESET: Operator = Operator::Delimit(Capture::Shift, 1);
    pub const CONTROL: Operator = Operator::Capture(Capture::Control, 1);
    pub const SHIFT: Operator = Operator::Capture(Capture::Shift, 1);
    pub const UNDELIMITED: [Operator; 3] = [Operator::Callcc, Operator::Throw, Operator::Isolate];

    /// The operator that is predefined under this name.
    pub fn from_name(name: &str) -> Option<Operator> {
        let named = [Operator::NewPrompt, Operator::PushPrompt, Operator::WithSubCont, Operator::PushSubCont];
        let spellings = [
            ("prompt", true, Capture::Control),
            ("reset", true, Capture::Shift),
            ("control", false, Capture::Control),
            ("shift", false, Capture::Shift),
        ];
        let Some((suffix, delimits, kind)) =
            spellings.iter().find_map(|&(stem, delimits, kind)| Some((name.strip_prefix(stem)?, delimits, kind)))
        else {
            return named.into_iter().find(|operator| operator.to_string() == name);
        };
        let level = match suffix {
            "" => 1,
            "0" => return Some(if delimits { Operator::Delimit0(kind) } else { Operator::Capture0(kind) }),
            _ => suffix.strip_prefix('_').filter(|digits| !digits.starts_with('0'))?.parse().ok()?,
        };
        Some(if delimits { Operator::Delimit(kind, level) } else { Operator::Capture(kind, level) })
    }

    pub fn family(self) -> Family {
        match self {
            Operator::Delimit(_, 1) | Operator::Capture(_, 1) | Operator::Delimit0(_) => Family::Plain,
            Operator::Delimit(..) | Operator::Capture(..) => Family::Hierarchy,
            Operator::Capture0(_) => Family::Zero,
            _ => Family::Named,
        }
    }

    pub fn is_undelimited(self) -> bool {
        Operator::UNDELIMITED.contains(&self)
    }

    /// Whether no one family's translation serves all of these, so that they must be defined from named prompts.
    pub fn are_mixed(operators: impl IntoIterator<Item = Operator>) -> bool {
        let mut found = [false; 4];
        operators.into_iter().for_each(|operator| found[operator.family() as usize] = true);
        let [plain, zero, hierarchy, named] = found;
        named && (plain || zero || hierarchy) || zero && hierarchy
    }

    /// Its name without any structure.
    pub fn short_name(self) -> String {
        self.to_string().rsplit('.').next().unwrap_or_default().into()
    }

    pub fn level(self) -> u32 {
        match self {
            Operator::Delimit(_, level) | Operator::Capture(_, level) => level,
            _ => 1,
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Operator::Delimit(Capture::Shift, _) | Operator::Delimit0(Capture::Shift) => "reset",
            Operator::Delimit(Capture::Control, _) | Operator::Delimit0(Capture::Control) => "prompt",
            Operator::Capture(Capture::Shift, _) | Operator::Capture0(Capture::Shift) => "shift",
            Operator::Capture(Capture::Control, _) | Operator::Capture0(Capture::Control) => "control",
            Operator::NewPrompt => "newPrompt",
            Operator::PushPrompt => "pushPrompt",
            Operator::WithSubCont => "withSubCont",
            Operator::PushSubCont => "pushSubCont",
            Operator::Callcc => "SMLofNJ.Cont.callcc",
            Operator::Throw => "SMLofNJ.Cont.throw",
            Operator::Isolate => "SMLofNJ.Cont.isolate",
        })?;
        match self {
            Operator::Delimit0(_) | Operator::Capture0(_) => f.write_str("0"),
            _ if self.level() > 1 => write!(f, "_{}", self.level()),
            _ => Ok(()),
        }
    }
}
