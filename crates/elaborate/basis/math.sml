type real = real

val pi = 3.141592653589793
val e = 2.718281828459045
val sqrt = primitive
val sin = primitive
val cos = primitive
val tan = primitive
val asin = primitive
val acos = primitive
val atan = primitive
val atan2 = primitive
val exp = primitive
val ln = primitive
val log10 = primitive

fun pow (x, y) = if Real.== (abs x, 1.0) andalso not (Real.isFinite y) then 0.0 / 0.0 else Primitive.pow (x, y)

fun sinh x =
  if abs x > 20.0 then Real.copySign (cosh x, x)
  else let val t = expMinusOne (abs x) in Real.copySign ((t + t / (t + 1.0)) / 2.0, x) end

fun cosh x = if abs x > 700.0 then exp (abs x / 2.0) / 2.0 * exp (abs x / 2.0) else (exp x + exp (~ x)) / 2.0

fun tanh x =
  if abs x > 20.0 then Real.copySign (1.0, x)
  else let val t = expMinusOne (2.0 * abs x) in Real.copySign (t / (t + 2.0), x) end

(* Private *)

(* Dividing by the logarithm cancels the error of subtracting one. *)
fun expMinusOne x = let val u = exp x in if Real.== (u, 1.0) then x else (u - 1.0) * x / ln u end
