datatype radix = BIN | OCT | DEC | HEX
datatype realfmt = SCI of int option | FIX of int option | GEN of int option | EXACT
type ('a,'b) reader = 'b -> ('a * 'b) option

fun padLeft c width s = padding (c, width, s) ^ s
fun padRight c width s = s ^ padding (c, width, s)

fun splitl keep getc source =
  let
    fun loop (chars, source) =
      case getc source of
        SOME (c, rest) => if keep c then loop (c :: chars, rest) else (implode (rev chars), source)
      | NONE => (implode (rev chars), source)
  in
    loop ([], source)
  end

fun takel keep getc source = let val (taken, _) = splitl keep getc source in taken end

fun dropl drop getc source =
  case getc source of
    SOME (c : char, rest) => if drop c then dropl drop getc rest else source
  | NONE => source

fun skipWS getc source = dropl Char.isSpace getc source

(* Printed *)

type cs = int

fun scanString scan s =
  case scan (fn i => if i < size s then SOME (String.sub (s, i), i + 1) else NONE) 0 of
    SOME (value, _ : int) => SOME value
  | NONE => NONE

(* Private *)

fun padding (c, width, s) = if width <= size s then "" else implode (List.tabulate (Bounds.length (width - size s), fn _ => c))
