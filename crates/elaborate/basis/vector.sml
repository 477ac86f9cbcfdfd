val fromList = vector
fun tabulate (n, f) = fromList (List.tabulate (n, f))
val length = primitive
val sub = primitive
