//! The grammar of Standard ML, as a pest parser. `sml.pest` explains its conventions.

/// Parses text whose comments, tabs and line ends have been replaced by spaces.
#[derive(pest_derive::Parser)]
#[grammar = "../sml.pest"]
pub struct SmlParser;
