fun toString true = "true"
  | toString false = "false"
