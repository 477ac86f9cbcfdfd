//! A comparison with a constructor that is written out is a switch, so nothing is built for it and nothing is called.
//!
//! ```text
//! x = C(a)      becomes      match x { C(y) => y = a, _ => false }
//! ```

use dyncps_core::Prim;

use crate::ir::{Arm, Atom, Block, End, OnRaise, Op, Program, Stmt, Tag, Ty, Var, atoms};

/// The code for `=` or `<>`. Its parameters are the one operand, and the fields of the other.
pub fn against(program: &mut Program, comparison: Prim, tag: Tag) -> (Vec<Var>, Block) {
    let answer = |are_equal: bool| {
        let answer = if are_equal == (comparison == Prim::Equal) { Tag::TRUE } else { Tag::FALSE };
        Block::from(End::Return(vec![Atom::Tag(answer)]))
    };
    let types = program[tag].fields.clone();
    let (params, fields) =
        (program.temporaries(&[&[program[tag].ty], &types[..]].concat()), program.temporaries(&types));
    let body = if fields.is_empty() {
        answer(true)
    } else {
        let (vars, args) = (program.temporaries(&[Ty::BOOL]), [atoms(&fields), atoms(&params[1..])].concat());
        let end = End::Return(atoms(&vars));
        Block::new(vec![Stmt::Let { vars, op: Op::Prim(comparison), args, on_raise: OnRaise::Stop }], end)
    };
    let (subject, arms) = (Atom::Var(params[0]), vec![Arm { tag, fields, body }]);
    (params, End::Switch { subject, arms, default: Some(Box::new(answer(false))) }.into())
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn nothing_is_built_to_be_compared() {
        crate::testing::emits(
            "datatype term = Zero | Next of term
             fun make 0 = Zero | make i = Next (make (i - 1))
             fun search i = if make i = Next Zero then show i else search (i + 1)
             val () = search n",
            &["fn search"],
            &expect![[r#"
                fn search(mut i: i64) {
                    'search_loop: loop {
                        let v = make(i);
                        let v3: bool = match v {
                            Term::Next(cell) => {
                                let v2 = cell.take();
                                match v2 {
                                    Term::Zero => {
                                        true
                                    }
                                    Term::Next(_) => {
                                        drop_term(v2);
                                        false
                                    }
                                }
                            }
                            Term::Zero => {
                                false
                            }
                        };
                        if v3 {
                            let v4 = int_to_string(i);
                            io_print(&v4);
                            drop(v4);
                            return ();
                        } else {
                            let v5 = must(int_add(i, 1));
                            i = v5;
                            continue 'search_loop;
                        }
                    }
                }
            "#]],
        );
    }
}
