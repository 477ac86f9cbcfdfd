(* Opaque *)

datatype substring = Slice of string * int * int

(* Hosted *)

type char = char
type string = string

fun base (Slice parts) = parts
fun size (Slice (_, _, count)) = count
fun sub (Slice (s, start, count), i) = String.sub (s, start + Bounds.index (count, i))
fun extract (s, start, count) = Slice (s, start, Bounds.slice (String.size s, start, count))
fun substring (s, start, count) = extract (s, start, SOME count)
fun full s = Slice (s, 0, String.size s)
fun string (Slice parts) = String.substring parts
fun isEmpty part = size part = 0
fun getc part = if isEmpty part then NONE else SOME (sub (part, 0), triml 1 part)
fun first part = if isEmpty part then NONE else SOME (sub (part, 0))

fun slice (Slice (s, start, total), i, count) =
  let val n = Bounds.slice (total, i, count) in Slice (s, start + i, n) end

fun triml n = if n < 0 then raise Subscript else fn part => slice (part, Int.min (n, size part), NONE)
fun trimr n = if n < 0 then raise Subscript else fn part => slice (part, 0, SOME (Int.max (size part - n, 0)))
fun concat parts = String.concat (List.map string parts)
fun concatWith separator parts = String.concatWith separator (List.map string parts)
fun explode part = String.explode (string part)
fun isPrefix s part = String.size s <= size part andalso string (slice (part, 0, SOME (String.size s))) = s
fun isSuffix s part = String.isSuffix s (string part)
fun isSubstring s part = String.isSubstring s (string part)
fun compare (a, b) = collate Char.compare (a, b)
fun collate compare (a, b) = Bounds.collate (size, sub) compare (a, b)
fun splitAt (part, i) = (slice (part, 0, SOME i), slice (part, i, NONE))

fun splitl keep part =
  let fun loop i = if i < size part andalso keep (sub (part, i)) then loop (i + 1) else splitAt (part, i)
  in loop 0 end

fun splitr keep part =
  let fun loop i = if i > 0 andalso keep (sub (part, i - 1)) then loop (i - 1) else splitAt (part, i)
  in loop (size part) end

fun takel keep part = let val (left, _) = splitl keep part in left end
fun dropl drop part = let val (_, right) = splitl drop part in right end
fun taker keep part = let val (_, right) = splitr keep part in right end
fun dropr drop part = let val (left, _) = splitr drop part in left end

fun position s part =
  let fun loop i = if i = size part orelse isPrefix s (slice (part, i, NONE)) then splitAt (part, i) else loop (i + 1)
  in loop 0 end

fun span (Slice (s, start, _), Slice (other, i, count)) =
  if s = other andalso start <= i + count then Slice (s, start, i + count - start) else raise Span

fun translate f part = String.translate f (string part)
fun tokens isDelimiter part = List.filter (fn field => not (isEmpty field)) (fields isDelimiter part)

fun fields isDelimiter part =
  let
    val (field, rest) = splitl (fn c => not (isDelimiter c)) part
  in
    if isEmpty rest then [field] else field :: fields isDelimiter (triml 1 rest)
  end

fun app f part = List.app f (explode part)
fun foldl f acc part = List.foldl f acc (explode part)
fun foldr f acc part = List.foldr f acc (explode part)
