//! When a prompt that holds its handler has a type.

use std::collections::BTreeMap;

use dyncps_core::typing::Typing;
use dyncps_core::{ConId, Dec, DecKind, Program, TyConId, Type, builtin};
use rustc_hash::FxHashSet;

use super::forms::Request;
use super::plan::Plan;

/// The type of a prompt changes, so no declaration may spell it.
pub fn stores_no_prompt(program: &Program) -> bool {
    let symbols = &program.symbols;
    let mut arguments = symbols.cons().filter_map(|con| symbols[con].argument.as_ref());
    !arguments.any(|ty| ty.expand(symbols).any(&mut |part| matches!(part, Type::Con(builtin::PROMPT, _))))
}

/// For `shift`, each datatype of requests gets a prompt at top level, whose type cannot be polymorphic. No request
/// may change the answer type, or reach an implicit delimiter.
pub fn has_one_prompt_for_each_type(program: &Program, typing: &Typing, plan: &Plan) -> bool {
    let (symbols, mut global, mut is_delimited) = (&program.symbols, FxHashSet::<TyConId>::default(), true);
    for dec in Dec::flatten(&program.decs) {
        match &dec.kind {
            DecKind::Datatype(tycons) => global.extend(tycons),
            DecKind::Val { bindings, .. } => {
                let mut tops = bindings.iter().filter_map(|binding| typing.top_level(binding));
                is_delimited &= !tops.any(|top| typing.may_be_set(top.effect.captures));
            }
            _ => {}
        }
    }
    let is_closed = |ty: &Type| !ty.any(&mut |part| matches!(part, Type::Var(_)));
    let is_plain = |(&con, &Request { position, .. }): (&ConId, &Request)| {
        let Some(payload) = symbols[con].argument.as_ref().map(|ty| ty.expand(symbols)) else { return false };
        let tycon = symbols[con].tycon;
        let whole = Type::Con(tycon, symbols[tycon].params.iter().copied().map(Type::Var).collect());
        let parts = if position.is_some() { payload.parts() } else { vec![&payload] };
        !parts.is_empty()
            && parts.into_iter().enumerate().all(|(index, part)| match part {
                Type::Arrow(reply, answer) if index == position.unwrap_or(0) => is_closed(reply) && **answer == whole,
                _ => is_closed(part),
            })
    };
    let has_type = |(tycon, requests): (&TyConId, &BTreeMap<ConId, Request>)| {
        let is_monomorphic = !plan.has_aborts || symbols[*tycon].params.is_empty();
        global.contains(tycon) && is_monomorphic && requests.iter().all(is_plain)
    };
    is_delimited && !plan.requests.is_empty() && plan.requests.iter().all(has_type)
}
