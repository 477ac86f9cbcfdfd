//! Damages a program by token or by byte. Most token mutations keep the brackets balanced, so that some results are
//! still programs and reach the later passes.

use fastrand::Rng;

const OPERATORS: &[&str] =
    &["shift", "control", "reset", "prompt", "shift0", "control0", "shift_2", "control_2", "reset_2", "prompt_3"];

const TOKENS: &str = "val fun fn rec and let in end local open case of if then else while do raise handle op as infix \
    infixr nonfix datatype withtype abstype with type eqtype exception structure struct signature sig functor where \
    sharing include andalso orelse ( ) [ ] { } , ; : :> = => -> | _ ... # * 'a ''b (* *) \" ref nil :: ! := + < ~ o it \
    0 1.5 0w1 #\"c\" \"s\" 9223372036854775807 99999999999999999999 int List.map IntInf.int Word8.word use";

/// Contexts that keep the type of the expression in them.
const WRAPPERS: &[(&str, &str)] = &[
    ("(shift (fn k => k ", "))"),
    ("(control (fn k => k ", "))"),
    ("(shift0 (fn k => k ", "))"),
    ("(shift_2 (fn k => k ", "))"),
    ("(reset (fn () => ", "))"),
    ("(prompt_2 (fn () => ", "))"),
    ("(", " handle Div => raise Match)"),
    ("((fn x => x) ", ")"),
    ("(hd (map (fn () => ", ") [()]))"),
    ("(#a {b = (), a = ", "})"),
    ("(!(ref ", "))"),
    ("(let val x = ", " in x end)"),
    ("(let fun f () = ", " in if true then f () else f () end)"),
    ("(let datatype 'a t = T of 'a val T x = T ", " in x end)"),
    ("(let exception E in while false do raise E; ", " end)"),
    ("(case 0 of 1 => raise Bind | _ => ", ")"),
];

pub fn mutate(text: &str, other: &str, rng: &mut Rng) -> Vec<u8> {
    if rng.u8(..8) == 0 {
        return by_byte(text.into(), rng);
    }
    let (mut tokens, others) = (tokenize(text), tokenize(other));
    (0..rng.usize(1..4)).for_each(|_| by_token(&mut tokens, &others, rng));
    tokens.concat().into()
}

fn by_byte(mut bytes: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..3)).min(bytes.len());
        match rng.u8(..8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.splice(at..end, rng.char(..).to_string().into_bytes())),
            2 | 3 => drop(bytes.splice(at..end, [rng.u8(..)])),
            _ => drop(bytes.splice(at..end, [rng.u8(b' '..=b'~')])),
        }
    }
    bytes
}

fn by_token<'a>(tokens: &mut Vec<&'a str>, others: &[&'a str], rng: &mut Rng) {
    let is_name = |token: &str| token.starts_with(char::is_alphanumeric) && !TOKENS.split(' ').any(|it| it == token);
    let Some(at) = position(tokens, rng, |token| !token.trim().is_empty()) else { return };
    let any = rng.choice(TOKENS.split(' ').collect::<Vec<_>>()).unwrap_or_default();
    let (range, replacement) = match (rng.u8(..16), group(tokens, rng)) {
        (0, _) => (at..at + 1, Vec::new()),
        (1, _) => (at..at + 1, vec![any]),
        (2, _) => (at..at, vec![any, " "]),
        (3 | 4, _) => {
            let [Some(old), Some(new)] = [(); 2].map(|()| position(tokens, rng, is_name)) else { return };
            (old..old + 1, vec![tokens[new]])
        }
        (5 | 6, _) => {
            let Some(old) = position(tokens, rng, |token| OPERATORS.contains(&token)) else { return };
            (old..old + 1, vec![OPERATORS[rng.usize(..OPERATORS.len())]])
        }
        (7, Some(old)) => (old, group(tokens, rng).map_or(Vec::new(), |new| tokens[new].to_vec())),
        (8, _) => (tokens.len()..tokens.len(), others.to_vec()),
        (9, _) => {
            let Some(start) = position(tokens, rng, |token| token == "\n") else { return };
            let length = tokens[start + 1..].iter().position(|&token| token == "\n").unwrap_or(0) + 1;
            (start..start + length, tokens[start..start + length].repeat(2 * rng.usize(..2)))
        }
        (_, Some(old)) => {
            let (before, after) = WRAPPERS[rng.usize(..WRAPPERS.len())];
            (old.clone(), [&tokenize(before), &tokens[old], &tokenize(after)].concat())
        }
        (_, None) => return,
    };
    tokens.splice(range, replacement);
}

fn position(tokens: &[&str], rng: &mut Rng, wanted: impl Fn(&str) -> bool) -> Option<usize> {
    rng.choice((0..tokens.len()).filter(|&at| wanted(tokens[at])).collect::<Vec<_>>())
}

/// A number, or a phrase with the parentheses around it.
fn group(tokens: &[&str], rng: &mut Rng) -> Option<std::ops::Range<usize>> {
    let start = position(tokens, rng, |token| token == "(" || token.parse::<u32>().is_ok())?;
    let mut depth = 0;
    let length = tokens[start..].iter().position(|&token| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth == 0
    })?;
    Some(start..start + length + 1)
}

/// Runs of letters, runs of symbols, and single other characters. Together they are the text.
fn tokenize(mut text: &str) -> Vec<&str> {
    let classes: [fn(char) -> bool; 2] =
        [|c| c.is_alphanumeric() || "_'.".contains(c), |c| "!%&$#+-/:<=>?@~^|*".contains(c)];
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let class = classes.iter().find(|class| class(first));
        let length = class.map_or(first.len_utf8(), |class| text.find(|c| !class(c)).unwrap_or(text.len()));
        tokens.push(&text[..length]);
        text = &text[length..];
    }
    tokens
}
