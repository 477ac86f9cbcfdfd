(* Printed *)

type 'a cont = primitive
val callcc = primitive
val throw = primitive
val isolate = primitive
