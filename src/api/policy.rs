//! A strategy as a table, and its file.

use std::path::Path;
use std::sync::Arc;

use super::requests::VerifyPolicy;
use super::{Game, Position};
use crate::api::documents;
use crate::base::error::{Error, ErrorKind};
use crate::base::files::{FileKind, Output};
use crate::policy;
use crate::rules::model::game::Referee;

/// One side's move in each position that it can meet. It holds its rules, so it needs no other file.
///
/// ```
/// use skolem::{Game, Policy};
///
/// let game = Game::bundled("nim", &[("sizes", "[1, 2]")])?;
/// let bytes = game.solver().policy_for_starts()?.to_bytes()?;
///
/// let policy = Policy::from_bytes(&bytes)?;
/// assert!(policy.verify()?.is_complete);
/// assert_eq!(policy.choose(&game.position("")?)?.as_deref(), Some("take(2,1)"));
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Policy(pub(crate) Arc<policy::Policy>);

/// What a valid policy was found to cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// The positions that were played through.
    pub positions: usize,
    /// It is false for an opening policy, of which nothing is checked past the end of its table.
    pub is_complete: bool,
}

#[derive(Clone, Debug, serde::Serialize)]
pub struct SavedPolicy {
    pub entries: usize,
    pub bytes: u64,
    pub path: String,
}

impl Policy {
    /// Reads a policy file, or one that comes with Skolem by its name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(Arc::new(documents::open_policy(path.as_ref())?.0)))
    }

    /// Writes a policy file. It never replaces a file of another kind.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.write(&Output::new(path.as_ref(), FileKind::Policy)?)
            .map(drop)
    }

    pub(crate) fn write(&self, output: &Output) -> Result<SavedPolicy, Error> {
        let content = self.to_bytes()?;
        output.write(|file| file.write_all(&content))?;
        let path = output.path().to_string_lossy().into_owned();
        Ok(SavedPolicy {
            entries: self.entries(),
            bytes: content.len() as u64,
            path,
        })
    }

    /// The game that it plays.
    pub fn game(&self) -> Game {
        Game::of(&self.0.game)
    }

    /// Reads the content of a policy file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self(Arc::new(policy::Policy::from_bytes(
            bytes,
            "the policy",
        )?)))
    }

    /// The content of its file.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        self.0.to_bytes()
    }

    /// What it promises, such as "Red wins within 9 plies".
    pub fn claim(&self) -> String {
        self.0.claim()
    }

    /// The name of the player whose moves it holds.
    pub fn player(&self) -> &str {
        self.0.game.player_name(self.0.promise.side())
    }

    /// The number of positions in its table.
    pub fn entries(&self) -> usize {
        self.0.len()
    }

    /// The positions from which its promise holds.
    pub fn starts(&self) -> Result<Vec<Position>, Error> {
        let starts = self
            .0
            .start
            .positions(&self.0.game)
            .map_err(|error| error.of_kind(ErrorKind::InvalidPolicy))?;
        Ok(starts
            .into_iter()
            .map(|start| Position::new(&self.0.game, start))
            .collect())
    }

    /// Its move, in full form, if its table has one here. It fails for a position of another game.
    pub fn choose(&self, position: &Position) -> Result<Option<String>, Error> {
        let position = position.within(&self.0.game)?;
        let mut referee = Referee::new(&self.0.game);
        Ok(self
            .0
            .choose(&mut referee, position)
            .map(|played| referee.spell(position, &played)))
    }

    /// Plays out every reply, with no solver. A broken promise is an [`ErrorKind::InvalidPolicy`].
    pub fn verify(&self) -> Result<Verification, Error> {
        let response = self.game().solver().ask(VerifyPolicy::new(self))?;
        match response.flaw() {
            Some(flaw) => Err(Error::invalid(format!(
                "the policy claims that {}, but {flaw}",
                self.claim()
            ))),
            None => Ok(Verification {
                positions: response.positions(),
                is_complete: response.is_complete(),
            }),
        }
    }
}
