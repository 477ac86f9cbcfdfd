//! The Basis against Poly/ML and SML/NJ, and its page of the manual.

use std::fmt::Write;
use std::fs;

use dyncps_elaborate::{BasisItem, BasisStructure, basis_listing};
use dyncps_tests::{Outcome, Scratch, binary, diff, files_in, requires, root};

/// SML/NJ takes no `op` before a qualified name.
fn path_of(structure: &BasisStructure, name: &str) -> String {
    if structure.path.is_empty() { format!("op {name}") } else { format!("{}.{name}", structure.path) }
}

/// Runs a program of `fixtures/basis` by several routes. Each must print what Poly/ML prints for the source.
fn agrees_with_poly(name: &str) {
    if !requires("poly", "the comparison of the Basis with Poly/ML") {
        return;
    }
    let scratch = Scratch::default();
    for file in files_in(&root().join("fixtures/basis"), "sml") {
        fs::copy(&file, scratch.path(&file.file_name().unwrap().to_string_lossy())).unwrap();
    }
    let expected = scratch.poly(format!("{name}.sml")).success();
    let compiled = |flags: &str| {
        scratch.dyncps(&format!("compile {name}.sml -o out.sml --verify {flags}")).success();
        scratch.poly("out.sml")
    };
    scratch.dyncps(&format!("build {name}.sml -o program")).success();
    let routes = [
        ("run", scratch.dyncps(&format!("run {name}.sml"))),
        ("compile", compiled("")),
        ("compile --full", compiled("--full")),
        ("build", Outcome::of(&mut scratch.command(scratch.path("program")))),
    ];
    for (route, outcome) in routes {
        let actual = outcome.success();
        assert!(actual == expected, "{route}:\n{}", diff(&expected, &actual));
    }
}

