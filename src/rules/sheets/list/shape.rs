//! What each column of a list is for, and the reading of its rows once that is settled.

use std::borrow::Cow;

use super::Listed;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::join;
use crate::rules::model::game::{Assignments, Player, Record, Records};
use crate::rules::sheets::cell::whole_number;
use crate::rules::sheets::sheet::{
    self, MARKS, Row, Separator, Sheet, counts_from, excerpt, name_lines,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Entry,
    /// The position from which the entry's moves are played.
    Start,
    /// The value of the state variable that heads it.
    Field,
    /// Who is to move.
    Turn,
    /// Who moved first.
    Starter,
    /// It must have the value that the game has.
    Parameter,
    /// It names players, and nothing says as what.
    Players,
    Note,
}

pub struct Shape<'a> {
    pub sheet: &'a Sheet<'a>,
    /// The last line of the titles and the header, or 0.
    pub heading_end: usize,
    /// By column, if there is a header. Columns past the end are notes.
    pub names: Vec<String>,
    pub roles: Vec<Role>,
    /// The lines on which the entry could end in two places.
    pub doubts: Vec<usize>,
}

/// The ways to split a file: at each mark that it has, the likeliest first; at spaces; and last, not at all.
pub fn sheets(source: &Source) -> Result<Vec<Sheet<'_>>> {
    let marks: Vec<Separator> = match sheet::declared_separator(&source.text) {
        Some(declared) => vec![declared],
        None => MARKS
            .into_iter()
            .filter(|&mark| source.text.contains(mark))
            .map(Separator::Mark)
            .collect(),
    };
    let (sheets, faults): (Vec<_>, Vec<_>) = marks
        .into_iter()
        .map(|mark| Sheet::new(source, mark, true))
        .partition(Result::is_ok);
    let mut sheets = if sheets.is_empty() { faults } else { sheets }
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    sheets.sort_by_cached_key(|sheet| {
        std::cmp::Reverse(sheet.rows.iter().filter(|row| row.cells.len() > 1).count())
    });
    sheets.extend(Sheet::new(source, Separator::Spaces, true));
    sheets.push(Sheet::new(source, Separator::LineEnd, true)?);
    Ok(sheets)
}

/// The rows that hold anything, below a line.
pub fn rows_below<'r, 's>(
    sheet: &'r Sheet<'s>,
    line: usize,
) -> impl Iterator<Item = &'r Row<'s>> + Clone {
    sheet
        .rows
        .iter()
        .filter(move |row| row.line > line && !row.is_rule())
}

/// pandas writes a column of digits that has a gap as fractions, and NumPy writes exponents.
fn as_digits(cell: &str) -> Cow<'_, str> {
    let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
    // Only so many digits come through a floating-point number unchanged.
    let exact = || {
        whole_number(cell)
            .ok()
            .filter(|number| (0..10i64.pow(15)).contains(number))
    };
    match cell.contains("000e+").then(exact).flatten() {
        Some(number) => number.to_string().into(),
        None => cell
            .strip_suffix(".0")
            .filter(is_digits)
            .unwrap_or(cell)
            .into(),
    }
}

/// How many moves a cell holds, if it is an entry. A position counts as many.
pub fn length(records: &Records<'_>, cell: &str) -> Option<usize> {
    match records.count(&as_digits(cell))? {
        _ if records.has_position(cell) => Some(usize::MAX),
        0 => cell.starts_with('[').then_some(0),
        moves => Some(moves),
    }
}

/// Whether a column could be ids, counts or scores, though they read as moves.
pub fn has_small_numbers<'r>(
    rows: impl Iterator<Item = &'r Row<'r>> + Clone,
    column: usize,
) -> bool {
    let cells = rows
        .map(|row| row.cell(column))
        .filter(|cell| !cell.is_empty());
    let is_small = |cell: &str| {
        as_digits(cell)
            .parse::<i8>()
            .is_ok_and(|number| number < 100)
    };
    cells.clone().all(is_small) || (cells.clone().nth(1).is_some() && counts_from(cells).is_some())
}

