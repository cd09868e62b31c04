//! Tells whether what was proved of one rule file holds for another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Lexer, Token, TokenKind};
use super::parse;
use super::syntax::{Constant, Declaration, Def};

/// Whether two rule files differ only in what no search sees: spacing, comments, `assert`, `spell`, `letters`,
/// `view`, the score of endless play, and any `def` or `const` that only those use.
///
/// A search takes endless play for a draw, and its score is applied to the answer afterwards.
pub fn have_same_rules(first: &str, second: &str) -> bool {
    first == second
        || searched_tokens(first).is_some_and(|own| Some(own) == searched_tokens(second))
}

fn searched_tokens(text: &str) -> Option<Vec<&str>> {
    let file = parse(text).ok()?;
    let mut lexer = Lexer::new(text, 0);
    let all = std::iter::repeat_with(|| lexer.next_token())
        .take_while(|token| token.kind != TokenKind::End);
    let tokens: Vec<Token<'_>> = all.collect();
    let places = |span: crate::base::source::Span| {
        let [start, end] =
            [span.start, span.end].map(|at| tokens.partition_point(|token| token.span.start < at));
        start..end
    };

    let mut is_seen = vec![true; tokens.len()];
    let mut helpers = FxHashMap::default();
    for (declaration, &span) in file.declarations.iter().zip(&file.declaration_spans) {
        match declaration {
            Declaration::Def(Def { name, .. })
            | Declaration::Constant(Constant {
                name,
                parameter_help: None,
                ..
            }) => {
                helpers.insert(file.text(*name), places(span));
            }
            Declaration::Assert(_)
            | Declaration::AssertReachable(..)
            | Declaration::Letters(_)
            | Declaration::View(_)
            | Declaration::EndlessScore(_) => {}
            _ => continue,
        }
        is_seen[places(span)].fill(false);
    }
    for &span in file.spellings.iter() {
        is_seen[places(span)].fill(false);
    }

    let seen = |is_seen: &[bool]| {
        Vec::from_iter(
            tokens
                .iter()
                .zip(is_seen)
                .filter(|(_, is_seen)| **is_seen)
                .map(|(token, _)| token.text),
        )
    };
    let mut pending = Vec::from_iter(FxHashSet::from_iter(seen(&is_seen)));
    while let Some(word) = pending.pop() {
        if let Some(body) = helpers.remove(word) {
            pending.extend(tokens[body.clone()].iter().map(|token| token.text));
            is_seen[body].fill(true);
        }
    }
    Some(seen(&is_seen))
}

#[cfg(test)]
mod tests {
    use super::have_same_rules;

    const RULES: &str = "game \"G\" players A, B const most = 3 def step = most - 2
        state n: 0..9 = 9 move take { n' = n - step } score n";

    #[test]
    fn only_what_a_search_sees_tells_rules_apart() {
        for addition in [
            "# a comment",
            "const odd = [1, 3] def is_odd = n in odd assert not is_odd else \"odd\"",
            "assert reachable letters \"xyz\" score 0 when endless view { line n }",
        ] {
            assert!(
                have_same_rules(RULES, &format!("{RULES} {addition}")),
                "{addition}"
            );
        }
        for (old, new) in [
            ("most = 3", "most = 4"),
            ("most - 2", "most - 1"),
            ("score n", "score -n"),
        ] {
            assert!(!have_same_rules(RULES, &RULES.replace(old, new)), "{new}");
        }
        for addition in ["param unused = 1", "win A when endless", "init n > 0"] {
            assert!(
                !have_same_rules(RULES, &format!("{RULES} {addition}")),
                "{addition}"
            );
        }
    }
}
