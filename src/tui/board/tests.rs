use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::pieces::Piece;
use super::{Board, Highlights, Outcome};
use crate::base::control::Verdict;
use crate::rules::bundled;
use crate::rules::model::game::{Game, Player, Referee};
use crate::rules::picture::{Picture, Spot};
use crate::tests::{compile, starts};
use crate::tui::colour::Depth;
use crate::tui::theme::{Livery, Theme};

/// The picture after some random moves.
fn picture(game: &Game) -> Picture {
    let mut referee = Referee::new(game);
    let mut random = fastrand::Rng::with_seed(1);
    let mut history = vec![starts(game).remove(0)];
    while history.len() < 4 && referee.ending(&history[history.len() - 1]).is_none() {
        let last = &history[history.len() - 1];
        let played = random.choice(referee.first_moves(last, 100)).unwrap();
        history.push(referee.apply(last, &played));
    }
    Picture::as_typed(&mut referee, &history)
}

fn halves(cell: &Cell) -> [Option<Color>; 2] {
    match cell.symbol() {
        " " => [cell.bg, cell.bg].map(Some),
        "▀" => [cell.fg, cell.bg].map(Some),
        "▄" => [cell.bg, cell.fg].map(Some),
        _ => [None; 2],
    }
}

#[test]
fn the_cursor_and_the_results_never_hide_a_piece() {
    let mut characters = 0;
    let mut pixels = 0;
    for game in
        bundled::rule_names().filter_map(|name| compile(name, &[]).unwrap().into_game().ok())
    {
        let picture = picture(&game);
        let is_piece = |spot: &Spot| {
            let square = picture.square(*spot).unwrap();
            !square.dim && Piece::of(square) != Piece::Nothing
        };
        let pieces = Vec::from_iter(picture.squares().map(|(spot, _)| spot).filter(is_piece));
        let result = Outcome {
            verdict: Verdict::Win,
            plies: Some(12),
        };
        let results = picture.squares().map(|(spot, _)| (spot, result)).collect();
        let everywhere = Highlights {
            results,
            ..Highlights::default()
        };
        let themes = [
            (false, Depth::Indexed),
            (false, Depth::Basic),
            (true, Depth::None),
        ];
        for ((ascii, depth), (width, height)) in themes
            .into_iter()
            .flat_map(|theme| [(theme, (46, 11)), (theme, (46, 19)), (theme, (94, 43))])
        {
            let theme = Theme { ascii, depth };
            let area = Rect::new(1, 1, width, height);
            let draw = |highlights: &Highlights| {
                let mut board = Board::default();
                let mut buffer = Buffer::empty(Rect::new(0, 0, width + 2, height + 2));
                board.draw((&game, &picture), highlights, theme, area, &mut buffer);
                (board, buffer)
            };
            let (board, plain) = draw(&Highlights::default());
            let colours = Livery::both(&game).map(|livery| Some(Color::from(livery.piece)));
            for &cursor in pieces.iter().step_by(pieces.len() / 3 + 1) {
                let (moved, marked) = draw(&Highlights {
                    cursor: Some(cursor),
                    ..everywhere.clone()
                });
                assert_ne!(
                    marked,
                    draw(&everywhere).1,
                    "the cursor does not show in {}",
                    game.header.title
                );
                for &(place, spot) in board
                    .places
                    .iter()
                    .filter(|(_, spot)| pieces.contains(spot) && moved.scroll == board.scroll)
                {
                    let square = picture.square(spot).unwrap();
                    let context = format!(
                        "{spot:?} of {} in {theme:?} at {width}x{height}",
                        game.header.title
                    );
                    // A block is all one colour, and so can carry a result without being hidden.
                    let is_block = matches!(Piece::of(square), Piece::Block | Piece::Wall);
                    for (before, after) in place.positions().map(|at| (&plain[at], &marked[at])) {
                        let is_line =
                            "─│┌┐└┘├┤┬┴┼╴╶╵╷".contains(before.symbol()) && square.piece.is_none();
                        if before.symbol() != " "
                            && !is_line
                            && (!theme.paints() || halves(before)[0].is_none())
                        {
                            assert_eq!(before.symbol(), after.symbol(), "{context}");
                            characters += 1;
                        }
                        let own = square
                            .owner
                            .map(Player::index)
                            .and_then(|owner| colours[owner])
                            .filter(|_| theme.paints() && !is_block);
                        for (before, after) in halves(before)
                            .into_iter()
                            .zip(halves(after))
                            .filter(|(before, _)| own.is_some() && *before == own)
                        {
                            assert_eq!(before, after, "{context}");
                            pixels += 1;
                        }
                    }
                }
            }
        }
    }
    assert!(
        characters > 3000 && pixels > 3000,
        "only {characters} characters and {pixels} pixels"
    );
}

#[test]
fn a_board_grows_with_its_window() {
    let game = crate::tests::game("othello", &[]);
    let square_height = |width, height| {
        let mut board = Board::default();
        let area = Rect::new(0, 0, width, height);
        let theme = Theme {
            ascii: false,
            depth: Depth::True,
        };
        board.draw(
            (&game, &picture(&game)),
            &Highlights::default(),
            theme,
            area,
            &mut Buffer::empty(area),
        );
        board.places[0].0.height
    };
    assert_eq!(
        [
            square_height(30, 7),
            square_height(46, 19),
            square_height(94, 43)
        ],
        [1, 3, 7]
    );
}
