(* Opaque *)

datatype instream = Input of StreamIO.instream ref
datatype outstream = Output of {sink : sink, isOpen : bool ref}

(* Hosted *)

type vector = string
type elem = char

val stdIn = mkInstream (StreamIO.standard ())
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

fun mkInstream stream = Input (ref stream)
fun getInstream (Input current) = !current
fun setInstream (Input current, stream) = current := stream

fun openString s = mkInstream (StreamIO.ofString s)
fun openIn name =
  let val reply = Primitive.readFile name
  in if String.isPrefix "+" reply then openString (String.extract (reply, 1, NONE)) else fail ("openIn", name, reply) end

fun closeIn stream = setInstream (stream, StreamIO.ofString "")
fun endOfStream stream = StreamIO.endOfStream (getInstream stream)
fun lookahead stream = Option.map #1 (StreamIO.input1 (getInstream stream))
fun input1 stream = scanStream (fn getc => getc) stream
fun input stream = advance (stream, StreamIO.input (getInstream stream))
fun inputN (stream, n) = advance (stream, StreamIO.inputN (getInstream stream, n))
fun inputAll stream = advance (stream, StreamIO.inputAll (getInstream stream))
fun inputLine stream = Option.map (fn read => advance (stream, read)) (StreamIO.inputLine (getInstream stream))

fun scanStream scan stream =
  case scan StreamIO.input1 (getInstream stream) of
    SOME (value, rest) => (setInstream (stream, rest); SOME value)
  | NONE => NONE

(* Private *)

datatype sink = Standard | Errors | File of string

fun fail (function, name, reason) = raise IO.Io {name = name, function = function, cause = OS.SysErr (reason, NONE)}

fun write (function, name, keep, s) =
  case Primitive.writeFile (name, keep, s) of
    "" => ()
  | reason => fail (function, name, reason)

fun advance (stream, (text : string, rest)) = (setInstream (stream, rest); text)
