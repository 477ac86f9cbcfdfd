(* A continuation holds the delimiters around it. *)
structure SMLofNJ =
struct
  structure Cont =
  struct
    datatype 'a cont = Cont of 'a Delimited.C.cont * Delimited.frame list

    fun callcc f = Delimited.C.callcc (fn k => f (Cont (k, !Delimited.frames)))
    fun throw (Cont (k, frames)) v = (Delimited.frames := frames; Delimited.C.throw k v)
    fun isolate f = Cont (Delimited.C.isolate f, [])
  end
end
