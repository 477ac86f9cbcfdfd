datatype bool = datatype bool (* false | true *)
val not = not

fun toString true = "true"
  | toString false = "false"

fun scan getc source =
  let
    val source = StringCvt.skipWS getc source
  in
    case Scan.keyword "true" getc source of
      SOME rest => SOME (true, rest)
    | NONE => Option.map (fn rest => (false, rest)) (Scan.keyword "false" getc source)
  end

fun fromString s = StringCvt.scanString scan s
