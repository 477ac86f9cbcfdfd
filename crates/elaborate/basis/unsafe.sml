(* Printed *)

(* Only an untyped program may use it. *)
fun cast x = x

(* These check their indices all the same. *)
structure Array = struct val sub = Array.sub val update = Array.update val create = Array.array end
structure Vector = struct val sub = Vector.sub end
structure CharVector = struct val sub = CharVector.sub end
structure CharArray = struct val sub = CharArray.sub val update = CharArray.update end
structure Word8Vector = struct val sub = Word8Vector.sub end
structure Word8Array = struct val sub = Word8Array.sub val update = Word8Array.update end
structure Real64Array = struct val sub = RealArray.sub val update = RealArray.update end
