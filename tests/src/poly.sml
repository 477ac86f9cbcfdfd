(* Runs the file named by PROGRAM on Poly/ML, with the compiler's messages on standard error.
   Exit 1: uncaught exception; 2: Poly/ML rejects the file. *)
structure CommandLine = struct fun name () = "program" fun arguments () : string list = [] end;

local
  fun finish (status : int) : unit =
    (TextIO.flushOut TextIO.stdOut; OS.Process.terminate (RunCall.unsafeCast status))
  fun say (text : string) : unit = TextIO.output (TextIO.stdErr, text)
  fun report {message, hard, location : PolyML.location, context = _} : unit =
    (say ((if hard then "error" else "warning") ^ " at line " ^ FixedInt.toString (#startLine location) ^ ": ");
     PolyML.prettyPrint (say, 100) message)

  val file = TextIO.openIn (valOf (OS.Process.getEnv "PROGRAM"))
  val line = ref 1
  fun next () : char option =
    case TextIO.input1 file of
      SOME #"\n" => (line := !line + 1; SOME #"\n")
    | other => other
  val settings =
    [PolyML.Compiler.CPErrorMessageProc report, PolyML.Compiler.CPLineNo (fn () => !line),
     PolyML.Compiler.CPOutStream ignore]

  fun loop () : unit =
    if TextIO.endOfStream file then finish 0
    else ((PolyML.compiler (next, settings) handle _ => fn () => finish 2) (); loop ())
in
  val () = loop () handle e => (say ("uncaught exception " ^ exnMessage e ^ "\n"); finish 1)
end;
