//! A jump that passes a constructor to a switch goes straight to its arm (Maurer, Downen, Ariola and Peyton Jones,
//! Compiling without Continuations).
//!
//! ```text
//! 'j: { … jump 'j(C(a)) … } (v) match v { C(y) => e, … }
//!
//! becomes      'c: { 'j: { … jump 'c(a) … } (v) match v { C(z) => jump 'c(z), … } } (y) e
//! ```

use std::mem::{replace, take};

use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, End, Func, Label, LabelInfo, Op, Program, Stmt, Tag, Ty, Var, atoms};

/// Each arm that is jumped to nests the others one deeper.
const MOST_ARMS: usize = 6;

pub fn thread_jumps(program: &mut Program, func: Func) {
    let switches = switches(program, &program[func].body);
    if switches.is_empty() {
        return;
    }
    let mut body = take(&mut program[func].body);
    let mut built: FxHashMap<Var, (Tag, Vec<Atom>)> = FxHashMap::default();
    // A label for each arm that is jumped to, by the label of its switch and its position there.
    let mut arms: FxHashMap<(Label, usize), Label> = FxHashMap::default();
    body.each(&mut |block| {
        for stmt in &block.stmts {
            if let Stmt::Let { vars, op: Op::Construct(tag), args, .. } = stmt {
                built.insert(vars[0], (*tag, args.clone()));
            }
        }
    });
    body.each_mut(&mut |block| {
        let End::Jump(label, args) = &block.end else { return };
        let Some(tags) = switches.get(label) else { return };
        let (tag, fields) = match &args[0] {
            Atom::Tag(tag) => (*tag, Vec::new()),
            Atom::Var(var) if built.contains_key(var) => built[var].clone(),
            _ => return,
        };
        let position = tags.iter().position(|&it| it == tag);
        let new = || program.add_label(LabelInfo { catches: 0 });
        let arm = *arms.entry((*label, position.unwrap_or(tags.len()))).or_insert_with(new);
        block.end = End::Jump(arm, if position.is_some() { fields } else { Vec::new() });
    });
    body.each_mut(&mut |block| {
        // The last arm to be moved out becomes the end of this block.
        while let Some(&Stmt::Join { label: switch, .. }) = block.stmts.last()
            && let labels @ [_, ..] =
                &Vec::from_iter((0..=MOST_ARMS).filter_map(|at| Some((at, arms.remove(&(switch, at))?))))[..]
        {
            move_arms_out(program, block, labels);
        }
    });
    program[func].body = body;
}

/// The labels whose one parameter only goes to the switch that follows, each with the tags of its arms. Booleans are
/// left alone: they cost nothing to build, and read better as they are.
fn switches(program: &Program, body: &Block) -> FxHashMap<Label, Vec<Tag>> {
    let mut found = FxHashMap::default();
    body.each(&mut |block| {
        if let (Some(Stmt::Join { label, params, .. }), End::Switch { subject, arms, .. }) =
            (block.stmts.last(), &block.end)
            && atoms(params) == [subject.clone()]
            && program.type_of(subject) != Ty::BOOL
            && arms.len() <= MOST_ARMS
        {
            found.insert(params[0], (*label, arms.iter().map(|arm| arm.tag).collect()));
        }
    });
    if !found.is_empty() {
        let uses = body.uses();
        found.retain(|param, _| uses[param] == 1);
    }
    found.into_values().collect()
}

/// The block ends in a `Join` and a switch. Puts each of these branches after its label.
fn move_arms_out(program: &mut Program, block: &mut Block, labels: &[(usize, Label)]) {
    let End::Switch { arms, default, .. } = &mut block.end else { return };
    let mut moved = Vec::new();
    for &(position, label) in labels {
        let (params, passed, body) = match arms.get_mut(position) {
            Some(arm) => {
                let passed: Vec<Var> = arm.fields.iter().map(|&field| program.duplicate(field)).collect();
                (replace(&mut arm.fields, passed.clone()), passed, &mut arm.body)
            }
            None => (Vec::new(), Vec::new(), default.as_deref_mut().expect("a switch has a branch for what is built")),
        };
        moved.push((label, params, replace(body, End::Jump(label, atoms(&passed)).into())));
    }
    let mut whole = Block::new(Vec::from_iter(block.stmts.pop()), take(&mut block.end));
    for (label, params, mut after) in moved {
        after.stmts.insert(0, Stmt::Join { label, params, body: whole });
        whole = after;
    }
    let (stmts, end) = whole.into_parts();
    block.stmts.extend(stmts);
    block.end = end;
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn an_option_that_is_matched_at_once_is_never_made() {
        crate::testing::emits(
            "fun half i = if i < 0 then NONE else if i mod 2 = 0 then SOME (i div 2) else NONE
             fun halvings i = case half i of SOME j => halvings j | NONE => show i
             val () = (halvings n; halvings (n + 1))",
            &["fn halvings"],
            &expect![[r#"
                fn halvings(mut i: i64) {
                    'halvings_loop: loop {
                        let () = {
                            if i < 0 {} else {
                                let v = int_mod_by::<2>(i);
                                if v == 0 {
                                    let v2 = int_div_by::<2>(i);
                                    i = v2;
                                    continue 'halvings_loop;
                                } else {}
                            }
                        };
                        let v3 = int_to_string(i);
                        io_print(&v3);
                        drop(v3);
                        return ();
                    }
                }
            "#]],
        );
    }
}
