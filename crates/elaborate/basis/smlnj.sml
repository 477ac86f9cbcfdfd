(* Of SML/NJ's own library, only the continuations. *)
