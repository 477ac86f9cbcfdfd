//! The primitives: what the Basis cannot define in SML. None calls a function that it is given.

use crate::builtin::{self, A};
use crate::{TyConId, Type};

/// The type at which an overloaded operator is used. `int` and `word` have 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int,
    Word,
    Real,
    Char,
    String,
}

impl Scalar {
    pub fn tycon(self) -> TyConId {
        match self {
            Scalar::Int => builtin::INT,
            Scalar::Word => builtin::WORD,
            Scalar::Real => builtin::REAL,
            Scalar::Char => builtin::CHAR,
            Scalar::String => builtin::STRING,
        }
    }

    pub fn of(tycon: TyConId) -> Option<Scalar> {
        Overloaded::Less.scalars().iter().copied().find(|scalar| scalar.tycon() == tycon)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overloaded {
    Add,
    Subtract,
    Multiply,
    Div,
    Mod,
    Negate,
    Abs,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Overloaded {
    pub const ALL: [Overloaded; 11] = {
        use Overloaded::*;
        [Add, Subtract, Multiply, Div, Mod, Negate, Abs, Less, LessEqual, Greater, GreaterEqual]
    };

    pub fn name(self) -> &'static str {
        ["+", "-", "*", "div", "mod", "~", "abs", "<", "<=", ">", ">="][self as usize]
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Overloaded::Less | Overloaded::LessEqual | Overloaded::Greater | Overloaded::GreaterEqual)
    }

    /// The types that it works on; the first is the default.
    pub fn scalars(self) -> &'static [Scalar] {
        match self {
            Overloaded::Div | Overloaded::Mod => &[Scalar::Int, Scalar::Word],
            Overloaded::Abs => &[Scalar::Int, Scalar::Real],
            _ if self.is_comparison() => &[Scalar::Int, Scalar::Word, Scalar::Real, Scalar::Char, Scalar::String],
            _ => &[Scalar::Int, Scalar::Word, Scalar::Real],
        }
    }
}

macro_rules! ty {
    (unit) => { Type::UNIT };
    (a) => { Type::Var(A) };
    ([$tycon:ident $argument:tt]) => { Type::Con(builtin::$tycon, vec![ty!($argument)]) };
    (($($component:tt),*)) => { Type::tuple([$(ty!($component)),*]) };
    ($tycon:ident) => { Type::named(builtin::$tycon) };
}

