(* Checks of indices that several structures share. *)

(* The length of a slice of a sequence of `total` elements. *)
fun slice (total, start, NONE) = if start < 0 orelse start > total then raise Subscript else total - start
  | slice (total, start, SOME count) =
      if start < 0 orelse count < 0 orelse start > total orelse count > total - start then raise Subscript else count

fun index (total, i) = if i < 0 orelse i >= total then raise Subscript else i

fun length n = if n < 0 orelse n > Vector.maxLen then raise Size else n

(* Compares two sequences, and reads each element only when it comes to it. *)
fun collate (length, sub) compare (a, b) =
  let
    fun from i =
      if i = length a orelse i = length b then Int.compare (length a, length b)
      else case compare (sub (a, i), sub (b, i)) of EQUAL => from (i + 1) | order => order
  in
    from 0
  end
