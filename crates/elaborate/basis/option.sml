datatype option = datatype option (* NONE | SOME *)
exception Option = Option

fun getOpt (SOME x, _) = x
  | getOpt (NONE, default) = default

fun isSome (SOME _) = true
  | isSome NONE = false

fun valOf (SOME x) = x
  | valOf NONE = raise Option

fun filter p x = if p x then SOME x else NONE

fun join (SOME inner) = inner
  | join NONE = NONE

fun app f (SOME x) = f x
  | app _ NONE = ()

fun map f (SOME x) = SOME (f x)
  | map _ NONE = NONE

fun mapPartial f (SOME x) = f x
  | mapPartial _ NONE = NONE

fun compose (f, g) x = map f (g x)
fun composePartial (f, g) x = mapPartial f (g x)