macro_rules! prims {
    ($($(#[$doc:meta])* $variant:ident $name:literal $from:tt -> $to:tt $purity:ident;)*) => {
        /// A primitive means what the Basis function of its [name](Prim::name) means. Those named `Primitive.…` have
        /// no such function: only library definitions that have a `host` name may reach them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Prim {
            /// The type is `None` only in an untyped program, or until answer types settle it.
            Overloaded(Overloaded, Option<Scalar>),
            $($(#[$doc])* $variant,)*
        }

        impl Prim {
            /// All but the overloaded ones.
            pub const ALL: &[Prim] = &[$(Prim::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    Prim::Overloaded(operator, _) => operator.name(),
                    $(Prim::$variant => $name,)*
                }
            }

            /// The types of argument and result. [`builtin::A`] stands for any type; for `=` and `<>`, any equality
            /// type; for an overloaded operator whose type is open, any of its [`Overloaded::scalars`].
            pub fn signature(self) -> (Type, Type) {
                match self {
                    Prim::Overloaded(operator, scalar) => {
                        let operand = scalar.map_or(Type::Var(A), |scalar| Type::named(scalar.tycon()));
                        let result = if operator.is_comparison() { ty!(BOOL) } else { operand.clone() };
                        match operator {
                            Overloaded::Negate | Overloaded::Abs => (operand, result),
                            _ => (Type::tuple([operand.clone(), operand]), result),
                        }
                    }
                    $(Prim::$variant => (ty!($from), ty!($to)),)*
                }
            }

            fn purity(self) -> Purity {
                match self {
                    Prim::Overloaded(operator, _) if operator.is_comparison() => Purity::Total,
                    Prim::Overloaded(Overloaded::Div | Overloaded::Mod, _) => Purity::Raises,
                    Prim::Overloaded(_, Some(Scalar::Word | Scalar::Real)) => Purity::Total,
                    Prim::Overloaded(..) => Purity::Raises,
                    $(Prim::$variant => Purity::$purity,)*
                }
            }
        }
    };
}

#[derive(PartialEq)]
enum Purity {
    Total,
    /// Raises only `Size`, for a result past [`Prim::MAX_LENGTH`].
    Grows,
    Raises,
    Stateful,
    StatefulRaises,
}

impl Prim {
    pub fn may_raise(self) -> bool {
        matches!(self.purity(), Purity::Grows | Purity::Raises | Purity::StatefulRaises)
    }

    /// Whether it raises nothing but `Size`, and that only for a string of a gigabyte.
    pub fn raises_only_at_limit(self) -> bool {
        self.purity() == Purity::Grows
    }

    /// Whether a call can be moved, dropped or repeated.
    pub fn is_total(self) -> bool {
        self.purity() == Purity::Total
    }
}

prims! {
    Equal "=" (a, a) -> BOOL Total;
    NotEqual "<>" (a, a) -> BOOL Total;
    Not "not" BOOL -> BOOL Total;
    Deref "!" [REF_TYPE a] -> a Stateful;
    Assign ":=" ([REF_TYPE a], a) -> unit Stateful;
    ExnName "exnName" EXN -> STRING Total;

    IntQuot "Int.quot" (INT, INT) -> INT Raises;
    IntRem "Int.rem" (INT, INT) -> INT Raises;
    IntToString "Int.toString" INT -> STRING Total;

    WordFromInt "Word.fromInt" INT -> WORD Total;
    WordToIntX "Word.toIntX" WORD -> INT Total;
    WordAnd "Word.andb" (WORD, WORD) -> WORD Total;
    WordOr "Word.orb" (WORD, WORD) -> WORD Total;
    WordXor "Word.xorb" (WORD, WORD) -> WORD Total;
    WordShiftLeft "Word.<<" (WORD, WORD) -> WORD Total;
    WordShiftRight "Word.>>" (WORD, WORD) -> WORD Total;
    WordShiftRightSigned "Word.~>>" (WORD, WORD) -> WORD Total;

    RealDivide "/" (REAL, REAL) -> REAL Total;
    RealEqual "Real.==" (REAL, REAL) -> BOOL Total;
    RealFromInt "real" INT -> REAL Total;
    RealTrunc "trunc" REAL -> INT Raises;
    RealFloor "Real.realFloor" REAL -> REAL Total;
    RealRem "Real.rem" (REAL, REAL) -> REAL Total;
    RealSignBit "Real.signBit" REAL -> BOOL Total;
    /// Rust's `format!("{x:.digits$}")`.
    RealFixed "Primitive.realFixed" (REAL, INT) -> STRING Total;
    /// Rust's `format!("{x:.digits$e}")`; with negative `digits`, the shortest exact form, `format!("{x:e}")`.
    RealScientific "Primitive.realScientific" (REAL, INT) -> STRING Total;
    /// Rust's `str::parse`, or NaN.
    RealParse "Primitive.realParse" STRING -> REAL Total;
    Sqrt "Math.sqrt" REAL -> REAL Total;
    Sin "Math.sin" REAL -> REAL Total;
    Cos "Math.cos" REAL -> REAL Total;
    Tan "Math.tan" REAL -> REAL Total;
    Asin "Math.asin" REAL -> REAL Total;
    Acos "Math.acos" REAL -> REAL Total;
    Atan "Math.atan" REAL -> REAL Total;
    Atan2 "Math.atan2" (REAL, REAL) -> REAL Total;
    Exp "Math.exp" REAL -> REAL Total;
    Ln "Math.ln" REAL -> REAL Total;
    Log10 "Math.log10" REAL -> REAL Total;
    /// Rust's `f64::powf`.
    Pow "Primitive.pow" (REAL, REAL) -> REAL Total;

    Ord "ord" CHAR -> INT Total;
    Chr "chr" INT -> CHAR Raises;
    StringSize "size" STRING -> INT Total;
    StringSub "String.sub" (STRING, INT) -> CHAR Raises;
    StringAppend "^" (STRING, STRING) -> STRING Grows;
    Substring "substring" (STRING, INT, INT) -> STRING Raises;
    StringConcat "concat" [LIST STRING] -> STRING Grows;
    Str "Primitive.str" CHAR -> STRING Total;
    Implode "implode" [LIST CHAR] -> STRING Total;

    /// Raises `Size` below 0 and above [`Prim::MAX_LENGTH`].
    ArrayNew "Array.array" (INT, a) -> [ARRAY a] StatefulRaises;
    ArrayFromList "Array.fromList" [LIST a] -> [ARRAY a] Stateful;
    ArrayLength "Array.length" [ARRAY a] -> INT Total;
    ArraySub "Array.sub" ([ARRAY a], INT) -> a StatefulRaises;
    ArrayUpdate "Array.update" ([ARRAY a], INT, a) -> unit StatefulRaises;
    VectorFromList "vector" [LIST a] -> [VECTOR a] Total;
    VectorLength "Vector.length" [VECTOR a] -> INT Total;
    VectorSub "Vector.sub" ([VECTOR a], INT) -> a Raises;
    VectorUpdate "Vector.update" ([VECTOR a], INT, a) -> [VECTOR a] Raises;

    Print "print" STRING -> unit Stateful;
    PrintError "Primitive.printError" STRING -> unit Stateful;
    Flush "Primitive.flush" unit -> unit Stateful;
    /// The next line of standard input with its line end, if it has one; empty at the end of input.
    ReadLine "Primitive.readLine" unit -> STRING Stateful;
    /// Opens a file to read (0), to write (1) or to append (2). Gives its handle, or an error's number negated.
    OpenFile "Primitive.openFile" (STRING, INT) -> INT Stateful;
    /// `+` and the next piece of a file, which is empty at its end; or the digits of an error's number.
    ReadFile "Primitive.readFile" INT -> STRING Stateful;
    /// This and the next two give 0, or an error's number.
    WriteFile "Primitive.writeFile" (INT, STRING) -> INT Stateful;
    WriteChar "Primitive.writeChar" (INT, CHAR) -> INT Stateful;
    /// With `true`, closes the file too.
    FlushFile "Primitive.flushFile" (INT, BOOL) -> INT Stateful;
    ErrorText "Primitive.errorText" INT -> STRING Total;
    /// A request that `system_service` of the crate `host` knows, and its two operands. Replies as `ReadFile` does.
    Service "Primitive.service" (STRING, STRING, STRING) -> STRING Stateful;
    /// Microseconds: since 1970 (0), or of the processor, for this process (1) and for the system on its behalf (2).
    Clock "Primitive.clock" INT -> INT Stateful;
    Arguments "CommandLine.arguments" unit -> [LIST STRING] Total;
    /// Ends the program with this status. No handler sees it.
    Exit "Primitive.exit" INT -> a Stateful;
}

impl Prim {
    /// `Array.maxLen`, `Vector.maxLen` and `String.maxSize`.
    pub const MAX_LENGTH: i64 = (1 << 30) - 1;
}
