//! Bytes to text, however an editor or a spreadsheet saved them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use crate::base::error::{Error, Result};

pub const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
/// Where a short text fits several old encodings, that of this domain's country is taken. It is Windows-1252.
const HOME_DOMAIN: &[u8] = b"fr";

/// The text, with `\n` for every line break.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding: &encoding_rs::Encoding = detector.guess(Some(HOME_DOMAIN), Utf8Detection::Allow);
    let (text, ..) = encoding.decode(bytes);
    if text.contains('\0') {
        return Err(Error::new(
            "this is not a text file, or is UTF-16 without its byte-order mark, or UTF-32",
        )
        .with_help("save it as UTF-8, and a spreadsheet as CSV".to_owned()));
    }
    // DOS editors end a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace(['\u{feff}', '\u{200b}'], "");
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}
