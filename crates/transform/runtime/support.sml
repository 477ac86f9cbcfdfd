(* What the CPS translations share. *)

(*[callcc
(* The declarations after the one that has ended again are not part of any continuation, so there is no going on. *)
fun endedTwice () =
  ( TextIO.output (TextIO.stdErr, "a throw resumed an earlier top-level declaration.\n"
      ^ "Translated code cannot run the declarations after that one again: put them all in one let.\n")
  ; OS.Process.exit OS.Process.failure )
]*)

(* Enters CPS from direct style. The final answer is unit, so the result travels through a reference. *)
fun run m =
  let val answer = ref NONE
  in m (fn v => answer := SOME v); case !answer of SOME v => v | NONE => (*[callcc endedTwice () ]*) (*[!callcc raise Match ]*) end

(* Carries a host exception to a handler continuation. *)
datatype 'a outcome = Value of 'a | Raised of exn

(* A delimiter whose captures all discard their context. *)
fun abortable (body : ('a -> exn) -> 'a) : 'a =
  let exception Abort of 'a in body Abort handle Abort answer => answer end

fun coerceList _ [] = []
  | coerceList coerce (x :: xs) = coerce x :: coerceList coerce xs

fun reverseOnto ([], ys) = ys
  | reverseOnto (x :: xs, ys) = reverseOnto (xs, x :: ys)
