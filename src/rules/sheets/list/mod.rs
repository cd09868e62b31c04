//! Reads a list of positions, by the rule that `docs/files.md` states.
//!
//! The shape of a file is settled once, from all of it: `games` finds game records, `header` a table whose columns are
//! named, and `bare` the only reading of anything else. Every row is then read in that one way.

mod bare;
mod games;
mod header;
mod shape;

use super::sheet::{excerpt, fault};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::rules::model::game::{Player, Record, Records};

#[derive(Clone, Debug)]
pub struct Listed {
    pub line: usize,
    /// As it was written.
    pub entry: String,
    pub record: Result<Record>,
    /// Who is to move after the record's moves, if the row says so apart from them.
    pub mover: Option<Player>,
    /// All else on the row, in a list that has notes.
    pub note: Option<String>,
}

/// `column` picks the column of entries, by its name or its number. `notes` gets how the file was read.
pub fn read_positions(
    source: &Source,
    records: &Records<'_>,
    column: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Vec<Listed>> {
    let games = if column.is_none() {
        games::read(source, records)?
    } else {
        None
    };
    let (listed, account) = match games {
        Some(games) => (
            games,
            vec!["read as game records, each of which is one entry".to_owned()],
        ),
        None => {
            let sheets = shape::sheets(source)?;
            let shape = match header::settle(source, records, &sheets, column)? {
                Some(shape) => shape,
                None => bare::settle(source, records, &sheets)?,
            };
            shape.read(records)
        }
    };
    notes.extend(
        account
            .iter()
            .map(|sentence| format!("{}: {sentence}", source.name)),
    );
    refuse_counting_from_zero(source, records, &listed)?;
    Ok(listed)
}

/// In a list that counts from 0, a row with no 0 in it would be answered one column off.
fn refuse_counting_from_zero(
    source: &Source,
    records: &Records<'_>,
    listed: &[Listed],
) -> Result<()> {
    let sequences = listed
        .iter()
        .filter(|listed| !records.has_position(&listed.entry));
    let spelling = &records.spelling;
    let Some(shown) = sequences
        .clone()
        .find(|listed| spelling.counts_from_zero(&listed.entry))
    else {
        return Ok(());
    };
    let counts_from_one = |listed: &Listed| {
        spelling.count(&listed.entry).is_some() && !spelling.may_count_from_zero(&listed.entry)
    };
    if sequences.clone().any(counts_from_one) {
        return Ok(());
    }
    let cause = format!(
        "{} shows that this list counts from 0, and moves count from 1",
        excerpt(&shown.entry)
    );
    Err(fault(source, shown.line, cause).with_help("add 1 to every number".to_owned()))
}
