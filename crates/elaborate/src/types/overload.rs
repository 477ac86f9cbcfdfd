//! The types among which an overloaded operator or a literal chooses (appendix E of the Definition).

use std::rc::Rc;

use dyncps_core::{Scalar, TyConId};

use super::{Node, Ty, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Builtin(Scalar),
    Library(&'static LibraryNumber),
}

/// A kind of number that the Basis defines, as a datatype with one constructor.
#[derive(PartialEq, Eq)]
pub struct LibraryNumber {
    pub structure: &'static str,
    pub constructor: &'static str,
    /// The built-in type whose operators and literals it shares.
    pub like: Scalar,
    /// `None` if it has no bound.
    pub bits: Option<u32>,
}

const LIBRARY: &[LibraryNumber] = &[
    LibraryNumber { structure: "IntInf", constructor: "Large", like: Scalar::Int, bits: None },
    LibraryNumber { structure: "Int32", constructor: "Int32", like: Scalar::Int, bits: Some(32) },
    LibraryNumber { structure: "Word8", constructor: "Word8", like: Scalar::Word, bits: Some(8) },
    LibraryNumber { structure: "Word32", constructor: "Word32", like: Scalar::Word, bits: Some(32) },
];

impl LibraryNumber {
    /// The one that a type of the Basis, such as `Word8.word`, is.
    pub fn named(path: &str) -> Option<&'static LibraryNumber> {
        LIBRARY.iter().find(|number| path.split_once('.').is_some_and(|path| path.0 == number.structure))
    }
}

impl Operand {
    pub fn builtin() -> Rc<[Operand]> {
        dyncps_core::Overloaded::Less.scalars().iter().copied().map(Operand::Builtin).collect()
    }

    /// These types, then the library's that are like them.
    pub fn all_like(scalars: &[Scalar]) -> Rc<[Operand]> {
        let library = LIBRARY.iter().filter(|number| scalars.contains(&number.like)).map(Operand::Library);
        scalars.iter().copied().map(Operand::Builtin).chain(library).collect()
    }

    /// The built-in type that it is, or is like.
    pub fn scalar(self) -> Scalar {
        match self {
            Operand::Builtin(scalar) => scalar,
            Operand::Library(number) => number.like,
        }
    }
}

impl Types {
    pub fn operand(&mut self, ty: Ty) -> Option<Operand> {
        let Node::Con(name, _) = self.view(ty) else { return None };
        let library = || self.names[name.0 as usize].number.map(Operand::Library);
        Scalar::of(TyConId(name.0)).map(Operand::Builtin).or_else(library)
    }
}
