(* Abstract *)

datatype status = Status of int

(* Hosted *)

val success = Status 0
val failure = Status 1
fun isSuccess (Status code) = code = 0
fun exit (Status code) = Primitive.exit code
fun terminate (Status code) = Primitive.exit code
