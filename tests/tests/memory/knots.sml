(* Cycles through every kind of holder are freed, with what hangs from them, while others stay in use. *)
datatype node =
    Leaf
  | Cell of string * node ref
  | Row of node array
  | Frozen of node vector
  | Many of node list
  | Later of unit -> node
  | Failure of exn
exception Holding of node

fun wrap (0, node) = Frozen (Vector.fromList [Leaf, node])
  | wrap (1, node) = Many [node, node]
  | wrap (2, node) = Later (fn () => node)
  | wrap (3, node) = Failure (Holding node)
  | wrap (_, node) = Row (Array.fromList [node])

fun ring i =
  let
    val (cell, row) = (ref Leaf, Array.array (200, Leaf))
    val node = Cell (Int.toString i, cell)
  in
    cell := Row row; Array.update (row, 0, wrap (i mod 5, node)); node
  end

fun walk (0, _) = 0
  | walk (n, Cell (name, next)) = size name + walk (n - 1, !next)
  | walk (n, Row row) = walk (n, Array.sub (row, 0))
  | walk (n, Frozen items) = walk (n, Vector.sub (items, 1))
  | walk (n, Many (node :: _)) = walk (n, node)
  | walk (n, Later force) = walk (n, force ())
  | walk (n, Failure (Holding node)) = walk (n, node)
  | walk _ = raise Fail "broken ring"

fun loop (0, kept, sum) = foldl (fn (node, sum) => sum + walk (3, node)) sum kept
  | loop (i, kept, sum) =
      let val node = ring i in loop (i - 1, if i mod 499 = 0 then node :: kept else kept, sum + walk (2, node)) end

val rings = case CommandLine.arguments () of [count] => valOf (Int.fromString count) | _ => 100000
val () = print (Int.toString (loop (rings, [], 0)) ^ "\n")
