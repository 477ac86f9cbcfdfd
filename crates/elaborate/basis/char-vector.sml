(* Printed *)

type vector = string
type elem = char

val maxLen = String.maxSize
val fromList = implode
val length = size
val sub = String.sub
