val ord = ord
val chr = chr
fun isDigit c = #"0" <= c andalso c <= #"9"
fun isUpper c = #"A" <= c andalso c <= #"Z"
fun isLower c = #"a" <= c andalso c <= #"z"
fun isAlpha c = isUpper c orelse isLower c
fun isSpace c = c = #" " orelse #"\t" <= c andalso c <= #"\r"
fun toLower c = if isUpper c then chr (ord c + 32) else c
fun toUpper c = if isLower c then chr (ord c - 32) else c
