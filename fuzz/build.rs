//! The fuzzed reader ships no specs.

fn main() -> std::io::Result<()> {
    let out_dir = std::env::var_os("OUT_DIR").ok_or(std::io::ErrorKind::NotFound)?;
    std::fs::write(std::path::Path::new(&out_dir).join("shipped.rs"), "&[]")
}
