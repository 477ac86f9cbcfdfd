(* Scanning and printing that several structures share. Emitted SML may carry any of it. *)

fun base StringCvt.BIN = 2
  | base StringCvt.OCT = 8
  | base StringCvt.DEC = 10
  | base StringCvt.HEX = 16

fun digitChar d = String.sub ("0123456789ABCDEF", d)

fun digit base getc source =
  case getc source of
    NONE => NONE
  | SOME (c, rest) =>
      let
        val value =
          if Char.isDigit c then ord c - ord #"0"
          else if Char.isHexDigit c then ord (Char.toUpper c) - ord #"A" + 10
          else base
      in
        if value < base then SOME (value, rest) else NONE
      end

(* One or more digits, folded from the left. *)
fun digits (base, add, zero) getc source =
  let
    fun loop (sum, source) =
      case digit base getc source of
        SOME (d, rest) => loop (add (sum, d), rest)
      | NONE => SOME (sum, source)
  in
    case digit base getc source of
      SOME (d, rest) => loop (add (zero, d), rest)
    | NONE => NONE
  end

(* The source after a word, whose letters may be in either case. *)
fun keyword word getc source =
  let
    fun loop ([], source) = SOME source
      | loop (wanted :: others, source) =
          case getc source of
            SOME (c, rest) => if Char.toLower c = wanted then loop (others, rest) else NONE
          | NONE => NONE
  in
    loop (explode word, source)
  end

(* Whether a number is negative, and the source after its sign. *)
fun sign getc source =
  case getc source of
    SOME (#"~", rest) => (true, rest)
  | SOME (#"-", rest) => (true, rest)
  | SOME (#"+", rest) => (false, rest)
  | _ => (false, source)

(* A prefix such as 0x counts only before a digit. *)
fun skipPrefix (_, []) _ source = source
  | skipPrefix (base, prefix :: others) getc source =
      case keyword prefix getc source of
        SOME rest => if isSome (digit base getc rest) then rest else skipPrefix (base, others) getc source
      | NONE => skipPrefix (base, others) getc source

(* The sign of an integer and its digits, folded from the left. *)
fun integer (radix, add, zero) getc source =
  let
    val (negative, source) = sign getc (StringCvt.skipWS getc source)
    val source = skipPrefix (base radix, if radix = StringCvt.HEX then ["0x"] else []) getc source
  in
    case digits (base radix, add, zero) getc source of
      SOME (sum, rest) => SOME (negative, sum, rest)
    | NONE => NONE
  end

(* A real number in the form that Primitive.realParse reads. *)
fun decimal getc source =
  let
    val (negative, source) = sign getc (StringCvt.skipWS getc source)
    fun finish (parts, rest) = SOME (concat ((if negative then "-" else "") :: parts), rest)
    fun number source =
      case StringCvt.splitl Char.isDigit getc source of
        ("", _) => NONE
      | found => SOME found
    fun exponent (parts, source) =
      case Option.map (sign getc) (keyword "e" getc source) of
        NONE => finish (parts, source)
      | SOME (small, rest) =>
          case number rest of
            SOME (power, rest) => finish (parts @ [if small then "e-" else "e", power], rest)
          | NONE => finish (parts, source)
    fun named [] = NONE
      | named (name :: others) =
          case keyword name getc source of
            SOME rest => finish ([name], rest)
          | NONE => named others
    val (whole, point) = StringCvt.splitl Char.isDigit getc source
  in
    case Option.mapPartial number (keyword "." getc point) of
      SOME (fraction, rest) => exponent ([whole, ".", fraction], rest)
    | NONE => if whole = "" then named ["infinity", "inf", "nan"] else exponent ([whole], point)
  end

(* The source after any gaps: white space between two backslashes. *)
fun skipGaps getc source =
  case Option.mapPartial (fn rest => Option.map (fn next => (rest, next)) (getc rest)) (keyword "\\" getc source) of
    SOME (rest, (c, _)) =>
      (case (Char.isSpace c, keyword "\\" getc (StringCvt.skipWS getc rest)) of
         (true, SOME rest) => skipGaps getc rest
       | _ => source)
  | NONE => source

(* The source after one gap. *)
fun gap getc source =
  case keyword "\\" getc source of
    NONE => NONE
  | SOME rest =>
      case getc rest of
        SOME (c, _) => if Char.isSpace c then keyword "\\" getc (StringCvt.skipWS getc rest) else NONE
      | NONE => NONE

(* What follows `\^`. *)
fun controlCharacter getc source =
  case getc source of
    SOME (c, rest) => if #"@" <= c andalso c <= #"_" then SOME (chr (ord c - 64), rest) else NONE
  | NONE => NONE

(* A character whose code has from `least` to `most` digits. *)
fun code (base, least, most) getc source =
  let
    fun finish (count, sum, rest) = if count < least then NONE else SOME (chr sum, rest)
    fun loop (count, sum, source) =
      if sum > 255 then NONE
      else
        case if count = most then NONE else digit base getc source of
          SOME (d, rest) => loop (count + 1, sum * base + d, rest)
        | NONE => finish (count, sum, source)
  in
    loop (0, 0, source)
  end

(* A printable character or an escape. `escape` reads those that are not one of the letters. *)
fun character escape getc source =
  case getc source of
    SOME (#"\\", start) =>
      (case getc start of
         NONE => NONE
       | SOME (c, rest) =>
           case List.find (fn (letter, _) => letter = c) letters of
             SOME (_, meaning) => SOME (meaning, rest)
           | NONE => escape (c, start, rest))
  | SOME (c, rest) => if Char.isPrint c then SOME (c, rest) else NONE
  | NONE => NONE

fun cCharacter getc source =
  let
    fun escape (#"?", _, rest) = SOME (#"?", rest)
      | escape (#"'", _, rest) = SOME (#"'", rest)
      | escape (#"^", _, rest) = controlCharacter getc rest
      | escape (#"x", _, rest) = code (16, 1, ~1) getc rest
      | escape (_, start, _) = code (8, 1, 3) getc start
  in
    character escape getc source
  end

(* As many characters as `scan` reads. There must be one, unless the source is empty. *)
fun characters scan getc source =
  let
    fun loop (chars, source) =
      case scan getc source of
        SOME (c, rest) => loop (c :: chars, rest)
      | NONE => if null chars andalso isSome (getc source) then NONE else SOME (implode (rev chars), source)
  in
    loop ([], source)
  end

(* The escape with a letter, for a character that has one. *)
fun letterEscape c =
  Option.map (fn (letter, _) => implode [#"\\", letter]) (List.find (fn (_, meaning) => meaning = c) letters)

val letters =
  [(#"a", #"\a"), (#"b", #"\b"), (#"t", #"\t"), (#"n", #"\n"), (#"v", #"\v"), (#"f", #"\f"), (#"r", #"\r"),
   (#"\\", #"\\"), (#"\"", #"\"")]
