type int = int

val op + : int * int -> int = op +
val op - : int * int -> int = op -
val op * : int * int -> int = op *
val op div : int * int -> int = op div
val op mod : int * int -> int = op mod
val op < : int * int -> bool = op <
val op <= : int * int -> bool = op <=
val op > : int * int -> bool = op >
val op >= : int * int -> bool = op >=
val ~ : int -> int = ~
val abs : int -> int = abs
val quot = primitive
val rem = primitive

val precision = SOME 64
val minInt = SOME ~9223372036854775808
val maxInt = SOME 9223372036854775807

fun toInt (n : int) = n
fun fromInt (n : int) = n
fun min (a : int, b) = if a < b then a else b
fun max (a : int, b) = if a < b then b else a
fun compare (a : int, b) = if a < b then LESS else if a = b then EQUAL else GREATER
fun sign n = if n < 0 then ~1 else if n = 0 then 0 else 1
fun sameSign (a, b) = sign a = sign b

val toString = primitive

fun fmt radix n =
  let
    val base = Scan.base radix
    fun digits (n, later) =
      let val all = Scan.digitChar (abs (rem (n, base))) :: later
      in if quot (n, base) = 0 then all else digits (quot (n, base), all) end
  in
    implode (if n < 0 then #"~" :: digits (n, []) else digits (n, []))
  end

(* The digits are summed below zero, where there is room for minInt. *)
fun scan radix getc source =
  case Scan.integer (radix, fn (sum, d) => sum * Scan.base radix - d, 0) getc source of
    SOME (negative, sum, rest) => SOME (if negative then sum else ~ sum, rest)
  | NONE => NONE

fun fromString s = StringCvt.scanString (scan StringCvt.DEC) s

val toLarge = IntInf.fromInt
val fromLarge = IntInf.toInt
