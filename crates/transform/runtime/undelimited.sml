(* For a program in which some declaration has no implicit delimiter. [delimiters] is the highest level that has a
   delimiter around the running code. *)

val delimiters = ref 1000000

fun withDelimiters (level, body) =
  let
    val outside = !delimiters
    val result = (delimiters := level; body ()) handle e => (delimiters := outside; raise e)
  in
    delimiters := outside;
    result
  end

(* [body] brings a delimiter of this level. *)
fun delimited (level, body) = if !delimiters >= level then body () else withDelimiters (level, body)

fun needDelimiter level = if !delimiters >= level then () else raise MissingPrompt

(* [body] raises its result, and so has any type. *)
fun undelimited (body : ('a -> exn) -> 'b) : 'a =
  let exception Result of 'a in
    (withDelimiters (0, fn () => body Result); raise MissingPrompt) handle Result v => v
  end
