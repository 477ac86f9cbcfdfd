(* The local time zone is taken to be UTC. *)

(* Opaque *)

(* The seconds from the start of 1970 on the date's own clock, and how far west of UTC that clock is. *)
datatype date = Clock of int * Time.time option

(* Hosted *)

datatype weekday = Mon | Tue | Wed | Thu | Fri | Sat | Sun
datatype month = Jan | Feb | Mar | Apr | May | Jun | Jul | Aug | Sep | Oct | Nov | Dec

exception Date

fun date {year, month, day, hour, minute, second, offset} =
  let
    val west = case offset of SOME time => seconds time | NONE => 0
    val wholeDays = Int.quot (west, 86400) * 86400
    val days = daysBefore (year, place months month) + day - 1
  in
    Clock (((days * 24 + hour) * 60 + minute) * 60 + second + wholeDays, Option.map (fn _ => ofSeconds (west - wholeDays)) offset)
  end
  handle Overflow => raise Date

fun year date = #1 (calendar date)
fun month date = List.nth (months, #2 (calendar date))
fun day date = #3 (calendar date)
fun hour (Clock (s, _)) = s div 3600 mod 24
fun minute (Clock (s, _)) = s div 60 mod 60
fun second (Clock (s, _)) = s mod 60
fun weekDay date = List.nth (weekdays, (dayNumber date + 3) mod 7)
fun yearDay date = dayNumber date - daysBefore (year date, 0)
fun offset (Clock (_, west)) = west
fun isDst (Clock _) : bool option = NONE
fun compare (Clock (a, _), Clock (b, _)) = Int.compare (a, b)

fun localOffset () = Time.zeroTime
fun fromTimeLocal time = Clock (seconds time, NONE)
fun fromTimeUniv time = Clock (seconds time, SOME Time.zeroTime)
fun toTime (Clock (s, west)) = ofSeconds (s + seconds (getOpt (west, Time.zeroTime))) handle Overflow => raise Date

fun fmt format date =
  let
    fun two n = StringCvt.padLeft #"0" 2 (Int.toString n)
    val (fromMonday, fromSunday) = ((dayNumber date + 3) mod 7, (dayNumber date + 4) mod 7)
    fun field #"A" = List.nth (dayNames, fromMonday)
      | field #"B" = List.nth (monthNames, #2 (calendar date))
      | field #"a" = short (field #"A")
      | field #"b" = short (field #"B")
      | field #"c" = fmt "%a %b " date ^ StringCvt.padLeft #" " 2 (Int.toString (day date)) ^ fmt " %X %Y" date
      | field #"d" = two (day date)
      | field #"H" = two (hour date)
      | field #"I" = two ((hour date + 11) mod 12 + 1)
      | field #"j" = StringCvt.padLeft #"0" 3 (Int.toString (yearDay date + 1))
      | field #"m" = two (#2 (calendar date) + 1)
      | field #"M" = two (minute date)
      | field #"p" = if hour date < 12 then "AM" else "PM"
      | field #"S" = two (second date)
      | field #"U" = two ((yearDay date + 7 - fromSunday) div 7)
      | field #"w" = Int.toString fromSunday
      | field #"W" = two ((yearDay date + 7 - fromMonday) div 7)
      | field #"x" = fmt "%m/%d/%y" date
      | field #"X" = fmt "%H:%M:%S" date
      | field #"y" = two (year date mod 100)
      | field #"Y" = Int.toString (year date)
      | field #"Z" = "UTC"
      | field other = str other
    fun expand (#"%" :: c :: rest) = field c :: expand rest
      | expand (c :: rest) = str c :: expand rest
      | expand [] = []
  in
    concat (expand (explode format))
  end

fun toString date = fmt "%a %b %d %H:%M:%S %Y" date

fun scan getc source =
  let
    fun take (0, chars, rest) = Option.map (fn date => (date, rest)) (fromString (implode (rev chars)))
      | take (n, chars, rest) = case getc rest of SOME (c, rest) => take (n - 1, c :: chars, rest) | NONE => NONE
  in
    take (24, [], StringCvt.skipWS getc source)
  end

fun fromString s =
  let
    fun named (names, values) name = Option.map #2 (List.find (fn (full, _) => short full = name) (ListPair.zip (names, values)))
    fun number word = if Char.isDigit (String.sub (word, 0)) then Int.fromString word else NONE
  in
    case String.tokens (fn c => Char.isSpace c orelse c = #":") s of
      weekday :: month :: rest =>
        (case (named (dayNames, weekdays) weekday, named (monthNames, months) month, map number rest) of
           (SOME _, SOME month, SOME day :: SOME hour :: SOME minute :: SOME second :: SOME year :: _) =>
             SOME (date {year = year, month = month, day = day, hour = hour, minute = minute, second = second, offset = NONE})
         | _ => NONE)
    | _ => NONE
  end

(* Private *)

val weekdays = [Mon, Tue, Wed, Thu, Fri, Sat, Sun]
val months = [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]
val dayNames = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]

val monthNames =
  ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"]

fun short name = substring (name, 0, 3)
fun place (first :: rest) (month : month) = if first = month then 0 else 1 + place rest month
  | place [] _ = 0

fun seconds (Time.Micro n) = n div 1000000
fun ofSeconds n = Time.Micro (n * 1000000)
fun dayNumber (Clock (s, _)) = s div 86400

(* The days from 1970 to the first of a month. Counting years from March puts each leap day last. *)
fun daysBefore (year, month) =
  let val y = if month < 2 then year - 1 else year
  in 365 * y + y div 4 - y div 100 + y div 400 + (153 * ((month + 10) mod 12) + 2) div 5 - 719468 end

(* The year, the month from 0, and the day from 1. *)
fun calendar date =
  let
    val days = dayNumber date
    fun back (year, month) =
      if daysBefore (year, month) <= days then (year, month, days - daysBefore (year, month) + 1)
      else if month = 0 then back (year - 1, 11)
      else back (year, month - 1)
  in
    back (1971 + days * 400 div 146097, 11)
  end
