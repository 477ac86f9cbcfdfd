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
}

/// The operators that one translation serves. All but named prompts mix with `Plain`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Plain,
    Zero,
    Hierarchy,
    Named,
}

impl Operator {
    pub const PROMPT: Operator = Operator::Delimit(Capture::Control, 1);
    pub const RESET: Operator = Operator::Delimit(Capture::Shift, 1);
    pub const CONTROL: Operator = Operator::Capture(Capture::Control, 1);
    pub const SHIFT: Operator = Operator::Capture(Capture::Shift, 1);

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
            Operator::NewPrompt | Operator::PushPrompt | Operator::WithSubCont | Operator::PushSubCont => Family::Named,
        }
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
        })?;
        match self {
            Operator::Delimit0(_) | Operator::Capture0(_) => f.write_str("0"),
            _ if self.level() > 1 => write!(f, "_{}", self.level()),
            _ => Ok(()),
        }
    }
}
