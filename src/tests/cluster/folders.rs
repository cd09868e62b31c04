//! What a work folder refuses, and what it gets over.

use std::sync::Arc;

use super::pool::{Fate, Site, run_job};
use crate::base::control::{Control, Verdict};
use crate::base::resources::Stop;
use crate::cluster::folder::records::{BUILD, JobResult, Record};
use crate::cluster::folder::{self, Folder, Journal, Part, frame};
use crate::mgcsp::Mark;
use crate::rules::model::game::{Game, Player};
use crate::rules::query::Query;
use crate::tests::{for_seeds, game, starts};

/// The first player wins it.
fn small_game() -> Arc<Game> {
    game(
        "connect-four",
        &[("cols", "4"), ("rows", "4"), ("run", "3")],
    )
}

fn solve(site: &Site) -> Result<Verdict, Stop> {
    let game = small_game();
    let question = Query::value(Player::First);
    let (mut analyst, cluster) = site.analyst(&game, 0);
    let outcome = analyst.solve(&starts(&game), question, &Control::unlimited());
    site.history
        .lock()
        .notes
        .extend(cluster.fault().map(|fault| fault.to_string()));
    outcome.map(|answer| answer.verdict)
}

fn solved_site() -> (Site, Folder) {
    let site = Site::new(3);
    assert_eq!(solve(&site), Ok(Verdict::Win));
    let folder = Folder::at(site.folder.path()).unwrap();
    (site, folder)
}

/// A result of the folder's, but that it has the first player lose.
fn lie(folder: &Folder) -> JobResult {
    let mut results = Vec::new();
    Journal::read(&folder.journal(), |record| {
        results.extend(if let Record::Result(own) = record {
            Some(own)
        } else {
            None
        })
    })
    .unwrap();
    let mut result = JobResult {
        number: 9999,
        ..results.swap_remove(0)
    };
    result.findings[0].marks = vec![(starts(&small_game())[0].0.clone(), Mark::at_most(-1))];
    result
}

#[test]
fn a_finished_proof_is_answered_again_without_a_job() {
    let (site, folder) = solved_site();
    let jobs = site.count(Fate::Run);
    assert_eq!(
        (solve(&site), site.count(Fate::Run)),
        (Ok(Verdict::Win), jobs)
    );
    assert!(jobs > 3 && folder.list_jobs().unwrap().is_empty());
}

#[test]
fn a_second_coordinator_and_other_rules_are_refused() {
    let (site, refusal) = (Site::new(3), |site: &Site, game: &Game| {
        site.open(game, 0).unwrap_err().to_string()
    });
    let first = site.open(&small_game(), 0).unwrap();
    assert!(refusal(&site, &small_game()).contains("another coordinator is at work"));
    drop(first);
    assert!(
        refusal(
            &site,
            &game("connect-four", &[("cols", "4"), ("rows", "4")])
        )
        .contains("other parameters")
    );
    assert!(refusal(&site, &game("nim", &[])).contains("of other rules (connect-four"));
    assert_eq!(solve(&site), Ok(Verdict::Win));
}

#[test]
fn a_result_of_other_rules_another_build_or_another_folder_is_refused() {
    type Change = fn(&mut JobResult);
    let changes: [(Change, &str); 4] = [
        (|result| result.origin.rules += 1, "of other rules"),
        (|result| result.origin.build += "x", "from build"),
        (|result| result.origin.run ^= 1, "another work folder"),
        (|result| result.number = 5, "the result of job 5"),
    ];
    for (change, phrase) in changes {
        let (site, folder) = solved_site();
        let mut result = lie(&folder);
        change(&mut result);
        folder::write(&folder.part(9999, Part::Result), &Record::Result(result)).unwrap();
        std::fs::remove_file(folder.journal()).unwrap();
        assert_eq!(solve(&site), Ok(Verdict::Win));
        assert!(
            site.has_noted(phrase) && folder.root().join("failed/9999.result").exists(),
            "{:?}",
            site.history
        );
    }
}

#[test]
fn results_that_contradict_each_other_give_no_answer() {
    let (site, folder) = solved_site();
    folder::write(
        &folder.part(9999, Part::Result),
        &Record::Result(lie(&folder)),
    )
    .unwrap();
    let mut truth = JobResult {
        number: 10_000,
        ..lie(&folder)
    };
    truth.findings[0].marks[0].1 = Mark::at_least(1);
    folder::write(&folder.part(10_000, Part::Result), &Record::Result(truth)).unwrap();
    std::fs::remove_file(folder.journal()).unwrap();
    assert_eq!([solve(&site), solve(&site)], [Err(Stop::ClusterFailed); 2]);
    assert!(site.has_noted("contradict"));
}

