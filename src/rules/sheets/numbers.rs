//! Reads the numbers of an `@file`: a literal list, or a table with any titles, header and labels.

use super::cell::{Content, content, whole_number};
use super::sheet::{
    self, MARKS, Row, Separator, Sheet, counts_from, excerpt, fault, find_column, name_lines,
};
use crate::base::error::{Error, Result};
use crate::base::files::NO_BREAK_SPACES;
use crate::base::source::Source;
use crate::rules::lang::Literal;

const INDEX_NAMES: [&str; 8] = ["id", "index", "idx", "#", "no", "no.", "nr", "row"];
const SUMMARIES: [&str; 7] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "all",
    "mean",
    "average",
];

/// `wanted` names the columns to take. If it is empty, all that hold data are taken.
pub fn read_numbers(source: &Source, wanted: &[&str], notes: &mut Vec<String>) -> Result<Literal> {
    let text = source.text.trim();
    if text.starts_with('[') && wanted.is_empty() {
        let literal = Literal::parse(text).or_else(|cause| printed_array(text).ok_or(cause));
        return literal.map_err(|cause| Error::new(format!("{}: {cause}", source.name)));
    }
    refuse_grouped_digits(source)?;
    let mut sheet = Sheet::new(source, separator(&source.text), false)?;
    take_rows_with_ids(&mut sheet);
    let mut table = NumberSheet::new(source, &sheet.rows, notes)?;
    if !sheet.comments.is_empty() {
        let lines = Vec::from_iter(sheet.comments.iter().map(|row| row.line));
        table.note(format!("skipped the comment on {}", name_lines(&lines)));
    }
    let columns = if wanted.is_empty() {
        table.data_columns()?
    } else {
        table.named_columns(wanted)?
    };
    table.check_gaps(&sheet.rows)?;
    let numbers = table
        .body
        .iter()
        .map(|row| table.numbers(row, &columns, wanted.is_empty()))
        .collect::<Result<_>>()?;
    table.check_doubts(&columns, wanted.is_empty())?;
    Ok(Literal::Table(numbers))
}

/// Where no-break spaces group digits, as in French, they look like the spaces between numbers.
fn refuse_grouped_digits(source: &Source) -> Result<()> {
    let is_grouped = |line: &str| {
        line.match_indices(NO_BREAK_SPACES).any(|(at, space)| {
            line[..at].ends_with(|last: char| last.is_ascii_digit())
                && line[at + space.len()..]
                    .bytes()
                    .take_while(u8::is_ascii_digit)
                    .count()
                    == 3
        })
    };
    match source
        .text
        .lines()
        .position(|line| !sheet::is_comment(line) && is_grouped(line))
    {
        Some(index) => Err(fault(
            source,
            index + 1,
            "a no-break space could be a thousands separator or part two numbers",
        )
        .with_help("write plain whole numbers".to_owned())),
        None => Ok(()),
    }
}

/// Where the first column is ids or labels, a line such as `#7,5,2` is a row and no comment.
fn take_rows_with_ids(sheet: &mut Sheet<'_>) {
    let mut firsts = sheet
        .rows
        .iter()
        .filter(|row| row.width() > 0)
        .map(|row| row.cell(0));
    let has_ids = firsts
        .clone()
        .any(|cell| INDEX_NAMES.contains(&cell.to_lowercase().as_str()))
        || firsts.all(|cell| content(cell) != Content::Number);
    let is_row = |row: &mut Row<'_>| {
        has_ids
            && row.may_start_with_id()
            && row
                .filled()
                .skip(1)
                .all(|cell| content(cell) == Content::Number)
    };
    sheet.rows.extend(sheet.comments.extract_if(.., is_row));
    sheet.rows.sort_by_key(|row| row.line);
}

/// NumPy prints an array with only spaces between its items.
fn printed_array(text: &str) -> Option<Literal> {
    let listed = crate::base::text::join(text.split_whitespace(), ",")
        .replace("[,", "[")
        .replace(",]", "]");
    Literal::parse(&listed).ok().filter(|_| !text.contains(','))
}

