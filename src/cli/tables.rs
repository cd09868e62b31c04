//! `--table`, and a table in the place of a rule file.

use std::sync::Arc;

use super::Exit;
use super::arguments::{Rules, SolverName, Solving, Start, Tables};
use crate::api::documents;
use crate::base::error::{Error, Result};
use crate::rules::model::game::Game;
use crate::tablebase::{Table, Unopened};

impl Tables {
    /// If the command's file is a table, that gives the rules, their parameters and the start, and is used.
    pub fn adopt(&mut self, rules: &mut Rules, start: &mut Start) -> Result<()> {
        let Some(path) = documents::find_table(&rules.file) else { return Ok(()) };
        if !rules.parameters.is_empty() {
            return Err(Error::usage("a table's parameters are fixed, so -p does not apply"));
        }
        let subject = Unopened::at(&path)?.description.subject;
        if start.position.is_none() && start.sets.is_empty() {
            let moves = subject.start.moves.iter().chain(&start.moves);
            start.moves = Some(crate::base::text::join(moves, " ")).filter(|moves| !moves.is_empty());
            start.sets = subject.start.sets.clone();
        }
        rules.of_table = Some(subject);
        self.paths.insert(0, path);
        Ok(())
    }

    pub fn open(&self, game: &Arc<Game>) -> Result<&[Arc<Table>]> {
        let open = |path: &std::path::PathBuf| {
            Unopened::at(&documents::find_table(path).unwrap_or(path.clone()))?.open_for(game).map(Arc::new)
        };
        let tables = self.paths.iter().map(open).collect::<Result<_>>()?;
        Ok(self.opened.get_or_init(|| tables))
    }

    /// Opens them for the searches of a command.
    pub fn serve(&self, solving: &Solving, game: &Arc<Game>, has_threshold: bool) -> Result<()> {
        if has_threshold && !self.paths.is_empty() {
            return Err(Error::usage(
                "a table holds wins and distances, and no scores, so it does not go with --threshold",
            ));
        } else if solving.solver == Some(SolverName::Qcsp) && !self.paths.is_empty() {
            return Err(Error::usage("a table serves MGCSP, but --solver qcsp was chosen"));
        }
        let tables = self.open(game)?;
        solving.tables.get_or_init(|| tables.to_vec());
        Ok(())
    }

    /// How a command ended, unless it met damage in a table.
    pub fn unless_damaged(&self, outcome: Result<Exit>) -> Result<Exit> {
        let fault = self.opened.get().into_iter().flatten().find_map(|table| table.fault());
        fault.map_or(outcome, |fault| Err(fault.clone()))
    }
}
