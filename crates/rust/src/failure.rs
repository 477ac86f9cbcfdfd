//! Which operations can raise an exception that something can catch. Only those pay for a `Result`; any other
//! exception ends the program where it is raised.

use dyncps_core::{ConId, Literal, Overloaded, Prim, builtin};
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::graph::spread;
use crate::ir::{Atom, Block, End, Exceptions, Func, Label, OnRaise, Op, Program, Stmt};

/// The built-in exceptions have a bit each, and the program's own share the rest.
pub fn exception_bit(con: ConId) -> Exceptions {
    let builtins = builtin::constructors().count() as u32;
    1 << if con.0 < builtins { con.0 } else { builtins + con.0 % (Exceptions::BITS - builtins) }
}

/// Marks as `Stop` each place whose exceptions nothing catches, and gives the functions that return a `Result`.
pub fn settle(program: &mut Program) -> FxHashSet<Func> {
    let funcs = program.reachable();
    let catches: Vec<Exceptions> = program.labels.iter().map(|label| label.catches).collect();
    let caught_here = |on_raise: OnRaise| on_raise.label().map_or(0, |label| catches[label.index()]);

    // What the callers of a function may catch flows down the calls, and what a function lets out flows up.
    let count = program.functions.len();
    let (mut callees, mut callers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let (mut awaited, mut escaping) = (vec![0; count], vec![0; count]);
    for &func in &funcs {
        each_site(&mut program[func].body, |source, on_raise| match source {
            Source::Call(callee) => {
                callees[func.index()].push(callee);
                awaited[callee.index()] |= caught_here(*on_raise);
                callers[callee.index()].extend((*on_raise == OnRaise::Propagate).then_some(func));
            }
            Source::Own(raised) if *on_raise == OnRaise::Propagate => escaping[func.index()] |= raised,
            Source::Own(_) => {}
        });
    }
    spread(&mut awaited, &callees, &funcs);
    spread(&mut escaping, &callers, &funcs);

    let returned = |func: Func| escaping[func.index()] & awaited[func.index()];
    for &func in &funcs {
        each_site(&mut program[func].body, |source, on_raise| {
            let raised = match source {
                Source::Call(callee) => returned(callee),
                Source::Own(raised) => raised,
            };
            if raised & (caught_here(*on_raise) | awaited[func.index()]) == 0 {
                *on_raise = OnRaise::Stop;
            }
        });
        remove_idle_handlers(&mut program[func].body, &mut FxHashSet::default());
    }
    funcs.into_iter().filter(|&func| returned(func) != 0).collect()
}

/// Removes the code after each label that nothing reaches any longer.
#[recursive]
fn remove_idle_handlers(block: &mut Block, reached: &mut FxHashSet<Label>) {
    for index in 0..block.stmts.len() {
        match &mut block.stmts[index] {
            Stmt::Let { on_raise, .. } => reached.extend(on_raise.label()),
            Stmt::Join { label, body, .. } => {
                remove_idle_handlers(body, reached);
                if !reached.contains(label) {
                    let (stmts, end) = std::mem::take(body).into_parts();
                    block.stmts.splice(index.., stmts);
                    block.end = end;
                    return;
                }
            }
        }
    }
    reached.extend(block.end.target());
    block.end.blocks_mut().for_each(|branch| remove_idle_handlers(branch, reached));
}

#[derive(Clone, Copy)]
enum Source {
    Call(Func),
    Own(Exceptions),
}

fn each_site(body: &mut Block, mut visit: impl FnMut(Source, &mut OnRaise)) {
    body.each_mut(&mut |block| {
        for stmt in &mut block.stmts {
            match stmt {
                Stmt::Let { op: Op::Call(callee), on_raise, .. } => visit(Source::Call(*callee), on_raise),
                Stmt::Let { op: Op::Prim(prim), args, on_raise, .. } => {
                    visit(Source::Own(raised_by(*prim, args)), on_raise)
                }
                Stmt::Let { op: Op::Concat { .. }, on_raise, .. } => {
                    visit(Source::Own(exception_bit(builtin::SIZE)), on_raise)
                }
                _ => {}
            }
        }
        match &mut block.end {
            End::Tail(Op::Call(callee), _) => visit(Source::Call(*callee), &mut OnRaise::Propagate),
            End::Raise { among, on_raise, .. } => visit(Source::Own(*among), on_raise),
            _ => {}
        }
    });
}

fn raised_by(prim: Prim, args: &[Atom]) -> Exceptions {
    let exceptions: &[ConId] = match prim {
        _ if !prim.may_raise() => &[],
        Prim::Overloaded(Overloaded::Div | Overloaded::Mod, _) | Prim::IntQuot | Prim::IntRem => match args[1] {
            Atom::Literal(Literal::Int(1..)) => &[],
            _ => &[builtin::DIV, builtin::OVERFLOW],
        },
        Prim::Overloaded(..) => &[builtin::OVERFLOW],
        Prim::RealTrunc => &[builtin::DOMAIN, builtin::OVERFLOW],
        Prim::Chr => &[builtin::CHR],
        Prim::ArrayNew | Prim::StringAppend => &[builtin::SIZE],
        _ => &[builtin::SUBSCRIPT, builtin::SIZE],
    };
    exceptions.iter().fold(0, |all, &con| all | exception_bit(con))
}
