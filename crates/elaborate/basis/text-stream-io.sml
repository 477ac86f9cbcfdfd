(* Opaque *)

(* A position in a piece of text, and what follows that piece. *)
datatype instream = At of string * int * instream rest ref
datatype outstream = Writer of string * sink ref * IO.buffer_mode ref

(* Hosted *)

type elem = char
type vector = string

fun input1 (stream as At (text, i, rest)) =
  if i < size text then SOME (String.sub (text, i), At (text, i + 1, rest))
  else case filled stream of next as At (text, i, _) => if i < size text then input1 next else NONE

fun input stream = case filled stream of At (text, i, rest) => (String.extract (text, i, NONE), At ("", 0, rest))
fun endOfStream stream = not (isSome (input1 stream))

fun canInput (stream as At (text, i, rest), n) =
  case (n < 0, i < size text, !rest) of
    (true, _, _) => raise Size
  | (_, false, Typed) => NONE
  | (_, false, Piece next) => canInput (next, n)
  | _ => case filled stream of At (text, i, _) => SOME (Int.min (n, size text - i))

fun inputN (stream, n) =
  let
    fun loop (parts, n, stream) =
      case if n = 0 then stream else filled stream of
        At (text, i, rest) =>
          case Int.min (n, size text - i) of
            0 => (concat (rev parts), stream)
          | count => loop (substring (text, i, count) :: parts, n - count, At (text, i + count, rest))
  in
    if n < 0 then raise Size else loop ([], n, stream)
  end

fun inputAll stream = inputN (stream, String.maxSize)

fun inputLine stream =
  let
    fun lineEnd (text, i) = if i = size text orelse String.sub (text, i) = #"\n" then i else lineEnd (text, i + 1)
    fun loop (parts, stream) =
      case filled stream of
        At (text, i, rest) =>
          let
            val j = lineEnd (text, i)
            fun line last = case parts of [] => last | _ => concat (rev (last :: parts))
          in
            if j < size text then SOME (line (substring (text, i, j + 1 - i)), At (text, j + 1, rest))
            else if i < j then loop (substring (text, i, j - i) :: parts, At ("", 0, rest))
            else if null parts then NONE
            else SOME (line "\n", stream)
          end
  in
    loop ([], stream)
  end

fun closeIn (At (_, _, rest)) =
  case !rest of
    Piece next => closeIn next
  | Stored (_, file) => (rest := Ended; ignore (Primitive.flushFile (file, true)))
  | _ => rest := Ended

fun output (Writer (name, sink, mode), s) =
  case !sink of
    File file => (write ("output", name, file, s); if !mode = IO.BLOCK_BUF then () else hurry name file (!mode) s)
  | Standard => print s
  | Errors => Primitive.printError s
  | Closed => raise IO.Io {name = name, function = "output", cause = IO.ClosedStream}

fun output1 (Writer (name, ref (File file), ref IO.BLOCK_BUF), c) = check "output1" name (Primitive.writeChar (file, c))
  | output1 (Writer (name, ref Closed, _), _) = raise IO.Io {name = name, function = "output1", cause = IO.ClosedStream}
  | output1 (stream, c) = output (stream, str c)

fun outputSubstr (stream, part) = output (stream, Substring.string part)

fun flushOut (Writer (name, ref (File file), _)) = check "flushOut" name (Primitive.flushFile (file, false))
  | flushOut _ = Primitive.flush ()

fun closeOut (Writer (name, sink, _)) =
  case !sink before sink := Closed of
    File file => check "closeOut" name (Primitive.flushFile (file, true))
  | _ => Primitive.flush ()

fun getBufferMode (Writer (_, _, mode)) = !mode
fun setBufferMode (stream as Writer (_, _, mode), new) = (mode := new; if new = IO.NO_BUF then flushOut stream else ())

(* Private *)

(* What is `Typed` comes from standard input, and what is `Stored` from an open file. *)
datatype 'stream rest = Typed | Stored of string * int | Ended | Piece of 'stream
datatype sink = Standard | Errors | File of int | Closed

fun ofString text = At (text, 0, ref Ended)
fun standard () = At ("", 0, ref Typed)
fun reader name file = At ("", 0, ref (Stored (name, file)))
fun writer name sink = Writer (name, ref sink, ref (if sink = Errors then IO.NO_BUF else IO.BLOCK_BUF))

fun fail (function, name, code) = raise IO.Io {name = name, function = function, cause = OS.failure code}
fun check function name code = if code = 0 then () else fail (function, name, code)
fun write (function, name, file, s) = check function name (Primitive.writeFile (file, s))

fun hurry name file mode s =
  if mode = IO.NO_BUF orelse Char.contains s #"\n" then check "output" name (Primitive.flushFile (file, false)) else ()

(* The same stream, with a character at hand unless there is none left. A file may grow after its end was met. *)
fun filled (stream as At (text, i, rest)) =
  if i < size text then stream
  else
    case !rest of
      Ended => stream
    | Piece next => filled next
    | Typed => (case Primitive.readLine () of "" => stream | line => (rest := Piece (At (line, 0, ref Typed)); filled stream))
    | source as Stored (name, file) =>
        case Primitive.readFile file of
          "+" => stream
        | reply =>
            if String.sub (reply, 0) = #"+" then (rest := Piece (At (reply, 1, ref source)); filled stream)
            else raise IO.Io {name = name, function = "input", cause = OS.failure (OS.codeIn reply)}
