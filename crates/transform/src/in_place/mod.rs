//! Handlers in place, after Xie and Leijen, "Generalized Evidence Passing for Effect Handlers". If every capture of a
//! program is resumed at once or never, none needs its continuation: the operation calls its handler, on the same stack.
//!
//! A *request* is a capture that only wraps `k`, and a *driver* is the loop that takes it and resumes `k`:
//!
//! ```text
//! shift (fn k => C (x, k))                  =  serve_C x
//! drive (s, reset body)                     =  state := s; drive (!state, body ())
//! drive (s, C (x, k)) = … drive (s', k v)   =  serve_C x = let s = !state in … state := s'; v
//! drive (s, C (x, k)) = … e                 =  serve_C x = let s = !state in … leave the delimiter, and then e
//! ```
//!
//! A capture on a named prompt may also be its own clause, and resume or abort there. If that is a function, `fn s => … k v
//! s'`, the application of the delimiter is its driver.
//!
//! ```sml
//! fun ask () = shift (fn k => Ask k)
//! fun count (Done v, _) = v | count (Ask k, n) = count (k n, n + 1)
//! (* becomes, once the runtime is inlined *)
//! fun ask () = serversOf prompt ()
//! fun count (body, n) = let val state = ref n in delimit (prompt, fn () => !state before state := !state + 1, body) end
//! ```
//!
//! State in a `ref` would be shared by two resumptions of a context around it. So it is all captures or none.

mod forms;
mod plan;
mod prompts;
mod rewrite;
mod sites;
mod slots;
mod survey;

use dyncps_core::typing::Checked;
use dyncps_core::{Family, Link, Operator, Program, annotations};

/// A program without operators, unless some capture needs its continuation.
pub fn translate(source: &Checked, link: Link) -> Option<Program> {
    let is_served = |it: Operator| matches!(it.family(), Family::Plain | Family::Named) && !it.is_undelimited();
    if !source.operators().iter().all(|it| is_served(it.0)) || !crate::answers::is_plain(source.program()) {
        return None;
    }
    let mut program = source.program().clone();
    let plan = if source.operators().iter().any(|it| it.0.family() == Family::Named) {
        // Handlers on named prompts are mostly made from small functions, and show their shape once those are inlined.
        dyncps_optimize::optimize(&mut program, dyncps_optimize::Target::Rust);
        let inlined = Checked::new(program).ok()?;
        let plan = survey::survey(inlined.program(), &inlined);
        program = inlined.into_parts().0;
        plan
    } else {
        annotations::erase(&mut program);
        survey::survey(&program, source)
    };
    Some(rewrite::rewrite(program, &plan?, link))
}
