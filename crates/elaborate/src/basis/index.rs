//! What each file of the Basis declares, found without parsing it.
//!
//! One or more files make the body of a structure. A declaration starts in the first column with its keyword, and may use any
//! other declaration of the Basis. Unqualified, an overloaded operator is always the one at top level.
//! An infix function is declared with `op`. A replicated datatype lists its
//! constructors in a comment. The comments in [`Section`] start sections.

use crate::env::Space;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    /// `(* Hosted *)`: emitted SML uses the host's own definitions. A file starts so.
    Hosted,
    /// `(* Abstract *)`: the same, but only this file sees the constructors.
    Abstract,
    /// `(* Opaque *)`: the same again, and the types admit no equality.
    Opaque,
    /// `(* Printed *)`: emitted SML carries these, because their types are not the host's. Constructors are private.
    Printed,
    /// `(* Private *)`: only the Basis sees them.
    Private,
}

/// One declaration.
pub struct Chunk {
    pub text: &'static str,
    pub keyword: &'static str,
    pub section: Section,
    pub names: Vec<(Space, &'static str)>,
}

impl Chunk {
    pub fn is_public(&self, space: Space) -> bool {
        match self.section {
            Section::Hosted => true,
            Section::Abstract | Section::Opaque | Section::Printed => {
                self.keyword != "datatype" || space == Space::Type
            }
            Section::Private => false,
        }
    }

    /// What follows `=` in a `val`.
    pub fn right_side(&self) -> Option<&'static str> {
        Some(self.text.rsplit_once(" = ").filter(|_| self.keyword == "val")?.1)
    }
}

pub fn chunks(file: &'static str) -> Vec<Chunk> {
    let (mut chunks, mut section) = (Vec::<Chunk>::new(), Section::Hosted);
    let (mut start, mut end) = (0, 0);
    for line in file.split_inclusive('\n') {
        end += line.len();
        match line.trim_end() {
            "(* Hosted *)" => section = Section::Hosted,
            "(* Abstract *)" => section = Section::Abstract,
            "(* Opaque *)" => section = Section::Opaque,
            "(* Printed *)" => section = Section::Printed,
            "(* Private *)" => section = Section::Private,
            // A comment in the first column ends a declaration.
            comment if comment.starts_with("(*") => start = end,
            "" => {}
            _ if line.starts_with(' ') || line.starts_with("and ") => {
                if let Some(chunk) = chunks.last_mut().filter(|chunk| file[start..].as_ptr() == chunk.text.as_ptr()) {
                    chunk.text = file[start..end].trim_end();
                }
            }
            text => {
                start = end - line.len();
                let keyword = text.split(' ').next().unwrap_or(text);
                chunks.push(Chunk { text, keyword, section, names: Vec::new() });
            }
        }
    }
    chunks.iter_mut().for_each(|chunk| chunk.names = names(chunk.keyword, chunk.text));
    chunks
}

fn names(keyword: &str, text: &'static str) -> Vec<(Space, &'static str)> {
    let space = match keyword {
        "type" | "datatype" => Space::Type,
        "structure" => Space::Structure,
        "signature" => Space::Signature,
        "functor" => Space::Functor,
        _ => Space::Value,
    };
    let first_name = |text: &'static str| {
        let mut words = text.split_ascii_whitespace();
        words.find(|word| *word != "op" && !word.starts_with(['\'', '('])).unwrap_or_default()
    };
    let mut names = vec![(space, first_name(&text[keyword.len()..]))];
    if keyword == "datatype" {
        let constructors = text.split_once("(*").or(text.split_once('=')).unwrap_or_default().1;
        names.extend(constructors.split('|').map(|constructor| (Space::Value, first_name(constructor))));
    } else if keyword == "fun" {
        names.extend(text.split("\nand ").skip(1).map(|function| (space, first_name(function))));
    }
    names
}
