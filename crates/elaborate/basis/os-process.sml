(* Abstract *)

datatype status = Status of int

(* Hosted *)

val success = Status 0
val failure = Status 1
fun isSuccess (Status code) = code = 0
fun exit (Status code) = Primitive.exit code
fun terminate (Status code) = Primitive.exit code

fun getEnv name = SOME (OS.ask ("getEnv", name, "")) handle OS.SysErr _ => NONE
fun system command = (Primitive.flush (); Status (valOf (Int.fromString (OS.ask ("system", command, "")))))
fun sleep (Time.Micro n) = if n > 0 then ignore (OS.ask ("sleep", "", Int.toString n)) else ()
