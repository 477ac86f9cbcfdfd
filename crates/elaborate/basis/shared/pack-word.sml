(* Words of `bytesPerElem` bytes, in the order that `isBigEndian` gives. *)

fun subVec (bytes, i) = assemble (Word8Vector.length bytes, i, fn j => Word8Vector.sub (bytes, j))
fun subArr (bytes, i) = assemble (Word8Array.length bytes, i, fn j => Word8Array.sub (bytes, j))
fun subVecX place = signed (subVec place)
fun subArrX place = signed (subArr place)

fun update (bytes, i, w) =
  let
    val start = bytesPerElem * Bounds.index (Word8Array.length bytes div bytesPerElem, i)
    fun store (n, w) =
      if n = bytesPerElem then () else (Word8Array.update (bytes, start + offset n, Word8.fromLarge w); store (n + 1, Word.>> (w, 0w8)))
  in
    store (0, w)
  end

(* Private *)

(* Where the byte of weight 256 ^ n is. *)
fun offset n = if isBigEndian then bytesPerElem - 1 - n else n

fun assemble (total, i, byte) =
  let
    val start = bytesPerElem * Bounds.index (total div bytesPerElem, i)
    fun from (n, w) = if n < 0 then w else from (n - 1, Word.<< (w, 0w8) + Word8.toLarge (byte (start + offset n)))
  in
    from (bytesPerElem - 1, 0w0)
  end

fun signed w =
  let val spare = Word.fromInt (Int.max (0, Word.wordSize - 8 * bytesPerElem)) in Word.~>> (Word.<< (w, spare), spare) end
