type real = real
structure Math = Math

val op + : real * real -> real = op +
val op - : real * real -> real = op -
val op * : real * real -> real = op *
val op / = op /
val op < : real * real -> bool = op <
val op <= : real * real -> bool = op <=
val op > : real * real -> bool = op >
val op >= : real * real -> bool = op >=
val ~ : real -> real = ~
val abs : real -> real = abs
val rem = primitive
fun *+ (a : real, b, c) = a * b + c
fun *- (a : real, b, c) = a * b - c

val radix = 2
val precision = 53
val maxFinite = 1.7976931348623157E308
val minPos = 4.9406564584124654E~324
val minNormalPos = 2.2250738585072014E~308
val posInf = 1.0 / 0.0
val negInf = ~1.0 / 0.0

val == = primitive
fun != (a, b) = not (== (a, b))
fun ?= (a, b) = unordered (a, b) orelse == (a, b)
fun unordered (a, b) = isNan a orelse isNan b
fun min (a, b) = if a < b orelse isNan b then a else b
fun max (a, b) = if a > b orelse isNan b then a else b

fun compare (a, b) =
  if a < b then LESS else if a > b then GREATER else if == (a, b) then EQUAL else raise IEEEReal.Unordered

fun compareReal (a, b) =
  if a < b then IEEEReal.LESS
  else if a > b then IEEEReal.GREATER
  else if == (a, b) then IEEEReal.EQUAL
  else IEEEReal.UNORDERED

fun sign x = if isNan x then raise Domain else if x < 0.0 then ~1 else if x > 0.0 then 1 else 0
val signBit = primitive
fun sameSign (a, b) = signBit a = signBit b
fun copySign (x, model) = if sameSign (x, model) then x else ~ x
fun isNan x = != (x, x)
fun isFinite x = abs x <= maxFinite
fun isNormal x = isFinite x andalso abs x >= minNormalPos
fun checkFloat x = if isNan x then raise Div else if isFinite x then x else raise Overflow

fun class x =
  if isNan x then IEEEReal.NAN
  else if not (isFinite x) then IEEEReal.INF
  else if isNormal x then IEEEReal.NORMAL
  else if == (x, 0.0) then IEEEReal.ZERO
  else IEEEReal.SUBNORMAL

fun toManExp x =
  let
    fun scale (man, exp) =
      if abs man >= 1.0 then scale (man / 2.0, exp + 1)
      else if abs man < 0.5 then scale (man * 2.0, exp - 1)
      else {man = man, exp = exp}
  in
    if isFinite x andalso != (x, 0.0) then scale (x, 0) else {man = x, exp = 0}
  end

(* Two steps reach every exponent, and only the second can round. *)
fun fromManExp {man, exp} =
  let
    val {man, exp = own} = toManExp man
    val exp = Int.max (~2000, Int.min (2000, Int.max (~4000, Int.min (4000, exp)) + own))
  in
    man * powerOfTwo (exp div 2) * powerOfTwo (exp - exp div 2)
  end

fun split x = {whole = realTrunc x, frac = copySign (if isFinite x orelse isNan x then x - realTrunc x else 0.0, x)}
fun realMod x = #frac (split x)

fun nextAfter (x, towards) =
  if unordered (x, towards) then x + towards
  else if == (x, towards) orelse not (isFinite x) then x
  else if == (x, 0.0) then copySign (minPos, towards)
  else
    let
      val {man, exp} = toManExp x
      val shrinks = (towards > x) <> (x > 0.0)
      val gap = max (minPos, powerOfTwo (exp - (if shrinks andalso == (abs man, 0.5) then 54 else 53)))
    in
      if towards > x then x + gap else x - gap
    end

val realFloor = primitive
fun realCeil x = ~ (realFloor (~ x))
fun realTrunc x = if x < 0.0 then realCeil x else realFloor x

fun realRound x =
  let
    val below = realFloor x
    val isUp = x - below > 0.5 orelse == (x - below, 0.5) andalso != (rem (below, 2.0), 0.0)
  in
    copySign (if isUp then below + 1.0 else below, x)
  end

fun floor x = trunc (realFloor x)
fun ceil x = trunc (realCeil x)
fun round x = trunc (realRound x)
val trunc = trunc
fun toInt mode x = trunc (rounded mode x)
val fromInt = real
fun toLarge (x : real) = x
fun fromLarge (_ : IEEEReal.rounding_mode) (x : real) = x

fun fmt format =
  let
    fun digits (SOME n, least, _) = if n < least then raise Size else n
      | digits (NONE, _, default) = default
    val magnitude =
      case format of
        StringCvt.SCI n => let val n = digits (n, 0, 6) in fn x => scientific (x, n) end
      | StringCvt.FIX n => let val n = digits (n, 0, 6) in fn x => Primitive.realFixed (x, n) end
      | StringCvt.GEN n => let val n = digits (n, 1, 12) in fn x => general (x, n) end
      | StringCvt.EXACT => exact
  in
    fn x => if isNan x then "nan" else (if signBit x then "~" else "") ^ (if isFinite x then magnitude (abs x) else "inf")
  end

fun toString x = fmt (StringCvt.GEN NONE) x

fun scan getc source =
  case Scan.decimal getc source of
    SOME (text, rest) => SOME (valOf (fromString text), rest)
  | NONE => NONE

fun fromString s = Option.map Primitive.realParse (StringCvt.scanString Scan.decimal s)

(* Printed *)

fun toLargeInt mode x =
  if isNan x then raise Domain
  else if isFinite x then valOf (IntInf.fromString (fmt (StringCvt.FIX (SOME 0)) (rounded mode x)))
  else raise Overflow

fun fromLargeInt n = valOf (fromString (IntInf.toString n))

(* Private *)

fun powerOfTwo n = Primitive.pow (2.0, real n)

fun rounded IEEEReal.TO_NEAREST x = realRound x
  | rounded IEEEReal.TO_NEGINF x = realFloor x
  | rounded IEEEReal.TO_POSINF x = realCeil x
  | rounded IEEEReal.TO_ZERO x = realTrunc x

(* The digits of a magnitude, rounded to `places` after the first, and the power of ten of the first. *)
fun decompose (x, places) =
  let
    val (digits, power) = Substring.splitl (fn c => c <> #"e") (Substring.full (Primitive.realScientific (x, places)))
  in
    (implode (List.filter Char.isDigit (Substring.explode digits)),
     valOf (Int.fromString (Substring.string (Substring.triml 1 power))))
  end

fun withExponent (digits, power) =
  concat [substring (digits, 0, 1), if size digits > 1 then "." else "", String.extract (digits, 1, NONE), "E", Int.toString power]

fun scientific (x, places) = withExponent (decompose (x, places))

fun general (x, significant) =
  let
    val (all, power) = decompose (x, significant - 1)
    val digits = Substring.string (Substring.dropr (fn c => c = #"0") (Substring.full all))
  in
    if power < ~6 orelse power >= significant then withExponent (digits, power)
    else if power < 0 then StringCvt.padRight #"0" (1 - power) "0." ^ digits
    else if size digits <= power + 1 then StringCvt.padRight #"0" (power + 1) digits ^ ".0"
    else substring (digits, 0, power + 1) ^ "." ^ String.extract (digits, power + 1, NONE)
  end

fun exact x =
  case decompose (x, ~1) of
    ("0", _) => "0.0"
  | (digits, ~1) => "0." ^ digits
  | (digits, power) => "0." ^ digits ^ "E" ^ Int.toString (power + 1)
