(* Printed *)

(* A jump to a context, with what to compute there. It never returns. *)
datatype 'a t = Jump of (unit -> 'a) -> exn

fun callcc f = SMLofNJ.Cont.callcc (fn k => let val v = f (Jump (SMLofNJ.Cont.throw k)) in fn () => v end) ()
fun isolate f = Jump (SMLofNJ.Cont.throw (SMLofNJ.Cont.isolate (fn compute => f (compute ()))))
fun prepend (Jump jump, f) = Jump (fn compute => jump (fn () => f (compute ())))
fun throw' (Jump jump, compute) = raise jump compute
fun throw (k, v) = throw' (k, fn () => v)
