(* Prints each subset of the arguments, by resuming every choice twice. *)
fun flip () : bool = shift (fn k => (k true; k false))

fun printSubset (items : string list) : unit =
  print ("{" ^ String.concatWith " " (List.filter (fn _ => flip ()) items) ^ "}\n")

val () = reset (fn () => printSubset (CommandLine.arguments ()))
