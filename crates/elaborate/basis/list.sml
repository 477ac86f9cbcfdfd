datatype list = datatype list (* nil | :: *)
exception Empty = Empty

fun null [] = true
  | null _ = false

fun length xs =
  let
    fun count ([], n) = n
      | count (_ :: rest, n) = count (rest, n + 1)
  in
    count (xs, 0)
  end

fun op @ (xs, []) = xs
  | op @ (xs, ys) = let fun copy [] = ys | copy (x :: xs) = x :: copy xs in copy xs end

fun hd (x :: _) = x
  | hd [] = raise Empty

fun tl (_ :: xs) = xs
  | tl [] = raise Empty

fun last [x] = x
  | last (_ :: xs) = last xs
  | last [] = raise Empty

fun getItem (x :: xs) = SOME (x, xs)
  | getItem [] = NONE

fun nth (x :: _, 0) = x
  | nth (_ :: xs, n) = if n < 0 then raise Subscript else nth (xs, n - 1)
  | nth ([], _) = raise Subscript

fun take (xs, n) =
  let
    fun loop (_, 0, taken) = rev taken
      | loop (x :: rest, n, taken) = loop (rest, n - 1, x :: taken)
      | loop ([], _, _) = raise Subscript
  in
    if n < 0 then raise Subscript else loop (xs, n, [])
  end

fun drop (xs, 0) = xs
  | drop (_ :: xs, n) = if n < 0 then raise Subscript else drop (xs, n - 1)
  | drop ([], _) = raise Subscript

fun rev xs = revAppend (xs, [])

fun concat [] = []
  | concat [xs] = xs
  | concat (xs :: rest) = xs @ concat rest

fun revAppend ([], ys) = ys
  | revAppend (x :: xs, ys) = revAppend (xs, x :: ys)

fun app f [] = ()
  | app f (x :: xs) = (f x : unit; app f xs)

fun map f [] = []
  | map f (x :: xs) = f x :: map f xs

fun mapPartial f [] = []
  | mapPartial f (x :: xs) =
      case f x of
        SOME y => y :: mapPartial f xs
      | NONE => mapPartial f xs

fun find p [] = NONE
  | find p (x :: xs) = if p x then SOME x else find p xs

fun filter p [] = []
  | filter p (x :: xs) = if p x then x :: filter p xs else filter p xs

fun partition p xs =
  let
    fun loop ([], yes, no) = (rev yes, rev no)
      | loop (x :: rest, yes, no) = if p x then loop (rest, x :: yes, no) else loop (rest, yes, x :: no)
  in
    loop (xs, [], [])
  end

fun foldl f acc [] = acc
  | foldl f acc (x :: xs) = foldl f (f (x, acc)) xs

fun foldr f acc [] = acc
  | foldr f acc (x :: xs) = f (x, foldr f acc xs)

fun exists p [] = false
  | exists p (x :: xs) = p x orelse exists p xs

fun all p [] = true
  | all p (x :: xs) = p x andalso all p xs

fun tabulate (n, f) =
  let
    fun loop (i, made) = if i = n then rev made else loop (i + 1, f i :: made)
  in
    if n < 0 then raise Size else loop (0, [])
  end

fun collate _ ([] : 'a list, [] : 'a list) = EQUAL
  | collate _ ([], _) = LESS
  | collate _ (_, []) = GREATER
  | collate compare (x :: xs, y :: ys) =
      case compare (x, y) of
        EQUAL => collate compare (xs, ys)
      | order => order
