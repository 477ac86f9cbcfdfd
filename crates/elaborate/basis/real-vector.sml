(* Printed *)

type elem = real
