//! Builds the kernels, stores and engines that a game's findings call for.

use std::sync::Arc;

use super::checkpoint::{Boards, Checkpoint};
use super::engines::{
    Coach, Deepening, Engine, ProofNumbers, Retrograder, Search, Searchable, Team, Traits, patterns,
};
use super::families::{AnyGame, ClaimProver, Claims};
use super::learning::Lessons;
use super::lookup::{Lookup, TablesFirst};
use super::options::Options;
use super::prover::Prover;
use super::scheduler::Scheduler;
use super::specialists::{Phased, Referral, SpecialistBuilder};
use super::store::{Budget, Store};
use super::techniques::Findings;
use crate::analysis::{GoalDistance, LocalRules};
use crate::base::resources::Stop;
use crate::kernel::{ClaimKernel, Extras, KeyForm, Successors, generator, target};
use crate::rules::model::game::Game;
use crate::tablebase::Table;

pub struct Components {
    pub successors: Box<dyn Successors>,
    pub prover: Box<dyn Prover>,
    pub checkpoint: Checkpoint,
    /// Whether play is proved to end.
    pub is_acyclic: bool,
    pub counts_points: bool,
    pub goal_distance: Option<Arc<GoalDistance>>,
}

/// What a scheduler needs beside its family.
struct Portfolio {
    store: Arc<Store>,
    traits: Traits,
    deepens: bool,
    /// With these, proofs are kept as patterns too.
    local_rules: Option<(LocalRules, Box<dyn Successors>)>,
    engines: Vec<Box<dyn Engine>>,
    team: Team,
    lessons: Lessons,
    /// The game that the keys are of, where either player may be to move in them.
    game: Option<Arc<Game>>,
}

impl Portfolio {
    fn led_by(mut self, family: Box<dyn Searchable>) -> Box<dyn Prover> {
        let lead = Search::new(family, self.store.clone(), self.traits);
        if let Some((rules, successors)) = self.local_rules {
            self.engines.push(patterns(
                &rules,
                successors,
                self.store,
                lead.advice(),
                self.traits.is_eager,
            ));
        }
        if self.deepens {
            self.engines
                .insert(0, Box::new(Deepening::new(lead.sibling())));
        }
        if self.traits.learns
            && let Some(coach) = Coach::new(lead.sibling(), self.game, self.lessons)
        {
            self.engines.push(Box::new(coach));
        }
        Box::new(Scheduler::new(lead, self.engines, self.team))
    }
}

impl SpecialistBuilder<'_> {
    /// A new store, and the search of a family in which play must end.
    pub(super) fn search(
        &self,
        family: Box<dyn Searchable>,
        form: KeyForm,
    ) -> Result<(Arc<Store>, Box<dyn Prover>), Stop> {
        let store = self.store(form)?;
        let traits = Traits {
            is_acyclic: true,
            defends_at_home: false,
            follows_threats: false,
            orders_by_score: true,
            learns: self.learns,
            is_eager: self.options.is_eager,
        };
        let portfolio = Portfolio {
            store: store.clone(),
            traits,
            deepens: false,
            local_rules: None,
            engines: Vec::new(),
            team: team(self.options),
            lessons: self.lessons.clone(),
            game: None,
        };
        Ok((store, portfolio.led_by(family)))
    }
}

fn team(options: &Options) -> Team {
    Team {
        threads: options.threads,
        starts_at_once: options.is_eager,
    }
}

impl Components {
    pub fn new(game: &Arc<Game>, findings: Findings, options: &Options) -> Result<Self, Stop> {
        let budget = Arc::new(Budget::new(options.memory));
        let components = Self::within(budget, Lessons::default(), game, findings, options)?;
        match options.delegate.clone() {
            Some(delegate) => delegate.wrap(game, components, options),
            None => Ok(components),
        }
    }

