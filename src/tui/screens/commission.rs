//! A question from the command line, for the Solve screen to put to a cluster.

use std::sync::Arc;

use parking_lot::Mutex;
use ratatui::text::Line;

use super::question;
use crate::base::text::printable;
use crate::cluster::Cluster;
use crate::mgcsp;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Position, Setup};
use crate::rules::query::{Goal, Question};
use crate::tui::theme;
use crate::tui::widgets::Form;

#[derive(Clone)]
pub struct Commission {
    pub game: Arc<Game>,
    pub setup: Setup,
    pub starts: Vec<Position>,
    pub question: Question,
    /// `best`, or a score.
    pub threshold: Option<String>,
    pub save_depth: Option<u32>,
    /// Their delegate is the cluster.
    pub options: mgcsp::Options,
    pub cluster: Arc<Cluster>,
    /// What the cluster has had to say.
    pub notes: Arc<Mutex<Vec<String>>>,
}

impl Commission {
    /// The command line has chosen the solver, so only the question can be changed.
    pub(super) fn form(&self) -> Form {
        let model = Model::Game(self.game.clone());
        let (mut form, Question { player, goal, distance, horizon, .. }) =
            (question::form(&model, &self.starts), self.question);
        form.fields.retain(|field| !question::chooses_solver(field.label));
        for field in &mut form.fields {
            let value = match (field.label, goal) {
                ("For", _) => Some(self.game.player_name(player).to_owned()),
                ("Goal", Goal::Win) => Some("win".to_owned()),
                ("Goal", Goal::Draw) => Some("draw".to_owned()),
                ("Distance", _) => distance.then(|| "on".to_owned()),
                ("Horizon", _) => horizon.map(|plies| plies.to_string()),
                ("Threshold", _) => self.threshold.clone(),
                ("Save plies", _) => self.save_depth.map(|plies| plies.to_string()),
                _ => None,
            };
            value.into_iter().for_each(|value| field.set(value));
        }
        question::refresh(&mut form, &model);
        form
    }

    /// Why the run has stopped, or else the latest note.
    pub(super) fn news(&self) -> Vec<Line<'static>> {
        let Some(fault) = self.cluster.fault() else {
            let notes = self.notes.lock();
            return Vec::from_iter(notes.last().map(|note| Line::from(printable(&format!("Note: {note}.")))));
        };
        let help = fault.help().into_iter().flat_map(str::lines).map(|line| Line::from(printable(line)));
        [Line::styled(printable(fault.message()), theme::BAD)].into_iter().chain(help).collect()
    }
}
