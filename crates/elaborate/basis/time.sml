(* Abstract *)

datatype time = Micro of int

(* Hosted *)

exception Time

val zeroTime = Micro 0
fun now () = Micro (Primitive.clock 0)

fun fromReal seconds = Micro (round (seconds * 1E6)) handle Overflow => raise Time | Domain => raise Time
fun toReal (Micro n) = real n / 1E6

val op + = fn (Micro a, Micro b) => Micro (a + b) handle Overflow => raise Time
val op - = fn (Micro a, Micro b) => Micro (a - b) handle Overflow => raise Time
fun compare (Micro a, Micro b) = Int.compare (a, b)
val op < = fn (Micro a, Micro b) => a < b
val op <= = fn (Micro a, Micro b) => a <= b
val op > = fn (Micro a, Micro b) => a > b
val op >= = fn (Micro a, Micro b) => a >= b

fun fmt digits (Micro n) =
  let
    val kept = if digits < 0 then raise Size else Int.min (digits, 6)
    val units = (abs n + power (6 - kept) div 2) div power (6 - kept)
    val fraction = StringCvt.padRight #"0" digits (StringCvt.padLeft #"0" kept (Int.toString (units mod power kept)))
  in
    (if n < 0 then "~" else "") ^ Int.toString (units div power kept) ^ (if digits = 0 then "" else "." ^ fraction)
  end

fun toString time = fmt 3 time

fun scan getc source =
  let
    val (isNegative, unsigned) = Scan.sign getc (StringCvt.skipWS getc source)
    val (whole, point) = StringCvt.splitl Char.isDigit getc unsigned
    val (fraction, rest) = case getc point of SOME (#".", after) => StringCvt.splitl Char.isDigit getc after | _ => ("", point)
    fun time () = (if isNegative then "~0" else "0") ^ whole ^ "." ^ fraction ^ "0"
  in
    if whole ^ fraction = "" then NONE else Option.map (fn t => (t, if fraction = "" then point else rest)) (fromString (time ()))
  end

fun fromString s =
  let
    val (isNegative, unsigned) = Scan.sign Substring.getc (Substring.dropl Char.isSpace (Substring.full s))
    val (whole, point) = Substring.splitl Char.isDigit unsigned
    val fraction = Substring.string (Substring.takel Char.isDigit (Substring.triml (if Substring.isPrefix "." point then 1 else 0) point))
    fun micro () = valOf (Int.fromString (Substring.string whole ^ substring (fraction ^ "000000", 0, 6))) handle Overflow => raise Time
  in
    if Substring.isEmpty whole andalso fraction = "" then NONE else SOME (Micro (if isNegative then ~ (micro ()) else micro ()))
  end

(* Printed *)

(* Emitted SML has its own large integers, so they reach the host's times as text. *)
fun toMicroseconds time = valOf (IntInf.fromString (String.concat (String.tokens (fn c => c = #".") (fmt 6 time))))

fun fromMicroseconds n =
  let
    val digits = StringCvt.padLeft #"0" 7 (IntInf.toString (IntInf.abs n))
    val point = size digits - 6
  in
    valOf (fromString ((if IntInf.sign n < 0 then "~" else "") ^ substring (digits, 0, point) ^ "." ^ substring (digits, point, 6)))
  end

fun toSeconds time = IntInf.quot (toMicroseconds time, IntInf.fromInt 1000000)
fun toMilliseconds time = IntInf.quot (toMicroseconds time, IntInf.fromInt 1000)
fun toNanoseconds time = IntInf.* (toMicroseconds time, IntInf.fromInt 1000)
fun fromSeconds n = fromMicroseconds (IntInf.* (n, IntInf.fromInt 1000000))
fun fromMilliseconds n = fromMicroseconds (IntInf.* (n, IntInf.fromInt 1000))
fun fromNanoseconds n = fromMicroseconds (IntInf.quot (n, IntInf.fromInt 1000))

(* Private *)

fun power 0 = 1
  | power n = 10 * power (n - 1)
