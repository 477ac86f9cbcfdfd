//! The types and constructors that every program has, at fixed identifiers.

use crate::{ConId, ConInfo, Symbols, TyConDef, TyConId, TyConInfo, TyVarId, TyVarInfo, Type};

/// The first parameter of the built-in types and of the primitives' types.
pub const A: TyVarId = TyVarId(0);
pub const B: TyVarId = TyVarId(1);

macro_rules! numbered {
    ($id:ident, $table:ident: $row:ty; $($name:ident = $value:expr,)*) => {
        numbered!(@constants $id, 0; $($name)*);
        const $table: &[$row] = &[$($value,)*];
    };
    (@constants $id:ident, $next:expr; $name:ident $($rest:ident)*) => {
        pub const $name: $id = $id($next);
        numbered!(@constants $id, $name.0 + 1; $($rest)*);
    };
    (@constants $id:ident, $next:expr;) => {};
}

numbered! { TyConId, TYPES: (&str, usize);
    INT = ("int", 0),
    WORD = ("word", 0),
    REAL = ("real", 0),
    CHAR = ("char", 0),
    STRING = ("string", 0),
    EXN = ("exn", 0),
    BOOL = ("bool", 0),
    ORDER = ("order", 0),
    LIST = ("list", 1),
    OPTION = ("option", 1),
    REF_TYPE = ("ref", 1),
    ARRAY = ("array", 1),
    VECTOR = ("vector", 1),
    PROMPT = ("prompt", 1),
    SUBCONT = ("subcont", 2),
    CONT = ("cont", 1),
}

numbered! { ConId, CONSTRUCTORS: (&str, TyConId);
    FALSE = ("false", BOOL),
    TRUE = ("true", BOOL),
    LESS = ("LESS", ORDER),
    EQUAL = ("EQUAL", ORDER),
    GREATER = ("GREATER", ORDER),
    NIL = ("nil", LIST),
    CONS = ("::", LIST),
    NONE = ("NONE", OPTION),
    SOME = ("SOME", OPTION),
    REF = ("ref", REF_TYPE),
    MATCH = ("Match", EXN),
    BIND = ("Bind", EXN),
    DIV = ("Div", EXN),
    OVERFLOW = ("Overflow", EXN),
    SUBSCRIPT = ("Subscript", EXN),
    SIZE = ("Size", EXN),
    CHR = ("Chr", EXN),
    DOMAIN = ("Domain", EXN),
    SPAN = ("Span", EXN),
    EMPTY = ("Empty", EXN),
    OPTION_EXN = ("Option", EXN),
    FAIL = ("Fail", EXN),
    MISSING_PROMPT = ("MissingPrompt", EXN),
}

pub fn tycons() -> impl Iterator<Item = TyConId> {
    (0..TYPES.len() as u32).map(TyConId)
}

pub fn constructors() -> impl Iterator<Item = ConId> {
    (0..CONSTRUCTORS.len() as u32).map(ConId)
}

impl Default for Symbols {
    /// Holds the built-ins. Each has a `host` name, but for `MissingPrompt`, `prompt` and `subcont`.
    fn default() -> Self {
        let mut symbols = Symbols::empty();
        let params = ["'a", "'b"].map(|name| symbols.add_tyvar(TyVarInfo::named(name)));
        for (tycon, &(name, arity)) in tycons().zip(TYPES) {
            let own: Vec<ConId> = constructors().filter(|con| CONSTRUCTORS[con.index()].1 == tycon).collect();
            let def = if own.is_empty() || tycon == EXN { TyConDef::Primitive } else { TyConDef::Data(own) };
            let host = match tycon {
                PROMPT | SUBCONT => None,
                CONT => Some("SMLofNJ.Cont.cont".into()),
                _ => Some(name.into()),
            };
            symbols.add_tycon(TyConInfo { name: name.into(), host, params: params[..arity].to_vec(), def });
        }
        for (con, &(name, tycon)) in constructors().zip(CONSTRUCTORS) {
            let argument = match con {
                CONS => Some(Type::tuple([Type::Var(A), Type::Con(LIST, vec![Type::Var(A)])])),
                SOME | REF => Some(Type::Var(A)),
                FAIL => Some(Type::named(STRING)),
                _ => None,
            };
            let host = (con != MISSING_PROMPT).then(|| name.into());
            symbols.add_con(ConInfo { name: name.into(), host, tycon, argument });
        }
        symbols
    }
}
