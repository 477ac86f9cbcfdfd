(* For a kind of vector that has no primitive to do it. *)

fun update (items, i, x) =
  (Bounds.index (length items, i); mapi (fn (j, old) => if j = i then x else old) items)
