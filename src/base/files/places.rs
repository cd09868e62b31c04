//! Reads and writes at a given place in a file, so that threads can share it.

use std::fs::File;
use std::io;

#[cfg(unix)]
pub fn read_at(file: &File, bytes: &mut [u8], place: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, place)
}

#[cfg(unix)]
pub fn write_at(file: &File, bytes: &[u8], place: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, place)
}

/// A file has one cursor, so only one thread at a time may move it.
#[cfg(not(unix))]
fn at<T>(mut file: &File, place: u64, work: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
    static CURSORS: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = CURSORS.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(place))?;
    work(file)
}

#[cfg(not(unix))]
pub fn read_at(file: &File, bytes: &mut [u8], place: u64) -> io::Result<()> {
    at(file, place, |mut file| {
        io::Read::read_exact(&mut file, bytes)
    })
}

#[cfg(not(unix))]
pub fn write_at(file: &File, bytes: &[u8], place: u64) -> io::Result<()> {
    at(file, place, |mut file| {
        io::Write::write_all(&mut file, bytes)
    })
}
