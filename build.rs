//! Embeds every rule file in `games/`, and the policies that `saves/bundled.txt` names. Users save
//! into `saves/` too, and their files must neither be embedded nor cause a rebuild.
//!
//! It also names the build by a digest of its source, so that the machines of a cluster can tell that they agree.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=games");
    println!("cargo::rerun-if-changed=saves/bundled.txt");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    println!("cargo::rerun-if-changed=src");
    let mut digest = DefaultHasher::new();
    digest_source(&root.join("src"), &mut digest)?;
    println!(
        "cargo::rustc-env=SKOLEM_SOURCE_DIGEST={:016x}",
        digest.finish()
    );
    let mut rules: Vec<PathBuf> = fs::read_dir(root.join("games"))?
        .flatten()
        .map(|entry| entry.path())
        .collect();
    rules.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "game" || extension == "qcsp")
    });
    rules.sort();
    let index = fs::read_to_string(root.join("saves/bundled.txt"))?;
    let policies = index
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_whitespace().last());
    embed("RULES", rules)?;
    embed("POLICIES", policies.map(|path| root.join(path)))
}

/// Writes a constant that lists these files by name, with their contents.
fn embed(
    constant: &str,
    paths: impl IntoIterator<Item = PathBuf>,
) -> Result<(), Box<dyn std::error::Error>> {
    let mut code = format!("const {constant}: &[(&str, &[u8])] = &[\n");
    for path in paths {
        writeln!(
            code,
            "    ({:?}, include_bytes!({path:?})),",
            path.file_name().unwrap_or_default()
        )?;
    }
    writeln!(code, "];")?;
    let file = Path::new(&env::var("OUT_DIR")?).join(constant.to_lowercase() + ".rs");
    Ok(fs::write(file, code)?)
}

fn digest_source(path: &Path, digest: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() && !path.ends_with("tests") {
        let mut entries = fs::read_dir(path)?
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries
            .iter()
            .try_for_each(|entry| digest_source(entry, digest))?;
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        for line in fs::read_to_string(path)?.lines() {
            line.hash(digest);
        }
    }
    Ok(())
}
