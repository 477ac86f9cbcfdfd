(* Printed *)

val printDepth = ref 5
val printLength = ref 12
val stringDepth = ref 70
val intinfDepth = ref 70
val linewidth = ref 79
val signatures = ref 2
