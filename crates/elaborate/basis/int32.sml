(* Printed *)

datatype int = Int32 of Int.int

val precision = SOME 32
val minInt = SOME (Int32 ~2147483648)
val maxInt = SOME (Int32 2147483647)

fun toInt (Int32 n) = n
fun fromInt n = if n div 65536 < ~32768 orelse n div 65536 > 32767 then raise Overflow else Int32 n
fun toLarge (Int32 n) = IntInf.fromInt n
fun fromLarge n = fromInt (IntInf.toInt n)
fun compare (Int32 a, Int32 b) = Int.compare (a, b)
val abs = magnitude
fun sign (Int32 n) = Int.sign n
fun sameSign (a, b) = sign a = sign b
fun quot (Int32 a, Int32 b) = fromInt (Int.quot (a, b))
fun rem (Int32 a, Int32 b) = Int32 (Int.rem (a, b))
fun fmt radix (Int32 n) = Int.fmt radix n
fun toString (Int32 n) = Int.toString n
fun scan radix getc source = Option.map (fn (n, rest) => (fromInt n, rest)) (Int.scan radix getc source)
fun fromString s = Option.map fromInt (Int.fromString s)

(* Private *)

fun add (Int32 a, Int32 b) = fromInt (a + b)
fun subtract (Int32 a, Int32 b) = fromInt (a - b)
fun multiply (Int32 a, Int32 b) = fromInt (a * b)
fun divide (Int32 a, Int32 b) = fromInt (a div b)
fun modulo (Int32 a, Int32 b) = Int32 (a mod b)
fun negate (Int32 n) = fromInt (~ n)
fun magnitude (Int32 n) = fromInt (Int.abs n)
