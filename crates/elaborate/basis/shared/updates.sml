(* Updates of any sequence that has `update` and the traversals. *)

fun modifyi f items = appi (fn (i, x) => update (items, i, f (i, x))) items
fun modify f items = modifyi (fn (_, x) => f x) items
