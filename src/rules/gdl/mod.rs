//! Translates the Game Description Language into a rule file.
//!
//! ```text
//! syntax -> ground -> circuit -> proofs -> writer
//! ```
//!
//! The circuit serves only to find and prove what the description leaves unsaid. The file is written from the
//! rules themselves, and the same text always gives the same file.

mod circuit;
mod components;
mod ground;
mod proofs;
mod remarks;
mod syntax;
mod writer;

use std::path::Path;

use crate::base::error::{Error, Remark, Result};
use crate::base::limits;
use crate::base::source::{Diagnostic, Source};
use crate::base::text::bytes;
use crate::rules::lang::with_deep_stack;
use circuit::{Network, Survey};
use remarks::Evidence;

pub const EXTENSIONS: [&str; 2] = ["kif", "gdl"];

/// The work of looking for every position: always, and where nothing else shows that the roles take turns.
const BRIEF_SEARCH: usize = 15_000_000;
const LONG_SEARCH: usize = 1_000_000_000;

/// None of these changes the game that results.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether facts of which only one can hold become one variable.
    pub groups_facts: bool,
    /// Whether a relation that counts becomes a number.
    pub has_functions: bool,
    /// For tests: see only so many plies of random games, so that wrong guesses are left to the proofs to refute.
    pub glance: Option<usize>,
    /// Whether each move is held in variables while one step works out its effects, even where those are small.
    pub holds_moves: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            groups_facts: true,
            has_functions: true,
            glance: None,
            holds_moves: false,
        }
    }
}

pub struct Translation {
    pub rules: Source,
    pub remarks: Vec<Remark>,
    /// Whether a relation has become a number, which only compiling shows to be free of circles.
    pub has_functions: bool,
}

/// A rule file cannot start as GDL does. Other text is GDL if its name says so.
pub fn is_gdl(source: &Source) -> bool {
    let text = source
        .text
        .trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    let extension = Path::new(&source.name).extension().unwrap_or_default();
    let is_named = EXTENSIONS
        .iter()
        .any(|own| extension.eq_ignore_ascii_case(own));
    text.starts_with(['(', ';'])
        || (is_named
            && !["#", "game", "problem"]
                .iter()
                .any(|start| text.starts_with(start)))
}

pub fn translate(source: &Source, options: Options) -> Result<Translation> {
    with_deep_stack(|| translation(source, options))
        .map_err(|diagnostic| Error::located(diagnostic, source))
}

fn translation(source: &Source, options: Options) -> Result<Translation, Diagnostic> {
    let description = syntax::parse(&source.text)?;
    let built = ground::ground(&description)
        .and_then(|mut program| Ok((Network::new(&mut program)?, program)));
    let ((network, mut circuit), mut program) =
        built.map_err(|error| remarks::unsupported(&description, None).unwrap_or(error))?;
    let mut survey = Survey::of_random_games(
        &network,
        &circuit,
        proofs::watched(&program, &network),
        options.glance,
    );
    let mut searches = [
        if options.glance.is_none() {
            BRIEF_SEARCH
        } else {
            0
        },
        LONG_SEARCH,
    ]
    .into_iter();
    let mut structure = loop {
        let evidence = Evidence {
            program: &program,
            network: &network,
            survey: &survey,
        };
        if let Some(refusal) =
            remarks::unsupported(&description, Some(&evidence)).or_else(|| evidence.simultaneous())
        {
            return Err(refusal);
        }
        let work = searches.next().ok_or_else(|| evidence.unproved_turns())?;
        if work > 0 {
            survey.search(&network, &circuit, work);
        }
        let is_worth_trying = !survey.oddities.contains_key(&circuit::Oddity::Simultaneous)
            && (survey.is_whole || work < LONG_SEARCH);
        if let Some(structure) = is_worth_trying
            .then(|| {
                proofs::find(
                    &mut program,
                    &network,
                    &mut circuit,
                    &survey,
                    options.groups_facts,
                )
            })
            .flatten()
        {
            break structure;
        }
    };
    drop(circuit);
    structure.functions.retain(|_, _| options.has_functions);
    structure.has_large_effects |= options.holds_moves;

    let evidence = Evidence {
        program: &program,
        network: &network,
        survey: &survey,
    };
    let warnings = description
        .warnings
        .iter()
        .cloned()
        .chain(evidence.warnings());
    let mut remarks =
        Vec::from_iter(warnings.map(|warning| Remark::Warning(Error::located(warning, source))));
    let mut about = match program.roles.len() {
        1 => "A puzzle, imported from GDL. It is solved where it ends with a goal of 100, and the score is the goal.",
        _ => "Imported from GDL. The higher goal wins, and the score is the first role's goal.",
    }
    .to_owned();
    if let Some([low, high]) = evidence.uneven_totals() {
        let hostile = format!(
            "goals do not add up to a constant (here {low}, there {high}), so the opponent is assumed hostile: it plays against you, and not for its own goal"
        );
        remarks.push(Remark::Note(Error::new(format!("the {hostile}"))));
        about += &format!(" The {hostile}.");
    }
    let title = Path::new(&source.name)
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let Some(text) = writer::write(
        (&title, &about),
        &mut program,
        &network,
        &structure,
        &survey,
        limits::FILE_BYTES,
    ) else {
        let limit = bytes(limits::FILE_BYTES as u64);
        let message = format!(
            "this description is too large: its rule file goes past the limit on file size, which is {limit}"
        );
        return Err(Diagnostic::new(description.roles[0].1, message));
    };
    let rules = Source {
        is_imported: true,
        ..Source::new(&source.name, text)
    };
    Ok(Translation {
        rules,
        remarks,
        has_functions: !structure.functions.is_empty(),
    })
}
