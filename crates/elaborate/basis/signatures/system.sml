(* The signatures of streams, clocks and the operating system. *)

signature IO =
  sig
    exception Io of {name : string, function : string, cause : exn}
    exception BlockingNotSupported and NonblockingNotSupported and RandomAccessNotSupported and ClosedStream
    datatype buffer_mode = NO_BUF | LINE_BUF | BLOCK_BUF
  end

signature IMPERATIVE_IO =
  sig
    type vector and elem and instream and outstream
    val input : instream -> vector and inputAll : instream -> vector and inputN : instream * int -> vector
    val input1 : instream -> elem option and lookahead : instream -> elem option
    val canInput : instream * int -> int option and endOfStream : instream -> bool and closeIn : instream -> unit
    val output : outstream * vector -> unit and output1 : outstream * elem -> unit
    val flushOut : outstream -> unit and closeOut : outstream -> unit
  end

signature BIN_IO =
  sig
    include IMPERATIVE_IO where type vector = Word8Vector.vector where type elem = Word8.word
    val openIn : string -> instream and openOut : string -> outstream and openAppend : string -> outstream
  end

signature STREAM_IO =
  sig
    type elem and vector and instream and outstream
    val input : instream -> vector * instream and inputAll : instream -> vector * instream
    val input1 : instream -> (elem * instream) option and inputN : instream * int -> vector * instream
    val canInput : instream * int -> int option and closeIn : instream -> unit and endOfStream : instream -> bool
    val output : outstream * vector -> unit and output1 : outstream * elem -> unit
    val closeOut : outstream -> unit and flushOut : outstream -> unit
    val setBufferMode : outstream * IO.buffer_mode -> unit and getBufferMode : outstream -> IO.buffer_mode
  end

signature TEXT_STREAM_IO =
  sig
    include STREAM_IO where type vector = string where type elem = char
    val inputLine : instream -> (string * instream) option and outputSubstr : outstream * substring -> unit
  end

