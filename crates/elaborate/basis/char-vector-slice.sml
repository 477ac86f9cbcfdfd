type elem = char
type vector = string
type slice = substring

val length = Substring.size
val sub = Substring.sub
val full = Substring.full
val slice = Substring.extract
val subslice = Substring.slice
val base = Substring.base
val vector = Substring.string
val isEmpty = Substring.isEmpty
val getItem = Substring.getc