/// A title may hold any punctuation, so only the last line and those without words are asked.
fn separator(text: &str) -> Separator {
    let lines = text.lines().filter(|line| {
        !sheet::is_comment(line) && line.contains(|letter: char| letter.is_ascii_digit())
    });
    let wordless = lines
        .clone()
        .filter(|line| !line.contains(char::is_alphabetic));
    let sample: Vec<String> = wordless
        .take(1000)
        .chain(lines.clone().next_back())
        .map(|line| sheet::outside_quotes(line.trim()))
        .collect();
    let mark = MARKS
        .into_iter()
        .find(|&mark| sample.iter().any(|line| line.contains(mark)));
    sheet::declared_separator(text)
        .or(mark.map(Separator::Mark))
        .unwrap_or(Separator::Spaces)
}

struct NumberSheet<'a> {
    source: &'a Source,
    notes: &'a mut Vec<String>,
    /// The last line above the numbers.
    header: Option<&'a Row<'a>>,
    /// Whether the header is itself numbers, over a column that labels the rows.
    has_numbered_header: bool,
    body: Vec<&'a Row<'a>>,
    /// The first column that holds anything.
    margin: usize,
}

/// Whether a row above the numbers is a title or a header, and not numbers that went wrong.
fn is_heading(row: &Row<'_>, last: &Row<'_>) -> bool {
    let kinds: Vec<Content> = row.filled().map(content).collect();
    let count = |kind| kinds.iter().filter(|&&found| found == kind).count();
    let is_as_wide = row.width() == last.width();
    if count(Content::Number) > 0 {
        // A line of words is a title even if a number, such as a year, is among them.
        let has_labels = last.filled().next().map(content) == Some(Content::Text);
        return kinds[0] == Content::Text
            && 2 * count(Content::Text) >= kinds.len()
            && !is_as_wide
            && !has_labels;
    }
    let is_repeated = kinds.len() > 1
        && row
            .filled()
            .all(|cell| Some(cell) == row.filled().next() && !cell.starts_with(['-', ':']));
    let is_one_slip = kinds == [Content::Doubtful] && is_as_wide;
    (count(Content::Missing) == 0 || kinds[1..].contains(&Content::Text))
        && !is_repeated
        && !is_one_slip
}

