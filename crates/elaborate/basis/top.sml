(* The top level. The built-in types, their constructors and the overloaded operators are in scope too. *)

val op = = primitive
val op <> = primitive
val op / = primitive
val op ^ = primitive
val op := = primitive
val ! = primitive
val not = primitive
val print = primitive
val exnName = primitive
val size = primitive
val concat = primitive
val implode = primitive
val substring = primitive
val ord = primitive
val chr = primitive
val vector = primitive
val real = primitive
val trunc = primitive

fun op o (f, g) x = f (g x)
fun op before (x, ()) = x
fun ignore _ = ()

val op @ = List.@
val app = List.app
val foldl = List.foldl
val foldr = List.foldr
val hd = List.hd
val length = List.length
val map = List.map
val null = List.null
val rev = List.rev
val tl = List.tl
val getOpt = Option.getOpt
val isSome = Option.isSome
val valOf = Option.valOf
val explode = String.explode
val str = String.str
val ceil = Real.ceil
val floor = Real.floor
val round = Real.round

type substring = Substring.substring

fun exnMessage (Fail message) = "Fail: " ^ message
  | exnMessage Bind = "nonexhaustive binding failure"
  | exnMessage Match = "nonexhaustive match failure"
  | exnMessage Div = "divide by zero"
  | exnMessage Domain = "domain error"
  | exnMessage Overflow = "overflow"
  | exnMessage Size = "size"
  | exnMessage Subscript = "subscript out of bounds"
  | exnMessage (OS.SysErr (text, _)) = "SysErr: " ^ text
  | exnMessage (IO.Io {name, function, cause}) = "Io: " ^ function ^ " failed on \"" ^ name ^ "\", " ^ exnMessage cause
  | exnMessage other = exnName other

structure FixedInt = Int
structure Int64 = Int
structure Position = Int
structure LargeInt = IntInf
structure LargeReal = Real
structure Real64 = Real
structure LargeWord = Word
structure Word64 = Word
structure SysWord = Word
structure Int64Array = IntArray
structure Int64Vector = IntVector
structure Real64Array = RealArray
structure Real64Array2 = RealArray2
structure Real64ArraySlice = RealArraySlice
structure Real64Vector = RealVector
structure Real64VectorSlice = RealVectorSlice
structure PackReal64Big = PackRealBig
structure PackReal64Little = PackRealLittle

structure Text =
  struct
    structure Char = Char and String = String and Substring = Substring
    structure CharVector = CharVector and CharVectorSlice = CharVectorSlice
    structure CharArray = CharArray and CharArraySlice = CharArraySlice
  end

(* The functors through which the papers' programs get their operators. *)

functor make_Control_and_Prompt (type answer) =
  struct
    type answer = answer
    val control : (('a -> answer) -> answer) -> 'a = control
    val prompt : (unit -> answer) -> answer = prompt
    val run = prompt
  end

functor make_Shift_and_Reset (type answer) =
  struct
    type answer = answer
    val shift : (('a -> answer) -> answer) -> 'a = shift
    val reset : (unit -> answer) -> answer = reset
    val run = reset
  end

functor Control_and_Prompt (type intermediate_answer) =
  struct
    type intermediate_answer = intermediate_answer
    val control : (('a -> intermediate_answer) -> intermediate_answer) -> 'a = control
    val prompt : (unit -> intermediate_answer) -> intermediate_answer = prompt
  end

functor Shift_and_Reset (type intermediate_answer) =
  struct
    type intermediate_answer = intermediate_answer
    val shift : (('a -> intermediate_answer) -> intermediate_answer) -> 'a = shift
    val reset : (unit -> intermediate_answer) -> intermediate_answer = reset
  end
