//! Bytes to text, however an editor or a spreadsheet saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The text, with `\n` for every line break and a plain space for every no-break space.
pub fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::new("this is UTF-32").with_help("save it as UTF-8".to_owned()));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| {
        Error::new(format!("this starts as {} text, but is not valid as that", encoding.name()))
    })?;
    if text.contains('\0') {
        return Err(Error::new("this is not a text file")
            .with_help("save it as plain text, or a table as CSV".to_owned()));
    }
    // DOS editors end a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace(['\u{feff}', '\u{200b}'], "");
    Ok(text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n").replace(['\u{a0}', '\u{202f}'], " "))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Most characters of these files are ASCII, which in UTF-16 has a zero in every other byte.
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > sample.len() / 8 && odd > 4 * even => UTF_16LE,
        (even, odd) if even > sample.len() / 8 && even > 4 * odd => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
