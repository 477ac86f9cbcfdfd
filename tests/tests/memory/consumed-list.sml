(* A list that is being consumed does not keep its earlier elements. *)
datatype node = Node of node option ref
fun walk (_, 0) = 1
  | walk (Node next, n) = let val new = Node (ref NONE) in next := SOME new; walk (new, n - 1) end
fun total [] = 0
  | total (first :: rest) = walk (first, 10000000) + total rest
val () = print (Int.toString (total (List.tabulate (2, fn _ => Node (ref NONE)))) ^ "\n")
