//! Divides a large program into modules, which rustc can optimise side by side.

use super::INDENT;
use crate::ir::{Func, Program};

/// The least size of a part. LLVM inlines nothing from one into another, so a small program stays whole.
const SMALLEST: usize = 2000;
/// As many as rustc is allowed units of code.
const MOST: usize = 16;

const OPENING: &str = "mod part";

/// The functions of each part. The top level has the first number, and reads best at the end.
pub fn divide(program: &Program, funcs: &[Func]) -> Vec<Vec<Func>> {
    let size = |func: Func| program[func].body.size();
    let total: usize = funcs.iter().copied().map(size).sum();
    let count = (total / SMALLEST).clamp(1, MOST);
    let (mut parts, mut before) = (vec![Vec::new(); count], 0);
    for &func in funcs[1..].iter().chain(&funcs[..1]) {
        parts[before * count / total].push(func);
        before += size(func);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

pub fn module(index: usize, items: &str) -> String {
    let lines: String = items.lines().map(|line| format!("{:INDENT$}{line}\n", "")).collect();
    format!("use self::part{0}::*;\n{OPENING}{0} {{\n{1:INDENT$}use super::*;\n\n{lines}}}", index + 1, "")
}

pub fn is_divided(output: &str) -> bool {
    output.lines().any(|line| line.trim_start().starts_with(OPENING))
}
