(* The initial continuation of static CPS. *)

fun theta1 (v (*[meta , k2 ]*)) = (*[meta k2 ]*) v
