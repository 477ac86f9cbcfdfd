val toString = primitive
val quot = primitive
val rem = primitive
val abs : int -> int = abs
fun min (a : int, b) = if a < b then a else b
fun max (a : int, b) = if a < b then b else a
fun compare (a : int, b) = if a < b then LESS else if a = b then EQUAL else GREATER
fun fromString s =
  let
    fun digits (c :: cs, n) = if Char.isDigit c then digits (cs, n * 10 - (ord c - 48)) else n
      | digits ([], n) = n
    fun negated (cs as c :: _) = if Char.isDigit c then SOME (digits (cs, 0)) else NONE
      | negated [] = NONE
    fun signed (#"~" :: cs) = negated cs
      | signed (#"-" :: cs) = negated cs
      | signed (#"+" :: cs) = Option.map ~ (negated cs)
      | signed (c :: cs) = if Char.isSpace c then signed cs else Option.map ~ (negated (c :: cs))
      | signed [] = NONE
  in
    signed (explode s)
  end
