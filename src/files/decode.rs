//! Bytes to text, however an editor or a spreadsheet saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The text, with `\n` for every line break and a plain space for every no-break space.
pub fn decode(bytes: &[u8], notes: &mut Vec<String>) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::new("this is UTF-32").with_help("save it as UTF-8".to_owned()));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => text,
        None if encoding == UTF_8 => with_stray_bytes(&bytes[mark..], notes).into(),
        None => {
            return Err(Error::new(format!(
                "this starts as {} text, but is not valid as that",
                encoding.name()
            )));
        }
    };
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
    let text = text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    if let Some(line) = text.lines().position(has_grouped_digits) {
        notes.push(format!(
            "line {} has a no-break space between digits, which is read as a space and not as a thousands separator",
            line + 1
        ));
    }
    Ok(text.replace(NO_BREAK_SPACES, " "))
}

const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

fn has_grouped_digits(line: &str) -> bool {
    line.match_indices(NO_BREAK_SPACES).any(|(at, space)| {
        let digits = line[at + space.len()..].bytes().take_while(u8::is_ascii_digit).count();
        digits == 3 && line[..at].ends_with(|last: char| last.is_ascii_digit())
    })
}

/// UTF-8 into which something was pasted from an older program. Only those bytes are read its way.
fn with_stray_bytes(bytes: &[u8], notes: &mut Vec<String>) -> String {
    let mut text = String::new();
    for (index, chunk) in bytes.utf8_chunks().enumerate() {
        text += chunk.valid();
        let stray = WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        if index == 0 {
            let line = 1 + text.matches('\n').count();
            notes.push(format!(
                "line {line} has a byte that is not UTF-8; it is read as `{stray}`, from Windows-1252"
            ));
        }
        text += &stray;
    }
    text
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Most characters of these files are ASCII, which in UTF-16 has a zero in every other byte.
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > sample.len() / 8 && odd > 4 * even => UTF_16LE,
        (even, odd) if even > sample.len() / 8 && even > 4 * odd => UTF_16BE,
        // Other encodings hardly ever make a valid character of several bytes by chance.
        _ if bytes.is_ascii() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => UTF_8,
        _ => WINDOWS_1252,
    }
}
