type char = char
type string = string

val op < : char * char -> bool = op <
val op <= : char * char -> bool = op <=
val op > : char * char -> bool = op >
val op >= : char * char -> bool = op >=
fun compare (a, b) = Int.compare (ord a, ord b)

val minChar = #"\000"
val maxChar = #"\255"
val maxOrd = 255
val ord = ord
val chr = chr
fun succ c = chr (ord c + 1)
fun pred c = chr (ord c - 1)

fun contains s c =
  let fun from i = i < size s andalso (String.sub (s, i) = c orelse from (i + 1)) in from 0 end

fun notContains s c = not (contains s c)

fun isAscii c = c <= #"\127"
fun isDigit c = #"0" <= c andalso c <= #"9"
fun isUpper c = #"A" <= c andalso c <= #"Z"
fun isLower c = #"a" <= c andalso c <= #"z"
fun isAlpha c = isUpper c orelse isLower c
fun isAlphaNum c = isAlpha c orelse isDigit c
fun isHexDigit c = isDigit c orelse #"a" <= toLower c andalso toLower c <= #"f"
fun isSpace c = c = #" " orelse #"\t" <= c andalso c <= #"\r"
fun isGraph c = #"!" <= c andalso c <= #"~"
fun isPrint c = c = #" " orelse isGraph c
fun isPunct c = isGraph c andalso not (isAlphaNum c)
fun isCntrl c = isAscii c andalso not (isPrint c)
fun toLower c = if isUpper c then chr (ord c + 32) else c
fun toUpper c = if isLower c then chr (ord c - 32) else c

fun toString c =
  case Scan.letterEscape c of
    SOME escape => escape
  | NONE =>
      if isPrint c then str c
      else if c < #" " then "\\^" ^ str (chr (ord c + 64))
      else "\\" ^ Int.toString (ord c)

fun toCString c =
  case Scan.letterEscape c of
    SOME escape => escape
  | NONE =>
      if c = #"?" orelse c = #"'" then "\\" ^ str c
      else if isPrint c then str c
      else "\\" ^ StringCvt.padLeft #"0" 3 (Int.fmt StringCvt.OCT (ord c))

fun scan getc source =
  let
    fun escape (#"u", _, rest) = Scan.code (16, 4, 4) getc rest
      | escape (#"^", _, rest) =
          (case getc rest of
             SOME (c, rest) => if #"@" <= c andalso c <= #"_" then SOME (chr (ord c - 64), rest) else NONE
           | NONE => NONE)
      | escape (_, start, _) = Scan.code (10, 3, 3) getc start
  in
    case Scan.character escape getc (Scan.skipGaps getc source) of
      SOME (c, rest) => SOME (c, Scan.skipGaps getc rest)
    | NONE => NONE
  end

fun fromString s = StringCvt.scanString scan s
fun fromCString s = StringCvt.scanString Scan.cCharacter s
