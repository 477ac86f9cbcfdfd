(* [crossed.sml] without the trail. *)

datatype 'a meta =
    Bottom
  | Frame of ('a * 'a meta -> unit) (*[tail * bool ]*) (*[handler * (exn * 'a meta -> unit) ]*) * 'a meta

fun theta0 (v, Frame (k1, (*[tail _, ]*) (*[handler _, ]*) k2)) = k1 (v, k2)
  | theta0 (_, Bottom) = raise MissingPrompt

(*[handler
fun escape0 (e, Frame (_, (*[tail _, ]*) h1, k2)) = h1 (e, k2)
  | escape0 (e, Bottom) = raise e
]*)