    fn within(
        budget: Arc<Budget>,
        lessons: Lessons,
        game: &Arc<Game>,
        mut findings: Findings,
        options: &Options,
    ) -> Result<Self, Stop> {
        let lookup = Lookup::new(game, &options.tables);
        if lookup.is_some() {
            fold_within(&options.tables, &mut findings.extras);
        }
        let successors = generator(game, &findings.extras, options.successors)?;
        let team = team(options);
        let store = Arc::new(Store::new(successors.layout().form, budget.clone())?);
        let mut engines: Vec<Box<dyn Engine>> = Vec::new();
        if findings.suits_proof_numbers {
            engines.push(Box::new(ProofNumbers::new(
                successors.duplicate(),
                store.clone(),
            )));
        }
        let may_loop = !findings.traits.is_acyclic && !findings.extras.counts_points;
        engines.push(Box::new(Retrograder::new(
            successors.duplicate(),
            budget.clone(),
            may_loop,
        )));
        let traits = findings.traits;
        let deepens = !findings.extras.counts_points;
        let portfolio = Portfolio {
            store: store.clone(),
            traits,
            deepens,
            local_rules: findings
                .local_rules
                .map(|rules| (rules, successors.duplicate())),
            engines,
            team,
            lessons: lessons.clone(),
            game: Some(game.clone()),
        };
        let mut prover = match successors.layout().words {
            1 => portfolio.led_by(Box::new(AnyGame::<1>::new(
                successors.duplicate(),
                lookup.clone(),
            ))),
            2 => portfolio.led_by(Box::new(AnyGame::<2>::new(
                successors.duplicate(),
                lookup.clone(),
            ))),
            _ => portfolio.led_by(Box::new(AnyGame::<0>::new(
                successors.duplicate(),
                lookup.clone(),
            ))),
        };
        let mut boards = None;
        let is_acyclic = traits.is_acyclic || findings.claims.is_some();
        if let Some(claims) = findings.claims {
            let kernel = Arc::new(ClaimKernel::new(
                &claims.board,
                findings.arguments,
                target(options.successors),
            ));
            let store = Arc::new(Store::new(kernel.keys.form(), budget.clone())?);
            boards = Some(Boards {
                store: store.clone(),
                kernel: kernel.clone(),
                stacks: claims.named_stacks(game),
            });
            let portfolio = Portfolio {
                store,
                traits: Traits {
                    is_acyclic: true,
                    follows_threats: true,
                    ..traits
                },
                deepens,
                local_rules: None,
                engines: Vec::new(),
                team,
                lessons: lessons.clone(),
                game: None,
            };
            let own = if kernel.is_narrow() {
                portfolio.led_by(Box::new(Claims::<true>::new(kernel.clone())))
            } else {
                portfolio.led_by(Box::new(Claims::<false>::new(kernel.clone())))
            };
            prover = Box::new(ClaimProver::new(
                claims.into(),
                kernel,
                successors.layout().clone(),
                own,
                prover,
            ));
        }
        let mut checkpoint = Checkpoint::new(
            game,
            successors.duplicate(),
            store,
            boards,
            lessons.clone(),
            findings.extras.counts_points,
        );
        let builder = SpecialistBuilder {
            game,
            options,
            budget: budget.clone(),
            blanks: &findings.extras.blanks,
            learns: traits.learns,
            lessons: lessons.clone(),
        };
        let mut specialists = Vec::new();
        if let Some(specialty) = findings.specialty {
            specialists.push(builder.build(specialty)?);
        }
        if let Some(later) = findings.later {
            // Tables are of the real game, and the simpler one has positions in which the two differ.
            let options = Options {
                tables: Vec::new(),
                ..options.clone()
            };
            let components =
                Self::within(budget, lessons, &later.phase.game, later.findings, &options)?;
            checkpoint.include_boards_of(&components.checkpoint);
            specialists.push(Box::new(Phased::new(
                later.phase,
                successors.duplicate(),
                components,
            )));
        }
        for specialist in specialists {
            checkpoint.include(specialist.observer());
            prover = Box::new(Referral {
                specialist,
                layout: successors.layout().clone(),
                fallback: prover,
            });
        }
        if let Some(lookup) = lookup {
            prover = Box::new(TablesFirst {
                lookup,
                successors: successors.duplicate(),
                fallback: prover,
            });
        }
        let counts_points = findings.extras.counts_points;
        Ok(Self {
            successors,
            prover,
            checkpoint,
            is_acyclic,
            counts_points,
            goal_distance: findings.goal_distance.map(Arc::new),
        })
    }
}

/// Drops the kinds of folding that could turn a position which the tables hold into one that they do not.
fn fold_within(tables: &[Arc<Table>], extras: &mut Extras) {
    extras.spending = None;
    extras.symmetries.is_impartial = false;
    if tables
        .iter()
        .any(|table| (table.images() as u128) < extras.symmetries.images())
    {
        extras.symmetries = Default::default();
    }
}
