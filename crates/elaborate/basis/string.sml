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

fun fields isDelimiter s =
  let
    fun loop (start, i) =
      if i = size s then [substring (s, start, i - start)]
      else if isDelimiter (sub (s, i)) then substring (s, start, i - start) :: loop (i + 1, i + 1)
      else loop (start, i + 1)
  in
    loop (0, 0)
  end

fun tokens isDelimiter s =
  let
    fun loop (start, i) =
      if i = size s then (if i = start then [] else [substring (s, start, i - start)])
      else if not (isDelimiter (sub (s, i))) then loop (start, i + 1)
      else if i = start then loop (i + 1, i + 1)
      else substring (s, start, i - start) :: loop (i + 1, i + 1)
  in
    loop (0, 0)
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
