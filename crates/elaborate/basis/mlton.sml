(* Of MLton's own library, only the continuations. *)
