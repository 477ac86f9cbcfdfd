(* The operators of a kind of number that has `compare` and the arithmetic under plain names. *)

(* Printed *)

val op < = less
val op <= = atMost
val op > = greater
val op >= = atLeast
fun min (a, b) = if less (a, b) then a else b
fun max (a, b) = if less (a, b) then b else a

(* Private *)

fun less (a, b) = compare (a, b) = LESS
fun atMost (a, b) = compare (a, b) <> GREATER
fun greater (a, b) = compare (a, b) = GREATER
fun atLeast (a, b) = compare (a, b) <> LESS

(* Printed *)

val op + = add
val op - = subtract
val op * = multiply
val op div = divide
val op mod = modulo
val ~ = negate
