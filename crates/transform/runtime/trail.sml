(* The trail of dynamic CPS. [Splice (a, k1, b)] is the paper's [a @ k1 :: b], built in constant time. *)

datatype 's trail =
    EmptyTrail
  | Splice of
      's trail
      * ('s * 's trail * ('s -> unit) -> unit)
      (*[handler * (exn * 's trail * ('s -> unit) -> unit) ]*)
      * 's trail

fun theta1 (v, EmptyTrail, k2) = k2 v
  | theta1 (v, Splice (EmptyTrail, k1, (*[handler _, ]*) t1), k2) = k1 (v, t1, k2)
  | theta1 (v, Splice (Splice (a, k1, (*[handler h1, ]*) b), k1', (*[handler h1', ]*) c), k2) =
      theta1 (v, Splice (a, k1, (*[handler h1, ]*) Splice (b, k1', (*[handler h1', ]*) c)), k2)

(* The initial handler. An exception that leaves a resumed context goes to the handler of whoever resumed it. *)
(*[handler
fun escape1 (e, EmptyTrail, _) = raise e
  | escape1 (e, Splice (EmptyTrail, _, h1, t1), k2) = h1 (e, t1, k2)
  | escape1 (e, Splice (Splice (a, k1, h1, b), k1', h1', c), k2) =
      escape1 (e, Splice (a, k1, h1, Splice (b, k1', h1', c)), k2)
]*)
