//! The stable code of each kind of diagnostic. A code is never renumbered or reused.

macro_rules! codes {
    ($($name:ident = $text:literal,)*) => {
        /// A kind of diagnostic. Each has an entry in `docs/errors.md`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($name,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$name,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Code::$name => $text,)* }
            }
        }
    };
}

codes! {
    // Text and syntax.
    Syntax = "E101",
    Unclosed = "E102",
    Character = "E103",
    Literal = "E104",
    Infix = "E105",
    Clauses = "E106",
    Use = "E107",

    // Names and modules.
    Unbound = "E201",
    Unsupported = "E202",
    Duplicate = "E203",
    Constructor = "E204",
    SignatureMismatch = "E205",
    BadSignature = "E206",

    // Types.
    TypeMismatch = "E301",
    Circular = "E302",
    Equality = "E303",
    FlexibleRecord = "E304",
    TypeVariable = "E305",
    TypeArity = "E306",

    // Control.
    AnswerType = "E401",
    MixedFamilies = "E402",
    WrongTranslation = "E403",
    OperatorsRemain = "E404",
    WrongMachine = "E405",

    // The compiler itself.
    Limit = "E901",
    Internal = "E999",

    // Warnings.
    NotExhaustive = "W001",
    Redundant = "W002",
}
