(* Functions of the host whose types are not ours, for printed definitions to compose. A prime stands for a dot. *)

fun OS'FileSys'fileSize name = OS.FileSys.number "fileSize" name
fun Position'toInt (n : int) = n
