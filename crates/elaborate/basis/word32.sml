(* Printed *)

datatype word = Word32 of Word.word
val wordSize = 32

(* Private *)

fun wrap w = Word32 w
fun bits (Word32 w) = w
