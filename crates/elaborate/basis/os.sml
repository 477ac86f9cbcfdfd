(* Abstract *)

datatype syserror = Code of int

(* Hosted *)

exception SysErr of string * syserror option
