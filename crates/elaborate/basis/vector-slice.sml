(* Private *)

structure Whole = Vector
structure Vectors = Vector

(* Opaque *)

datatype 'a slice = Slice of 'a vector * int * int

(* Hosted *)
