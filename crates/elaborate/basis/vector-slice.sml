(* Private *)

structure Whole = Vector

(* Opaque *)

datatype 'a slice = Slice of 'a vector * int * int

(* Hosted *)

fun concat slices = Vector.concat (List.map vector slices)
fun mapi f items = Vector.mapi f (vector items)
fun map f items = Vector.map f (vector items)
