(* The other operators, from named prompts. A delimiter is a row of prompts, outermost first. *)

fun under [] body = body ()
  | under (p :: inner) body = pushPrompt p (fn () => under inner body)

(* The context up to [p] runs under [around] when it is resumed. *)
fun captureTo (p, around) body = withSubCont p (fn k => body (fn v => under around (fn () => pushSubCont k (fn () => v))))
