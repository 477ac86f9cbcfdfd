(* Private *)

structure Vectors = RealVector

(* Printed *)

type elem = real
