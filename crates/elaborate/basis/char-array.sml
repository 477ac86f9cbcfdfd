(* Private *)

structure Vectors = CharVector

(* Printed *)

type elem = char
