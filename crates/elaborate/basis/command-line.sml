fun name () = "program"
val arguments = primitive
