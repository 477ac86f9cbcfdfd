(* The signatures of the Basis that programs use as functor parameters, or extend. *)

signature INTEGER =
  sig
    eqtype int
    val precision : Int.int option
    val minInt : int option and maxInt : int option
    val toLarge : int -> LargeInt.int and fromLarge : LargeInt.int -> int
    val toInt : int -> Int.int and fromInt : Int.int -> int
    val + : int * int -> int and - : int * int -> int and * : int * int -> int
    val div : int * int -> int and mod : int * int -> int and quot : int * int -> int and rem : int * int -> int
    val min : int * int -> int and max : int * int -> int
    val ~ : int -> int and abs : int -> int
    val < : int * int -> bool and <= : int * int -> bool and > : int * int -> bool and >= : int * int -> bool
    val compare : int * int -> order
    val sign : int -> Int.int and sameSign : int * int -> bool
    val fmt : StringCvt.radix -> int -> string and toString : int -> string
    val scan : StringCvt.radix -> (char, 'a) StringCvt.reader -> (int, 'a) StringCvt.reader
    val fromString : string -> int option
  end

signature WORD =
  sig
    eqtype word
    val wordSize : int
    val toLarge : word -> LargeWord.word and toLargeX : word -> LargeWord.word and fromLarge : LargeWord.word -> word
    val toLargeWord : word -> LargeWord.word and toLargeWordX : word -> LargeWord.word
    val fromLargeWord : LargeWord.word -> word
    val toLargeInt : word -> LargeInt.int and toLargeIntX : word -> LargeInt.int and fromLargeInt : LargeInt.int -> word
    val toInt : word -> int and toIntX : word -> int and fromInt : int -> word
    val andb : word * word -> word and orb : word * word -> word and xorb : word * word -> word
    val notb : word -> word and ~ : word -> word
    val << : word * Word.word -> word and >> : word * Word.word -> word and ~>> : word * Word.word -> word
    val + : word * word -> word and - : word * word -> word and * : word * word -> word
    val div : word * word -> word and mod : word * word -> word
    val min : word * word -> word and max : word * word -> word
    val < : word * word -> bool and <= : word * word -> bool and > : word * word -> bool and >= : word * word -> bool
    val compare : word * word -> order
    val fmt : StringCvt.radix -> word -> string and toString : word -> string
    val scan : StringCvt.radix -> (char, 'a) StringCvt.reader -> (word, 'a) StringCvt.reader
    val fromString : string -> word option
  end

signature LIST =
  sig
    datatype list = datatype list
    exception Empty
    val null : 'a list -> bool
    val length : 'a list -> int
    val @ : 'a list * 'a list -> 'a list
    val hd : 'a list -> 'a
    val tl : 'a list -> 'a list
    val last : 'a list -> 'a
    val getItem : 'a list -> ('a * 'a list) option
    val nth : 'a list * int -> 'a
    val take : 'a list * int -> 'a list
    val drop : 'a list * int -> 'a list
    val rev : 'a list -> 'a list
    val concat : 'a list list -> 'a list
    val revAppend : 'a list * 'a list -> 'a list
    val app : ('a -> unit) -> 'a list -> unit
    val map : ('a -> 'b) -> 'a list -> 'b list
    val mapPartial : ('a -> 'b option) -> 'a list -> 'b list
    val find : ('a -> bool) -> 'a list -> 'a option
    val filter : ('a -> bool) -> 'a list -> 'a list
    val partition : ('a -> bool) -> 'a list -> 'a list * 'a list
    val foldl : ('a * 'b -> 'b) -> 'b -> 'a list -> 'b
    val foldr : ('a * 'b -> 'b) -> 'b -> 'a list -> 'b
    val exists : ('a -> bool) -> 'a list -> bool
    val all : ('a -> bool) -> 'a list -> bool
    val tabulate : int * (int -> 'a) -> 'a list
    val collate : ('a * 'a -> order) -> 'a list * 'a list -> order
  end
