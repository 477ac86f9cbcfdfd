(* shift captures the context up to the nearest reset. *)
fun twice x = shift (fn k => k (k x))

val answer = 1 + reset (fn () => 3 * twice 2)
val () = print (Int.toString answer ^ "\n")