#[test]
#[ignore = "waits for seconds"]
fn a_job_that_keeps_failing_stops_the_run_with_its_log() {
    let mut site = Site {
        fates: vec![Fate::Crashed],
        ..Site::new(3)
    };
    assert_eq!(
        (solve(&site), site.count(Fate::Crashed)),
        (Err(Stop::ClusterFailed), 8)
    );
    assert!(
        ["8 times in a row", "job 8 crashed", "the last words"]
            .iter()
            .all(|phrase| site.has_noted(phrase))
    );
    site.fates = vec![Fate::Run];
    assert_eq!(solve(&site), Ok(Verdict::Win));
}

#[test]
fn damage_anywhere_in_the_journal_is_told_and_costs_only_work() {
    let (site, folder) = solved_site();
    let whole = std::fs::read(folder.journal()).unwrap();
    for_seeds(24, |random| {
        let mut bytes = whole.clone();
        let at = random.usize(1..whole.len());
        match random.u32(..3) {
            0 => bytes.splice(at.., *b"\x89SK").for_each(drop),
            1 => bytes[at] ^= 1 << random.u32(..8),
            _ => _ = bytes.remove(at),
        }
        std::fs::write(folder.journal(), bytes).unwrap();
        site.history.lock().notes.clear();
        assert_eq!(solve(&site), Ok(Verdict::Win));
        assert!(site.has_noted("damaged or half written"));
    });
}

#[test]
fn a_frame_with_any_bit_changed_or_any_end_missing_is_refused() {
    let record = Record::Result(lie(&solved_site().1));
    let whole = frame::encode(&record);
    assert_eq!(frame::decode(&whole), Ok(record));
    for bit in 0..8 * whole.len() {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(
            frame::decode(&bytes).is_err() && frame::decode(&whole[..bit / 8]).is_err(),
            "bit {bit}"
        );
    }
}

fn fixture(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/work-1")
        .join(name)
}

#[test]
fn a_folder_of_format_1_opens_whole_once_its_build_is_trusted() {
    let mut site = Site {
        fates: vec![Fate::Crashed],
        ..Site::new(3)
    };
    for name in ["skolem.heading", "skolem.journal"] {
        std::fs::copy(fixture(name), site.folder.path().join(name)).unwrap();
    }
    let game = Folder::at(site.folder.path())
        .unwrap()
        .heading()
        .unwrap()
        .unwrap()
        .rules
        .compile()
        .unwrap();
    assert!(
        site.open(&game, 0)
            .unwrap_err()
            .to_string()
            .contains("--trust-build")
    );
    site.settings.trusts_other_build = true;
    let (mut analyst, _) = site.analyst(&game, 0);
    let answer = analyst
        .solve(
            &starts(&game),
            Query::value(Player::First),
            &Control::unlimited(),
        )
        .unwrap();
    assert_eq!(
        (answer.verdict, site.count(Fate::Crashed)),
        (Verdict::Draw, 0)
    );
    assert_eq!(site.history.lock().notes, [""; 0]);
}

#[test]
fn a_job_of_format_1_is_refused_for_its_build_alone() {
    let (site, Ok(Some(Record::Job(mut job)))) =
        (Site::new(3), folder::read(&fixture("jobs/1.job")))
    else {
        panic!()
    };
    let folder = Folder::at(site.folder.path()).unwrap();
    let _tenancy = folder.occupy().unwrap();
    let path = folder.part(1, Part::Job);
    std::fs::copy(fixture("jobs/1.job"), &path).unwrap();
    assert!(
        run_job(&path)
            .unwrap_err()
            .message()
            .starts_with("this job is for build")
    );
    job.heading.build = BUILD.to_owned();
    folder::write(&path, &Record::Job(job.clone())).unwrap();
    run_job(&path).unwrap();
    for result in [folder.part(1, Part::Result), fixture("jobs/1.result")] {
        let Ok(Some(Record::Result(result))) = folder::read(&result) else {
            panic!()
        };
        assert_eq!(
            (result.origin.rules, &result.findings[0].task),
            (job.heading.rules.checksum(), &job.tasks[0])
        );
    }
    assert!(matches!(
        folder::read(&fixture("marks/1.marks")),
        Ok(Some(Record::Marks { .. }))
    ));
}
