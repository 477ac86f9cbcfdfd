(* Opaque *)

datatype cpu_timer = Processor of Time.time * Time.time
datatype real_timer = Wall of Time.time

(* Hosted *)

fun startCPUTimer () = Processor (Time.Micro (Primitive.clock 1), Time.Micro (Primitive.clock 2))
fun totalCPUTimer () = Processor (Time.zeroTime, Time.zeroTime)

fun checkCPUTimer (Processor (usr, sys)) =
  case startCPUTimer () of Processor (usrNow, sysNow) => {usr = Time.- (usrNow, usr), sys = Time.- (sysNow, sys)}

fun checkCPUTimes timer = {nongc = checkCPUTimer timer, gc = {usr = Time.zeroTime, sys = Time.zeroTime}}
fun checkGCTime (Processor _) = Time.zeroTime

fun startRealTimer () = Wall (Time.now ())
fun totalRealTimer () = started
fun checkRealTimer (Wall start) = Time.- (Time.now (), start)

(* Private *)

val started = startRealTimer ()
