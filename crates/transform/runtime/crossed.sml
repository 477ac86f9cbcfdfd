(* Delimiters that a 0-operator may cross. The meta-continuation is a list of the contexts around them. *)

datatype 'a trail0 =
    EmptyTrail0
  | Splice0 of
      'a trail0
      * ('a * 'a trail0 * 'a meta -> unit)
      (*[handler * (exn * 'a trail0 * 'a meta -> unit) ]*)
      * 'a trail0
and 'a meta =
    Bottom
  | Frame of
      ('a * 'a trail0 * 'a meta -> unit)
      (*[tail * bool ]*)
      (*[handler * (exn * 'a trail0 * 'a meta -> unit) ]*)
      * 'a trail0
      * 'a meta

fun theta0 (v, EmptyTrail0, Frame (k1, (*[tail _, ]*) (*[handler _, ]*) t1, k2)) = k1 (v, t1, k2)
  | theta0 (_, EmptyTrail0, Bottom) = raise MissingPrompt
  | theta0 (v, Splice0 (EmptyTrail0, k1, (*[handler _, ]*) t1), k2) = k1 (v, t1, k2)
  | theta0 (v, Splice0 (Splice0 (a, k1, (*[handler h1, ]*) b), k1', (*[handler h1', ]*) c), k2) =
      theta0 (v, Splice0 (a, k1, (*[handler h1, ]*) Splice0 (b, k1', (*[handler h1', ]*) c)), k2)

(*[handler
fun escape0 (e, EmptyTrail0, Frame (_, (*[tail _, ]*) h1, t1, k2)) = h1 (e, t1, k2)
  | escape0 (e, EmptyTrail0, Bottom) = raise e
  | escape0 (e, Splice0 (EmptyTrail0, _, h1, t1), k2) = h1 (e, t1, k2)
  | escape0 (e, Splice0 (Splice0 (a, k1, h1, b), k1', h1', c), k2) =
      escape0 (e, Splice0 (a, k1, h1, Splice0 (b, k1', h1', c)), k2)
]*)

fun splice0 (t1, _, true, (*[handler _, ]*) EmptyTrail0) = t1
  | splice0 (EmptyTrail0, _, true, (*[handler _, ]*) t1') = t1'
  | splice0 (t1, k1, _, (*[handler h1, ]*) t1') = Splice0 (t1, k1, (*[handler h1, ]*) t1')
