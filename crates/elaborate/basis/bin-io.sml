(* A byte stream is a text stream, since emitted SML has bytes of its own. *)

(* Printed *)

datatype instream = BytesIn of TextIO.instream
datatype outstream = BytesOut of TextIO.outstream
type elem = Word8.word
type vector = Word8Vector.vector

fun openIn name = BytesIn (TextIO.openIn name)
fun closeIn (BytesIn stream) = TextIO.closeIn stream
fun endOfStream (BytesIn stream) = TextIO.endOfStream stream
fun canInput (BytesIn stream, n) = TextIO.canInput (stream, n)
fun lookahead (BytesIn stream) = Option.map Byte.charToByte (TextIO.lookahead stream)
fun input1 (BytesIn stream) = Option.map Byte.charToByte (TextIO.input1 stream)
fun input (BytesIn stream) = Byte.stringToBytes (TextIO.input stream)
fun inputN (BytesIn stream, n) = Byte.stringToBytes (TextIO.inputN (stream, n))
fun inputAll (BytesIn stream) = Byte.stringToBytes (TextIO.inputAll stream)

fun openOut name = BytesOut (TextIO.openOut name)
fun openAppend name = BytesOut (TextIO.openAppend name)
fun output (BytesOut stream, bytes) = TextIO.output (stream, Byte.bytesToString bytes)
fun output1 (BytesOut stream, byte) = TextIO.output1 (stream, Byte.byteToChar byte)
fun flushOut (BytesOut stream) = TextIO.flushOut stream
fun closeOut (BytesOut stream) = TextIO.closeOut stream
