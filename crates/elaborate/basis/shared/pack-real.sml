(* IEEE doubles, in the order that `isBigEndian` gives. Only arithmetic is used, since no host shows the bits. *)

val bytesPerElem = 8

fun toBytes x =
  let
    (* SML/NJ cannot take apart the greatest reals. *)
    val (smaller, halvings) = if abs x > 1.0 then (abs x / 4.0, 2) else (abs x, 0)
    val {man, exp} = Real.toManExp smaller
    val (biased, fraction) =
      if Real.isNan x then (2047, 0.5)
      else if not (Real.isFinite x) then (2047, 0.0)
      else if abs x >= Real.minNormalPos then (exp + halvings + 1022, 2.0 * man - 1.0)
      else (0, abs x / Real.minNormalPos)
    fun digits (0, _) = []
      | digits (n, rest) = floor rest :: digits (n - 1, (rest - Real.realFloor rest) * 256.0)
    val high = digits (7, 16.0 * fraction)
    val bytes = (if Real.signBit x then 128 else 0) + biased div 16 :: biased mod 16 * 16 + hd high :: tl high
  in
    Word8Vector.fromList (map Word8.fromInt (if isBigEndian then bytes else rev bytes))
  end

fun fromBytes bytes = subVec (bytes, 0)
fun subVec (bytes, i) = assemble (Word8Vector.length bytes, i, fn j => Word8Vector.sub (bytes, j))
fun subArr (bytes, i) = assemble (Word8Array.length bytes, i, fn j => Word8Array.sub (bytes, j))
fun update (bytes, i, x) = Word8Array.copyVec {src = toBytes x, dst = bytes, di = 8 * Bounds.index (Word8Array.length bytes div 8, i)}

(* Private *)

fun assemble (total, i, byte) =
  let
    val start = 8 * Bounds.index (total div 8, i)
    fun at n = Word8.toInt (byte (start + (if isBigEndian then n else 7 - n)))
    val fraction = (real (at 1 mod 16) + foldr (fn (n, rest) => (real (at n) + rest) / 256.0) 0.0 [2, 3, 4, 5, 6, 7]) / 16.0
    val magnitude =
      case at 0 mod 128 * 16 + at 1 div 16 of
        0 => fraction * Real.minNormalPos
      | 2047 => if fraction > 0.0 then Real.posInf - Real.posInf else Real.posInf
      (* In two steps, since SML/NJ rounds the least exponents to zero. *)
      | biased =>
          Real.fromManExp {man = 1.0 + fraction, exp = biased div 2 - 511} * Real.fromManExp {man = 0.5, exp = biased - biased div 2 - 511}
  in
    Real.copySign (magnitude, if at 0 < 128 then 1.0 else ~1.0)
  end