macro_rules! differential {
    ($($test:ident $file:literal,)*) => {
        $(#[test] fn $test() { agrees_with_poly($file) })*
    };
}

differential! {
    arrays_agree_with_poly "arrays",
    files_agree_with_poly "files",
    integers_agree_with_poly "integers",
    large_integers_agree_with_poly "large-integers",
    lists_agree_with_poly "lists",
    reals_agree_with_poly "reals",
    strings_agree_with_poly "strings",
}

/// The test `fixtures` holds dyncps to the same files. SML/NJ lacks the structures of `tables`.
#[test]
fn the_saved_outputs_are_what_the_hosts_print() {
    for name in ["bytes", "file-system", "paths", "tables", "times"] {
        let read = |file: &str| fs::read_to_string(root().join("fixtures/basis").join(file)).unwrap();
        let scratch = Scratch::with("a.sml", read(&format!("{name}.sml")));
        scratch.write("show.sml", read("show.sml"));
        let outcomes = [
            requires("poly", "the Basis on Poly/ML").then(|| scratch.poly("a.sml")),
            (name != "tables" && requires("sml", "the Basis on SML/NJ")).then(|| scratch.smlnj("a.sml")),
        ];
        for outcome in outcomes.into_iter().flatten() {
            assert_eq!(outcome.success(), read(&format!("{name}.out")), "{name}");
        }
    }
}

#[test]
fn files_are_flushed_however_a_program_ends_and_failures_name_them() {
    let program = r#"val out = TextIO.openOut "kept.txt"
        val () = TextIO.output (out, hd (CommandLine.arguments ()))
        val () = (TextIO.openIn "absent/notes"; ()) handle e => print (exnMessage e)
        val () = case CommandLine.arguments () of ["raise"] => raise Div | ["exit"] => OS.Process.exit OS.Process.failure | _ => ()"#;
    let scratch = Scratch::with("a.sml", program);
    scratch.dyncps("build a.sml -o a").success();
    for (command, ending) in
        ["dyncps run a.sml", "./a"].into_iter().flat_map(|it| ["end", "raise", "exit"].map(|end| (it, end)))
    {
        let outcome = scratch.shell(&format!("{command} {ending}"));
        assert_eq!((outcome.status == Some(0), scratch.read("kept.txt")), (ending == "end", ending.into()));
        assert!(outcome.stdout.starts_with("Io: openIn failed on \"absent/notes\", SysErr: "), "{}", outcome.stdout);
    }
}

#[test]
fn both_hosts_have_every_hosted_value_at_our_type() {
    let mut program = String::new();
    for structure in basis_listing() {
        // A table of one kind of element only replicates the traversals of `Array2`, and few hosts have any.
        let is_table = structure.path.ends_with("Array2") && structure.path != "Array2";
        for BasisItem { name, ty, .. } in structure.items.iter().filter(|item| item.is_hosted && !is_table) {
            // The type of `scanStream` is too long to be shown whole, and SML/NJ gives `NAN` an argument.
            if let Some(ty) = ty.as_ref().filter(|_| !["scanStream", "NAN"].contains(name)) {
                writeln!(program, "val x : {ty} = {} ;", path_of(&structure, name)).unwrap();
            }
        }
    }
    assert!(program.lines().count() > 400);
    let scratch = Scratch::with("types.sml", program);
    scratch.dyncps("check types.sml").success();
    if requires("poly", "the types of the Basis on Poly/ML") {
        scratch.poly("types.sml").success();
    }
    if requires("sml", "the types of the Basis on SML/NJ") {
        scratch.smlnj("types.sml").success();
    }
}

#[test]
fn every_name_that_poly_has_is_supported_or_reported_as_unsupported() {
    if !requires("poly", "the names of the Basis on Poly/ML") {
        return;
    }
    let mut program = String::from(
        "fun inside (name, space : PolyML.NameSpace.nameSpace) = PolyML.NameSpace.Structures.contents (valOf (#lookupStruct space name))
         fun list path =
           app (fn (name, _) => print (path ^ \".\" ^ name ^ \"\\n\"))
             (#allVal (foldl inside PolyML.globalNameSpace (String.tokens (fn c => c = #\".\") path)) ())
           handle Option => ();\n",
    );
    let listing = basis_listing();
    for BasisStructure { path, .. } in &listing[1..] {
        writeln!(program, "list \"{path}\";").unwrap();
    }
    let names = Scratch::with("names.sml", program).poly("names.sml").success();
    assert!(names.lines().count() > 600);
    let is_unbound = |name: &&str| {
        let checked = dyncps::check(&dyncps::Source::new("name.sml", format!("fun f () = op {name} ")));
        checked.is_err_and(|errors| errors.items()[0].code != dyncps::Code::Unsupported)
    };
    assert_eq!(names.lines().filter(is_unbound).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn poly_refuses_the_plain_programs_that_we_refuse() {
    if requires("poly", "Poly/ML's verdict on fixtures/standard-reject") {
        for file in files_in(&root().join("fixtures/standard-reject"), "sml") {
            assert_eq!(Scratch::default().poly(&file).status, Some(2), "{}", file.display());
        }
    }
}

#[test]
fn poly_runs_the_plain_programs_as_we_do() {
    if requires("poly", "Poly/ML's output for fixtures/standard") {
        for file in files_in(&root().join("fixtures/standard"), "sml") {
            let expected = fs::read_to_string(file.with_extension("out")).unwrap();
            assert_eq!(Scratch::default().poly(&file).success(), expected, "{}", file.display());
        }
    }
}

#[test]
fn a_program_gets_only_the_part_of_the_basis_that_it_reaches() {
    let text = "val n = length (List.filter (fn s => s <> \"\") [Int.toString 1])";
    let program = dyncps_elaborate::elaborate(text, Default::default(), &mut dyncps_elaborate::NoFiles).program;
    let reached = program.library.iter().flat_map(|dec| dec.variables());
    assert_eq!(reached.map(|var| &*program.symbols[var].name).collect::<Vec<_>>(), ["length", "filter"]);
}

#[test]
fn standard_input_is_read_by_line_and_by_scanner() {
    let program = r#"val first = valOf (TextIO.inputLine TextIO.stdIn)
        fun sum n = case TextIO.scanStream (Int.scan StringCvt.DEC) TextIO.stdIn of SOME m => sum (n + m) | NONE => n
        val () = print (first ^ Int.toString (sum 0) ^ TextIO.inputAll TextIO.stdIn)"#;
    let scratch = Scratch::with("sum.sml", program);
    let outcome =
        Outcome::with_input(scratch.command(binary()).args(["run", "sum.sml"]), "title\n1 2\n\n39 end\nof it");
    assert_eq!(outcome.success(), "title\n42 end\nof it");
}

#[test]
fn the_manual_names_every_structure() {
    let page = fs::read_to_string(root().join("docs/basis.md")).unwrap();
    let kinds = ["Bool", "Char", "Int32", "Int", "Real", "Word32", "Word8", "Word"];
    for BasisStructure { path, .. } in &basis_listing()[1..] {
        let sequence = kinds.iter().find_map(|kind| path.strip_prefix(kind).filter(|it| it.starts_with(['A', 'V'])));
        let name = sequence.unwrap_or(path);
        assert!(page.contains(&format!("`{name}`")) || page.contains(&format!("`{name}.")), "{path}");
    }
}

#[test]
fn each_structure_has_its_signature() {
    let mut program = String::new();
    for pair in fs::read_to_string(root().join("fixtures/basis/signatures.txt")).unwrap().lines() {
        let (signature, structures) = pair.split_once(": ").unwrap();
        structures.split(' ').for_each(|it| writeln!(program, "structure S : {signature} = {it};").unwrap());
    }
    Scratch::with("a.sml", program).dyncps("check a.sml").success();
}
