(* A `Slice` of a sequence of the structure `Whole`, which can be copied to one of `Vectors`. *)

fun length (Slice (_, _, count)) = count
fun sub (Slice (whole, start, count), i) = Whole.sub (whole, start + Bounds.index (count, i))
fun full whole = Slice (whole, 0, Whole.length whole)
fun slice (whole, start, count) = Slice (whole, start, Bounds.slice (Whole.length whole, start, count))
fun subslice (Slice (whole, start, total), i, count) = let val n = Bounds.slice (total, i, count) in Slice (whole, start + i, n) end
fun base (Slice parts) = parts
fun vector items = Vectors.tabulate (length items, fn i => sub (items, i))
fun isEmpty items = length items = 0
fun getItem items = if isEmpty items then NONE else SOME (sub (items, 0), subslice (items, 1, NONE))
