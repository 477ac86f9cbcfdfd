(* Trees that a builder makes and then drops, whole or in a list, are not among those that last. *)
datatype rose = Rose of int * rose list
fun grow 0 = Rose (1, [])
  | grow depth = Rose (depth, [grow (depth - 1), grow (depth - 1)])
fun newest (0, roses) = roses
  | newest (n, []) = newest (n - 1, [grow 8])
  | newest (n, _ :: rest) = newest (n - 1, grow 8 :: rest)
fun sum (Rose (n, roses)) = foldl (fn (rose, total) => total + sum rose) n roses
val () = print (Int.toString (sum (Rose (0, newest (10000, [])))) ^ "\n")
