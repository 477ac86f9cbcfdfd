//! What each operator of a program is to a handler in place.

use std::collections::BTreeMap;

use dyncps_core::{ConId, NodeId, Pat, PatKind, TyConId, VarId};
use rustc_hash::FxHashMap;

use super::forms::{self, Request};
use super::slots::Slot;

#[derive(Default)]
pub struct Plan {
    pub is_named: bool,
    pub uses: Vec<u32>,
    /// The constructors that some expression mentions, and how often.
    pub built: FxHashMap<ConId, usize>,
    pub roles: FxHashMap<NodeId, Role>,
    pub ends: FxHashMap<NodeId, End>,
    /// For each datatype of answers, the constructors that captures build.
    pub requests: BTreeMap<TyConId, BTreeMap<ConId, Request>>,
    pub drivers: FxHashMap<VarId, Driver>,
    /// As [`Driver::is_lazy`], for the states that answers are applied to.
    pub has_lazy_states: bool,
    pub has_aborts: bool,
    /// Whether some clause may itself capture.
    pub has_nesting: bool,
    pub has_handlers: bool,
    pub guards_a_capture: bool,
}

#[derive(Clone, Copy)]
pub enum Role {
    NewPrompt,
    Request(ConId),
    /// A capture whose own body resumes or aborts. With `shift`, it has a datatype of requests as its answer.
    Clause {
        answer: Option<TyConId>,
        captures: bool,
    },
    /// The same, where that body is a function of a state.
    Stateful {
        captures: bool,
    },
    /// A delimiter that gets no request, and has no state.
    Bare,
    /// A delimiter whose answer goes to a driver.
    Driven,
    /// The call that gives it to that driver.
    Start(VarId),
    /// The application of a delimiter to its first state.
    Applied,
}

/// How a tail of a clause ends.
#[derive(Clone, Copy)]
pub enum End {
    Resumes(VarId),
    Leaves,
}

/// A function that takes requests one by one.
#[derive(Clone, Copy)]
pub struct Driver {
    pub slot: Slot,
    pub answer: TyConId,
    /// The variable that all its delimiters have as their prompt, if there is one.
    pub prompt: Option<VarId>,
    /// Whether an argument after the step takes work, which has to wait until the delimiter has answered.
    pub is_lazy: bool,
    pub captures: bool,
}

/// What a row of a driver is for.
pub enum Row {
    /// With its `k`, and the pattern for the rest.
    Request(ConId, Option<VarId>, Pat),
    Other,
    Any,
    Dead,
}

impl Plan {
    /// `None` if the row keeps a request whole.
    pub fn row(&self, answer: TyConId, step: &Pat) -> Option<Row> {
        let requests = &self.requests[&answer];
        match &step.kind {
            PatKind::Con(con, Some(payload)) if requests.contains_key(con) => {
                requests[con].open(payload).map(|(k, rest)| Row::Request(*con, k, rest))
            }
            PatKind::Con(con, _) => Some(if self.built.contains_key(con) { Row::Other } else { Row::Dead }),
            _ => forms::binder(step)?.is_none_or(|var| self.uses[var.index()] == 0).then_some(Row::Any),
        }
    }
}
