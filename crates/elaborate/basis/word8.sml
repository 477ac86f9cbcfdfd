(* Printed *)

datatype word = Word8 of Word.word
val wordSize = 8

(* Private *)

fun wrap w = Word8 w
fun bits (Word8 w) = w
