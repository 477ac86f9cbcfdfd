(* Printed *)

type elem = Word8.word
