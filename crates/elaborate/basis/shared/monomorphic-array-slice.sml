(* A slice of an array of `Whole`, whose vectors have the slices of `Parts`. *)

type elem = Whole.elem
type array = Whole.array
type vector = Whole.vector
type vector_slice = Parts.slice
datatype slice = Slice of array * int * int

fun update (Slice (whole, start, count), i, x) = Whole.update (whole, start + Bounds.index (count, i), x)
fun copy {src, dst, di} = Whole.copyVec {src = vector src, dst = dst, di = di}
fun copyVec {src, dst, di} = Whole.copyVec {src = Parts.vector src, dst = dst, di = di}
