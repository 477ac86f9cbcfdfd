(* Abstract *)

datatype syserror = Code of int

(* Hosted *)

exception SysErr of string * syserror option

fun errorMsg (Code code) = Primitive.errorText code

fun errorName (Code code) =
  case List.find (fn (known, _) => known = code) names of
    SOME (_, name) => name
  | NONE => "error" ^ Int.toString code

fun syserror name =
  case List.find (fn (_, known) => known = name) names of
    SOME (code, _) => SOME (Code code)
  | NONE => if String.isPrefix "error" name then Option.map Code (Int.fromString (String.extract (name, 5, NONE))) else NONE

(* Private *)

(* The numbers on which the kinds of Unix agree. *)
val names =
  [(1, "perm"), (2, "noent"), (5, "io"), (9, "badf"), (13, "acces"), (16, "busy"), (17, "exist"), (18, "xdev"),
   (20, "notdir"), (21, "isdir"), (22, "inval"), (24, "mfile"), (27, "fbig"), (28, "nospc"), (30, "rofs"), (32, "pipe")]

fun failure code = SysErr (Primitive.errorText code, SOME (Code code))

(* A reply is `+` and its text, or the number of an error. *)
fun codeIn reply =
  let fun from i code = if i = size reply then code else from (i + 1) (10 * code + ord (String.sub (reply, i)) - ord #"0")
  in from 0 0 end

fun ask request =
  let val reply = Primitive.service request
  in if String.isPrefix "+" reply then String.extract (reply, 1, NONE) else raise failure (codeIn reply) end
