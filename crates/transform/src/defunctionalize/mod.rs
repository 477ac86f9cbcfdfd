//! Defunctionalization (Reynolds, "Definitional Interpreters for Higher-Order Programming Languages"). The functions
//! of one type become the constructors of a datatype, and calling one becomes a case analysis:
//!
//! ```text
//! [fn x => e] = C (y, z)     where y and z are free in it, and   fun apply (C (y, z)) x = [e]
//! [f a]       = apply [f] [a]                                    unless f is declared by `fun`
//! ```
//!
//! ```sml
//! fun fact (0, k) = k 1 | fact (n, k) = fact (n - 1, fn v => k (n * v))
//! (* becomes *)
//! datatype cont = InFact of int * cont | …
//! fun applyCont (InFact (n, k)) v = applyCont k (n * v) | …
//! fun fact (0, k) = applyCont k 1 | fact (n, k) = fact (n - 1, InFact (n, k))
//! ```
//!
//! Plain SML can type this only if higher-order code is monomorphic, so that code is copied for each type first.

mod closures;
mod order;
mod representation;
mod specialise;

use dyncps_core::Program;
use dyncps_core::typing::Checked;
use dyncps_diagnostic::Diagnostic;

use crate::Stage;

pub fn translate(checked: &Checked) -> Result<Stage, Diagnostic> {
    let (program, typing) = (checked.program(), checked.typing());
    let attempt = |keeps_polymorphism| {
        let (decs, mut representation) = specialise::specialise(program, typing, keeps_polymorphism);
        let items = closures::convert(decs, &mut representation);
        let (symbols, datatypes, is_closed) = representation.finish()?;
        let decs = order::datatypes(&symbols, datatypes).into_iter().chain(order::values(items)).collect();
        Ok::<_, Diagnostic>((Program { symbols, library: program.library.clone(), decs }, is_closed))
    };
    // A first-order function can stay polymorphic, unless a closure hides one of its type variables.
    if let (translated, true) = attempt(true)?
        && let Ok(checked) = Stage::from(translated).pruned().checked()
    {
        return Ok(checked.into());
    }
    Ok(attempt(false)?.0.into())
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn a_closure_becomes_a_constructor() {
        translates(
            Translation::Defunctionalize,
            Options::default(),
            "fun fact (0, k) = k 1 | fact (n, k) = fact (n - 1, fn v => k (n * v)) val x = fact (3, fn v => v)",
            &expect![[r#"
                datatype cont = InX | InFact of int * cont;

                fun applyCont InX v = v
                  | applyCont (InFact (n, k)) v = applyCont k (n * v);

                fun fact (0, k) = applyCont k 1
                  | fact (n, k) = fact (n - 1, InFact (n, k));

                val x = fact (3, InX);
            "#]],
        );
    }
}
