(* Printed *)

datatype object = Object of exn
val toObject = Unsafe.cast
