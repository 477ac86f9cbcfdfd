//! Two representations of answers, for programs that have no types as they are written.
//!
//! **Nested.** An answer is a computation outside its delimiter, so each delimiter has its own type, and the effect of
//! the answer is that of the delimiters further out (Materzok and Biernacki, "Subtyping Delimited Continuations"):
//!
//! ```text
//! reset0 (fn () => e)  =  reset (fn () => let val v = e in fn () => v end) ()
//! shift0 (fn k => e)   =  shift (fn k => fn () => e), with each `k v` as `k v ()`       and control0 likewise
//! shift (fn k => e)    =  shift0 (fn k => reset0 (fn () => e))
//! ```
//!
//! **Wrapped.** A program has one answer type `t`, which holds a function that captures at `t`. With
//! `datatype answer = Answer of t`:
//!
//! ```text
//! reset (fn () => e)   =  answerOf (reset (fn () => Answer e))
//! shift (fn k => e)    =  shift (fn k => Answer e), with each `k v` as `answerOf (k v)`
//! ```
//!
//! Either way the implicit delimiters are written out, and there are none outside them.

use dyncps_core::typing::{Answers, Mode, Rules, one_answer_type};
use dyncps_core::visit::each_top_level_binding;
use dyncps_core::{
    Capture, ConId, ConInfo, DecKind, Expr, Link, Operator, Pat, Program, Rule, Symbols, TyConDef, TyConInfo, VarId,
    build,
};
use rustc_hash::FxHashSet;

use crate::encoding::{Encoding, Placed, encode, thunk};

/// Whether it has its types with its answers and implicit delimiters as they are written.
pub fn is_plain(program: &Program) -> bool {
    program.symbols.rules == Rules::Plain && program.symbols.answers == Answers::AsWritten
}

/// The program with its answers as written.
pub fn represent(mut program: Program) -> Program {
    let answers = std::mem::replace(&mut program.symbols.answers, Answers::AsWritten);
    if answers == Answers::AsWritten {
        return program;
    }
    let level = crate::hierarchy::levels(&program.operators());
    each_top_level_binding(&mut program.decs, &mut |_, binding| {
        if std::mem::take(&mut binding.is_delimited) && !binding.expr.is_value() {
            let implicit = Placed(Operator::Delimit(Capture::Shift, level), binding.expr.span);
            binding.expr = implicit.delimiting(std::mem::take(&mut binding.expr));
        }
    });
    let Program { symbols, library, decs } = &mut program;
    symbols.rules = Rules::Refined;
    let Answers::Wrapped(ty) = answers else {
        encode(&mut Nested(symbols), library.iter_mut().chain(decs));
        return program;
    };
    let def = TyConDef::Primitive;
    let tycon = symbols.add_tycon(TyConInfo { name: "answer".into(), host: None, params: Vec::new(), def });
    let wrap = symbols.add_con(ConInfo { name: "Answer".into(), host: None, tycon, argument: Some(ty) });
    symbols[tycon].def = TyConDef::Data(vec![wrap]);
    let (unwrap, answer) = (symbols.fresh("answerOf"), symbols.fresh("answer"));
    let rule = Rule { pat: build::con_pat(wrap, Some(build::var_pat(answer))), body: build::var(answer) };
    encode(&mut Wrapped { symbols, wrap, unwrap }, library.iter_mut().chain(decs));
    library.splice(0..0, [DecKind::Datatype(vec![tycon]).into(), build::fun(unwrap, vec![rule])]);
    program
}

/// A checked program at its one answer type, if it has one.
pub fn wrapped(mut program: Program) -> Option<Program> {
    program.symbols.answers = Answers::Wrapped(one_answer_type(&mut program)?);
    program.symbols.mode = Mode::Selective;
    let has_levels = crate::hierarchy::levels(&program.operators()) > 1;
    each_top_level_binding(&mut program.decs, &mut |_, binding| {
        binding.is_delimited &= has_levels || program.symbols.reached.contains(&binding.expr.span);
    });
    Some(program)
}

/// A checked program with all its values in one datatype, as if it were untyped, and with the same delimiters.
pub fn injected(mut program: Program, link: Link) -> Option<Program> {
    let mut undelimited = FxHashSet::default();
    each_top_level_binding(&mut program.decs, &mut |place, it| undelimited.extend((!it.is_delimited).then_some(place)));
    let mut program = crate::untyped::inject(program, link).ok()?;
    each_top_level_binding(&mut program.decs, &mut |place, it| it.is_delimited = !undelimited.contains(&place));
    program.symbols.rules = Rules::Refined;
    Some(program)
}

struct Nested<'a>(&'a mut Symbols);

impl Encoding for Nested<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        self.0
    }

    fn delimiter(&mut self, Placed(operator, span): Placed, body: Expr) -> Expr {
        let value = self.0.fresh("v");
        let body = build::let_(vec![build::val(build::var_pat(value), body)], thunk(build::var(value)));
        let operator = if let Operator::Delimit0(kind) = operator { Operator::Delimit(kind, 1) } else { operator };
        build::app(Placed(operator, span).delimiting(body), build::unit()).at(span)
    }

    fn capture(&mut self, Placed(operator, span): Placed, k: Pat, body: Expr) -> Expr {
        match operator {
            Operator::Capture0(kind) => Placed(Operator::Capture(kind, 1), span).around(k, thunk(body)),
            _ => Placed(operator, span).around(k, thunk(self.delimiter(Placed(Operator::RESET, span), body))),
        }
    }

    fn resumption(&mut self, _: Operator, call: Expr) -> Expr {
        build::app(call, build::unit())
    }
}

struct Wrapped<'a> {
    symbols: &'a mut Symbols,
    wrap: ConId,
    unwrap: VarId,
}

impl Encoding for Wrapped<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        self.symbols
    }

    fn delimiter(&mut self, operator: Placed, body: Expr) -> Expr {
        build::app(build::var(self.unwrap), operator.delimiting(build::app(build::con(self.wrap), body)))
    }

    fn capture(&mut self, operator: Placed, k: Pat, body: Expr) -> Expr {
        operator.around(k, build::app(build::con(self.wrap), body))
    }

    fn resumption(&mut self, _: Operator, call: Expr) -> Expr {
        build::app(build::var(self.unwrap), call)
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::translates;
    use crate::{Options, Translation};

    #[test]
    fn an_answer_waits_for_the_outer_continuation() {
        translates(
            Translation::Static,
            Options::default(),
            "fun f () = reset0 (fn () => size (reset0 (fn () => \"a\" ^ shift0 (fn _ => shift0 (fn _ => 7)))))",
            &expect![[r#"
                fun f () =
                  run (fn k2 =>
                       let
                         val k2 =
                           fn v => v ((), fn (v, k2) => let val v = size v in k2 (fn () => v) end, k2)
                       in
                         k2 (fn ((), k1, k2) => k2 (fn () => 7))
                       end) ();
            "#]],
        );
    }
}
