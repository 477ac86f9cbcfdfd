//! Compiles mutations of the fixtures. None may cause a panic, a hang or an internal error, an error must have a place,
//! and what is accepted must pass the Core checker after every translation and be read back from the SML printed.
//!
//! A short seeded run is an ordinary test. `cargo xtask fuzz` makes it long.

mod mutate;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use dyncps::{Code, Options, Pass, Source, Target};
use dyncps_tests::{files_in, root};

const QUICK_RUN: u64 = 400;
const PATIENCE: Duration = Duration::from_secs(60);

#[test]
fn mutated_fixtures_are_compiled_or_refused() {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().expect("a number"));
    let (first, minutes) = (setting("DYNCPS_FUZZ_SEED").unwrap_or(0), setting("DYNCPS_FUZZ_MINUTES"));
    let mut folders: Vec<_> =
        fs::read_dir(root().join("fixtures")).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    let files = folders.iter().flat_map(|folder| files_in(folder, "sml"));
    let texts: Vec<String> = files.map(|file| String::from_utf8_lossy(&fs::read(file).unwrap()).into()).collect();

    let kept = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (start, mut tried, mut accepted, mut faults) = (Instant::now(), 0, 0, BTreeMap::new());
    while minutes.map_or(tried < QUICK_RUN, |minutes| start.elapsed().as_secs() < 60 * minutes) {
        let seed = first + tried;
        let mut rng = fastrand::Rng::with_seed(seed);
        let [text, other] = [(); 2].map(|()| &texts[rng.usize(..texts.len())]);
        let input = mutate::mutate(text, other, &mut rng);
        // This file is the culprit if the process dies.
        let latest = kept.join("fuzz-latest.sml");
        fs::write(&latest, &input).unwrap();
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(examine(&input, rng.u8(..8) == 0)));
        match receiver.recv_timeout(PATIENCE).unwrap_or_else(|error| panic!("{error}: {}", latest.display())) {
            Ok(was_accepted) => accepted += u64::from(was_accepted),
            Err(fault) => drop(faults.entry(fault).or_insert_with_key(|fault| {
                let file = kept.join(format!("fuzz-{seed}.sml"));
                fs::copy(&latest, &file).unwrap();
                println!("{}: {fault}", file.display());
            })),
        }
        tried += 1;
    }
    println!("{tried} mutations, of which {accepted} were accepted");
    assert!(faults.is_empty(), "{} kinds of fault", faults.len());
    assert!(accepted > tried / 20 && accepted < tried, "the mutations should reach both outcomes");
}

/// Whether the program is accepted, or else the fault that it brings out.
fn examine(source: &[u8], untyped: bool) -> Result<bool, String> {
    use Pass::{Defunctionalize, Dynamic, Folklore, Simplify, Simulate, Static};
    let with = |passes: &[Pass]| Options { passes: passes.into(), untyped, verify: true, ..Options::default() };
    if compile(source, &with(&[]))?.is_none() {
        return Ok(false);
    }
    let pipelines = [
        with(&[Dynamic]),
        with(&[Static]),
        with(&[Folklore, Dynamic]),
        with(&[Simulate, Static]),
        with(&[Dynamic, Simplify, Defunctionalize]),
        Options { full: true, ..with(&[Dynamic]) },
        Options { optimize: true, ..with(&[Dynamic]) },
        Options { optimize: true, target: Target::Rust, ..with(&[Dynamic]) },
    ];
    for options in pipelines {
        let Some(output) = compile(source, &options)?.filter(|_| options.target == Target::Sml) else { continue };
        if let Err(errors) = dyncps::check(&Source::new("output.sml", output)) {
            let error = errors.items().iter().find(|item| item.severity == dyncps::Severity::Error).unwrap();
            return Err(format!("{}: the output is refused with {}", flags(&options), error.code.as_str()));
        }
    }
    Ok(true)
}

fn compile(source: &[u8], options: &Options) -> Result<Option<String>, String> {
    let (output, diagnostics) = match dyncps::compile(&Source::new("fuzz.sml", source), options) {
        Ok(accepted) => (Some(accepted.output), accepted.warnings),
        Err(errors) => (None, errors),
    };
    // Only a handler can make a well-typed program fail to have a well-typed translation.
    let has_handler = String::from_utf8_lossy(source).contains("handle");
    let is_faulty = |item: &&dyncps::Diagnostic| {
        item.code == Code::Internal
            || item.labels.is_empty()
            || item.message.ends_with("after translation") && !has_handler
    };
    if let Some(fault) = diagnostics.items().iter().find(is_faulty) {
        return Err(format!("{}: {}", flags(options), fault.message));
    }
    let rendered = diagnostics.render(false) + &diagnostics.to_json();
    if output.is_none() && !rendered.contains("fuzz.sml:") {
        return Err(format!("{}: a refusal shows no place", flags(options)));
    }
    Ok(output)
}

/// The command line that has these options.
fn flags(options: &Options) -> String {
    let passes: Vec<&str> = options.passes.iter().map(|pass| pass.name()).collect();
    let switches = [
        (options.optimize, " -O"),
        (options.full, " --full"),
        (options.untyped, " --untyped"),
        (options.target == Target::Rust, " --emit rust"),
    ];
    let switches: String = switches.iter().filter(|switch| switch.0).map(|switch| switch.1).collect();
    format!("-t {}{switches}", if passes.is_empty() { "none".into() } else { passes.join(",") })
}
