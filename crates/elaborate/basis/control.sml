(* Printed *)

(* Settings of SML/NJ's own loop, with which many files start. They change nothing. *)
val polyEqWarn = ref true
