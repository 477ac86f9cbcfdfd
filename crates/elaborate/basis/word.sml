type word = word

val op + : word * word -> word = op +
val op - : word * word -> word = op -
val op * : word * word -> word = op *
val op div : word * word -> word = op div
val op mod : word * word -> word = op mod
val op < : word * word -> bool = op <
val op <= : word * word -> bool = op <=
val op > : word * word -> bool = op >
val op >= : word * word -> bool = op >=
val ~ : word -> word = ~
val andb = primitive
val orb = primitive
val xorb = primitive
val << = primitive
val >> = primitive
val ~>> = primitive
fun notb w = 0w0 - w - 0w1

val wordSize = 64

fun min (a : word, b) = if a < b then a else b
fun max (a : word, b) = if a < b then b else a
fun compare (a : word, b) = if a < b then LESS else if a = b then EQUAL else GREATER

val fromInt = primitive
val toIntX = primitive
fun toInt w = if toIntX w < 0 then raise Overflow else toIntX w

fun fmt radix w =
  let
    val base = fromInt (Scan.base radix)
    fun digits (w, later) =
      let val all = Scan.digitChar (toIntX (w mod base)) :: later
      in if w < base then all else digits (w div base, all) end
  in
    implode (digits (w, []))
  end

fun toString w = fmt StringCvt.HEX w

fun scan radix getc source =
  let
    val base = Scan.base radix
    val start = StringCvt.skipWS getc source
    (* The x of a prefix may be a capital, but not the w. *)
    val hasCapital = case Option.mapPartial getc (Scan.keyword "0" getc start) of SOME (#"W", _) => true | _ => false
    val prefixes = if hasCapital then [] else if radix = StringCvt.HEX then ["0wx", "0x", "0w"] else ["0w"]
    fun add (sum, d) =
      if sum > notb (fromInt d) div fromInt base then raise Overflow else sum * fromInt base + fromInt d
  in
    Scan.digits (base, add, 0w0) getc (Scan.skipPrefix (base, prefixes) getc start)
  end

fun fromString s = StringCvt.scanString (scan StringCvt.HEX) s

(* Printed *)

fun toLarge (w : word) = w
val toLargeX = toLarge
val toLargeWord = toLarge
val toLargeWordX = toLarge
val fromLarge = toLarge
val fromLargeWord = toLarge
fun toLargeInt w = valOf (IntInf.fromString (fmt StringCvt.DEC w))
fun toLargeIntX w = IntInf.fromInt (toIntX w)

fun fromLargeInt n =
  let
    val rest = IntInf.mod (n, IntInf.pow (IntInf.fromInt 2, wordSize))
  in
    valOf (StringCvt.scanString (scan StringCvt.DEC) (IntInf.toString rest))
  end
