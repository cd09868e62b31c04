//! Embeds every rule file in `games/`, and the policies that `saves/bundled.txt` names. Users save
//! into `saves/` too, and their files must neither be embedded nor cause a rebuild.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=games");
    println!("cargo::rerun-if-changed=saves/bundled.txt");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let mut rules: Vec<PathBuf> =
        fs::read_dir(root.join("games"))?.flatten().map(|entry| entry.path()).collect();
    rules.retain(|path| path.extension().is_some_and(|extension| extension == "game" || extension == "qcsp"));
    rules.sort();
    let index = fs::read_to_string(root.join("saves/bundled.txt"))?;
    let policies =
        index.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_whitespace().last());
    let mut code = String::new();
    for (constant, paths) in [("RULES", rules), ("POLICIES", policies.map(|path| root.join(path)).collect())]
    {
        writeln!(code, "const {constant}: &[(&str, &[u8])] = &[")?;
        for path in paths {
            writeln!(code, "    ({:?}, include_bytes!({path:?})),", path.file_name().unwrap_or_default())?;
        }
        writeln!(code, "];")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("bundled.rs"), code)?)
}