impl<'a> NumberSheet<'a> {
    fn new(source: &'a Source, rows: &'a [Row<'a>], notes: &'a mut Vec<String>) -> Result<Self> {
        let mut body: Vec<&Row> = rows.iter().filter(|row| row.width() > 0).collect();
        let last = body.last().copied();
        let count = body
            .iter()
            .take_while(|row| last.is_some_and(|last| is_heading(row, last)))
            .count();
        let mut headings: Vec<&Row> = body.drain(..count).collect();
        let margin = body
            .iter()
            .map(|row| {
                row.cells
                    .iter()
                    .take_while(|cell| cell.text.is_empty())
                    .count()
            })
            .min();
        let margin =
            margin.ok_or_else(|| Error::new(format!("{} holds no numbers", source.name)))?;
        let mut table = Self {
            source,
            notes,
            header: None,
            has_numbered_header: false,
            body,
            margin,
        };
        if table.starts_with_numbered_header() {
            headings.push(table.body.remove(0));
            table.has_numbered_header = true;
        }
        table.header = headings.last().copied();
        if let [.., name, doubtful] = headings[..]
            && table.is_one_column()
            && [name, doubtful]
                .iter()
                .all(|row| row.text.split_whitespace().count() == 1)
            && doubtful.line == name.line + 1
        {
            return Err(fault(
                source,
                doubtful.line,
                format!("{} is not a whole number", excerpt(doubtful.text)),
            ));
        }
        for heading in headings {
            table.note(format!(
                "skipped line {} as a title or header: {}",
                heading.line,
                excerpt(heading.text)
            ));
        }
        Ok(table)
    }

    fn note(&mut self, text: String) {
        self.notes.push(format!("{}: {text}", self.source.name));
    }

    fn width(&self) -> usize {
        self.body[0].width()
    }

    fn is_one_column(&self) -> bool {
        self.body.iter().all(|row| row.width() == self.margin + 1)
    }

    /// As pandas writes a table whose columns have no names: `,0,1,2` over a column that counts.
    fn starts_with_numbered_header(&self) -> bool {
        let [first, below @ ..] = &self.body[..] else {
            return false;
        };
        let Some(second) = below.first() else {
            return false;
        };
        let labels = below.iter().map(|row| row.cell(self.margin));
        let has_words = labels.clone().all(|label| content(label) == Content::Text);
        let has_index = has_words || counts_from(labels.clone()).is_some();
        let names_from = |skipped: usize| counts_from(first.filled().skip(skipped));
        let is_as_wide = first.width() == second.width();
        match content(first.cell(self.margin)) {
            Content::Empty => {
                let is_pandas =
                    names_from(0) == Some(0) && labels.clone().all(|label| !label.is_empty());
                is_as_wide
                    && (has_words
                        || is_pandas
                        || (has_index && below.len() > 1 && names_from(0).is_some()))
            }
            Content::Text => is_as_wide && !has_words && has_index && names_from(1) == Some(0),
            _ => first.width() + 1 == second.width() && has_index && names_from(0) == Some(0),
        }
    }

    /// The header, if it has a name for each column, and whether it starts one column late.
    fn names(&self) -> Option<(&'a Row<'a>, bool)> {
        let header = self.header?;
        let named = header.filled().count();
        match self.width() - self.margin {
            columns if header.width() == self.width() && named + 1 >= columns => {
                Some((header, false))
            }
            columns if header.width() + 1 == self.width() && named + 1 == columns => {
                Some((header, true))
            }
            _ => None,
        }
    }

    fn named_columns(&self, wanted: &[&str]) -> Result<Vec<usize>> {
        let is_late = self.names().is_some_and(|(_, is_late)| is_late);
        let find = |name: &&str| {
            let by_name = self.header.is_some_and(|header| {
                header
                    .filled()
                    .any(|own| own.eq_ignore_ascii_case(name.trim()))
            });
            find_column(self.header, name)
                .map(|column| column + usize::from(is_late && by_name))
                .ok_or_else(|| {
                    let names: Vec<&str> = self
                        .header
                        .iter()
                        .flat_map(|header| header.filled())
                        .collect();
                    Error::new(format!("{} has no column named `{name}`", self.source.name))
                        .with_help(crate::base::text::suggest_or_list(
                            name,
                            &names,
                            "named columns",
                        ))
                })
        };
        wanted.iter().map(find).collect()
    }

    /// How to say which columns are meant.
    fn advice(&self) -> String {
        let columns = crate::base::text::join((self.margin + 2..=self.width()).take(6), ",");
        format!(
            "name the columns to take, by header or by number, as in @{}:{columns}",
            self.source.name
        )
    }

    fn data_columns(&mut self) -> Result<Vec<usize>> {
        let mut first = self.margin;
        while first + 1 < self.width()
            && (self.holds_labels(first)
                || self.is_unnamed(first)
                || (first == self.margin && self.holds_index()?))
        {
            let labels =
                crate::base::text::join(self.body.iter().take(3).map(|row| row.cell(first)), ", ");
            self.note(format!(
                "skipped column {} as the labels of the rows: {}",
                first + 1,
                excerpt(&labels)
            ));
            first += 1;
        }
        let columns = first..self.width();
        if first > self.margin {
            self.check_labelled_rows(first)?;
        }
        // A named column whose cells are all there but empty has lost its numbers.
        let is_lost = |header: &Row<'_>| {
            header.width() == self.body[0].cells.len()
                && header.filled().count() >= header.width() - first
        };
        if let Some(header) = self
            .header
            .filter(|header| header.width() > columns.end && is_lost(header))
        {
            let cause = format!(
                "the column {} has no number here",
                excerpt(header.cell(columns.end))
            );
            return Err(fault(self.source, self.body[0].line, cause));
        } else if self.body.iter().all(|row| row.cells.len() > columns.end) {
            self.note(format!("skipped the empty column {}", columns.end + 1));
        }
        Ok(columns.collect())
    }

    fn holds_labels(&self, column: usize) -> bool {
        let may_be_dates = self.names().is_some() && self.body.len() > 1;
        let is_date = |cell: &str| {
            may_be_dates && content(cell) == Content::Doubtful && cell.contains(['-', '/', ':'])
        };
        self.body
            .iter()
            .map(|row| row.cell(column))
            .all(|cell| content(cell) == Content::Text || is_date(cell))
    }

