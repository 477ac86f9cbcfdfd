mod subsets {
    include!(concat!(env!("OUT_DIR"), "/subsets.rs"));
}

fn main() -> Result<(), String> {
    let printed = subsets::run(&["a", "b"])?;
    println!("{:?}", printed.lines().collect::<Vec<_>>());
    Ok(())
}
