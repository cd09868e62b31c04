//! Tells how a game ended, in words and in squares.

use crate::base::text::printable;
use crate::rules::model::game::{EndRule, Ending, Game, Player, Position, Referee, Setup};
use crate::rules::model::graph::Input;
use crate::rules::picture::{Picture, Spot};

/// Each variable that has changed costs one look at the rule.
const MOST_VARIABLES: usize = 2000;

fn rule_of(game: &Game, position: &Position, ending: Ending) -> Option<EndRule> {
    game.side(position.turn())
        .ends
        .iter()
        .copied()
        .find(|rule| Some(rule.span) == ending.rule)
}

fn reads_stuck(game: &Game, rule: EndRule) -> bool {
    game.graph.inputs([rule.condition]).contains(&Input::Stuck)
}

/// Who won and why, as a sentence. The reason is the comment beside the end rule, if the author wrote one.
pub fn describe_ending(game: &Game, position: &Position, ending: Ending) -> String {
    let score = Referee::new(game).score(position);
    if let Some((threshold, _)) = &game.threshold {
        let score = score.map_or("undefined".to_owned(), |score| score.to_string());
        let verb = if ending.winner == Some(Player::First) {
            "meets"
        } else {
            "misses"
        };
        return format!(
            "The score is {score}, which {verb} the threshold of {}.",
            threshold.score
        );
    }
    let result = match ending.winner {
        None => "The game is drawn".to_owned(),
        Some(Player::First) if game.is_puzzle => "The puzzle is solved".to_owned(),
        Some(Player::Second) if game.is_puzzle => "The puzzle is lost".to_owned(),
        Some(winner) => format!("{} wins", game.player_name(winner)),
    };
    let rule = rule_of(game, position, ending);
    let comment = rule.and_then(|rule| {
        let rest_of_line = game.header.source.text[rule.span.end..].lines().next()?;
        Some(printable(
            rest_of_line
                .trim_start()
                .strip_prefix('#')?
                .trim()
                .trim_end_matches('.'),
        ))
    });
    let is_stuck = rule.is_none_or(|rule| reads_stuck(game, rule));
    let no_move = || {
        if game.is_puzzle {
            "no move is left".to_owned()
        } else {
            format!("{} has no move", game.player_name(position.turn()))
        }
    };
    let reason = comment
        .filter(|comment| !comment.is_empty())
        .or_else(|| is_stuck.then(no_move));
    let reason = reason.map_or(String::new(), |reason| format!(": {reason}"));
    let score = score.map_or(String::new(), |score| {
        format!(
            " The score for {} is {score:+}.",
            game.player_name(Player::First)
        )
    });
    format!("{result}{reason}.{score}")
}

/// The winner's pieces that the end rule cannot do without, such as a line. They are what is left once every
/// variable that the rule does not need has been put back as it started.
pub fn winning_squares(game: &Game, position: &Position) -> Vec<Spot> {
    let mut referee = Referee::new(game);
    let rule = referee
        .ending(position)
        .and_then(|ending| rule_of(game, position, ending));
    // A win on points or by the other's lack of moves belongs to no few squares.
    let rule = rule.filter(|rule| game.score.is_none() && !reads_stuck(game, *rule));
    let (Some(rule), Ok(starts)) = (rule, Setup::default().positions(game)) else {
        return Vec::new();
    };
    let mut needed = position.clone();
    for variable in game
        .graph
        .variables([rule.condition])
        .into_iter()
        .take(MOST_VARIABLES)
    {
        let held = std::mem::replace(&mut needed.0[variable], starts[0].0[variable]);
        if held != needed.0[variable]
            && (variable == 0 || referee.value(rule.condition, &needed, &[]) == 0)
        {
            needed.0[variable] = held;
        }
    }
    let picture = Picture::of(&mut referee, position);
    let mut squares = Vec::new();
    for variable in game
        .graph
        .variables([rule.condition])
        .into_iter()
        .filter(|&variable| variable > 0)
    {
        if needed.0[variable] != starts[0].0[variable] && squares.len() < MOST_VARIABLES {
            let mut without = position.clone();
            without.0[variable] = starts[0].0[variable];
            squares.extend(picture.changes(&Picture::of(&mut referee, &without)));
        }
    }
    squares.retain(|&spot| {
        rule.winner.is_some()
            && picture
                .square(spot)
                .is_some_and(|square| square.owner == rule.winner)
    });
    squares
}
