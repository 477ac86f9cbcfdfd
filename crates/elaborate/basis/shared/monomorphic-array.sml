(* An array of `elem`, whose vectors are those of `Vectors`. *)

type array = elem array
type vector = Vectors.vector

val maxLen = Array.maxLen
val array : int * elem -> array = Array.array
val fromList : elem list -> array = Array.fromList
val tabulate : int * (int -> elem) -> array = Array.tabulate
val length : array -> int = Array.length
val sub : array * int -> elem = Array.sub
val update : array * int * elem -> unit = Array.update
fun vector items = Vectors.fromList (foldr (op ::) [] items)
val copy : {src : array, dst : array, di : int} -> unit = Array.copy
fun copyVec {src, dst : array, di} = Array.copyVec {src = Vector.fromList (Vectors.foldr (op ::) [] src), dst = dst, di = di}
