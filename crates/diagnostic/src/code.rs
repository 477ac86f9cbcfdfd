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

    // Names and modules.
    Unbound = "E201",

    // Types.
    TypeMismatch = "E301",

    // Control.
    AnswerType = "E401",
    MixedFamilies = "E402",
    WrongTranslation = "E403",
    OperatorsRemain = "E404",

    // The compiler itself.
    Limit = "E901",
    Internal = "E999",

    // Warnings.
    NotExhaustive = "W001",
    Redundant = "W002",
}
