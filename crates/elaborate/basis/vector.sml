type 'a vector = 'a vector

val maxLen = 1073741823
val fromList = vector
val length = primitive
val sub = primitive
val update = primitive
