(* A caller does not keep a variable that it will not use again. *)
datatype node = Node of node option ref
fun walk (_, 0) = 0
  | walk (Node next, n) = let val new = Node (ref NONE) in next := SOME new; walk (new, n - 1) end
fun main () = let val first = Node (ref NONE) in walk (first, 3000000) + 1 end
val () = print (Int.toString (main ()) ^ "\n")
