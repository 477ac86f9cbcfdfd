//! A chain of `^` builds one string, and not one for each link.
//!
//! ```text
//! t = a ^ b; u = t ^ c      becomes      u = join(a, b, c)
//! ```

use std::mem::take;

use dyncps_core::Prim;
use rustc_hash::FxHashMap;

use crate::ir::{Atom, OnRaise, Op, Program, Stmt, Var};

const APPEND: Op = Op::Prim(Prim::StringAppend);
/// The operands of one join all live until it is done.
const MOST_OPERANDS: usize = 16;

pub fn join_chains(program: &mut Program) {
    for func in program.reachable() {
        let uses = program[func].body.uses();
        program[func].body.each_mut(&mut |block| join(&mut block.stmts, &uses));
    }
}

fn join(stmts: &mut Vec<Stmt>, uses: &FxHashMap<Var, usize>) {
    // The results that may yet be left unbuilt, since nothing that shows has happened after them.
    let mut open: FxHashMap<Var, (usize, OnRaise)> = FxHashMap::default();
    for index in 0..stmts.len() {
        let (earlier, later) = stmts.split_at_mut(index);
        match &mut later[0] {
            Stmt::Let { vars, op: APPEND, args, on_raise } => {
                open.retain(|_, (_, other)| other == on_raise);
                for arg in take(args) {
                    let link = arg.var().and_then(|var| open.remove(&var));
                    args.extend(link.and_then(|(at, _)| operands(&mut earlier[at]).map(take)).unwrap_or(vec![arg]));
                }
                if uses.get(&vars[0]) == Some(&1) && args.len() < MOST_OPERANDS {
                    open.insert(vars[0], (index, *on_raise));
                }
            }
            Stmt::Let { op, .. } if op.is_pure() => {}
            _ => open.clear(),
        }
    }
    stmts.retain_mut(|stmt| operands(stmt).is_none_or(|args| !args.is_empty()));
}

fn operands(stmt: &mut Stmt) -> Option<&mut Vec<Atom>> {
    if let Stmt::Let { op: APPEND, args, .. } = stmt { Some(args) } else { None }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn a_chain_is_one_join_unless_something_shows_in_between() {
        crate::testing::emits(
            "fun say (0, _) = ()
               | say (i, s) = (print (\"<\" ^ s ^ Int.toString i ^ (print s; \">\")); say (i - 1, s))
             val () = say (n, Int.toString n)",
            &["fn say"],
            &expect![[r#"
                fn say<'a>(mut i: i64, mut s: &'a Str) {
                    'say_loop: loop {
                        if i == 0 {
                            return ();
                        } else {
                            let v = int_to_string(i);
                            let v2 = must(string_joins(&[b"<", s, &v]));
                            drop(v);
                            io_print(s);
                            let v3 = must(string_join(&v2, b">"));
                            drop(v2);
                            io_print(&v3);
                            drop(v3);
                            let v4 = must(int_sub(i, 1));
                            i = v4;
                            continue 'say_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