impl Shape<'_> {
    fn column(&self, role: Role) -> Option<usize> {
        self.roles.iter().position(|&own| own == role)
    }

    /// The entries, and sentences on how they were read.
    pub fn read(&self, records: &Records<'_>) -> (Vec<Listed>, Vec<String>) {
        // `#7` may be a row's id, but an entry that starts with `#` has been commented out.
        let entry = self.column(Role::Entry).unwrap_or(1);
        let width = self.roles.len();
        let is_row = |row: &&Row<'_>| {
            let has_entry = || entry > 0 && length(records, row.cell(entry)).is_some();
            row.line > self.heading_end
                && row.may_start_with_id()
                && (has_entry()
                    || (entry > 0 && row.cells.len() == width && !self.names.is_empty()))
        };
        let (with_ids, comments): (Vec<&Row>, Vec<&Row>) =
            self.sheet.comments.iter().partition(is_row);
        let mut rows = Vec::from_iter(rows_below(self.sheet, self.heading_end).chain(with_ids));
        rows.sort_by_key(|row| row.line);

        let mut account = vec![self.describe()];
        for row in rows_below(self.sheet, 0).take_while(|row| row.line <= self.heading_end) {
            account.push(format!(
                "skipped line {} as a title or header: {}",
                row.line,
                excerpt(row.text)
            ));
        }
        let empty = self
            .sheet
            .rows
            .iter()
            .filter(|row| row.is_rule() && !row.text.trim().is_empty());
        for (what, rows) in [("comment", comments), ("empty cells", empty.collect())] {
            let lines = Vec::from_iter(rows.iter().map(|row| row.line));
            if !lines.is_empty() {
                account.push(format!("skipped the {what} on {}", name_lines(&lines)));
            }
        }
        (
            rows.into_iter()
                .map(|row| self.read_row(records, row))
                .collect(),
            account,
        )
    }

    fn describe(&self) -> String {
        let marks = match self.sheet.separator {
            Separator::LineEnd => return "read as one entry a line".to_owned(),
            Separator::Spaces => "spaces".to_owned(),
            Separator::Mark('\t') => "tabs".to_owned(),
            Separator::Mark(mark) => format!("`{mark}`"),
        };
        let columns = self.roles.iter().enumerate().filter_map(|(column, role)| {
            let what = match role {
                Role::Entry => "the entries",
                Role::Start => "their starts",
                Role::Field => "a state variable",
                Role::Turn => "the turn",
                Role::Starter => "who moved first",
                Role::Parameter => "a parameter",
                Role::Players | Role::Note => return None,
            };
            let name = self
                .names
                .get(column)
                .map(|name| format!(" ({})", excerpt(name)));
            Some(format!(
                "{what} in column {}{}",
                column + 1,
                name.unwrap_or_default()
            ))
        });
        format!(
            "read as a table split at {marks}, with {}; the rest of a row is its note",
            join(columns, ", ")
        )
    }

    fn read_row(&self, records: &Records<'_>, row: &Row<'_>) -> Listed {
        let role = |column: usize| self.roles.get(column).copied().unwrap_or(Role::Note);
        let is_note =
            |column: &usize| ![Role::Entry, Role::Start, Role::Field].contains(&role(*column));
        let notes = (0..row.width())
            .filter(is_note)
            .map(|column| row.cell(column))
            .filter(|cell| !cell.is_empty());
        let mut note = Some(join(
            notes,
            if self.sheet.separator == Separator::Spaces {
                " "
            } else {
                ", "
            },
        ));

        let parts = [Role::Start, Role::Field, Role::Entry].into_iter();
        let columns = parts
            .flat_map(|part| (0..self.roles.len()).filter(move |&column| role(column) == part));
        let mut texts =
            Vec::from_iter(columns.map(|column| (column, self.text(records, row, column))));
        if let (Separator::LineEnd, [(_, line)]) = (self.sheet.separator, &mut texts[..]) {
            let remark = line
                .match_indices(" #")
                .map(|(at, _)| at)
                .find(|&at| !line[at..].contains('}'));
            note = remark.map(|at| line.split_off(at)[2..].trim().to_owned());
        }
        let entry = join(
            texts
                .iter()
                .map(|(_, text)| text.trim())
                .filter(|text| !text.is_empty()),
            " ",
        );
        let mut mover = None;
        let record = self.record(records, row, &texts).and_then(|mut record| {
            mover = self.settle_turn(records, row, &mut record)?;
            Ok(record)
        });
        Listed {
            line: row.line,
            entry,
            record,
            mover,
            note,
        }
    }

    /// A cell as it would be written on a line of its own.
    fn text(&self, records: &Records<'_>, row: &Row<'_>, column: usize) -> String {
        let cell = as_digits(row.cell(column));
        let field = self
            .names
            .get(column)
            .filter(|name| records.positions.is_field(name));
        match field {
            Some(name) if !cell.is_empty() && !records.has_position(&cell) => {
                format!("{name}={cell}")
            }
            Some(name)
                if self.roles[column] == Role::Field && !cell.is_empty() && !cell.contains('=') =>
            {
                format!("{name}={cell}")
            }
            _ if self.roles[column] == Role::Start && cell.eq_ignore_ascii_case("startpos") => {
                String::new()
            }
            _ => cell.into_owned(),
        }
    }

    fn record(
        &self,
        records: &Records<'_>,
        row: &Row<'_>,
        texts: &[(usize, String)],
    ) -> Result<Record> {
        if self.doubts.binary_search(&row.line).is_ok() {
            return Err(
                Error::new("there is no telling where its entry ends").with_help(
                    "put the entry in double quotes, or name its column with --column".to_owned(),
                ),
            );
        }
        let mut record = Record::default();
        for (column, text) in texts {
            let is_fen = self
                .names
                .get(*column)
                .is_some_and(|name| name.eq_ignore_ascii_case("fen"));
            let part = match self.roles[*column] {
                Role::Start if text.is_empty() => continue,
                Role::Entry if text.is_empty() && !record.sets.is_empty() => continue,
                _ if text.is_empty() => {
                    return Err(Error::new(format!("column {} is empty", column + 1))
                        .with_help("the start itself is written `[]`".to_owned()));
                }
                _ if is_fen => records.read_position(text)?,
                _ => records.read(text)?,
            };
            if !part.sets.is_empty() && !record.moves.is_empty() {
                return Err(Error::new(format!(
                    "column {} sets the position, after moves",
                    column + 1
                )));
            }
            add_sets(records, &mut record, part.sets)?;
            record.moves.extend(part.moves);
        }
        for (column, name) in self.names.iter().enumerate() {
            if self.roles[column] == Role::Parameter && !row.cell(column).is_empty() {
                records
                    .game
                    .header
                    .confirm_parameter(name, row.cell(column))?;
            }
        }
        Ok(record)
    }

    /// Gives a position the turn that its row names. Beside moves alone, that is who must be to move after them.
    fn settle_turn(
        &self,
        records: &Records<'_>,
        row: &Row<'_>,
        record: &mut Record,
    ) -> Result<Option<Player>> {
        let mut mover = None;
        for (column, &role) in self.roles.iter().enumerate() {
            let cell = row.cell(column);
            let lacks_turn = !record.sets.is_empty() && record.turn().is_none();
            if cell.is_empty() || ![Role::Turn, Role::Starter, Role::Players].contains(&role) {
                continue;
            }
            match (role, records.positions.player(cell)) {
                (Role::Players, _) if lacks_turn && self.column(Role::Turn).is_none() => {
                    return Err(Error::new(format!(
                        "the position has no turn, and column {} could be one",
                        column + 1
                    ))
                    .with_help("head that column `turn`, or `winner` if it is not".to_owned()));
                }
                (Role::Players, _) => {}
                (Role::Turn, Some(player))
                    if !lacks_turn
                        && (record.sets.is_empty() || !record.moves.is_empty())
                        && self.column(Role::Start).is_none() =>
                {
                    mover = Some(Player::BOTH[player as usize]);
                }
                (_, Some(player)) => add_sets(records, record, vec![(0, player)])?,
                (_, None) if lacks_turn || role == Role::Starter => {
                    let [first, second] =
                        Player::BOTH.map(|player| records.game.player_name(player));
                    return Err(Error::new(format!(
                        "{} in column {} is not a player",
                        excerpt(cell),
                        column + 1
                    ))
                    .with_help(format!(
                        "write {first} or {second}, or rename the column if it is no turn"
                    )));
                }
                (_, None) => {}
            }
        }
        Ok(mover)
    }
}

fn add_sets(records: &Records<'_>, record: &mut Record, sets: Assignments) -> Result<()> {
    let clash = record.sets.iter().find_map(|&(variable, value)| {
        let &(_, other) = sets
            .iter()
            .find(|&&(own, other)| own == variable && other != value)?;
        Some([value, other].map(|value| records.game.spell_assignment(variable, value)))
    });
    if let Some([first, second]) = clash {
        return Err(Error::new(format!(
            "the row gives both {first} and {second}"
        )));
    }
    record.sets.extend(sets);
    Ok(())
}
