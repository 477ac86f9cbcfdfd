exception UnequalLengths

fun zip (x :: xs, y :: ys) = (x, y) :: zip (xs, ys)
  | zip _ = []

fun zipEq (x :: xs, y :: ys) = (x, y) :: zipEq (xs, ys)
  | zipEq ([], []) = []
  | zipEq _ = raise UnequalLengths

fun unzip pairs =
  let
    fun loop ([], xs, ys) = (xs, ys)
      | loop ((x, y) :: rest, xs, ys) = loop (rest, x :: xs, y :: ys)
  in
    loop (List.rev pairs, [], [])
  end

fun app f (x :: xs, y :: ys) = (f (x, y) : unit; app f (xs, ys))
  | app _ _ = ()

fun appEq f (x :: xs, y :: ys) = (f (x, y) : unit; appEq f (xs, ys))
  | appEq _ ([], []) = ()
  | appEq _ _ = raise UnequalLengths

fun map f (x :: xs, y :: ys) = f (x, y) :: map f (xs, ys)
  | map _ _ = []

fun mapEq f (x :: xs, y :: ys) = f (x, y) :: mapEq f (xs, ys)
  | mapEq _ ([], []) = []
  | mapEq _ _ = raise UnequalLengths

fun foldl f acc (x :: xs, y :: ys) = foldl f (f (x, y, acc)) (xs, ys)
  | foldl _ acc _ = acc

fun foldr f acc (x :: xs, y :: ys) = f (x, y, foldr f acc (xs, ys))
  | foldr _ acc _ = acc

fun foldlEq f acc (x :: xs, y :: ys) = foldlEq f (f (x, y, acc)) (xs, ys)
  | foldlEq _ acc ([], []) = acc
  | foldlEq _ _ _ = raise UnequalLengths

fun foldrEq f acc (x :: xs, y :: ys) = f (x, y, foldrEq f acc (xs, ys))
  | foldrEq _ acc ([], []) = acc
  | foldrEq _ _ _ = raise UnequalLengths

fun all p (x :: xs, y :: ys) = p (x, y) andalso all p (xs, ys)
  | all _ _ = true

fun exists p (x :: xs, y :: ys) = p (x, y) orelse exists p (xs, ys)
  | exists _ _ = false

fun allEq p (x :: xs, y :: ys) = p (x, y) andalso allEq p (xs, ys)
  | allEq _ ([], []) = true
  | allEq _ _ = false
