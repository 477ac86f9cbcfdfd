(* A table whose rows and columns are of `Vectors`. *)

type elem = Vectors.elem
type vector = Vectors.vector
type array = elem Array2.array
type region = elem Array2.region

(* Hosted *)

datatype traversal = datatype Array2.traversal (* RowMajor | ColMajor *)

(* Printed *)

val array : int * int * elem -> array = Array2.array
val fromList : elem list list -> array = Array2.fromList
fun tabulate order shape : array = Array2.tabulate order shape
val sub : array * int * int -> elem = Array2.sub
val update : array * int * int * elem -> unit = Array2.update
val dimensions : array -> int * int = Array2.dimensions
val nCols : array -> int = Array2.nCols
val nRows : array -> int = Array2.nRows
fun row place = Vectors.fromList (Vector.foldr (op ::) [] (Array2.row place))
fun column place = Vectors.fromList (Vector.foldr (op ::) [] (Array2.column place))
val copy : {src : region, dst : array, dst_row : int, dst_col : int} -> unit = Array2.copy
val appi = Array2.appi
val app = Array2.app
val foldi = Array2.foldi
val fold = Array2.fold
val modifyi = Array2.modifyi
val modify = Array2.modify
