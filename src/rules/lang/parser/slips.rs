//! Habits from other languages and from word processors, and the form to use here.

use crate::base::text::did_you_mean;

pub const LIST_BRACKETS: &str = "a list or a domain takes square brackets, as in `[1, 2, 4]`";

/// Advice on an unexpected token. `words` are the keywords that could have stood there.
pub fn advice(found: &str, words: &[&str]) -> Option<String> {
    let advice = match found {
        "=" if words.contains(&"'") => {
            "a move writes the next value, marked with `'`, as in `x' = 1`"
        }
        "[" if words.contains(&"'") => {
            "a write needs a `'` between the name and its indices, as in `a'[i] = 1`"
        }
        "lose" | "loses" if words.contains(&"win") => {
            "say who wins, as in `win other(turn) when ...`"
        }
        "when" if words.is_empty() => {
            "say who wins, as in `win turn when ...`, or write `draw when ...`"
        }
        _ if words == ["else"] => {
            "an `if` that gives a value needs an `else`, and this one has none"
        }
        "=" => "write `==` to compare two values",
        "==" if words.contains(&"=") => "write a single `=` to give a value",
        "&&" => "write `and`",
        "||" => "write `or`",
        "!" => "write `not`",
        "=>" => "write `implies`, or `>=` for \"at least\"",
        "<>" | "≠" => "write `!=`",
        "≤" => "write `<=`",
        "≥" => "write `>=`",
        "{" if !words.contains(&"{") => LIST_BRACKETS,
        "mod" | "MOD" | "rem" => "write `%` for a remainder",
        "div" | "DIV" => "write `/`, which rounds down",
        "AND" => "write `and`",
        "OR" => "write `or`",
        "to" | "until" => "write a range as `a..b`, with both ends included",
        "is" => "write `==` to compare two values",
        "elif" | "elseif" => "write `else if`",
        "^" => "write `**` for a power, or `xor` for the bits that differ",
        "×" => "write `*`",
        "−" | "–" | "—" => "write a plain `-`",
        "…" => "write a range as `a..b`",
        "." => "numbers are whole, and a range is written `a..b`",
        ";" => "there are no semicolons: remove it",
        "/" => "a comment starts with `#`",
        "“" | "”" | "„" | "«" | "»" => "write straight double quotes: \"",
        "‘" | "’" | "′" | "´" | "`" => "write a straight apostrophe: '",
        "\"" => "the text must end with a second `\"` on the same line",
        "'" => {
            "only the left side of a write takes `'`: `after(x)` is the next value in a `require`, and a text takes double quotes"
        }
        _ => return did_you_mean(found, words.iter().copied()),
    };
    Some(advice.to_owned())
}
