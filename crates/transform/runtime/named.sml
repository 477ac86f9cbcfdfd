(* Named prompts (Dybvig, Peyton Jones and Sabry, "A Monadic Framework for Delimited Continuations").

   k2 is a sequence of suspended continuations, some marked with a prompt. They have different types, so each is
   wrapped in an exception that belongs to one prompt. The continuation [Pop p] is the empty segment: it unwraps the
   first of the sequence with p. *)

datatype sequence =
    Bottom
  | Mark of unit ref * exn (*[handler * (exn * sequence -> unit) ]*) * sequence
  | Segment of exn (*[handler * (exn * sequence -> unit) ]*) * sequence

datatype 'a cont = Pop of 'a prompt | Cont of 'a * sequence -> unit
and 'a prompt = Prompt of unit ref * ('a cont -> exn) * (exn -> 'a cont)

(* The part of the sequence that was captured is kept in reverse. *)
datatype ('a, 'b) subcont = SubCont of 'a cont (*[handler * (exn * sequence -> unit) ]*) * sequence * 'b prompt

fun newPrompt () : 'a prompt =
  let exception Wrapped of 'a cont
  in Prompt (ref (), Wrapped, fn Wrapped k1 => k1 | _ => raise MissingPrompt) end

fun continue (Cont k1, v, k2) = k1 (v, k2)
  | continue (Pop (Prompt (_, _, unwrap)), v, Mark (_, k1, (*[handler _, ]*) k2)) = continue (unwrap k1, v, k2)
  | continue (Pop (Prompt (_, _, unwrap)), v, Segment (k1, (*[handler _, ]*) k2)) = continue (unwrap k1, v, k2)
  | continue (Pop _, _, Bottom) = raise MissingPrompt

(*[handler
fun escape (e, Mark (_, _, h1, k2)) = h1 (e, k2)
  | escape (e, Segment (_, h1, k2)) = h1 (e, k2)
  | escape (e, Bottom) = raise e
]*)

fun pushPrompt (p as Prompt (name, wrap, _)) (thunk, k1, (*[handler h1, ]*) k2) =
  thunk ((), Pop p, (*[handler escape, ]*) Mark (name, wrap k1, (*[handler h1, ]*) k2))

fun withSubCont (p as Prompt (name, _, unwrap)) (body, k1, (*[handler h1, ]*) k2) =
  let
    fun split (_, Bottom) = (*[handler h1 (MissingPrompt, k2) ]*) (*[!handler raise MissingPrompt ]*)
      | split (above, Segment (k, (*[handler h, ]*) below)) = split (Segment (k, (*[handler h, ]*) above), below)
      | split (above, Mark (other, k, (*[handler h, ]*) below)) =
          if other = name
          then body (SubCont (k1, (*[handler h1, ]*) above, p), unwrap k, (*[handler h, ]*) below)
          else split (Mark (other, k, (*[handler h, ]*) above), below)
  in
    split (Bottom, k2)
  end

(* An empty segment is not pushed, so a loop that captures and reinstates runs in constant space. *)
fun pushSegment (Prompt (name, wrap, _), k1, (*[handler h1, ]*) k2) =
  case (k1, k2) of
    (Pop (Prompt (_, _, unwrap)), Segment (k, (*[handler h, ]*) below)) =>
      Segment (wrap (unwrap k), (*[handler h, ]*) below)
  | (Pop (Prompt (other, _, _)), _) => if other = name then k2 else Segment (wrap k1, (*[handler h1, ]*) k2)
  | (Cont _, _) => Segment (wrap k1, (*[handler h1, ]*) k2)

fun reinstate (Bottom, k2) = k2
  | reinstate (Segment (k, (*[handler h, ]*) above), k2) = reinstate (above, Segment (k, (*[handler h, ]*) k2))
  | reinstate (Mark (name, k, (*[handler h, ]*) above), k2) = reinstate (above, Mark (name, k, (*[handler h, ]*) k2))

fun pushSubCont (SubCont (k, (*[handler h, ]*) above, p)) (thunk, k1, (*[handler h1, ]*) k2) =
  thunk ((), k, (*[handler h, ]*) reinstate (above, pushSegment (p, k1, (*[handler h1, ]*) k2)))

(*[callcc
(* An undelimited continuation is all of the sequence. Its handlers are in the closure of k1. *)
type 'a continuation = 'a cont * sequence

fun callcc (f, k1, (*[handler h1, ]*) k2) = f ((k1, k2), k1, (*[handler h1, ]*) k2)
fun throw (k1, k2) (v, _, (*[handler _, ]*) _) = continue (k1, v, k2)

fun isolate f =
  (Cont (fn (v, k2) => f (v, Cont (fn ((), _) => OS.Process.exit OS.Process.success), (*[handler escape, ]*) k2)), Bottom)
]*)
