(* Opaque *)

(* The text that has been fetched, how much of it has been read, and whether standard input has more. *)
datatype instream = Input of {text : string ref, position : int ref, isLive : bool ref}
datatype outstream = Output of {sink : sink, isOpen : bool ref}

(* Hosted *)

type vector = string
type elem = char

val stdIn = Input {text = ref "", position = ref 0, isLive = ref true}
val stdOut = Output {sink = Standard, isOpen = ref true}
val stdErr = Output {sink = Errors, isOpen = ref true}

val print = print

fun openOut name = (write ("openOut", name, false, ""); Output {sink = File name, isOpen = ref true})
fun openAppend name = (write ("openAppend", name, true, ""); Output {sink = File name, isOpen = ref true})

fun output (Output {isOpen = ref false, ...}, _) = raise IO.Io {name = "", function = "output", cause = IO.ClosedStream}
  | output (Output {sink = Standard, ...}, s) = print s
  | output (Output {sink = Errors, ...}, s) = Primitive.printError s
  | output (Output {sink = File name, ...}, s) = write ("output", name, true, s)

fun output1 (stream, c) = output (stream, str c)
fun outputSubstr (stream, part) = output (stream, Substring.string part)
fun flushOut (Output _) = Primitive.flush ()
fun closeOut (stream as Output {isOpen, ...}) = (flushOut stream; isOpen := false)

fun openString s = Input {text = ref s, position = ref 0, isLive = ref false}
fun openIn name =
  let val reply = Primitive.readFile name
  in if String.isPrefix "+" reply then openString (String.extract (reply, 1, NONE)) else fail ("openIn", name, reply) end

fun closeIn (Input {text, position, isLive}) = (text := ""; position := 0; isLive := false)
fun endOfStream stream = not (isSome (lookahead stream))
fun lookahead stream = peek (stream, 0)
fun input1 stream = case lookahead stream of NONE => NONE | found => (take (stream, 1); found)
fun input stream = (lookahead stream; take (stream, waiting stream))

fun inputN (stream, n) =
  if n < 0 then raise Size else if n = 0 then "" else (peek (stream, n - 1); take (stream, Int.min (n, waiting stream)))

fun inputAll stream =
  let fun loop parts = case input stream of "" => concat (rev parts) | part => loop (part :: parts)
  in loop [] end

fun inputLine stream =
  let
    fun loop i =
      case peek (stream, i) of
        SOME #"\n" => SOME (take (stream, i + 1))
      | SOME _ => loop (i + 1)
      | NONE => if i = 0 then NONE else SOME (take (stream, i) ^ "\n")
  in
    loop 0
  end

fun scanStream scan stream =
  case scan (fn i => Option.map (fn c => (c, i + 1)) (peek (stream, i))) 0 of
    SOME (value, read) => (take (stream, read); SOME value)
  | NONE => NONE

(* Private *)

datatype sink = Standard | Errors | File of string

fun fail (function, name, reason) = raise IO.Io {name = name, function = function, cause = OS.SysErr (reason, NONE)}

fun write (function, name, keep, s) =
  case Primitive.writeFile (name, keep, s) of
    "" => ()
  | reason => fail (function, name, reason)

fun waiting (Input {text, position, ...}) = size (!text) - !position

fun take (Input {text, position, ...}, n) = substring (!text, !position, n) before position := !position + n

fun peek (stream as Input {text, position, isLive}, i) =
  if i < waiting stream then SOME (String.sub (!text, !position + i))
  else
    case if !isLive then Primitive.readLine () else "" of
      "" => NONE
    | line => (text := String.extract (!text, !position, NONE) ^ line; position := 0; peek (stream, i))
