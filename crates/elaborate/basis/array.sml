type 'a array = 'a array
type 'a vector = 'a vector

val maxLen = 1073741823
val array = primitive
val fromList = primitive
fun tabulate (n, f) = fromList (List.tabulate (Bounds.length n, f))
val length = primitive
val sub = primitive
val update = primitive
fun vector items = Vector.fromList (foldr (op ::) [] items)

(* An array fits in itself only at 0, so nothing is overwritten before it is read. *)
fun copy {src, dst, di} = (Bounds.slice (length dst, di, SOME (length src)); appi (fn (i, x) => update (dst, di + i, x)) src)

fun copyVec {src, dst, di} =
  (Bounds.slice (length dst, di, SOME (Vector.length src)); Vector.appi (fn (i, x) => update (dst, di + i, x)) src)
