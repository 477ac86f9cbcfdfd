//! What every SML system declares at top level.

use dyncps_core::{Fixity, Prim, Scalar};

pub const FIXITIES: [(Fixity, &str); 6] = [
    (Fixity::Left(7), "* / div mod"),
    (Fixity::Left(6), "+ - ^"),
    (Fixity::Right(5), ":: @"),
    (Fixity::Left(4), "= <> > >= < <="),
    (Fixity::Left(3), ":= o"),
    (Fixity::Left(0), "before"),
];

const HOMES: [(&str, &str); 7] = [
    ("List", "@ app foldl foldr hd length map null rev tl Empty"),
    ("String", "^ concat explode implode size str substring"),
    ("Char", "chr ord"),
    ("Option", "getOpt isSome valOf NONE SOME Option"),
    ("Real", "/ ceil floor round trunc"),
    ("TextIO", "print"),
    (
        "General",
        "! := before ignore o exnName exnMessage Bind Chr Div Domain Fail Match Overflow Size Span Subscript LESS \
         EQUAL GREATER",
    ),
];

/// Another way to reach a top-level value, for where the program has hidden it.
pub fn qualified(name: &str, prim: Option<Prim>) -> Option<String> {
    let home = match (name, prim) {
        (_, Some(Prim::Overloaded(_, scalar))) => match scalar.unwrap_or(Scalar::Int) {
            Scalar::Int => "Int",
            Scalar::Word => "Word",
            Scalar::Real => "Real",
            Scalar::Char => "Char",
            Scalar::String => "String",
        },
        ("not", _) => "Bool",
        ("real", _) => return Some("Real.fromInt".into()),
        ("vector", _) => return Some("Vector.fromList".into()),
        _ => HOMES.iter().find(|(_, members)| members.split(' ').any(|member| member == name))?.0,
    };
    Some(format!("{home}.{name}"))
}
