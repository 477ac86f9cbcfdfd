//! Words the first `no_…` node of a parse, which is where the text stops being Standard ML.

use dyncps_diagnostic::{Code, Diagnostic, FileId, Span};
use dyncps_grammars::Rule;
use pest::Token;
use pest::iterators::Pair;

/// The syntax error, if there is one, in the phrase that was parsed from `start` in `text`.
pub fn check(phrase: &Pair<Rule>, text: &str, start: Span) -> Result<(), Diagnostic> {
    let mut enclosing = Vec::new();
    for token in phrase.clone().tokens() {
        let Token::Start { rule, pos } = token else {
            enclosing.pop();
            continue;
        };
        let node = (rule, start.start as usize + pos.pos());
        if let Some(expected) = expectation(rule) {
            return Err(syntax_error(text, start.file, node, expected, &enclosing));
        }
        enclosing.push(node);
    }
    Ok(())
}

fn syntax_error(
    text: &str,
    file: FileId,
    (rule, at): (Rule, usize),
    expected: &str,
    enclosing: &[(Rule, usize)],
) -> Diagnostic {
    let token_span = |at: usize| Span { file, start: at as u32, end: (at + token(&text[at..]).len()) as u32 };
    let found = token(&text[at..]);
    let mut error = if found.is_empty() {
        let end = text.trim_end().len() as u32;
        Diagnostic::error(Code::Syntax, format!("expected {expected}, found the end of the file"))
            .label(Span { file, start: end.saturating_sub(1), end }, format!("expected {expected} after this"))
    } else {
        Diagnostic::error(Code::Syntax, format!("expected {expected}, found `{found}`"))
            .label(token_span(at), format!("expected {expected}"))
    };
    if let Some(&(parent, start)) = enclosing.last()
        && start < at
        && has_opener(parent)
    {
        error = error.label(token_span(start), format!("in this `{}`", token(&text[start..])));
    }
    match ocaml_advice(rule, &text[..at], found).or_else(|| advice(rule, found)) {
        Some(note) => error.note(note),
        None => error,
    }
}

/// Enough of the text's first token to recognise it by.
fn token(text: &str) -> &str {
    let classes: [fn(char) -> bool; 2] =
        [|c| c.is_ascii_alphanumeric() || "_'".contains(c), |c| "!%&$#+-/:<=>?@\\~`^|*".contains(c)];
    let run = classes.iter().map(|class| text.chars().take(40).take_while(|&c| class(c)).count()).max();
    &text[..run.unwrap_or(0).max(text.chars().next().map_or(0, char::len_utf8))]
}

fn expectation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::no_arrow => "`=>`",
        Rule::no_brace => "`}` or `,`",
        Rule::no_bracket => "`]` or `,`",
        Rule::no_colon => "`:`",
        Rule::no_dec => "a declaration",
        Rule::no_do => "`do`",
        Rule::no_else => "`else`",
        Rule::no_end => "`end`",
        Rule::no_equals => "`=`",
        Rule::no_expr => "an expression",
        Rule::no_in => "`in` or a declaration",
        Rule::no_label => "a field name",
        Rule::no_list_paren => "`)` or `,`",
        Rule::no_name => "a name",
        Rule::no_of => "`of`",
        Rule::no_parameter => "`(`",
        Rule::no_paren => "`)`",
        Rule::no_pat => "a pattern",
        Rule::no_semicolon => "`;`",
        Rule::no_signature => "a signature",
        Rule::no_structure => "a structure",
        Rule::no_then => "`then`",
        Rule::no_type => "a type",
        Rule::no_type_keyword => "`type`",
        Rule::no_tyvar => "a type variable",
        Rule::no_with => "`with`",
        _ => return None,
    })
}

/// Whether the phrase starts with a token that is worth pointing at when a later part is missing.
fn has_opener(rule: Rule) -> bool {
    use Rule::*;
    let brackets =
        [paren_expr, paren_pat, paren_type, list_expr, list_pat, record_expr, record_pat, record_type].contains(&rule);
    let blocks =
        [let_expr, local_dec, str_local_dec, struct_body, sig_body, let_structure, abstype_dec].contains(&rule);
    brackets || blocks || [if_expr, case_expr, while_expr].contains(&rule)
}

/// For what OCaml writes in another way. `before` is the text up to the error.
fn ocaml_advice(rule: Rule, before: &str, found: &str) -> Option<&'static str> {
    let words = || before.lines().rev().take(3).flat_map(|line| line.rsplit(|it: char| !it.is_alphanumeric()));
    let follows_let = words().find(|word| !word.is_empty()) == Some("let");
    Some(match (rule, found) {
        (_, "rec") if follows_let => {
            "OCaml's `let rec f x = … in …` is `let fun f x = … in … end`, or at top level `fun f x = …`"
        }
        (Rule::no_in, _) if follows_let => {
            "OCaml's `let x = … in …` is `let val x = … in … end`, or at top level `val x = …`"
        }
        (_, "with") if words().any(|word| word == "match") => "OCaml's `match e with p -> …` is `case e of p => …`",
        (_, "with") if words().any(|word| word == "try") => "OCaml's `try e with p -> …` is `e handle p => …`",
        (Rule::no_arrow, "->") => "a rule is written with `=>`; `->` is for types",
        (Rule::no_expr | Rule::no_paren | Rule::no_list_paren, "fun") if !before.ends_with('\n') => OCAML_FUNCTION,
        (_, "->") if words().any(|word| word == "fun" || word == "function") => OCAML_FUNCTION,
        _ => return None,
    })
}

const OCAML_FUNCTION: &str = "OCaml's `fun x -> …` is `fn x => …`; `fun` declares a named function";

fn advice(rule: Rule, found: &str) -> Option<&'static str> {
    Some(match (rule, found) {
        (Rule::no_arrow, "=") => {
            "a rule is written `pattern => result`; if this is the next clause of a `fun`, put the `case`, `fn` or \
             `handle` before it in parentheses"
        }
        (Rule::no_equals, "=>") => "a clause of a `fun` is written `name pattern = result`",
        (Rule::no_else, _) => "every `if` has an `else`; to do nothing, write `else ()`",
        (Rule::no_semicolon, "val" | "fun") => "an expression at top level ends with `;`",
        (Rule::no_expr, _) if found == ")" || found == "end" => "`;` and `,` separate items: none follows the last",
        (_, "fn" | "if" | "case" | "raise" | "while") if !matches!(rule, Rule::no_name | Rule::no_pat) => {
            "as an operand or an argument, this kind of expression needs parentheses"
        }
        (Rule::no_in, "structure") => "a structure cannot be declared inside an expression",
        (Rule::no_in | Rule::no_end, "signature" | "functor") => "signatures and functors are declared at top level",
        _ => return None,
    })
}
