(* Traversals of any sequence that has `length` and `sub`. *)

fun foldli f acc items =
  let fun loop (i, acc) = if i = length items then acc else loop (i + 1, f (i, sub (items, i), acc))
  in loop (0, acc) end

fun foldri f acc items =
  let fun loop (i, acc) = if i < 0 then acc else loop (i - 1, f (i, sub (items, i), acc))
  in loop (length items - 1, acc) end

fun foldl f acc items = foldli (fn (_, x, acc) => f (x, acc)) acc items
fun foldr f acc items = foldri (fn (_, x, acc) => f (x, acc)) acc items
fun appi f items = foldli (fn (i, x, ()) => f (i, x)) () items
fun app f items = foldli (fn (_, x, ()) => f x) () items

fun findi p items =
  let
    fun loop i =
      if i = length items then NONE
      else let val found = (i, sub (items, i)) in if p found then SOME found else loop (i + 1) end
  in
    loop 0
  end

fun find p items = Option.map (fn (_, x) => x) (findi (fn (_, x) => p x) items)
fun exists p items = isSome (find p items)
fun all p items = not (exists (fn x => not (p x)) items)
fun collate compare (a, b) = Bounds.collate (length, sub) compare (a, b)
