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
fun row (place : array * int) = Vectors.fromList (Vector.foldr (op ::) [] (Array2.row place))
fun column (place : array * int) = Vectors.fromList (Vector.foldr (op ::) [] (Array2.column place))
val copy : {src : region, dst : array, dst_row : int, dst_col : int} -> unit = Array2.copy
fun appi order f (region : region) = Array2.appi order f region
fun app order f (table : array) = Array2.app order f table
fun foldi order f acc (region : region) = Array2.foldi order f acc region
fun fold order f acc (table : array) = Array2.fold order f acc table
fun modifyi order f (region : region) = Array2.modifyi order f region
fun modify order f (table : array) = Array2.modify order f table
