(* Private *)

structure Vectors = Word8Vector

(* Printed *)

type elem = Word8.word
