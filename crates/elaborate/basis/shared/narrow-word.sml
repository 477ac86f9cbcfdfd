(* A word of `wordSize` bits, which `wrap` and `bits` convert from and to a full one. *)

(* Printed *)

fun toLarge w = bits w
fun toLargeX w = let val spare = Word.fromInt (Int.max (0, Word.wordSize - wordSize)) in Word.~>> (Word.<< (bits w, spare), spare) end
(* Poly/ML 5.7 takes `Word.andb (0w0, w)` to be `w` if it knows the zero and not `w`, so no zero may come first. *)
fun fromLarge w = wrap (Word.andb (Word.<< (0w1, Word.fromInt wordSize) - 0w1, w))
val toLargeWord = toLarge
val toLargeWordX = toLargeX
val fromLargeWord = fromLarge
fun toInt w = Word.toInt (bits w)
fun toIntX w = Word.toIntX (toLargeX w)
fun fromInt n = fromLarge (Word.fromInt n)
fun toLargeInt w = Word.toLargeInt (bits w)
fun toLargeIntX w = Word.toLargeIntX (toLargeX w)
fun fromLargeInt n = fromLarge (Word.fromLargeInt n)

fun andb (a, b) = wrap (Word.orb (bits a, bits b) - Word.xorb (bits a, bits b))
fun orb (a, b) = wrap (Word.orb (bits a, bits b))
fun xorb (a, b) = wrap (Word.xorb (bits a, bits b))
fun notb w = fromLarge (Word.notb (bits w))
fun << (w, places) = fromLarge (Word.<< (bits w, places))
fun >> (w, places) = wrap (Word.>> (bits w, places))
fun ~>> (w, places) = fromLarge (Word.~>> (toLargeX w, places))
fun compare (a, b) = Word.compare (bits a, bits b)

fun fmt radix w = Word.fmt radix (bits w)
fun toString w = Word.toString (bits w)

fun scan radix getc source =
  case Word.scan radix getc source of
    SOME (w, rest) => if bits (fromLarge w) = w then SOME (wrap w, rest) else raise Overflow
  | NONE => NONE

fun fromString s = StringCvt.scanString (scan StringCvt.HEX) s

(* Private *)

fun add (a, b) = fromLarge (bits a + bits b)
fun subtract (a, b) = fromLarge (bits a - bits b)
fun multiply (a, b) = fromLarge (bits a * bits b)
fun divide (a, b) = wrap (bits a div bits b)
fun modulo (a, b) = wrap (bits a mod bits b)
fun negate w = fromLarge (0w0 - bits w)
