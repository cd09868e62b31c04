//! What a site's limits make of a run, with scripts in the place of Slurm's commands. Their words are Slurm's.
//! `scripts/slurm-trial` tries the real one.

use std::os::unix::fs::PermissionsExt;

use super::SMALL;
use crate::shell::{Run, Shell};

/// `limit` is shell code that may refuse an array of `$count` jobs. One that is taken is run to its end.
fn run_at_site(shell: &Shell, configuration: &str, limit: &str, options: &str) -> Run {
    let sbatch = format!(
        r#"[ "$1" = --version ] && exit
        count=1
        for word; do case $word in --array=0-*) count=$((${{word#*0-}} + 1)); echo "$count" >> arrays;; esac; done
        printf '<%s>' "$@" >> calls
        refuse() {{ echo "sbatch: error: $1" >&2; exit 1; }}
        {limit}
        echo "$count" >> taken
        for index in $(seq 0 $((count - 1))); do SLURM_ARRAY_TASK_ID=$index sh "$word"; done
        echo "$$;far""#
    );
    let squeue =
        r#"[ -z "$SQUEUE_STATES" ] && echo "$*" >> listings; cat queue 2> /dev/null; true"#;
    let scontrol = format!("echo '{configuration}'");
    for (name, code) in [
        ("sbatch", &*sbatch),
        ("squeue", squeue),
        ("scancel", ""),
        ("scontrol", &scontrol),
    ] {
        // A file that this process had open for writing could still be so in a child, and then would not run.
        shell.write(&format!("{name}.txt"), format!("#!/bin/sh\n{code}\n"));
        assert_eq!(
            shell
                .script(&format!("mkdir -p bin; cp {name}.txt bin/{name}"))
                .code,
            Some(0)
        );
        std::fs::set_permissions(
            shell.path(&format!("bin/{name}")),
            PermissionsExt::from_mode(0o755),
        )
        .unwrap();
    }
    let line = format!("solve {SMALL} --cluster slurm --work work --job-nodes 200 -- {options}");
    shell.script(&format!(
        "SQUEUE_STATES=R PATH=$PWD/bin:$PATH skolem {line}"
    ))
}

fn largest(shell: &Shell, name: &str) -> Option<u32> {
    std::fs::read_to_string(shell.path(name))
        .ok()?
        .lines()
        .map(|count| count.parse().unwrap())
        .max()
}

#[test]
fn arrays_keep_to_the_size_that_the_site_states_and_carry_the_users_options() {
    for (configuration, most) in [
        ("MaxArraySize            = 2", Some(2)),
        (
            "MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=1,defer",
            Some(1),
        ),
        ("MaxArraySize            = 0", None),
    ] {
        let shell = Shell::new();
        let run = run_at_site(&shell, configuration, "", "--comment 'a \"b\" $c'");
        assert!(run.output.contains("It is a draw"), "{run:?}");
        assert_eq!(largest(&shell, "arrays"), most);
        assert!(
            String::from_utf8(shell.read("calls"))
                .unwrap()
                .contains("<--comment><a \"b\" $c>")
        );
    }
}

#[test]
#[ignore = "waits for seconds"]
fn limits_that_the_site_does_not_state_are_learnt_from_its_refusals() {
    let policy =
        "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
    for (limit, note) in [
        ("[ $count -gt 1 ] && refuse 'Batch job submission failed: Invalid job array specification'".to_owned(), ""),
        (format!("mkdir was-full || [ $count -gt 1 ] && refuse \"QOSMaxSubmitJobPerUserLimit {policy}\""), "queue is full"),
        ("mkdir was-down && refuse 'Unable to contact slurm controller (connect failure)'\n[ $count -gt 1 ] && refuse AssocMaxSubmitJobLimit".to_owned(), "will try again"),
    ] {
        let shell = Shell::new();
        let run = run_at_site(&shell, "", &limit, "");
        assert!(run.output.contains("It is a draw") && run.errors.contains(note), "{run:?}");
        assert!(largest(&shell, "arrays") > Some(1) && largest(&shell, "taken") == Some(1));
    }
    let run = run_at_site(
        &Shell::new(),
        "",
        &format!("refuse \"QOSMaxWallDurationPerJobLimit {policy}\""),
        "",
    );
    assert!(
        run.code == Some(1) && run.errors.contains("QOSMaxWallDurationPerJobLimit"),
        "{run:?}"
    );
}

#[test]
#[ignore = "waits for seconds"]
fn a_controller_that_is_busy_is_asked_again() {
    for complaint in [
        "Rate limit exceeded",
        "Unexpected missing socket error",
        "MaxJobCount limit reached",
    ] {
        let limit = format!("mkdir was-busy && refuse 'Batch job submission failed: {complaint}'");
        let run = run_at_site(&Shell::new(), "", &limit, "");
        assert!(
            run.output.contains("It is a draw") && run.errors.contains("note:"),
            "{run:?}"
        );
    }
}

#[test]
#[ignore = "waits for seconds"]
fn a_job_that_will_never_start_gets_a_note() {
    let reasons = [
        "QOSMaxCpuPerJobLimit",
        "QOSNotAllowed",
        "AccountNotAllowed",
        "DependencyNeverSatisfied",
    ];
    // The first jobs stay in the queue for some listings, and then vanish.
    let limit = format!(
        r#"for word; do :; done
        if mkdir was-held; then
            for reason in {} Priority; do echo "skolem-row|7_0|PENDING|$reason|$word"; done > queue
            (until [ "$(wc -l < listings)" -gt 2 ]; do sleep 0.1; done; rm queue) > /dev/null 2>&1 &
            echo 7; exit
        fi"#,
        reasons.join(" ")
    );
    let run = run_at_site(&Shell::new(), "", &limit, "");
    assert!(
        reasons.iter().all(|reason| run.errors.contains(reason))
            && !run.errors.contains("Priority"),
        "{run:?}"
    );
}

#[test]
fn options_that_would_lose_a_jobs_id_or_its_cluster_are_refused() {
    for (options, phrase) in [
        ("-Q", "-Q"),
        ("-vQ", "-Q"),
        ("--quiet", "--quiet"),
        ("-M a,b", "-M a,b"),
        ("--clusters=all", "-M all"),
    ] {
        let shell = Shell::new();
        let run = run_at_site(&shell, "", "", options);
        assert!(
            run.code == Some(2) && run.errors.contains(phrase) && !shell.path("calls").exists(),
            "{run:?}"
        );
    }
    let shell = Shell::new();
    assert!(
        run_at_site(&shell, "", "", "-M far")
            .output
            .contains("It is a draw")
    );
    assert!(
        String::from_utf8(shell.read("listings"))
            .unwrap()
            .lines()
            .all(|call| call.contains("--clusters=far"))
    );
    let run = run_at_site(&Shell::new(), "", "", "-M near");
    assert!(
        run.code == Some(1) && run.errors.contains("two clusters, near and far"),
        "{run:?}"
    );
}
