(* The control operators, on SML/NJ's callcc. The rest of the computation is the host's
   continuation and then [frames]. dyncps has checked the answer types that the casts hide. *)
exception MissingPrompt

structure Delimited =
struct
  structure C = SMLofNJ.Cont
  type answer = Unsafe.Object.object
  datatype mark = Level of int | Named of unit ref
  datatype frame = Waiting of (unit -> answer) C.cont | Mark of mark

  val frames : frame list ref = ref []

  fun continue (next : unit -> answer) : 'a =
    case !frames of
      Waiting k :: rest => (frames := rest; C.throw k next)
    | Mark _ :: rest => (frames := rest; continue next)
    | [] => raise MissingPrompt

  val alone : (unit -> answer) C.cont =
    C.isolate (fn body =>
      continue (let val v = body () in fn () => v end handle e => fn () => raise e))

  fun start (body : unit -> 'a) : 'b = C.throw alone (Unsafe.cast body)
  fun wait (act : frame list -> unit -> answer) : 'a =
    Unsafe.cast (C.callcc (fn k => act (Waiting k :: !frames)) ())

  fun delimit (m : mark) (body : unit -> 'a) : 'b =
    wait (fn all => (frames := Mark m :: all; start body))

  fun capture (stops : mark -> bool, keeps : bool) (body : frame list -> 'a) : 'b =
    let
      fun split (_, []) = raise MissingPrompt
        | split (inner, all as frame :: outer) =
            if (case frame of Mark m => stops m | Waiting _ => false)
            then (frames := (if keeps then all else outer); start (fn () => body inner))
            else split (frame :: inner, outer)
    in
      wait (fn all => split ([], all))
    end

  fun resume (inner : frame list) (next : unit -> 'a) : 'b =
    wait (fn all => (frames := List.revAppend (inner, all); continue (Unsafe.cast next)))

  (* The continuation runs under a delimiter of level [under], unless that is 0. *)
  fun operator (level : int, keeps : bool, under : int) (body : ('a -> 'b) -> 'c) : 'a =
    capture (fn Level n => n >= level | Named _ => false, keeps) (fn inner =>
      body (fn v => resume (if under = 0 then inner else Mark (Level under) :: inner) (fn () => v)))
end
