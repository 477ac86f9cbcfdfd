(* Primitives that no host has. Only definitions that emitted SML leaves out may reach them. *)

val realFixed = primitive
val realScientific = primitive
val realParse = primitive
val pow = primitive
val str = primitive
val printError = primitive
val flush = primitive
val readLine = primitive
val openFile = primitive
val readFile = primitive
val writeFile = primitive
val writeChar = primitive
val flushFile = primitive
val errorText = primitive
val service = primitive
val clock = primitive
val exit = primitive
