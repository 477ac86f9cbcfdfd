//! What a function in CPS is passed, and which runtime serves it.

use crate::runtime::Source;

pub const SUPPORT: Source = Source(include_str!("../../runtime/support.sml"));
pub const NAMED: Source = Source(include_str!("../../runtime/named.sml"));
const CALLCC: Source = Source(include_str!("../../runtime/callcc.sml"));
const STATIC: Source = Source(include_str!("../../runtime/static.sml"));
const TRAIL: Source = Source(include_str!("../../runtime/trail.sml"));
const TRAIL_DIRECT: Source = Source(include_str!("../../runtime/trail-direct.sml"));
const TRAIL_EMPTY: Source = Source(include_str!("../../runtime/trail-empty.sml"));
const CROSSED: Source = Source(include_str!("../../runtime/crossed.sml"));
const CROSSED_STATIC: Source = Source(include_str!("../../runtime/crossed-static.sml"));

/// The choices that hold for a whole program. A function in CPS takes `(x, k1, tail, h1, t1, k2)`, less what they and
/// its [`Convention`] leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    /// The level of the source that this round translates.
    pub level: u32,
    /// How many rounds come after it.
    pub levels_above: u32,
    /// Add to the tuples of the round before, `(x, k1, k2)`, rather than wrap them, `((x, k1), k2)`.
    pub flat: bool,
    /// Pass the trail `t1`.
    pub trail: bool,
    /// Pass the meta-continuation `k2`. Without it, a continuation returns the answer of its delimiter.
    pub meta: bool,
    /// The operators are functions of the runtime, and the final answer is `unit`.
    pub named: bool,
    /// The program uses `SMLofNJ.Cont`.
    pub callcc: bool,
    /// The program can put something on the trail.
    pub joins_contexts: bool,
    /// The trail has no type, since the typing has no `s`, so nothing could be on it.
    pub has_empty_trail: bool,
    /// Resuming in tail position must take no space.
    pub optimize: bool,
    /// The same, in a round that has a `shift`, whose continuation may be a function in direct style.
    pub keeps_resumptions_in_tail: bool,
    pub extras: Extras,
    pub operations: crate::Operations,
}

/// What only the translation itself can find to be needed. It starts again when it does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extras {
    /// Pass `tail`, which says that `k1` is the initial continuation.
    pub tail: bool,
    /// Whatever stores a continuation in the runtime stores its handler too.
    pub stored_handlers: bool,
}

/// The choices that follow from one function's effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Convention {
    /// Pass the handler continuation `h1`.
    pub handled: bool,
    /// `k2` is a list of contexts, which a 0-operator can pop.
    pub crossed: bool,
}

/// How a function is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calling {
    /// As written.
    Direct,
    /// In direct style, with the exception that aborts to the nearest delimiter: `(x, abort)`.
    Aborting,
    Cps(Convention),
}

impl Form {
    /// Whether `k1` is a datatype and `k2` a sequence of prompts and segments. `callcc` alone needs neither.
    pub fn has_segments(self) -> bool {
        self.named && self.meta
    }

    pub fn has_meta(self, convention: Convention) -> bool {
        self.meta || convention.crossed
    }

    /// Whether the initial handler has to look for another in `t1` or `k2`, and cannot just raise.
    pub fn stores_contexts(self, convention: Convention) -> bool {
        self.joins_contexts || self.named || convention.crossed
    }

    pub fn source(self, convention: Convention) -> Source {
        match (convention.crossed, self.trail, self.meta) {
            _ if self.has_segments() => NAMED,
            _ if self.named => CALLCC,
            (true, true, _) => CROSSED,
            (true, false, _) => CROSSED_STATIC,
            (false, true, _) if self.has_empty_trail => TRAIL_EMPTY,
            (false, true, true) => TRAIL,
            (false, true, false) => TRAIL_DIRECT,
            (false, false, _) => STATIC,
        }
    }

    /// A stored continuation may capture at each higher level, with two answer types that the trail must name.
    pub fn spare_parameters(self) -> u32 {
        if self.joins_contexts { 2 * self.levels_above } else { 0 }
    }

    pub fn runtime_options(self) -> Vec<&'static str> {
        let options = [("meta", self.meta), ("tail", self.extras.tail), ("handler", self.extras.stored_handlers)];
        options.into_iter().chain([("callcc", self.callcc)]).filter(|(_, on)| *on).map(|(option, _)| option).collect()
    }
}

impl Convention {
    /// The first name, or the second in the runtime for 0-operators.
    pub fn pick(self, plain: &'static str, crossed: &'static str) -> &'static str {
        if self.crossed { crossed } else { plain }
    }
}
