(* Undelimited continuations, in a program with no other operator. A continuation has its handlers in its closure. *)

type 'a continuation = 'a -> unit

fun callcc (f, k1 (*[handler , h1 ]*)) = f (k1, k1 (*[handler , h1 ]*))
fun throw k (v, _ (*[handler , _ ]*)) = k v

(*[handler fun escape e = raise e ]*)

fun isolate f v = f (v, fn () => OS.Process.exit OS.Process.success (*[handler , escape ]*))