    /// Whether a leading column is a level of a pandas index, or an index that was read back as data.
    fn is_unnamed(&self, column: usize) -> bool {
        self.header.is_some_and(|header| {
            let name = header.cell(column).to_lowercase();
            let names = header.filled().count();
            let is_level = name.is_empty()
                && names > 1
                && (2..=self.width() - self.margin).contains(&self.width().saturating_sub(names));
            header.width() == self.width()
                && (is_level || name.starts_with("unnamed: ") || name.starts_with("level_"))
        })
    }

    /// Whether the first column only numbers the rows.
    fn holds_index(&self) -> Result<bool> {
        let cells = || self.body.iter().map(|row| row.cell(self.margin));
        let counts = matches!(counts_from(cells()), Some(0 | 1));
        let is_distinct =
            cells().collect::<std::collections::HashSet<_>>().len() == self.body.len();
        // R quotes the names of rows, and no numbers.
        let is_quoted = |row: &&Row<'_>| {
            row.cells
                .iter()
                .skip(self.margin)
                .take(2)
                .map(|cell| cell.is_quoted)
                .eq([true, false])
        };
        if self.has_numbered_header || (is_distinct && self.body.iter().all(is_quoted)) {
            return Ok(true);
        }
        let Some((header, is_late)) = self.names() else {
            return Ok(false);
        };
        let name = if is_late {
            String::new()
        } else {
            header.cell(self.margin).to_lowercase()
        };
        let is_doubtful = if is_late {
            if counts && (header.text.starts_with(' ') || is_series(header.cell(0), header.cell(1)))
            {
                return Ok(true);
            }
            header.filled().count() > 1
        } else if is_distinct
            && (name.is_empty()
                || name.ends_with("_id")
                || name.ends_with(" id")
                || (INDEX_NAMES.contains(&name.as_str()) && (counts || name != "row")))
        {
            return Ok(true);
        } else {
            self.width() - self.margin > 2
                && !is_series(&name, &header.cell(self.margin + 1).to_lowercase())
        };
        if is_doubtful && counts_from(cells()).is_some() && self.body.len() > 2 {
            let cause =
                "the first column counts up by one, so it could be data or could number the rows";
            return Err(fault(self.source, header.line, cause).with_help(self.advice()));
        }
        Ok(false)
    }

    /// With labels, a header of numbers or a line of totals looks just like any other row.
    fn check_labelled_rows(&self, first: usize) -> Result<()> {
        let is_summary = |row: &&&Row<'_>| {
            SUMMARIES.contains(&row.cell(self.margin).to_lowercase().trim_end_matches(':'))
        };
        if let Some(row) = self.body.iter().skip(1).find(is_summary) {
            let cause = format!(
                "the row {} looks like a summary of the others",
                excerpt(row.cell(self.margin))
            );
            return Err(fault(self.source, row.line, cause)
                .with_help("remove it, or give it another label".to_owned()));
        }
        let row = self.body[0];
        let columns = first..self.width();
        if self.names().is_none()
            && self.body.len() > 1
            && columns.len() > 1
            && !is_series(row.cell(self.margin), self.body[1].cell(self.margin))
            // Columns are numbered from the start, or by year.
            && counts_from(columns.map(|column| row.cell(column))).is_some_and(|first| !(2..1000).contains(&first))
        {
            let help =
                "start the line with `#` if it is a header, or else put a header of words above it"
                    .to_owned();
            return Err(fault(
                self.source,
                row.line,
                "its numbers count up by one, so it could be a header or data",
            )
            .with_help(help));
        }
        Ok(())
    }

    /// In a single column, an empty line is how a missing number is written.
    fn check_gaps(&mut self, rows: &[Row<'_>]) -> Result<()> {
        let above = self
            .header
            .filter(|header| header.text.split_whitespace().count() == 1)
            .unwrap_or(self.body[0]);
        let last = self.body[self.body.len() - 1];
        let is_written = |row: &Row<'_>| !row.text.trim().is_empty();
        let is_gap = |row: &&Row<'_>| {
            let is_first_cell = self.header.is_none() && self.is_one_column() && is_written(row);
            row.width() == 0
                && (row.line > above.line || is_first_cell)
                && (row.line < last.line || is_written(row))
        };
        let gaps: Vec<usize> = rows.iter().filter(is_gap).map(|row| row.line).collect();
        // Some programs end every line twice.
        let is_double_spaced = self
            .body
            .windows(2)
            .all(|pair| pair[1].line == pair[0].line + 2)
            && (gaps.len() > 1 || rows.last().is_some_and(|row| row.line > last.line))
            && rows.iter().all(|row| row.width() > 0 || !is_written(row));
        if gaps.is_empty() {
            return Ok(());
        } else if self.is_one_column() && !is_double_spaced {
            let help = "write the number, or remove the empty line".to_owned();
            return Err(
                fault(self.source, gaps[0], "a number is missing from the column").with_help(help),
            );
        }
        self.note(format!("skipped the empty {}", name_lines(&gaps)));
        Ok(())
    }

    fn numbers(&self, row: &Row<'_>, columns: &[usize], takes_all: bool) -> Result<Vec<i64>> {
        let number = |&column: &usize| {
            whole_number(row.cell(column)).map_err(|cause| {
                let is_text = self
                    .body
                    .iter()
                    .all(|row| content(row.cell(column)) != Content::Number);
                let error = fault(
                    self.source,
                    row.line,
                    format!("{cause}, in column {}", column + 1),
                );
                error.with_help((is_text && takes_all && columns.len() > 1).then(|| self.advice()))
            })
        };
        let present = columns
            .iter()
            .filter(|&&column| !takes_all || column < row.cells.len());
        let numbers = present.map(number).collect::<Result<Vec<i64>>>()?;
        let is_too_long =
            row.width() > self.body[0].cells.len() || (takes_all && row.width() > self.width());
        if numbers.len() < columns.len() || is_too_long {
            let cause = format!(
                "it has {} cells, but line {} has {}",
                row.width(),
                self.body[0].line,
                self.width()
            );
            let help =
                "rows of different lengths are written as a list, like [[1,2],[3]]".to_owned();
            return Err(fault(self.source, row.line, cause).with_help(help));
        }
        Ok(numbers)
    }

    /// Refuses numbers that may only count the rows or the columns, unless the columns were asked for.
    fn check_doubts(&mut self, columns: &[usize], takes_all: bool) -> Result<()> {
        let first = self.body[0];
        let column = columns[0];
        let has_header = self.names().is_some();
        let advice = || {
            let all = crate::base::text::join(columns.iter().take(6).map(|column| column + 1), ",");
            format!(
                "if it is data, name the columns, as in @{}:{all}",
                self.source.name
            )
        };
        // A table of distances starts with 0, and has as many rows as columns.
        let is_square = self.body.len() == columns.len();
        if takes_all
            && self.header.is_none_or(|_| !has_header && columns.len() > 1)
            && self.body.len() > 1
            && !is_square
            && counts_from(first.filled()) == Some(0)
        {
            let help = format!("if it is a header, start it with `#`; {}", advice());
            return Err(fault(
                self.source,
                first.line,
                "this row could be data or could number the columns",
            )
            .with_help(help));
        }
        let counts = matches!(
            counts_from(self.body.iter().map(|row| row.cell(column))),
            Some(0 | 1)
        );
        if takes_all
            && !has_header
            && counts
            && column == self.margin
            && columns.len() > 1
            && self.body.len() > 2
        {
            let cause =
                "the first column counts up by one, so it could be data or could number the rows";
            return Err(fault(self.source, first.line, cause).with_help(self.advice()));
        }
        let is_padded = |cell: &&str| {
            cell.len() > 1
                && cell.starts_with('0')
                && cell.bytes().all(|byte| byte.is_ascii_digit())
        };
        let padded = self.body.iter().find_map(|row| {
            Some((
                row.line,
                columns
                    .iter()
                    .map(|&column| row.cell(column))
                    .find(is_padded)?,
            ))
        });
        if let Some((line, cell)) = padded {
            self.note(format!(
                "{} on line {line} is read as one number; digits need separators to be several",
                excerpt(cell)
            ));
        }
        Ok(())
    }
}

/// Whether two names are of one kind, as `V1` and `V2` or `x` and `y` are.
fn is_series(first: &str, second: &str) -> bool {
    let [first, second] =
        [first, second].map(|name| name.trim_end_matches(|letter: char| letter.is_ascii_digit()));
    first == second
        || (first.chars().count() == 1 && second.chars().count() == 1)
        || (first, second) == ("from", "to")
}
