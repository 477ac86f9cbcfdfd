(* A slice of one of `Vectors`. *)

type elem = Vectors.elem
type vector = Vectors.vector
datatype slice = Slice of vector * int * int
