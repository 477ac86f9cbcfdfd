(* Natural numbers as lists of digits in base 10000, least significant first, with no zero at the end.
   The product of two digits fits the int of every host. *)

fun cons (0, []) = []
  | cons (digit, rest) = digit :: rest

fun compare ([], []) = EQUAL
  | compare ([], _) = LESS
  | compare (_, []) = GREATER
  | compare (x :: xs, y :: ys) =
      case compare (xs, ys) of
        EQUAL => Int.compare (x, y)
      | order => order

(* xs + ys * factor + carry, which must not be negative. *)
fun addScaled (xs, [], _, 0) = xs
  | addScaled (xs, ys, factor, carry) =
      let
        fun next [] = (0, [])
          | next (digit :: rest) = (digit, rest)
        val ((x, xs), (y, ys)) = (next xs, next ys)
        val sum = x + y * factor + carry
      in
        cons (sum mod 10000, addScaled (xs, ys, factor, sum div 10000))
      end

fun add (xs, ys) = addScaled (xs, ys, 1, 0)
fun subtract (xs, ys) = addScaled (xs, ys, ~1, 0)
fun scale (xs, factor, carry) = addScaled ([], xs, factor, carry)
fun multiply (xs, ys) = foldr (fn (y, product) => addScaled (cons (0, product), xs, y, 0)) [] ys

fun divideByDigit (xs, divisor) =
  let
    fun step (x, (quotient, rest)) =
      let val part = rest * 10000 + x in (cons (part div divisor, quotient), part mod divisor) end
  in
    foldr step ([], 0) xs
  end

(* Long division. Once the divisor's last digit is large, a guess from the leading digits is at most two too high. *)
fun divide (_, []) = raise Div
  | divide (xs, ys) =
      let
        val factor = 10000 div (List.last ys + 1)
        val divisor = scale (ys, factor, 0)
        val (places, leading) = (length divisor, List.last divisor)
        fun step (x, (quotient, rest)) =
          let
            val part = cons (x, rest)
            val top = if length part < places then 0 else foldr (fn (d, n) => n * 10000 + d) 0 (List.drop (part, places - 1))
            fun settle guess =
              let val product = scale (divisor, guess, 0)
              in if compare (product, part) = GREATER then settle (guess - 1) else (cons (guess, quotient), subtract (part, product)) end
          in
            settle (Int.min (9999, top div leading))
          end
        val (quotient, rest) = foldr step ([], []) (scale (xs, factor, 0))
        val (remainder, _) = divideByDigit (rest, factor)
      in
        (quotient, remainder)
      end

(* The digits in a small base, most significant first. *)
fun inBase (base, xs) =
  let
    fun loop ([], digits) = digits
      | loop (xs, digits) = let val (rest, digit) = divideByDigit (xs, base) in loop (rest, digit :: digits) end
  in
    loop (xs, [])
  end
