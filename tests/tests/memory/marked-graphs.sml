(* Cycles of data without counts are freed, with their strings, while those that any kind of holder has stay whole. *)
datatype node = Leaf | Cell of string * node list ref
exception Holding of node
datatype holder = Later of unit -> node | Again of holder ref | Row of node array | Frozen of node vector

val filler = CharVector.tabulate (700, fn _ => #"x")

fun ring i =
  let
    val edges = ref []
    val node = Cell (substring (filler, 0, i mod 700), edges)
  in
    edges := [Cell (Int.toString i, ref [node]), Leaf]; node
  end

fun walk (0, _) = 0
  | walk (n, Cell (name, ref (next :: _))) = size name + walk (n - 1, next)
  | walk _ = raise Fail "broken ring"

fun hold (0, node) = Later (fn () => node)
  | hold (1, node) = Again (ref (Later (fn () => raise Holding node)))
  | hold (2, node) = Row (Array.array (2, node))
  | hold (_, node) = Frozen (vector [Leaf, node])

fun held (Later force) = (force () handle Holding node => node)
  | held (Again inner) = held (!inner)
  | held (Row row) = Array.sub (row, 1)
  | held (Frozen items) = Vector.sub (items, 1)

val first = ring 7

(* Each frame holds a ring while deeper ones make more. *)
fun deep 0 = walk (2, first)
  | deep i = let val node = ring i val below = deep (i - 1) in below + walk (3, node) end

fun loop (0, kept, sum) = foldl (fn (holder, sum) => sum + walk (3, held holder)) sum kept
  | loop (i, kept, sum) =
      if i mod 499 = 0 then loop (i - 1, hold (i mod 4, ring i) :: kept, sum + deep 100)
      else loop (i - 1, kept, sum + walk (2, ring i))

val rings = case CommandLine.arguments () of [count] => valOf (Int.fromString count) | _ => 100000
val () = print (Int.toString (loop (rings, [], 0)) ^ "\n")

(* A list that is only extended and read has no counts either. *)
datatype scope = Outermost | Within of string * node * scope

fun weigh Outermost = 0
  | weigh (Within (name, node, outer)) = size name + walk (2, node) + weigh outer

fun nest (0, scope) = weigh scope
  | nest (i, scope) = nest (i - 1, Within (substring (filler, 0, i), ring i, scope)) + weigh scope

val prelude = Within ("first", first, Within ("second", ring 2, Outermost))
fun scopes (0, sum) = sum + weigh prelude
  | scopes (i, sum) = scopes (i - 1, sum + nest (i mod 20, prelude))

val () = print (Int.toString (scopes (rings div 10, 0)) ^ "\n")
