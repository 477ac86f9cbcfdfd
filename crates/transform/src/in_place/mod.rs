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
//! A capture on a named prompt may also be its own clause, and resume or abort there. If it answers with a function of a
//! state, the application of the delimiter is the driver.
//!
//! ```sml
//! fun ask () = shift (fn k => Ask k)
//! fun count (n, Done v) = v | count (n, Ask k) = count (n + 1, k n)
//! val v = count (0, reset body)
//! (* becomes, in outline *)
//! fun ask () = serversOf prompt ()
//! fun count (n, Done v) = v
//! val v = let val state = ref 0 fun serve () = !state before state := !state + 1
//!         in case delimit (prompt, serve, body) of answer => count (!state, answer) end
//! ```
//!
//! State in a `ref` would be shared by two resumptions of a context around it. So it is all captures or none.

mod density;
mod forms;
mod plan;
mod prompts;
mod rewrite;
mod sites;
mod slots;
mod survey;

use dyncps_core::typing::Checked;
use dyncps_core::{Family, Link, Operator, Program, annotations};

/// A program without operators, unless some capture needs its continuation or CPS is likely to be faster.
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
        survey::survey(&program, source).filter(|plan| !density::has_dense_loop(&program, plan))
    };
    Some(rewrite::rewrite(program, &plan?, link))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    fn in_place() -> Options {
        Options { optimize: true, in_place: true, ..Options::default() }
    }

    #[test]
    fn a_request_calls_its_driver() {
        translates(
            Translation::Dynamic,
            in_place(),
            "datatype step = Done of int | Ask of int -> step
             fun f () = 1 + shift (fn k => Ask k)
             fun count (n, Done v) = v | count (n, Ask k) = count (n + 1, k n)
             val v = count (0, reset (fn () => Done (f ())))",
            &expect![[r#"
                fun f () = 1 + let val serve = serversOf handler in serve () end;

                fun count (n, Done v) = v
                and count1 (early, body, late) =
                  let
                    val state = ref (early, late)
                  in
                    drive (handler, fn (place, pending) => fn request =>
                      let
                        val (early, late) = !state
                      in
                        case (request, early, late) of
                          (_, n, ()) =>
                          let
                            val next = (n + 1, ())
                            val reply = n
                            val _ = state := next
                          in
                            reply
                          end
                      end, body, fn answer =>
                    let
                      val (early, late) = !state
                    in
                      case (early, late) of (state, ()) => count (state, answer)
                    end)
                  end;

                val v = count1 (0, fn () => Done (f ()), ());
            "#]],
        );
    }

    #[test]
    fn one_continuation_that_is_resumed_twice_leaves_all_in_cps() {
        translates(
            Translation::Dynamic,
            in_place(),
            "datatype step = Done of int | Ask of int -> step
             fun f () = 1 + shift (fn k => Ask k)
             fun both (Done v) = v | both (Ask k) = both (k 0) + both (k 1)
             val v = both (reset (fn () => Done (f ())))",
            &expect![[r#"
                fun f ((), k1) = let fun k v = k1 (1 + v) in Ask k end;

                fun both (Done v) = v
                  | both (Ask k) = both (k 0) + both (k 1);

                val v =
                  both (f ((), fn v =>
                     Done v));
            "#]],
        );
    }
}
