fn main() {
    // Large enough that the browser's own stack, whose end is reported as such, is the first to run out.
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rustc-link-arg-bins=-zstack-size={}", 32 << 20);
    }
    println!("cargo::rerun-if-changed=build.rs");
}
