//! Habits from other languages and from word processors, and the form to use here.

use crate::text::did_you_mean;

/// Advice on an unexpected token. `words` are the keywords that could have stood there.
pub fn advice(found: &str, words: &[&str]) -> Option<String> {
    let advice = match found {
        "=" if words.contains(&"'") => "a move writes the next value, marked with `'`, as in `x' = 1`",
        "[" if words.contains(&"'") => "the `'` goes before the indices, as in `a'[i] = 1`",
        "=" => "write `==` to compare two values",
        "==" if words.contains(&"=") => "write a single `=` to give a value",
        "&&" | "&" => "write `and`",
        "||" | "|" => "write `or`",
        "!" | "~" => "write `not`",
        "=>" => "write `implies`, or `>=` for \"at least\"",
        "<>" | "≠" => "write `!=`",
        "≤" => "write `<=`",
        "≥" => "write `>=`",
        "^" => "write `**` for a power",
        "×" => "write `*`",
        "−" | "–" | "—" => "write a plain `-`",
        "…" => "write a range as `a..b`",
        "." => "numbers are whole, and a range is written `a..b`",
        ";" => "there are no semicolons: remove it",
        "/" => "a comment starts with `#`",
        "“" | "”" | "„" | "«" | "»" => "write straight double quotes: \"",
        "‘" | "’" | "′" | "´" | "`" => "write a straight apostrophe: '",
        "\"" => "the text must end with a second `\"` on the same line",
        "'" => "only the left side of a write takes `'`; in a `require`, `after(x)` is the next value",
        _ => return did_you_mean(found, words.iter().copied()),
    };
    Some(advice.to_owned())
}
