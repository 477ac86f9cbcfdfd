(* The signatures of vectors, arrays and their slices. *)

signature VECTOR =
  sig
    type 'a vector = 'a vector
    val maxLen : int and fromList : 'a list -> 'a vector and tabulate : int * (int -> 'a) -> 'a vector
    val update : 'a vector * int * 'a -> 'a vector and concat : 'a vector list -> 'a vector
    val mapi : (int * 'a -> 'b) -> 'a vector -> 'b vector and map : ('a -> 'b) -> 'a vector -> 'b vector
    val length : 'a vector -> int and sub : 'a vector * int -> 'a
    val appi : (int * 'a -> unit) -> 'a vector -> unit and app : ('a -> unit) -> 'a vector -> unit
    val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a vector -> 'b and foldl : ('a * 'b -> 'b) -> 'b -> 'a vector -> 'b
    val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a vector -> 'b and foldr : ('a * 'b -> 'b) -> 'b -> 'a vector -> 'b
    val findi : (int * 'a -> bool) -> 'a vector -> (int * 'a) option and find : ('a -> bool) -> 'a vector -> 'a option
    val exists : ('a -> bool) -> 'a vector -> bool and all : ('a -> bool) -> 'a vector -> bool
    val collate : ('a * 'a -> order) -> 'a vector * 'a vector -> order
  end

signature ARRAY =
  sig
    type 'a array = 'a array
    type 'a vector = 'a vector
    val maxLen : int and fromList : 'a list -> 'a array and tabulate : int * (int -> 'a) -> 'a array
    val array : int * 'a -> 'a array and vector : 'a array -> 'a vector
    val copy : {src : 'a array, dst : 'a array, di : int} -> unit and copyVec : {src : 'a vector, dst : 'a array, di : int} -> unit
    val length : 'a array -> int and sub : 'a array * int -> 'a
    val appi : (int * 'a -> unit) -> 'a array -> unit and app : ('a -> unit) -> 'a array -> unit
    val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a array -> 'b and foldl : ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
    val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a array -> 'b and foldr : ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
    val findi : (int * 'a -> bool) -> 'a array -> (int * 'a) option and find : ('a -> bool) -> 'a array -> 'a option
    val exists : ('a -> bool) -> 'a array -> bool and all : ('a -> bool) -> 'a array -> bool
    val collate : ('a * 'a -> order) -> 'a array * 'a array -> order
    val update : 'a array * int * 'a -> unit
    val modifyi : (int * 'a -> 'a) -> 'a array -> unit and modify : ('a -> 'a) -> 'a array -> unit
  end

signature VECTOR_SLICE =
  sig
    type 'a slice
    val full : 'a vector -> 'a slice and slice : 'a vector * int * int option -> 'a slice and subslice : 'a slice * int * int option -> 'a slice
    val base : 'a slice -> 'a vector * int * int and vector : 'a slice -> 'a vector
    val isEmpty : 'a slice -> bool and getItem : 'a slice -> ('a * 'a slice) option
    val concat : 'a slice list -> 'a vector
    val mapi : (int * 'a -> 'b) -> 'a slice -> 'b vector and map : ('a -> 'b) -> 'a slice -> 'b vector
    val length : 'a slice -> int and sub : 'a slice * int -> 'a
    val appi : (int * 'a -> unit) -> 'a slice -> unit and app : ('a -> unit) -> 'a slice -> unit
    val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b and foldl : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
    val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b and foldr : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
    val findi : (int * 'a -> bool) -> 'a slice -> (int * 'a) option and find : ('a -> bool) -> 'a slice -> 'a option
    val exists : ('a -> bool) -> 'a slice -> bool and all : ('a -> bool) -> 'a slice -> bool
    val collate : ('a * 'a -> order) -> 'a slice * 'a slice -> order
  end

signature ARRAY_SLICE =
  sig
    type 'a slice
    val full : 'a array -> 'a slice and slice : 'a array * int * int option -> 'a slice and subslice : 'a slice * int * int option -> 'a slice
    val base : 'a slice -> 'a array * int * int and vector : 'a slice -> 'a vector
    val isEmpty : 'a slice -> bool and getItem : 'a slice -> ('a * 'a slice) option
    val copy : {src : 'a slice, dst : 'a array, di : int} -> unit and copyVec : {src : 'a VectorSlice.slice, dst : 'a array, di : int} -> unit
    val length : 'a slice -> int and sub : 'a slice * int -> 'a
    val appi : (int * 'a -> unit) -> 'a slice -> unit and app : ('a -> unit) -> 'a slice -> unit
    val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b and foldl : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
    val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b and foldr : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
    val findi : (int * 'a -> bool) -> 'a slice -> (int * 'a) option and find : ('a -> bool) -> 'a slice -> 'a option
    val exists : ('a -> bool) -> 'a slice -> bool and all : ('a -> bool) -> 'a slice -> bool
    val collate : ('a * 'a -> order) -> 'a slice * 'a slice -> order
    val update : 'a slice * int * 'a -> unit
    val modifyi : (int * 'a -> 'a) -> 'a slice -> unit and modify : ('a -> 'a) -> 'a slice -> unit
  end

signature ARRAY2 =
  sig
    eqtype 'a array
    datatype traversal = RowMajor | ColMajor
    type 'a region = {base : 'a array, row : int, col : int, nrows : int option, ncols : int option}
    val array : int * int * 'a -> 'a array and fromList : 'a list list -> 'a array
    val tabulate : traversal -> int * int * (int * int -> 'a) -> 'a array
    val sub : 'a array * int * int -> 'a and update : 'a array * int * int * 'a -> unit
    val dimensions : 'a array -> int * int and nCols : 'a array -> int and nRows : 'a array -> int
    val row : 'a array * int -> 'a vector and column : 'a array * int -> 'a vector
    val copy : {src : 'a region, dst : 'a array, dst_row : int, dst_col : int} -> unit
    val appi : traversal -> (int * int * 'a -> unit) -> 'a region -> unit
    val app : traversal -> ('a -> unit) -> 'a array -> unit
    val foldi : traversal -> (int * int * 'a * 'b -> 'b) -> 'b -> 'a region -> 'b
    val fold : traversal -> ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
    val modifyi : traversal -> (int * int * 'a -> 'a) -> 'a region -> unit
    val modify : traversal -> ('a -> 'a) -> 'a array -> unit
  end

signature MONO_VECTOR =
  sig
    type elem
    type vector
    val maxLen : int and fromList : elem list -> vector and tabulate : int * (int -> elem) -> vector
    val update : vector * int * elem -> vector and concat : vector list -> vector
    val mapi : (int * elem -> elem) -> vector -> vector and map : (elem -> elem) -> vector -> vector
    val length : vector -> int and sub : vector * int -> elem
    val appi : (int * elem -> unit) -> vector -> unit and app : (elem -> unit) -> vector -> unit
    val foldli : (int * elem * 'a -> 'a) -> 'a -> vector -> 'a and foldl : (elem * 'a -> 'a) -> 'a -> vector -> 'a
    val foldri : (int * elem * 'a -> 'a) -> 'a -> vector -> 'a and foldr : (elem * 'a -> 'a) -> 'a -> vector -> 'a
    val findi : (int * elem -> bool) -> vector -> (int * elem) option and find : (elem -> bool) -> vector -> elem option
    val exists : (elem -> bool) -> vector -> bool and all : (elem -> bool) -> vector -> bool
    val collate : (elem * elem -> order) -> vector * vector -> order
  end

signature MONO_ARRAY =
  sig
    type elem
    eqtype array
    type vector
    val maxLen : int and fromList : elem list -> array and tabulate : int * (int -> elem) -> array
    val array : int * elem -> array and vector : array -> vector
    val copy : {src : array, dst : array, di : int} -> unit and copyVec : {src : vector, dst : array, di : int} -> unit
    val length : array -> int and sub : array * int -> elem
    val appi : (int * elem -> unit) -> array -> unit and app : (elem -> unit) -> array -> unit
    val foldli : (int * elem * 'a -> 'a) -> 'a -> array -> 'a and foldl : (elem * 'a -> 'a) -> 'a -> array -> 'a
    val foldri : (int * elem * 'a -> 'a) -> 'a -> array -> 'a and foldr : (elem * 'a -> 'a) -> 'a -> array -> 'a
    val findi : (int * elem -> bool) -> array -> (int * elem) option and find : (elem -> bool) -> array -> elem option
    val exists : (elem -> bool) -> array -> bool and all : (elem -> bool) -> array -> bool
    val collate : (elem * elem -> order) -> array * array -> order
    val update : array * int * elem -> unit
    val modifyi : (int * elem -> elem) -> array -> unit and modify : (elem -> elem) -> array -> unit
  end

signature MONO_VECTOR_SLICE =
  sig
    type elem and vector and slice
    val full : vector -> slice and slice : vector * int * int option -> slice and subslice : slice * int * int option -> slice
    val base : slice -> vector * int * int and vector : slice -> vector
    val isEmpty : slice -> bool and getItem : slice -> (elem * slice) option
    val concat : slice list -> vector
    val mapi : (int * elem -> elem) -> slice -> vector and map : (elem -> elem) -> slice -> vector
    val length : slice -> int and sub : slice * int -> elem
    val appi : (int * elem -> unit) -> slice -> unit and app : (elem -> unit) -> slice -> unit
    val foldli : (int * elem * 'a -> 'a) -> 'a -> slice -> 'a and foldl : (elem * 'a -> 'a) -> 'a -> slice -> 'a
    val foldri : (int * elem * 'a -> 'a) -> 'a -> slice -> 'a and foldr : (elem * 'a -> 'a) -> 'a -> slice -> 'a
    val findi : (int * elem -> bool) -> slice -> (int * elem) option and find : (elem -> bool) -> slice -> elem option
    val exists : (elem -> bool) -> slice -> bool and all : (elem -> bool) -> slice -> bool
    val collate : (elem * elem -> order) -> slice * slice -> order
  end

signature MONO_ARRAY_SLICE =
  sig
    type elem and array and vector and slice and vector_slice
    val full : array -> slice and slice : array * int * int option -> slice and subslice : slice * int * int option -> slice
    val base : slice -> array * int * int and vector : slice -> vector
    val isEmpty : slice -> bool and getItem : slice -> (elem * slice) option
    val copy : {src : slice, dst : array, di : int} -> unit and copyVec : {src : vector_slice, dst : array, di : int} -> unit
    val length : slice -> int and sub : slice * int -> elem
    val appi : (int * elem -> unit) -> slice -> unit and app : (elem -> unit) -> slice -> unit
    val foldli : (int * elem * 'a -> 'a) -> 'a -> slice -> 'a and foldl : (elem * 'a -> 'a) -> 'a -> slice -> 'a
    val foldri : (int * elem * 'a -> 'a) -> 'a -> slice -> 'a and foldr : (elem * 'a -> 'a) -> 'a -> slice -> 'a
    val findi : (int * elem -> bool) -> slice -> (int * elem) option and find : (elem -> bool) -> slice -> elem option
    val exists : (elem -> bool) -> slice -> bool and all : (elem -> bool) -> slice -> bool
    val collate : (elem * elem -> order) -> slice * slice -> order
    val update : slice * int * elem -> unit
    val modifyi : (int * elem -> elem) -> slice -> unit and modify : (elem -> elem) -> slice -> unit
  end

signature MONO_ARRAY2 =
  sig
    type array and elem and vector
    datatype traversal = datatype Array2.traversal
    type region = {base : array, row : int, col : int, nrows : int option, ncols : int option}
    val array : int * int * elem -> array and fromList : elem list list -> array
    val tabulate : traversal -> int * int * (int * int -> elem) -> array
    val sub : array * int * int -> elem and update : array * int * int * elem -> unit
    val dimensions : array -> int * int and nCols : array -> int and nRows : array -> int
    val row : array * int -> vector and column : array * int -> vector
    val copy : {src : region, dst : array, dst_row : int, dst_col : int} -> unit
    val appi : traversal -> (int * int * elem -> unit) -> region -> unit
    val app : traversal -> (elem -> unit) -> array -> unit
    val foldi : traversal -> (int * int * elem * 'a -> 'a) -> 'a -> region -> 'a
    val fold : traversal -> (elem * 'a -> 'a) -> 'a -> array -> 'a
    val modifyi : traversal -> (int * int * elem -> elem) -> region -> unit
    val modify : traversal -> (elem -> elem) -> array -> unit
  end
