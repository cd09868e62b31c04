//! The rule files that are built into the program.

use crate::base::source::Source;
use crate::base::text::closest;
use crate::rules::lang;
use crate::rules::model::Model;
use crate::rules::model::game::Game;

include!(concat!(env!("OUT_DIR"), "/rules.rs"));

/// Bundled games that an earlier release worded otherwise. Each has the same parameters, variables, moves and
/// results as it has now, so what was stored for the one holds for the other.
const FORMER_RULES: [(&str, &str); 1] = [("hex", include_str!("../../games/former/hex.game"))];

/// Whether two rule files are known to describe the same game.
pub fn have_same_rules(first: &str, second: &str) -> bool {
    let was_reworded = |former: &str, current: &str| {
        FORMER_RULES.iter().any(|(name, text)| {
            lang::have_same_rules(text, former)
                && rules(name).is_some_and(|now| lang::have_same_rules(&now.text, current))
        })
    };
    lang::have_same_rules(first, second)
        || was_reworded(first, second)
        || was_reworded(second, first)
}

/// Whether marks that were made under a stored text hold for a game, if it had the same parameters.
pub fn has_marks_of(stored: &str, game: &Game) -> bool {
    let header = &game.header;
    let game = game.base();
    // Points count from the least score, which that of endless play may be.
    let has_same_points = || {
        let old = crate::rules::compile_with_text(
            &Source::new(&header.source.name, stored),
            &header.settings(),
        );
        let least = |game: &Game| game.score_bounds().ok().map(|bounds| bounds.low);
        old.and_then(Model::into_game)
            .is_ok_and(|old| least(&old) == least(game))
    };
    stored == header.source.text
        || (have_same_rules(stored, &header.source.text)
            && (game.score.is_none() || has_same_points()))
}

/// A file name without the extension of a rule file or a policy.
pub fn stem(name: &str) -> &str {
    [".game", ".qcsp", ".policy"]
        .iter()
        .find_map(|extension| name.strip_suffix(extension))
        .unwrap_or(name)
}

/// Case, and the choice between `-`, `_` and a space, do not matter.
pub fn find(
    files: &'static [(&str, &[u8])],
    name: &str,
) -> Option<&'static (&'static str, &'static [u8])> {
    let name = name.to_lowercase().replace(['_', ' '], "-");
    files
        .iter()
        .find(|(file, _)| file.replace('_', "-") == name || stem(file).replace('_', "-") == name)
}

pub fn rule_names() -> impl Iterator<Item = &'static str> {
    RULES.iter().map(|(file, _)| stem(file))
}

pub fn rules(name: &str) -> Option<Source> {
    find(RULES, name).map(|(file, content)| {
        Source::new(
            *file,
            String::from_utf8_lossy(content).replace("\r\n", "\n"),
        )
    })
}

/// A hint at the game that a name was meant for: `connect4`, `tictactoe`, or `chess`.
pub fn suggestion(name: &str) -> Option<String> {
    const NUMBERS: [&str; 10] = [
        "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine",
    ];
    let plain = |name: &str| -> String {
        let letters = name
            .chars()
            .filter(|letter| letter.is_alphanumeric())
            .flat_map(char::to_lowercase);
        letters
            .map(|letter| {
                letter
                    .to_digit(10)
                    .map_or(letter.into(), |digit| NUMBERS[digit as usize].to_owned())
            })
            .collect()
    };
    let typed = plain(stem(name));
    let names = Vec::from_iter(rule_names().map(plain));
    let is_part = |name: &&str| typed.len() > 3 && name.contains(&typed);
    let all = || names.iter().map(String::as_str);
    let meant = closest(&typed, all()).or_else(|| all().find(is_part))?;
    rule_names()
        .find(|name| plain(name) == meant)
        .map(|name| format!("did you mean `{name}`?"))
}
