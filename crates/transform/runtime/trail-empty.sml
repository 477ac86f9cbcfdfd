(* The trail of a program without control. It stays empty, so it need not have the type of the delimited body. *)

datatype 's trail = EmptyTrail

fun theta1 (v, _ : unit trail (*[meta , k2 ]*)) = (*[meta k2 ]*) v
