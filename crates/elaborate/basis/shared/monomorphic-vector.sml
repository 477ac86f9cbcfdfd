(* A vector of `elem`. *)

type vector = elem vector

val maxLen = Vector.maxLen
val fromList : elem list -> elem Vector.vector = Vector.fromList
val length : vector -> int = Vector.length
val sub : vector * int -> elem = Vector.sub
