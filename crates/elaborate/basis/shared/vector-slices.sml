(* What any slice of one of `Vectors` derives from `vector`. *)

fun concat slices = Vectors.concat (List.map vector slices)
fun mapi f items = Vectors.mapi f (vector items)
fun map f items = Vectors.map f (vector items)
