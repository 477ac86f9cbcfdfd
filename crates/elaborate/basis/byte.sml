(* Printed *)

fun byteToChar byte = chr (Word8.toInt byte)
fun charToByte c = Word8.fromInt (ord c)
fun bytesToString bytes = CharVector.tabulate (Word8Vector.length bytes, fn i => byteToChar (Word8Vector.sub (bytes, i)))
fun stringToBytes s = Word8Vector.fromList (map charToByte (explode s))
fun unpackStringVec bytes = bytesToString (Word8VectorSlice.vector bytes)
fun unpackString bytes = bytesToString (Word8ArraySlice.vector bytes)
fun packString (bytes, i, part) = Word8Array.copyVec {src = stringToBytes (Substring.string part), dst = bytes, di = i}
