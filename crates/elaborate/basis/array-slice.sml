(* Private *)

structure Whole = Array
structure Vectors = Vector

(* Opaque *)

datatype 'a slice = Slice of 'a array * int * int

(* Hosted *)

fun update (Slice (whole, start, count), i, x) = Array.update (whole, start + Bounds.index (count, i), x)
fun copy {src, dst, di} = Array.copyVec {src = vector src, dst = dst, di = di}
fun copyVec {src, dst, di} = Array.copyVec {src = VectorSlice.vector src, dst = dst, di = di}
