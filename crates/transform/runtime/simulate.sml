(* control and prompt through shift and reset (Biernacki, Danvy and Millikin, "A Dynamic Continuation-Passing Style for
   Dynamic Delimited Continuations", section 10). An answer is a function that waits for the trail.

   If a handler can be captured, the trail passes outcomes, so that an exception reaches whoever resumed.

   The trail's functions take pairs. SML/NJ passes an argument according to its type, and where shift is defined with
   casts it may not know 's. *)

(*[handler datatype 'a outcome = Value of 'a | Raised of exn

fun unwrap (Value v) = v
  | unwrap (Raised e) = raise e
]*)

datatype 's trail = EmptyTrail | Splice of 's trail * ('s (*[handler outcome ]*) * 's trail -> 's) * 's trail

fun theta1 v EmptyTrail = (*[handler unwrap ]*) v
  | theta1 v (Splice (EmptyTrail, k1, t1)) = k1 (v, t1)
  | theta1 v (Splice (Splice (a, k1, b), k1', c)) = theta1 v (Splice (a, k1, Splice (b, k1', c)))

fun simulatedPrompt body =
  reset (fn () => theta1 ((*[handler Value ]*) (body ()) (*[handler handle e => Raised e ]*))) EmptyTrail

fun simulatedControl body =
  shift (fn k1 => fn t1 =>
    let fun k v = (*[handler unwrap ]*) (shift (fn k1' => fn t1' => k1 v (Splice (t1, fn (v, t) => k1' v t, t1'))))
    in simulatedPrompt (fn () => body k) end)

fun simulatedShift body = simulatedControl (fn k => body (fn v => simulatedPrompt (fn () => k v)))
