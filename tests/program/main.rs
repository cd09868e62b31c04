//! Tests of the `skolem` program, run as a person or a script would run it.

mod answers;
mod authors;
mod classics;
#[cfg(target_os = "linux")]
mod cluster;
mod commands;
mod conclusions;
#[path = "../../src/tests/depth.rs"]
#[allow(
    unused_macros,
    unused_imports,
    dead_code,
    reason = "the library's tests use the rest"
)]
mod depth;
mod faults;
mod file_forms;
mod gdl;
mod known_results;
mod layers;
mod library;
mod limits;
mod lists;
mod manual;
#[cfg(unix)]
mod ownership;
mod peers;
mod positions;
#[cfg(unix)]
mod released;
mod reports;
mod requests;
mod resources;
mod setups;
mod shell;
#[cfg(unix)]
mod signals;
mod specialists;
mod studies;
mod tablebases;
mod tables;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod writing;

/// What the library's writer of random games needs of it.
#[cfg(target_os = "linux")]
mod base {
    pub mod text {
        pub fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
            Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
        }
    }
}
