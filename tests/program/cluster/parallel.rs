//! Real GNU parallel, while its jobs, it and the coordinator are killed at random.

#[path = "../../../src/tests/random_rules"]
#[allow(dead_code, reason = "the library's tests use the rest")]
mod random_rules {
    pub mod games;
    mod writer;
}

use std::collections::HashSet;
use std::fs::File;
use std::process::Stdio;
use std::time::Duration;

use fastrand::Rng;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{AWKWARD, awkward};
use crate::shell::Shell;

#[derive(Debug, Default)]
struct Kills {
    coordinators: usize,
    schedulers: usize,
    jobs: usize,
}

/// A process, and all that it has started.
fn family(process: i32) -> Vec<i32> {
    let threads = std::fs::read_dir(format!("/proc/{process}/task"))
        .into_iter()
        .flatten()
        .flatten();
    let children =
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok());
    let children = children
        .flat_map(|list| Vec::from_iter(list.split_whitespace().map(|id| id.parse().unwrap())));
    [process]
        .into_iter()
        .chain(children.flat_map(family))
        .collect()
}

fn has_word(process: i32, word: &str) -> bool {
    let line = std::fs::read(format!("/proc/{process}/cmdline")).unwrap_or_default();
    line.split(|&byte| byte == 0)
        .any(|own| own == word.as_bytes())
}

fn send(process: i32, signal: Signal) -> usize {
    kill_process(Pid::from_raw(process).unwrap(), signal)
        .is_ok()
        .into()
}

/// Runs the same command until it has an answer. Kills get rarer, so it ends however slow the machine is.
fn solve_under_fire(shell: &Shell, line: &str, random: &mut Rng, kills: &mut Kills) -> Value {
    let mut rarity = 8;
    loop {
        let [output, errors] =
            ["output", "errors"].map(|name| File::create(shell.path(name)).unwrap());
        let mut coordinator = shell
            .command(line)
            .stdin(Stdio::null())
            .stdout(output)
            .stderr(errors)
            .spawn()
            .unwrap();
        let exit = loop {
            std::thread::sleep(Duration::from_millis(random.u64(1..30)));
            if let Some(exit) = coordinator.try_wait().unwrap() {
                break exit;
            }
            let family = family(coordinator.id() as i32);
            let with_word = |word| {
                family
                    .iter()
                    .copied()
                    .find(|&process| has_word(process, word))
            };
            match (
                random.u32(..rarity),
                with_word("job"),
                with_word("--joblog"),
            ) {
                (0..2, Some(job), _) => kills.jobs += send(job, Signal::KILL),
                (2, Some(job), _) => kills.jobs += send(job, Signal::TERM),
                (3, Some(_), Some(scheduler)) if random.bool() => {
                    kills.schedulers += send(scheduler, Signal::KILL)
                }
                // Its jobs live on, or die with it.
                (4, Some(_), _) => {
                    let victims = if random.bool() {
                        &family[..]
                    } else {
                        &family[..1]
                    };
                    for &process in victims.iter() {
                        _ = send(process, Signal::KILL);
                    }
                    kills.coordinators += 1;
                }
                _ => continue,
            }
            rarity += 1;
        };
        // On a slow machine one task may be killed so often that the run stops, as it should.
        let errors = String::from_utf8_lossy(&shell.read("errors")).into_owned();
        if let Some(code) = exit
            .code()
            .filter(|_| !errors.contains("was killed by signal"))
        {
            assert_eq!(code, 0, "{line}\n{errors}");
            return serde_json::from_slice(&shell.read("output")).unwrap();
        }
    }
}

fn is_seen_to_circle(rules: &str, random: &mut Rng) -> bool {
    let start = skolem::Game::compile(rules, &[])
        .unwrap()
        .starts()
        .unwrap()
        .remove(0);
    (0..30).any(|_| {
        let mut position = start.clone();
        let mut seen = HashSet::new();
        while seen.insert(position.text()) {
            let Some(played) = random.choice(position.legal_moves()) else {
                return false;
            };
            position = position.play(&played).unwrap();
        }
        true
    })
}

#[test]
#[ignore = "needs GNU parallel"]
fn random_games_get_the_answers_of_one_process_while_jobs_and_coordinators_are_killed() {
    let mut kills = Kills::default();
    let mut games = 0;
    let mut cyclic = 0;
    let mut jobs = 0;
    for seed in 0.. {
        let shell = Shell::new();
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(30..120);
        let rules = if seed % 2 == 0 {
            random_rules::games::game(random)
        } else {
            random_rules::games::graph_game(random, size)
        };
        shell.write("random.game", &rules);
        let question = format!(
            "solve random.game --json {}",
            ["", "--distance", "--horizon 9"][random.usize(..3)]
        );
        let alone = shell.run(&format!("{question} --threads 1 --node-limit 400"));
        let Some(alone) = alone.objects().pop().filter(|_| alone.code == Some(0)) else {
            continue;
        };
        let nodes = alone["stats"]["nodes"].as_u64().unwrap();
        if nodes < 24 {
            continue;
        }
        let line = format!(
            "{question} --cluster parallel --work {} --job-nodes {} -- --jobs 3",
            awkward(),
            nodes / 12
        );
        let shared = solve_under_fire(&shell, &line, random, &mut kills);
        assert_eq!(
            [&shared["result"], &shared["plies"]],
            [&alone["result"], &alone["plies"]],
            "seed {seed}\n{rules}"
        );
        assert!(shell.path(AWKWARD).exists() && !shell.path("bad").exists());

        cyclic += usize::from(is_seen_to_circle(&rules, random));
        games += 1;
        jobs += shared["cluster"]["jobs"].as_u64().unwrap();
        if games >= 16 && kills.coordinators >= 10 && kills.schedulers >= 3 && kills.jobs >= 30 {
            break;
        }
    }
    println!("{games} games, {cyclic} of them cyclic, in {jobs} jobs; {kills:?}");
    assert!(
        cyclic >= 8 && jobs > 4 * games,
        "{games} games, {cyclic} cyclic, {jobs} jobs"
    );
}

#[test]
#[ignore = "needs GNU parallel"]
fn its_options_are_passed_on_and_its_complaints_come_back() {
    let shell = Shell::new();
    let line = "solve tic-tac-toe --cluster parallel --work work --";
    shell.refuses(
        &format!("{line} --no-such-option"),
        1,
        &["GNU parallel refused", "no-such-option"],
    );
    // The hosts are reached through a stand-in for ssh, which drops its options and the host's name.
    // Like many a container, they have no `$SHELL`.
    shell.write(
        "ssh",
        "while [ \"$1\" != -- ]; do echo \"$1\" >> hosts; shift; done; shift; unset SHELL; exec sh -c \"$*\"",
    );
    let answer = shell.text(&format!(
        "{line} --ssh 'sh ssh' --sshlogin 1/first,1/second"
    ));
    let hosts = String::from_utf8(shell.read("hosts")).unwrap();
    assert!(
        answer.contains("It is a draw") && (hosts.contains("first") || hosts.contains("second")),
        "{hosts}"
    );
}
