val print = print
