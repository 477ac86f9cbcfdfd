datatype 'a prompt = Prompt of unit ref
datatype ('a, 'b) subcont = SubCont of Delimited.frame list

fun newPrompt () : 'a prompt = Prompt (ref ())
fun pushPrompt (Prompt p : 'a prompt) (body : unit -> 'a) : 'a =
  Delimited.delimit (Delimited.Named p) body
fun withSubCont (Prompt p : 'b prompt) (body : ('a, 'b) subcont -> 'b) : 'a =
  Delimited.capture (fn m => m = Delimited.Named p, false) (body o SubCont)
fun pushSubCont (SubCont inner : ('a, 'b) subcont) (body : unit -> 'a) : 'b =
  Delimited.resume inner body
