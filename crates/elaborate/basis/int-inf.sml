(* Printed *)

(* Whether it is negative, and its magnitude. The compiler builds literals in this form. *)
datatype int = Large of bool * Int.int list

val precision : Int.int option = NONE
val minInt : int option = NONE
val maxInt : int option = NONE

fun fromInt n =
  let fun digits n = if n = 0 then [] else Int.abs (Int.rem (n, 10000)) :: digits (Int.quot (n, 10000))
  in Large (n < 0, digits n) end

fun toInt (Large (negative, digits)) = foldr (fn (d, n) => if negative then n * 10000 - d else n * 10000 + d) 0 digits
fun toLarge (n : int) = n
val fromLarge = toLarge

fun compare (Large (false, xs), Large (false, ys)) = Natural.compare (xs, ys)
  | compare (Large (true, xs), Large (true, ys)) = Natural.compare (ys, xs)
  | compare (Large (negative, _), _) = if negative then LESS else GREATER

val abs = magnitude
fun sign (Large (negative, digits)) = if negative then ~1 else if null digits then 0 else 1
fun sameSign (a, b) = sign a = sign b

fun quotRem (Large (a, xs), Large (b, ys)) =
  let val (quotient, remainder) = Natural.divide (xs, ys) in (signed (a <> b, quotient), signed (a, remainder)) end

fun divMod (a, b) =
  let val (quotient, remainder) = quotRem (a, b)
  in if sign remainder = ~ (sign b) then (subtract (quotient, one), add (remainder, b)) else (quotient, remainder) end

fun quot (a, b) = let val (quotient, _) = quotRem (a, b) in quotient end
fun rem (a, b) = let val (_, remainder) = quotRem (a, b) in remainder end

fun pow (base, n) =
  if n = 0 then one
  else if n < 0 then (if magnitude base = one then pow (base, n mod 2) else if sign base = 0 then raise Div else fromInt 0)
  else
    let val half = pow (base, n div 2)
    in multiply (half, if n mod 2 = 0 then half else multiply (half, base)) end

fun log2 (Large (negative, digits)) =
  if negative orelse null digits then raise Domain else length (Natural.inBase (2, digits)) - 1

fun notb n = subtract (negate n, one)
fun andb (a, b) = bitwise (Word.andb, a, b)
fun orb (a, b) = bitwise (Word.orb, a, b)
fun xorb (a, b) = bitwise (Word.xorb, a, b)
fun << (n, places) = multiply (n, pow (fromInt 2, Word.toInt places))
fun ~>> (n, places) = divide (n, pow (fromInt 2, Word.toInt places))

fun toString (Large (negative, digits)) =
  case rev (map Int.toString digits) of
    [] => "0"
  | first :: rest => concat ((if negative then "~" else "") :: first :: map (StringCvt.padLeft #"0" 4) rest)

fun fmt _ (Large (_, [])) = "0"
  | fmt radix (Large (negative, digits)) =
      (if negative then "~" else "") ^ implode (map Scan.digitChar (Natural.inBase (Scan.base radix, digits)))

fun scan radix getc source =
  case Scan.integer (radix, fn (sum, d) => Natural.scale (sum, Scan.base radix, d), []) getc source of
    SOME (negative, digits, rest) => SOME (signed (negative, digits), rest)
  | NONE => NONE

fun fromString s = StringCvt.scanString (scan StringCvt.DEC) s

(* Private *)

val one = Large (false, [1])
fun signed (negative, digits) = Large (negative andalso not (null digits), digits)
fun negate (Large (negative, digits)) = signed (not negative, digits)
fun magnitude (Large (_, digits)) = Large (false, digits)

fun add (Large (a, xs), Large (b, ys)) =
  if a = b then Large (a, Natural.add (xs, ys))
  else if Natural.compare (xs, ys) = LESS then Large (b, Natural.subtract (ys, xs))
  else signed (a, Natural.subtract (xs, ys))

fun subtract (a, b) = add (a, negate b)
fun multiply (Large (a, xs), Large (b, ys)) = signed (a <> b, Natural.multiply (xs, ys))
fun divide (a, b) = let val (quotient, _) = divMod (a, b) in quotient end
fun modulo (a, b) = let val (_, remainder) = divMod (a, b) in remainder end

(* Twelve bits at a time, in two's complement. *)
fun bitwise (operation, a, b) =
  let
    val unit = fromInt 4096
    fun small (a, b) = fromInt (Word.toIntX (operation (Word.fromInt (toInt a), Word.fromInt (toInt b))))
    val ((highA, lowA), (highB, lowB)) = (divMod (a, unit), divMod (b, unit))
  in
    if highA = a andalso highB = b then small (a, b)
    else add (multiply (bitwise (operation, highA, highB), unit), small (lowA, lowB))
  end