signature TEXT_IO =
  sig
    include IMPERATIVE_IO where type vector = string where type elem = char
    structure StreamIO : TEXT_STREAM_IO
    val mkInstream : StreamIO.instream -> instream and mkOutstream : StreamIO.outstream -> outstream
    val getInstream : instream -> StreamIO.instream and setInstream : instream * StreamIO.instream -> unit
    val getOutstream : outstream -> StreamIO.outstream and setOutstream : outstream * StreamIO.outstream -> unit
    val inputLine : instream -> string option and outputSubstr : outstream * substring -> unit
    val openIn : string -> instream and openString : string -> instream
    val openOut : string -> outstream and openAppend : string -> outstream
    val stdIn : instream and stdOut : outstream and stdErr : outstream and print : string -> unit
    val scanStream :
      ((char, StreamIO.instream) StringCvt.reader -> ('a, StreamIO.instream) StringCvt.reader) -> instream -> 'a option
  end

signature TIME =
  sig
    eqtype time
    exception Time
    val zeroTime : time and now : unit -> time and fromReal : real -> time and toReal : time -> real
    val toSeconds : time -> LargeInt.int and fromSeconds : LargeInt.int -> time
    val toMilliseconds : time -> LargeInt.int and fromMilliseconds : LargeInt.int -> time
    val toMicroseconds : time -> LargeInt.int and fromMicroseconds : LargeInt.int -> time
    val toNanoseconds : time -> LargeInt.int and fromNanoseconds : LargeInt.int -> time
    val + : time * time -> time and - : time * time -> time and compare : time * time -> order
    val < : time * time -> bool and <= : time * time -> bool and > : time * time -> bool and >= : time * time -> bool
    val fmt : int -> time -> string and toString : time -> string and fromString : string -> time option
    val scan : (char, 'a) StringCvt.reader -> (time, 'a) StringCvt.reader
  end

signature TIMER =
  sig
    type cpu_timer and real_timer
    val startCPUTimer : unit -> cpu_timer and totalCPUTimer : unit -> cpu_timer
    val checkCPUTimer : cpu_timer -> {usr : Time.time, sys : Time.time} and checkGCTime : cpu_timer -> Time.time
    val checkCPUTimes : cpu_timer -> {nongc : {usr : Time.time, sys : Time.time}, gc : {usr : Time.time, sys : Time.time}}
    val startRealTimer : unit -> real_timer and totalRealTimer : unit -> real_timer
    val checkRealTimer : real_timer -> Time.time
  end

signature DATE =
  sig
    datatype weekday = Mon | Tue | Wed | Thu | Fri | Sat | Sun
    datatype month = Jan | Feb | Mar | Apr | May | Jun | Jul | Aug | Sep | Oct | Nov | Dec
    type date
    exception Date
    val date :
      {year : int, month : month, day : int, hour : int, minute : int, second : int, offset : Time.time option} -> date
    val year : date -> int and month : date -> month and day : date -> int
    val hour : date -> int and minute : date -> int and second : date -> int
    val weekDay : date -> weekday and yearDay : date -> int
    val offset : date -> Time.time option and isDst : date -> bool option and localOffset : unit -> Time.time
    val fromTimeLocal : Time.time -> date and fromTimeUniv : Time.time -> date and toTime : date -> Time.time
    val compare : date * date -> order
    val fmt : string -> date -> string and toString : date -> string and fromString : string -> date option
    val scan : (char, 'a) StringCvt.reader -> (date, 'a) StringCvt.reader
  end

signature COMMAND_LINE = sig val name : unit -> string and arguments : unit -> string list end

signature OS_PROCESS =
  sig
    type status
    val success : status and failure : status and isSuccess : status -> bool
    val system : string -> status and exit : status -> 'a and terminate : status -> 'a
    val getEnv : string -> string option and sleep : Time.time -> unit
  end

signature OS_PATH =
  sig
    exception Path and InvalidArc
    val parentArc : string and currentArc : string
    val fromString : string -> {isAbs : bool, vol : string, arcs : string list}
    val toString : {isAbs : bool, vol : string, arcs : string list} -> string
    val validVolume : {isAbs : bool, vol : string} -> bool and getVolume : string -> string
    val splitDirFile : string -> {dir : string, file : string} and joinDirFile : {dir : string, file : string} -> string
    val splitBaseExt : string -> {base : string, ext : string option}
    val joinBaseExt : {base : string, ext : string option} -> string
    val dir : string -> string and file : string -> string and base : string -> string and ext : string -> string option
    val getParent : string -> string and mkCanonical : string -> string and concat : string * string -> string
    val mkAbsolute : {path : string, relativeTo : string} -> string
    val mkRelative : {path : string, relativeTo : string} -> string
    val isCanonical : string -> bool and isAbsolute : string -> bool and isRelative : string -> bool
    val isRoot : string -> bool and fromUnixPath : string -> string and toUnixPath : string -> string
  end

signature OS_FILE_SYS =
  sig
    type dirstream
    eqtype file_id
    datatype access_mode = A_READ | A_WRITE | A_EXEC
    val openDir : string -> dirstream and readDir : dirstream -> string option
    val rewindDir : dirstream -> unit and closeDir : dirstream -> unit
    val chDir : string -> unit and getDir : unit -> string and mkDir : string -> unit and rmDir : string -> unit
    val isDir : string -> bool and isLink : string -> bool and access : string * access_mode list -> bool
    val readLink : string -> string and fullPath : string -> string and realPath : string -> string
    val modTime : string -> Time.time and setTime : string * Time.time option -> unit and fileSize : string -> Position.int
    val remove : string -> unit and rename : {old : string, new : string} -> unit and tmpName : unit -> string
    val fileId : string -> file_id and hash : file_id -> word and compare : file_id * file_id -> order
  end

signature OS =
  sig
    structure FileSys : OS_FILE_SYS
    structure Path : OS_PATH
    structure Process : OS_PROCESS
    eqtype syserror
    exception SysErr of string * syserror option
    val errorMsg : syserror -> string and errorName : syserror -> string and syserror : string -> syserror option
  end
