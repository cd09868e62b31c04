//! `skolem analyze --review`.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::arguments::Inquiry;
use super::inquiry::Case;
use super::{Exit, output, progress, supervisor};
use crate::api::play::{History, Review};
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::rules::model::game::{Game, Player, Referee};

const COLUMNS: usize = 78;

pub fn run(case: &mut Case, inquiry: &Inquiry, json: bool) -> Result<Exit> {
    let game = case.posed.game.clone();
    let history = History::replay(&mut Referee::new(&game), &case.posed.setup)?;
    if history.moves().is_empty() {
        return Err(Error::usage("--review needs a game to judge: give --moves, or a study"));
    } else if !json {
        case.posed.introduce()?;
    }
    let (mut review, control) = (Review::new(history), inquiry.solving.control());
    let outcome = progress::watch("reviewing", &control, || {
        control.catch_stop(|| review.fill(&mut case.analyst, &control, |_| {}))
    });
    supervisor::stand_down();
    if json {
        let mut object = StopToken::shield(|| to_json(&game, &review));
        outcome.err().into_iter().for_each(|stop| object["reason"] = stop.describe().into());
        say!("{object}");
    } else {
        report(&game, &review);
        outcome.err().into_iter().for_each(|stop| say!("The review is not finished: {}.", stop.describe()));
        say!("{}", output::stats_line(control.counters(), case.compile_seconds));
    }
    Ok(Exit::after(outcome.err()))
}

fn to_json(game: &Game, review: &Review) -> Value {
    let (mut referee, history) = (Referee::new(game), &review.history);
    let moves = history.played().iter().enumerate().map(|(ply, played)| {
        let position = &history.positions()[ply];
        let mistake = review.mistakes.iter().find(|mistake| mistake.ply == ply);
        json!({
            "move": referee.spell(position, played),
            "name": history.moves()[ply],
            "by": game.player_name(position.turn()),
            "result": review.results[ply + 1].word(),
            "better": mistake.map(|mistake| &mistake.better[1]),
            "better_name": mistake.map(|mistake| &mistake.better[0]),
        })
    });
    json!({
        "player": game.player_name(Player::First),
        "position": game.spell_position(&history.positions()[0]),
        "result": review.results[0].word(),
        "review": Value::from_iter(moves),
    })
}

fn report(game: &Game, review: &Review) {
    let labels = Review::labels(game);
    let margin = labels.iter().map(|label| label.width()).max().unwrap_or(0).max(4) + 2;
    let (count, room) = (review.results.len(), COLUMNS.saturating_sub(margin).max(20));
    let step = (room / count).clamp(2, 4);
    for first in (0..count).step_by(room / step) {
        say!("");
        let lines = review.graph(first..count.min(first + room / step), step);
        for (label, line) in labels.iter().map(String::as_str).chain(["move"]).zip(lines) {
            say!("{}", format!("{label:margin$}{line}").trim_end());
        }
    }
    say!("\n{}", review.summary());
    review.mistakes.iter().for_each(|mistake| say!("  {}", review.describe(game, mistake)));
}
