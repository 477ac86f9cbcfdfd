//! Names that other compilers predefine and dyncps does not.

use dyncps_core::Span;
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_syntax::ast::Path;

use crate::env::{Env, Space};

/// Each line has a structure, or a kind of top-level name, then a colon and the names that are missing from it.
const MISSING: &str = include_str!("../../basis/unsupported.txt");

/// The error for a name along `path` that is not found in a structure, or else at top level, if it is a known one.
pub fn unsupported(within: Option<&Env>, (space, name): (Space, &str), path: &Path) -> Option<Diagnostic> {
    let heading = within.map_or(Some(space.noun()), |env| env.basis_path)?;
    let lines = MISSING.lines().filter_map(|line| line.split_once(':')).filter(|line| line.0 == heading);
    lines.flat_map(|line| line.1.split(' ')).find(|missing| *missing == name)?;
    let error = Diagnostic::error(Code::Unsupported, format!("`{path}` is not supported"));
    Some(match name {
        "use" => error.label(path.span, "a file is read only by `use \"file.sml\";` at top level"),
        _ => error.label(path.span, "dyncps does not have this part of the library"),
    })
}

pub fn cast(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, "`Unsafe.cast` needs `--untyped`")
        .label(span, "typed output has no casts")
        .note("under `--untyped` it is the identity, and types are checked as the program runs")
}
