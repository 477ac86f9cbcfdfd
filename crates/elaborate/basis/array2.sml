(* Abstract *)

datatype 'a array = Grid of int * int * 'a Array.array

(* Hosted *)

type 'a region = {base : 'a array, row : int, col : int, nrows : int option, ncols : int option}
datatype traversal = RowMajor | ColMajor

fun array (rows, columns, x) = Grid (rows, columns, Array.array (area (rows, columns), x))

fun fromList rows =
  let
    val columns = case rows of [] => 0 | first :: _ => length first
  in
    if List.all (fn row => length row = columns) rows then Grid (length rows, columns, Array.fromList (List.concat rows))
    else raise Size
  end

fun tabulate order (rows, columns, f) =
  let
    val _ = area (rows, columns)
    fun cell (i, j, made) = (i, j, f (i, j)) :: made
  in
    case cells order (0, 0, rows, columns) cell [] of
      [] => empty (rows, columns)
    | made as (_, _, last) :: _ =>
        let val grid = array (rows, columns, last)
        in List.app (fn (i, j, x) => update (grid, i, j, x)) made; grid end
  end

fun sub (Grid (rows, columns, items), i, j) = Array.sub (items, Bounds.index (rows, i) * columns + Bounds.index (columns, j))

fun update (Grid (rows, columns, items), i, j, x) =
  Array.update (items, Bounds.index (rows, i) * columns + Bounds.index (columns, j), x)

fun dimensions (Grid (rows, columns, _)) = (rows, columns)
fun nRows (Grid (rows, _, _)) = rows
fun nCols (Grid (_, columns, _)) = columns
fun row (grid, i) = (Bounds.index (nRows grid, i); Vector.tabulate (nCols grid, fn j => sub (grid, i, j)))
fun column (grid, j) = (Bounds.index (nCols grid, j); Vector.tabulate (nRows grid, fn i => sub (grid, i, j)))

fun foldi order f acc {base, row, col, nrows, ncols} =
  let
    val extent = (row, col, Bounds.slice (nRows base, row, nrows), Bounds.slice (nCols base, col, ncols))
  in
    cells order extent (fn (i, j, acc) => f (i, j, sub (base, i, j), acc)) acc
  end

fun fold order f acc grid = foldi order (fn (_, _, x, acc) => f (x, acc)) acc (whole grid)
fun appi order f region = foldi order (fn (i, j, x, ()) => f (i, j, x)) () region
fun app order f grid = fold order (fn (x, ()) => f x) () grid

fun modifyi order f (region as {base, row = _, col = _, nrows = _, ncols = _}) =
  appi order (fn (i, j, x) => update (base, i, j, f (i, j, x))) region

fun modify order f grid = modifyi order (fn (_, _, x) => f x) (whole grid)

fun copy {src as {base, row, col, nrows, ncols}, dst, dst_row, dst_col} =
  let
    val moved = foldi RowMajor (fn (i, j, x, moved) => (dst, i - row + dst_row, j - col + dst_col, x) :: moved) [] src
  in
    Bounds.slice (nRows dst, dst_row, SOME (Bounds.slice (nRows base, row, nrows)));
    Bounds.slice (nCols dst, dst_col, SOME (Bounds.slice (nCols base, col, ncols)));
    List.app update moved
  end

(* Private *)

fun area (rows, columns) = Bounds.length (Bounds.length rows * Bounds.length columns) handle Overflow => raise Size
fun empty (rows, _) = fromList (List.tabulate (rows, fn _ => []))
fun whole grid = {base = grid, row = 0, col = 0, nrows = NONE : int option, ncols = NONE : int option}

fun cells order (row, col, rows, columns) f acc =
  let
    fun loop (n, acc) =
      if n = rows * columns then acc
      else if order = RowMajor then loop (n + 1, f (row + n div columns, col + n mod columns, acc))
      else loop (n + 1, f (row + n mod rows, col + n div rows, acc))
  in
    loop (0, acc)
  end
