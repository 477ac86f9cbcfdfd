(* Opaque *)

(* A folder's name, and the entries that are left while it is open. *)
datatype dirstream = Folder of string * string list option ref

(* Abstract *)

datatype file_id = Id of string

(* Hosted *)

datatype access_mode = A_READ | A_WRITE | A_EXEC

fun openDir name = Folder (name, ref (SOME (entries name)))
fun closeDir (Folder (_, left)) = left := NONE
fun rewindDir (Folder (name, left)) = (unread left; left := SOME (entries name))
fun readDir (Folder (_, left)) = case unread left of [] => NONE | entry :: rest => (left := SOME rest; SOME entry)

fun getDir () = ask "getDir" ""
fun chDir name = ignore (ask "chDir" name)
fun mkDir name = ignore (ask "mkDir" name)
fun rmDir name = ignore (ask "rmDir" name)
fun remove name = ignore (ask "remove" name)
fun rename {old, new} = ignore (OS.ask ("rename", old, new))
fun tmpName () = ask "tmpName" ""

fun isDir name = ask "isDir" name = "true"
fun isLink name = ask "isLink" name = "true"
fun readLink name = ask "readLink" name
fun fullPath name = ask "fullPath" (if name = "" then "." else name)

fun realPath name =
  if OS.Path.isAbsolute name then fullPath name else OS.Path.mkRelative {path = fullPath name, relativeTo = fullPath "."}

fun modTime name = Time.Micro (number "modTime" name)
fun setTime (name, time) = case getOpt (time, Time.now ()) of Time.Micro n => ignore (OS.ask ("setTime", name, Int.toString n))

fun access (name, modes) =
  let fun request A_READ = "canRead" | request A_WRITE = "canWrite" | request A_EXEC = "canExecute"
  in (fullPath name; name <> "" andalso List.all (fn mode => ask (request mode) name = "true") modes) handle OS.SysErr _ => false end

fun fileId name = Id (ask "fileId" name)
fun compare (Id a, Id b) = String.compare (a, b)
fun hash (Id id) = CharVector.foldl (fn (c, sum) => 0w31 * sum + Word.fromInt (ord c)) 0w0 id

(* Printed *)

fun fileSize name = Host.Position'toInt (Host.OS'FileSys'fileSize name)

(* Private *)

fun ask request name = OS.ask (request, name, "")
fun number request name = valOf (Int.fromString (ask request name))
fun entries name = String.tokens (fn c => c = #"/") (ask "readDir" name)
fun unread left = case !left of SOME names => names | NONE => raise OS.SysErr ("the folder is closed", NONE)
