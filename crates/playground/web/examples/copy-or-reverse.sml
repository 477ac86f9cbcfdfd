(* Static and dynamic extent (after Biernacki, Danvy and Shan,
   "On the Dynamic Extent of Delimited Continuations"). *)
fun copy [] = []
  | copy (x :: rest) = copy (shift (fn k => x :: k rest))

fun reverse [] = []
  | reverse (x :: rest) = reverse (control (fn k => x :: k rest))

fun show items =
  print (String.concatWith " " (map Int.toString items) ^ "\n")
val () = show (prompt (fn () => reverse [1, 2, 3]))
val () = show (reset (fn () => copy [1, 2, 3]))
