exception Io of {name : string, function : string, cause : exn}
exception ClosedStream
