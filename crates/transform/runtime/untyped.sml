(* What an untyped program needs besides its datatype of values. *)

(* No handler may see a type error, so it is not an exception. *)
fun mismatch expected =
  (TextIO.output (TextIO.stdErr, "type mismatch: expected " ^ expected ^ "\n"); OS.Process.exit OS.Process.failure)

fun castList cast xs = map cast xs

fun castOption cast x = Option.map cast x

fun elements v = List.tabulate (Vector.length v, fn i => Vector.sub (v, i))
