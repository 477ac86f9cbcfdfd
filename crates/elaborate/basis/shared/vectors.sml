(* What any kind of vector derives from `fromList` and the traversals. *)

fun tabulate (n, f) = fromList (List.tabulate (Bounds.length n, f))

fun concat parts = fromList (List.foldr (fn (part, later) => foldr (op ::) later part) [] parts)
fun mapi f items = tabulate (length items, fn i => f (i, sub (items, i)))
fun map f items = tabulate (length items, fn i => f (sub (items, i)))
