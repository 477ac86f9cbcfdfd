val array = primitive
val fromList = primitive
fun tabulate (n, f) = fromList (List.tabulate (n, f))
val length = primitive
val sub = primitive
val update = primitive
