(* [trail.sml] without the meta-continuation: a continuation returns the answer. *)

datatype 's trail =
    EmptyTrail
  | Splice of 's trail * ('s * 's trail -> 's) (*[handler * (exn * 's trail -> 's) ]*) * 's trail

fun theta1 (v, EmptyTrail) = v
  | theta1 (v, Splice (EmptyTrail, k1, (*[handler _, ]*) t1)) = k1 (v, t1)
  | theta1 (v, Splice (Splice (a, k1, (*[handler h1, ]*) b), k1', (*[handler h1', ]*) c)) =
      theta1 (v, Splice (a, k1, (*[handler h1, ]*) Splice (b, k1', (*[handler h1', ]*) c)))

(*[handler
fun escape1 (e, EmptyTrail) = raise e
  | escape1 (e, Splice (EmptyTrail, _, h1, t1)) = h1 (e, t1)
  | escape1 (e, Splice (Splice (a, k1, h1, b), k1', h1', c)) = escape1 (e, Splice (a, k1, h1, Splice (b, k1', h1', c)))
]*)

(* [tail] says that k1 is theta1, which need not go on the trail. *)
fun splice (t1, _, true, (*[handler _, ]*) EmptyTrail) = t1
  | splice (EmptyTrail, _, true, (*[handler _, ]*) t1') = t1'
  | splice (t1, k1, _, (*[handler h1, ]*) t1') = Splice (t1, k1, (*[handler h1, ]*) t1')
