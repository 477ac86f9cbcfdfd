//! `#[recursive]`, which `dyncps-stack` offers. The crate of that name keeps its sizes in process-wide settings, which a
//! library should leave alone, and switches stacks on WebAssembly too.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

/// Runs the body of a function through `dyncps_stack::deeper`.
#[proc_macro_attribute]
pub fn recursive(_: TokenStream, function: TokenStream) -> TokenStream {
    let code = |text: &str| text.parse::<TokenStream>().expect("Rust tokens");
    let group = |delimiter, inside| TokenTree::from(Group::new(delimiter, inside));
    let mut tokens = Vec::from_iter(function);
    let closure = code("move ||").into_iter().chain(tokens.pop()).collect();
    let call = code("::dyncps_stack::deeper").into_iter().chain([group(Delimiter::Parenthesis, closure)]).collect();
    tokens.into_iter().chain([group(Delimiter::Brace, call)]).collect()
}
