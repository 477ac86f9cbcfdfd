(* Paths are those of Unix. *)

exception Path
exception InvalidArc

val parentArc = ".."
val currentArc = "."

fun isAbsolute path = String.isPrefix "/" path
fun isRelative path = not (isAbsolute path)
fun isRoot path = path = "/"
fun validVolume {isAbs : bool, vol} = vol = ""
fun getVolume (_ : string) = ""
fun fromUnixPath (path : string) = path
fun toUnixPath (path : string) = path

fun fromString path = {isAbs = isAbsolute path, vol = "", arcs = arcsOf path}

fun toString {isAbs, vol, arcs} =
  if vol <> "" orelse not isAbs andalso not (null arcs) andalso hd arcs = "" then raise Path
  else joined (isAbs, map checked arcs)

fun getParent path =
  case rev (arcsOf path) of
    [] => parentArc
  | [""] => path
  | "" :: earlier => joined (isAbsolute path, rev (parentArc :: earlier))
  | "." :: earlier => joined (isAbsolute path, rev (parentArc :: earlier))
  | arcs as ".." :: _ => joined (isAbsolute path, rev (parentArc :: arcs))
  | [_] => if isAbsolute path then "/" else currentArc
  | _ :: earlier => joined (isAbsolute path, rev earlier)

fun splitDirFile path =
  case rev (arcsOf path) of
    [] => {dir = "", file = ""}
  | file :: earlier => {dir = joined (isAbsolute path, rev earlier), file = file}

fun joinDirFile {dir, file} = if dir = "" orelse isRoot dir then dir ^ checked file else dir ^ "/" ^ checked file
fun dir path = #dir (splitDirFile path)
fun file path = #file (splitDirFile path)

fun splitBaseExt path =
  let
    val (stem, ext) = Substring.splitr (fn c => c <> #".") (Substring.full (file path))
  in
    if Substring.size stem < 2 orelse Substring.isEmpty ext then {base = path, ext = NONE}
    else {base = substring (path, 0, size path - Substring.size ext - 1), ext = SOME (Substring.string ext)}
  end

fun joinBaseExt {base, ext} = case getOpt (ext, "") of "" => base | ext => base ^ "." ^ ext
fun base path = #base (splitBaseExt path)
fun ext path = #ext (splitBaseExt path)

fun mkCanonical path = case joined (isAbsolute path, canonicalArcs path) of "" => currentArc | canonical => canonical
fun isCanonical path = mkCanonical path = path

fun concat (path, other) =
  if isAbsolute other then raise Path
  else if path = "" orelse String.isSuffix "/" path then path ^ other
  else path ^ "/" ^ other

fun mkAbsolute {path, relativeTo} =
  if isRelative relativeTo then raise Path else if isAbsolute path then path else mkCanonical (concat (relativeTo, path))

fun mkRelative {path, relativeTo} =
  let
    fun apart (arcs as a :: rest, others as b :: more) = if a = b then apart (rest, more) else (arcs, others)
      | apart lists = lists
  in
    if isRelative relativeTo then raise Path
    else if isRelative path then path
    else
      case apart (if isRoot path then [] else arcsOf path, canonicalArcs relativeTo) of
        ([], []) => currentArc
      | (arcs as "" :: _, []) => joined (false, currentArc :: arcs)
      | (arcs, others) => joined (false, map (fn _ => parentArc) others @ arcs)
  end

(* Private *)

fun arcsOf "" = []
  | arcsOf path = List.drop (String.fields (fn c => c = #"/") path, if isAbsolute path then 1 else 0)

fun joined (isAbs, arcs) = (if isAbs then "/" else "") ^ String.concatWith "/" arcs
fun checked arc = if Char.contains arc #"/" then raise InvalidArc else arc

fun canonicalArcs path =
  let
    fun add ("", arcs) = arcs
      | add (".", arcs) = arcs
      | add ("..", []) = if isAbsolute path then [] else [parentArc]
      | add ("..", arcs as last :: rest) = if last = parentArc then parentArc :: arcs else rest
      | add (arc, arcs) = arc :: arcs
  in
    rev (foldl add [] (arcsOf path))
  end
