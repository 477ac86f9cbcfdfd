use std::{env, error::Error, fs, path::Path};

use dyncps::{Options, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let compiled = dyncps::compile(&Source::read("src/subsets.sml")?, &Options::rust())?;
    for path in compiled.warnings.paths() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("subsets.rs"), compiled.output)?;
    Ok(())
}
