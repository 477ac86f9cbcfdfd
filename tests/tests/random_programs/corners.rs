//! The parts of Standard ML that have nothing to do with control, but that a route can get wrong: names that end in
//! digits, shadowed exceptions, every numeric type, and flexible records.

use fastrand::Rng;

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Top-level declarations that print what they compute.
pub fn declarations(rng: &mut Rng) -> String {
    let mut text = String::from("exception Parse of {line : int, text : string}\n");
    for _ in 0..rng.usize(..3) {
        let n = rng.u8(1..9);
        text += &match rng.u8(..5) {
            0 => {
                let [first, second] = [(); 2].map(|()| pick(rng, &["add", "add2", "add2_2", "add3", "Add"]));
                format!(
                    "fun {first} n = [fn x => x + n, fn x => x - n, fn x => n - x] val some = {first} {n}\n\
                     fun {second} n = [fn x => x * n, fn x => x div n]\n\
                     val () = app (fn f => ignore (note (f 10))) (some @ {second} 2)\n"
                )
            }
            1 => {
                let (value, show) = [("1.25", "floor"), ("0w3", "Word.toInt"), ("4", "abs")][rng.usize(..3)];
                format!("fun double x = x + x\nval _ = note ({show} (double {value}))\n")
            }
            2 => format!(
                "fun first r = #a r\nfun rest {{b, ...}} = b\nval r = {{a = {n}, b = 2}}\nval _ = note (first r - rest r)\n"
            ),
            3 => {
                "local exception High in val hidden = High end\nval () = print (exnName hidden ^ exnName High)\n".into()
            }
            _ => format!(
                "structure A = struct datatype t = P of int * int | Q end\nstructure B = struct datatype t = Q of int | P end\n\
                 val _ = note (case (A.P ({n}, 1), B.Q 2) of (A.P (a, b), B.Q c) => a - b * c | _ => 0)\n"
            ),
        };
    }
    text
}

/// An `int` made of two others, which are evaluated once each and in order.
pub fn expression(rng: &mut Rng, may_handle: bool, first: &str, second: &str) -> String {
    match rng.u8(..7 + u8::from(may_handle)) {
        0..4 => number(rng, first, second),
        4 => format!(
            "let val inner = let exception High in {first}; High end \
             in print (exnName inner ^ exnName High); {second} + (case inner of High => 1 | _ => 0) end"
        ),
        5 => format!("(fn {{a, ...}} : {{a : int, b : int}} => a) {{b = {first}, a = {second}}}"),
        6 => format!("{first} + (case High of Parse {{line, ...}} => line | _ => {second})"),
        _ => format!("{first} + ((100 div (bump () mod 4)) handle Parse {{line, ...}} => line) + {second}"),
    }
}

fn number(rng: &mut Rng, first: &str, second: &str) -> String {
    // Debian's SML/NJ has too few bits for the last two, so they are rare.
    let types =
        ["Word8", "Word8", "Word8", "IntInf", "IntInf", "IntInf", "Word", "Word", "Real", "Real", "Word32", "Int32"];
    let name = pick(rng, &types);
    let (ty, [zero, large], back) = match name {
        "Real" => ("real", ["0.0", "2.5"], "floor"),
        "IntInf" | "Int32" => ("int", ["0", "1000"], "toInt"),
        _ => ("word", ["0w0", "0w200"], "toInt"),
    };
    let (operator, constant) = (pick(rng, &["+", "*"]), pick(rng, &[zero, large]));
    let test = match pick(rng, &["<", ">=", "=", "case"]) {
        "case" if name != "Real" => format!("case a of {zero} => true | _ => false"),
        "=" if name != "Real" => format!("a = {constant}"),
        ">=" => format!("b >= {constant}"),
        _ => "a < b".into(),
    };
    format!(
        "let val a : {name}.{ty} = {name}.fromInt ({first} mod 7) val b = a {operator} {large} + {large} \
         in {second} + {name}.{back} b + (if {test} then 1 else 0) end"
    )
}
