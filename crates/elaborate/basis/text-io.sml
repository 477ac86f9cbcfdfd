(* Opaque *)

datatype instream = Input of StreamIO.instream ref
datatype outstream = Output of StreamIO.outstream ref

(* Hosted *)

type vector = string
type elem = char

val stdIn = mkInstream (StreamIO.standard ())
val stdOut = mkOutstream (StreamIO.writer "<stdOut>" StreamIO.Standard)
val stdErr = mkOutstream (StreamIO.writer "<stdErr>" StreamIO.Errors)

val print = print

fun mkOutstream stream = Output (ref stream)
fun getOutstream (Output current) = !current
fun setOutstream (Output current, stream) = current := stream

fun openOut name = mkOutstream (StreamIO.writer name (StreamIO.File (opened ("openOut", name, 1))))
fun openAppend name = mkOutstream (StreamIO.writer name (StreamIO.File (opened ("openAppend", name, 2))))

fun output (stream, s) = StreamIO.output (getOutstream stream, s)
fun output1 (stream, c) = StreamIO.output1 (getOutstream stream, c)
fun outputSubstr (stream, part) = output (stream, Substring.string part)
fun flushOut stream = StreamIO.flushOut (getOutstream stream)
fun closeOut stream = StreamIO.closeOut (getOutstream stream)

fun mkInstream stream = Input (ref stream)
fun getInstream (Input current) = !current
fun setInstream (Input current, stream) = current := stream

fun openString s = mkInstream (StreamIO.ofString s)
fun openIn name = mkInstream (StreamIO.reader name (opened ("openIn", name, 0)))

fun closeIn stream = (StreamIO.closeIn (getInstream stream); setInstream (stream, StreamIO.ofString ""))
fun endOfStream stream = StreamIO.endOfStream (getInstream stream)
fun lookahead stream = Option.map #1 (StreamIO.input1 (getInstream stream))
fun canInput (stream, n) = StreamIO.canInput (getInstream stream, n)
fun input1 stream = case StreamIO.input1 (getInstream stream) of SOME (c, rest) => (setInstream (stream, rest); SOME c) | NONE => NONE
fun input stream = advance (stream, StreamIO.input (getInstream stream))
fun inputN (stream, n) = advance (stream, StreamIO.inputN (getInstream stream, n))
fun inputAll stream = advance (stream, StreamIO.inputAll (getInstream stream))
fun inputLine stream = Option.map (fn read => advance (stream, read)) (StreamIO.inputLine (getInstream stream))

fun scanStream scan stream =
  case scan StreamIO.input1 (getInstream stream) of
    SOME (value, rest) => (setInstream (stream, rest); SOME value)
  | NONE => NONE

(* Private *)

fun opened (function, name, mode) =
  let val file = Primitive.openFile (name, mode) in if file < 0 then StreamIO.fail (function, name, ~ file) else file end

fun advance (stream, (text : string, rest)) = (setInstream (stream, rest); text)
