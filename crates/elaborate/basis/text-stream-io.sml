(* Opaque *)

(* A position in a piece of text, and what follows that piece. *)
datatype instream = At of string * int * instream rest ref

(* Hosted *)

fun input1 stream =
  case filled stream of
    At (text, i, rest) => if i < size text then SOME (String.sub (text, i), At (text, i + 1, rest)) else NONE

fun input stream = case filled stream of At (text, i, rest) => (String.extract (text, i, NONE), At ("", 0, rest))
fun endOfStream stream = not (isSome (input1 stream))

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
    fun loop (count, rest) =
      case input1 rest of
        SOME (#"\n", _) => SOME (inputN (stream, count + 1))
      | SOME (_, rest) => loop (count + 1, rest)
      | NONE => if count = 0 then NONE else SOME (#1 (inputN (stream, count)) ^ "\n", rest)
  in
    loop (0, stream)
  end

(* Private *)

datatype 'stream rest = Unread | Ended | Piece of 'stream

fun ofString text = At (text, 0, ref Ended)
fun standard () = At ("", 0, ref Unread)

(* The same stream, with a character at hand unless there is none left. *)
fun filled (stream as At (text, i, rest)) =
  if i < size text then stream
  else
    case !rest of
      Ended => stream
    | Piece next => filled next
    | Unread =>
        case Primitive.readLine () of
          "" => stream
        | line => (rest := Piece (At (line, 0, ref Unread)); filled stream)
