//! The top of a proof alone, split at random, so that its cycles take every shape.

use super::{any_oracle, pool};
use crate::base::control::Control;
use crate::cluster::proof::{Branches, Lemma, Survey, Tree};
use crate::mgcsp::{Components, Findings, Mark, Task, WIN};
use crate::rules::model::game::Player;
use crate::tests::depth::assert_coverage;
use crate::tests::for_seeds;

#[test]
fn however_a_proof_is_split_every_mark_is_true_and_its_root_is_settled() {
    let mut settled_by_cycles = 0;
    for_seeds(150, |random| {
        let oracle = any_oracle(random);
        let options = pool::options();
        let build = || {
            Components::new(
                &oracle.game,
                Findings::new(&oracle.game, &options),
                &options,
            )
            .unwrap()
        };
        // The jobs have marks of their own, as they would on other machines.
        let mut tree = Tree::new(Branches::new(&oracle.game, &build()));
        let mut jobs = build();
        let key = |values: &[i64], tree: &Tree| tree.branches.key(values).unwrap();
        for _ in 0..4 {
            let position = oracle.any_position(random);
            let attacker = Player::BOTH[random.usize(..2)];
            let horizon = (random.u32(..4) == 0).then(|| random.u32(1..10));
            let threshold = horizon.map_or(1, |plies| WIN - plies as i32);
            let root = Lemma {
                place: tree.place(&key(&position.0, &tree)),
                attacker,
                threshold,
            };
            let eagerness = [0.5, 0.9, 1.0][random.usize(..3)];
            let mut splits = 0;
            let mut proofs = 0;
            loop {
                let survey = Survey::new(&mut tree, &[root]).unwrap();
                let leaves = survey.leaves();
                assert_eq!(leaves.is_empty(), tree.holds(root).is_some());
                let Some(leaf) = leaves.get(random.usize(..leaves.len().max(1))) else {
                    break;
                };
                let lemma = survey.nodes[leaf.node].lemma;
                assert!(leaves[0].need == 1.0 && tree.overruns(lemma) == 0);
                if splits < 150 && random.f64() < eagerness {
                    tree.split(lemma);
                    splits += 1;
                    continue;
                }
                let task = Task {
                    key: &key(&tree.task(lemma).position, &tree),
                    attacker,
                    threshold: lemma.threshold,
                };
                let mark = jobs.prover.prove(task, &Control::unlimited()).unwrap();
                tree.learn(lemma.place, mark.seen_by(attacker)).unwrap();
                proofs += 1;
            }
            let score = oracle.score(&position, attacker, horizon);
            assert_eq!(tree.holds(root), Some(score > 0));
            let is_endless = score == 0 && horizon.is_none() && tree.branches.may_circle;
            settled_by_cycles += usize::from(is_endless && splits > 3 && proofs == 0);
        }
        for position in &oracle.positions {
            let Some(mark) = tree.known(&key(&position.0, &tree)) else {
                continue;
            };
            let score = oracle.score(position, Player::First, None);
            let score = score.signum() * (i64::from(WIN) - (1_000_000 - score.abs()));
            assert!(
                (mark.lower.into()..=mark.upper.into()).contains(&score),
                "{mark:?} of {position:?}"
            );
        }
    });
    assert_coverage!(settled_by_cycles > 20, "{settled_by_cycles}");
}

#[test]
fn a_conclusion_is_drawn_again_even_below_a_position_that_was_settled_another_way() {
    let game = crate::tests::game("tic-tac-toe", &[]);
    let options = pool::options();
    let components = Components::new(&game, Findings::new(&game, &options), &options).unwrap();
    let mut tree = Tree::new(Branches::new(&game, &components));
    let key = tree
        .branches
        .key(&crate::tests::starts(&game)[0].0)
        .unwrap();
    let root = Lemma {
        place: tree.place(&key),
        attacker: Player::First,
        threshold: 1,
    };
    tree.split(root);
    let centre = root.below(tree.children(root).unwrap()[0]);
    tree.split(centre);
    let reply = tree.children(centre).unwrap()[0];
    for place in [root.place, reply] {
        tree.learn(place, Mark::at_most(0)).unwrap();
    }
    Survey::new(&mut tree, &[root]).unwrap();
    assert_eq!(tree.holds(centre), None);
    tree.draw_conclusions().unwrap();
    assert_eq!(tree.holds(centre), Some(false));
}
