//! Which specialist a game has, if any, and why not the others.

use super::sums::MOST_PACKING_WORDS;
use crate::analysis::{
    Accumulator, Accumulators, ClaimGame, Connection, Goal, Heap, NormalPlay, Obstacle, Placements,
    Symmetries, heaps,
};
use crate::base::text::{counted, join};
use crate::mgcsp::Technique;
use crate::mgcsp::families::Packings;
use crate::mgcsp::findings::describe_folds;
use crate::rules::model::game::Game;

/// A family that a game is proved to belong to. Play in each is proved to end.
pub enum Specialty {
    Heaps(Vec<Heap>),
    Placements(Placements),
    Scores(Box<Accumulators>, Symmetries),
    Connection(Box<Connection>),
}

pub struct Seeker<'a> {
    pub game: &'a Game,
    pub uses: &'a dyn Fn(Technique) -> bool,
    /// Takes the reason why a technique does not apply.
    pub note: &'a mut dyn FnMut(Technique, &str),
    pub is_acyclic: bool,
    pub counts_points: bool,
}

impl Seeker<'_> {
    /// `by_network` is what the search for networks gave, unless `carriers` is off.
    pub fn specialty(
        &mut self,
        by_network: Option<Result<Connection, Obstacle>>,
        claims: Option<&ClaimGame>,
    ) -> Option<Specialty> {
        let connection = by_network.and_then(|found| {
            let obstacle = found.as_ref().err().map_or("", |why| why);
            (self.note)(Technique::Connections, obstacle);
            let found = found.or_else(|why| claims.map_or(Err(why), Connection::of_sets));
            found.inspect_err(|why| (self.note)(Technique::Carriers, why)).ok()
        });
        (self.note)(Technique::Connections, "it needs `carriers`");
        let mut specialty = connection.map(|connection| Specialty::Connection(connection.into()));
        let seekers: [(_, fn(&Self) -> _); 2] =
            [(Technique::Sums, Self::sum), (Technique::Gains, Self::scores)];
        for (technique, seek) in seekers.into_iter().filter(|(technique, _)| (self.uses)(*technique)) {
            let found = match (&specialty, claims) {
                (Some(Specialty::Connection(_)), _) | (_, Some(_)) => {
                    Err("it is won by owning cells".to_owned())
                }
                (Some(_), _) => Err("the score does not bear on who wins".to_owned()),
                _ => seek(self),
            };
            match found {
                Ok(found) => specialty = Some(found),
                Err(why) => (self.note)(technique, &why),
            }
        }
        specialty
    }

    fn sum(&self) -> Result<Specialty, Obstacle> {
        (!self.counts_points).then_some(()).ok_or("it is played for its score")?;
        let game = NormalPlay::find(self.game)?;
        let fits = |found: &Placements| found.is_impartial() || Packings::<MOST_PACKING_WORDS>::fits(found);
        let no_placements = match Placements::find(game) {
            Ok(placements) if fits(&placements) => return Ok(Specialty::Placements(placements)),
            Ok(_) => format!("a side has {} placements or cells, or more", 64 * MOST_PACKING_WORDS),
            Err(why) => why,
        };
        let heaps = heaps(game).map_err(|why| format!("{why}, and {no_placements}"))?;
        self.needs_progress().map(|()| Specialty::Heaps(heaps))
    }

    fn scores(&self) -> Result<Specialty, Obstacle> {
        self.needs_progress()?;
        let accumulators = Accumulators::find(self.game, self.counts_points)?;
        let symmetries = (self.uses)(Technique::Symmetry).then(|| super::scores::symmetries(&accumulators));
        Ok(Specialty::Scores(accumulators.into(), symmetries.unwrap_or_default()))
    }

    fn needs_progress(&self) -> Result<(), Obstacle> {
        self.is_acyclic.then_some(()).ok_or_else(|| "it needs `progress`".to_owned())
    }
}

impl Specialty {
    /// The techniques that its specialist has, each with what it rests on.
    pub fn describe(&self) -> Vec<(Technique, String)> {
        match self {
            Self::Heaps(heaps) => {
                vec![(
                    Technique::Sums,
                    format!("{} that no move spans, each with a Grundy value", counted(heaps.len(), "part")),
                )]
            }
            Self::Placements(placements) => {
                let method = if placements.is_impartial() {
                    "regions of them have Grundy values"
                } else {
                    "a side that is sure of more than the other has room for wins"
                };
                let count = counted(placements.all.len(), "placement");
                let pairing = placements
                    .is_impartial()
                    .then(|| (Technique::Pairing, "answering each move with its image".to_owned()));
                [(Technique::Sums, format!("{count} that only bar each other; {method}"))]
                    .into_iter()
                    .chain(pairing)
                    .collect()
            }
            Self::Scores(accumulators, symmetries) => {
                let name = |member: &Accumulator| accumulators.reduced.variable_name(member.variable);
                let names = join(accumulators.members.iter().map(name), ", ");
                let gains = format!("the key leaves out {names}, and what is still to gain is bounded");
                let order = "extra turns, then the best gain, then the fewest changes; in a long search, looking ahead";
                let mut found = vec![(Technique::Gains, gains), (Technique::Order, order.to_owned())];
                let sides = "keys are taken from the mover's side";
                found.extend(describe_folds(symmetries.images(), symmetries.is_impartial.then_some(sides)));
                found
            }
            Self::Connection(connection) => {
                let cells = counted(connection.cell_count, "cell");
                let sides = connection.goals.iter().filter_map(|goal| match goal {
                    Goal::Network(network) => Some(network.sides.len()),
                    Goal::Sets(_) => None,
                });
                let chain = sides.max().map(|sides| {
                    (Technique::Connections, format!("a chain of stones must join {sides} sides"))
                });
                let others = [
                    (
                        Technique::Carriers,
                        format!("{cells} that are claimed for good, and no board on which both players win"),
                    ),
                    (Technique::DeadCells, "dead and captured cells are filled".to_owned()),
                    (
                        Technique::Order,
                        "by how often a cell decides a board that is filled at random".to_owned(),
                    ),
                ];
                others.into_iter().chain(chain).collect()
            }
        }
    }
}
