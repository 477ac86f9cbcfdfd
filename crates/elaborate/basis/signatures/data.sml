(* The signatures of lists, options, truth values and text. *)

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

signature LIST_PAIR =
  sig
    exception UnequalLengths
    val zip : 'a list * 'b list -> ('a * 'b) list and zipEq : 'a list * 'b list -> ('a * 'b) list
    val unzip : ('a * 'b) list -> 'a list * 'b list
    val app : ('a * 'b -> unit) -> 'a list * 'b list -> unit and appEq : ('a * 'b -> unit) -> 'a list * 'b list -> unit
    val map : ('a * 'b -> 'c) -> 'a list * 'b list -> 'c list and mapEq : ('a * 'b -> 'c) -> 'a list * 'b list -> 'c list
    val foldl : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
    val foldr : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
    val foldlEq : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
    val foldrEq : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
    val all : ('a * 'b -> bool) -> 'a list * 'b list -> bool and allEq : ('a * 'b -> bool) -> 'a list * 'b list -> bool
    val exists : ('a * 'b -> bool) -> 'a list * 'b list -> bool
  end

signature OPTION =
  sig
    datatype option = datatype option
    exception Option
    val getOpt : 'a option * 'a -> 'a and isSome : 'a option -> bool and valOf : 'a option -> 'a
    val filter : ('a -> bool) -> 'a -> 'a option and join : 'a option option -> 'a option
    val app : ('a -> unit) -> 'a option -> unit and map : ('a -> 'b) -> 'a option -> 'b option
    val mapPartial : ('a -> 'b option) -> 'a option -> 'b option
    val compose : ('a -> 'b) * ('c -> 'a option) -> 'c -> 'b option
    val composePartial : ('a -> 'b option) * ('c -> 'a option) -> 'c -> 'b option
  end

signature BOOL =
  sig
    datatype bool = datatype bool
    val not : bool -> bool and toString : bool -> string and fromString : string -> bool option
    val scan : (char, 'a) StringCvt.reader -> (bool, 'a) StringCvt.reader
  end

signature GENERAL =
  sig
    eqtype unit
    type exn = exn
    exception Bind and Match and Chr and Div and Domain and Fail of string and Overflow and Size and Span and Subscript
    datatype order = LESS | EQUAL | GREATER
    val exnName : exn -> string and exnMessage : exn -> string
    val ! : 'a ref -> 'a and := : 'a ref * 'a -> unit
    val o : ('b -> 'c) * ('a -> 'b) -> 'a -> 'c and before : 'a * unit -> 'a and ignore : 'a -> unit
  end

signature CHAR =
  sig
    eqtype char and string
    val minChar : char and maxChar : char and maxOrd : int
    val ord : char -> int and chr : int -> char and succ : char -> char and pred : char -> char
    val compare : char * char -> order
    val < : char * char -> bool and <= : char * char -> bool and > : char * char -> bool and >= : char * char -> bool
    val contains : string -> char -> bool and notContains : string -> char -> bool
    val toLower : char -> char and toUpper : char -> char
    val isAscii : char -> bool and isAlpha : char -> bool and isAlphaNum : char -> bool and isCntrl : char -> bool
    val isDigit : char -> bool and isGraph : char -> bool and isHexDigit : char -> bool and isLower : char -> bool
    val isPrint : char -> bool and isSpace : char -> bool and isPunct : char -> bool and isUpper : char -> bool
    val toString : char -> String.string and fromString : String.string -> char option
    val toCString : char -> String.string and fromCString : String.string -> char option
    val scan : (Char.char, 'a) StringCvt.reader -> (char, 'a) StringCvt.reader
  end

signature STRING =
  sig
    eqtype string and char
    val maxSize : int and size : string -> int and sub : string * int -> char
    val extract : string * int * int option -> string and substring : string * int * int -> string
    val ^ : string * string -> string and concat : string list -> string and concatWith : string -> string list -> string
    val str : char -> string and implode : char list -> string and explode : string -> char list
    val map : (char -> char) -> string -> string and translate : (char -> string) -> string -> string
    val tokens : (char -> bool) -> string -> string list and fields : (char -> bool) -> string -> string list
    val isPrefix : string -> string -> bool and isSubstring : string -> string -> bool
    val isSuffix : string -> string -> bool
    val compare : string * string -> order and collate : (char * char -> order) -> string * string -> order
    val < : string * string -> bool and <= : string * string -> bool
    val > : string * string -> bool and >= : string * string -> bool
    val toString : string -> String.string and fromString : String.string -> string option
    val toCString : string -> String.string and fromCString : String.string -> string option
    val scan : (Char.char, 'a) StringCvt.reader -> (string, 'a) StringCvt.reader
  end

signature SUBSTRING =
  sig
    type substring
    eqtype char and string
    val sub : substring * int -> char and size : substring -> int and base : substring -> string * int * int
    val extract : string * int * int option -> substring and substring : string * int * int -> substring
    val full : string -> substring and string : substring -> string and isEmpty : substring -> bool
    val getc : substring -> (char * substring) option and first : substring -> char option
    val triml : int -> substring -> substring and trimr : int -> substring -> substring
    val slice : substring * int * int option -> substring and explode : substring -> char list
    val concat : substring list -> string and concatWith : string -> substring list -> string
    val isPrefix : string -> substring -> bool and isSubstring : string -> substring -> bool
    val isSuffix : string -> substring -> bool
    val compare : substring * substring -> order and collate : (char * char -> order) -> substring * substring -> order
    val splitl : (char -> bool) -> substring -> substring * substring
    val splitr : (char -> bool) -> substring -> substring * substring
    val splitAt : substring * int -> substring * substring and span : substring * substring -> substring
    val dropl : (char -> bool) -> substring -> substring and dropr : (char -> bool) -> substring -> substring
    val takel : (char -> bool) -> substring -> substring and taker : (char -> bool) -> substring -> substring
    val position : string -> substring -> substring * substring and translate : (char -> string) -> substring -> string
    val tokens : (char -> bool) -> substring -> substring list and fields : (char -> bool) -> substring -> substring list
    val app : (char -> unit) -> substring -> unit
    val foldl : (char * 'a -> 'a) -> 'a -> substring -> 'a and foldr : (char * 'a -> 'a) -> 'a -> substring -> 'a
  end

signature STRING_CVT =
  sig
    datatype radix = BIN | OCT | DEC | HEX
    datatype realfmt = SCI of int option | FIX of int option | GEN of int option | EXACT
    type ('a, 'b) reader = 'b -> ('a * 'b) option
    type cs
    val padLeft : char -> int -> string -> string and padRight : char -> int -> string -> string
    val splitl : (char -> bool) -> (char, 'a) reader -> 'a -> string * 'a
    val takel : (char -> bool) -> (char, 'a) reader -> 'a -> string
    val dropl : (char -> bool) -> (char, 'a) reader -> 'a -> 'a and skipWS : (char, 'a) reader -> 'a -> 'a
    val scanString : ((char, cs) reader -> ('a, cs) reader) -> string -> 'a option
  end

signature BYTE =
  sig
    val byteToChar : Word8.word -> char and charToByte : char -> Word8.word
    val bytesToString : Word8Vector.vector -> string and stringToBytes : string -> Word8Vector.vector
    val unpackStringVec : Word8VectorSlice.slice -> string and unpackString : Word8ArraySlice.slice -> string
    val packString : Word8Array.array * int * substring -> unit
  end
