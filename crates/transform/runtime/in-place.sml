(* Handlers that are called where their operation stands. A prompt is a reference to its innermost delimiter, which has a
   depth, and a server for each kind of request. *)

datatype ('a, 'servers) slot =
    Absent
  | Present of int * 'servers
  (*[aborts | Aborted of int * (unit -> 'a) ]*)

(* Discards the context up to the delimiter that has been told what to do next. *)
exception Exit

fun newHandled () = ref Absent
fun depthOf prompt = case !prompt of Present (depth, _) => depth | _ => raise MissingPrompt
fun serversOf prompt = case !prompt of Present (_, servers) => servers | _ => raise MissingPrompt

(*[aborts
fun abort (prompt, depth, answer) = (prompt := Aborted (depth, answer); raise Exit)
]*)

(*[!chain
(* Gives the depth of a new delimiter, what [aside] needs to know of it, and the way to remove it. *)
fun enter prompt =
  let val outer = !prompt
  in (case outer of Present (depth, _) => depth + 1 | _ => 0, outer, fn () => ()) end

(* Runs a clause outside its delimiter. No other can be in between. *)
fun aside (prompt, outer, clause) =
  let
    val own = !prompt
    val reply = (prompt := outer; clause ())
  in
    prompt := own;
    reply
  end
]*)

(*[chain
(* The delimiters of all prompts, each with a function that hides it, and that shows it again. *)
datatype chain = Bottom | Link of int * (unit -> unit) * chain

val chain = ref Bottom

fun enter prompt =
  let
    val (below, other) = (!chain, ref (!prompt))
    val depth = case below of Link (depth, _, _) => depth + 1 | Bottom => 0
    fun swap () = let val shown = !prompt in prompt := !other; other := shown end
  in
    chain := Link (depth, swap, below);
    (depth, depth, fn () => chain := below)
  end

fun aside (_, own : int, clause) =
  let
    fun hide Bottom = raise MissingPrompt
      | hide (Link (depth, swap, below)) =
          let val reply = (swap (); if depth = own then (chain := below; clause ()) else hide below)
          in swap (); reply end
    val whole = !chain
    val reply = hide whole
  in
    chain := whole;
    reply
  end
]*)

fun delimit (prompt, servers, body) =
  let
    val outer = !prompt
    val (depth, place, unlink) = enter prompt
    fun remove () = (prompt := outer; unlink ())
  in
    prompt := Present (depth, servers place);
    let val answer = body () in remove (); answer end
    handle Exit =>
             (case !prompt of
                (*[aborts Aborted (target, answer) => if target = depth then (remove (); answer ()) else raise Exit | ]*)
                _ => (remove (); raise Exit))
         (*[handlers | e => (remove (); raise e) ]*)
  end

(* A clause that does not resume leaves the rest of its work in [pending]. *)
fun leave (pending, rest) = (pending := SOME rest; raise Exit)

fun drive (prompt, servers, body, finish) =
  let val pending = ref NONE
  in
    case SOME (delimit (prompt, fn place => servers (place, pending), body)) handle Exit => NONE of
      SOME answer => finish answer
    | NONE => (case !pending of SOME rest => rest () | NONE => raise Exit)
  end

(* What a clause raises must pass the handlers between it and its delimiter. *)
fun guarded (clause, escape) = clause () handle Exit => raise Exit | e => escape (fn () => raise e)
