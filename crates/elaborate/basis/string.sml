type string = string
type char = char

val maxSize = 1073741823
val size = size
val sub = primitive
val substring = substring
fun extract (s, start, count) = substring (s, start, Bounds.slice (size s, start, count))
val op ^ = op ^
val concat = concat
val implode = implode
fun str c = Primitive.str c

fun concatWith _ [] = ""
  | concatWith separator (first :: rest) =
      let
        fun spaced [] = []
          | spaced (s :: rest) = separator :: s :: spaced rest
      in
        concat (first :: spaced rest)
      end

fun explode s =
  let
    fun loop (i, chars) = if i < 0 then chars else loop (i - 1, sub (s, i) :: chars)
  in
    loop (size s - 1, [])
  end

fun map f s = implode (List.map f (explode s))
fun translate f s = concat (List.map f (explode s))
fun tokens isDelimiter s = List.filter (fn field => field <> "") (fields isDelimiter s)

fun fields isDelimiter s =
  let
    fun loop (start, i, found) =
      if i = size s then List.rev (substring (s, start, i - start) :: found)
      else if isDelimiter (sub (s, i)) then loop (i + 1, i + 1, substring (s, start, i - start) :: found)
      else loop (start, i + 1, found)
  in
    loop (0, 0, [])
  end

fun isPrefix part s = size part <= size s andalso substring (s, 0, size part) = part
fun isSuffix part s = size part <= size s andalso extract (s, size s - size part, NONE) = part
fun isSubstring part s = part = "" orelse not (Substring.isEmpty (#2 (Substring.position part (Substring.full s))))

fun compare (a : string, b) = if a < b then LESS else if a = b then EQUAL else GREATER
fun collate compare (a, b) = Bounds.collate (size, sub) compare (a, b)
val op < : string * string -> bool = op <
val op <= : string * string -> bool = op <=
val op > : string * string -> bool = op >
val op >= : string * string -> bool = op >=

fun toString s = translate Char.toString s
fun toCString s = translate Char.toCString s

(* A gap counts as something read, whatever follows it. *)
fun scan getc source =
  case (Scan.characters Char.scan getc (Scan.skipGaps getc source), Scan.gap getc source) of
    (NONE, SOME rest) => SOME ("", Scan.skipGaps getc rest)
  | (found, _) => found

fun fromString s = StringCvt.scanString scan s
fun fromCString s = StringCvt.scanString (Scan.characters Scan.cCharacter) s
