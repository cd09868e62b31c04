//! A scheduler of which nothing is known, on a file system whose locks are slow or are not shared.

use crate::shell::{Run, Shell};

/// The script stands in for a job's first moments: `prelude` has the file that shows it running, and no lock on that.
fn run_after(prelude: &str) -> Run {
    let shell = Shell::new();
    shell.write(
        "job",
        format!("running=${{1%.sh}}.running\n{prelude}\nexec sh \"$1\"\n"),
    );
    shell.run("solve nim --cluster other --submit 'sh job \"$1\" &' --work work --json")
}

#[test]
#[ignore = "waits for seconds"]
fn a_job_that_is_slow_to_get_its_lock_is_waited_for() {
    let run = run_after(": > \"$running\"; sleep 2");
    assert_eq!(
        (
            run.code,
            &run.objects()[0]["cluster"]["jobs"],
            run.errors.as_str()
        ),
        (Some(0), &1.into(), "")
    );
}

#[test]
#[ignore = "waits for seconds"]
fn a_job_whose_lock_is_not_seen_is_waited_for_and_the_cause_is_named() {
    let run =
        run_after("for beat in $(seq 25); do head -c 1 /dev/zero >> \"$running\"; sleep 0.1; done");
    assert!(
        run.objects()[0]["result"] == "win" && run.errors.contains("cannot see its lock"),
        "{run:?}"
    );
}

#[test]
#[ignore = "waits for seconds"]
fn the_coordinator_lists_the_jobs_at_a_rate_that_a_file_server_can_bear() {
    use rustix::fs::inotify::{self, CreateFlags, ReadFlags, Reader, WatchFlags};

    let shell = Shell::new();
    let started = std::time::Instant::now();
    std::fs::create_dir_all(shell.path("work/jobs")).unwrap();
    let watch = inotify::init(CreateFlags::NONBLOCK).unwrap();
    // Like events in a row are told as one, so the closings are watched too.
    inotify::add_watch(
        &watch,
        shell.path("work/jobs"),
        WatchFlags::OPEN | WatchFlags::CLOSE_NOWRITE,
    )
    .unwrap();
    shell.text("solve nim --cluster other --submit 'sleep 2; sh \"$1\"' --work work");
    let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
    let mut listings = 0.0;
    let mut events = Reader::new(&watch, &mut buffer);
    while let Ok(event) = events.next() {
        listings += f64::from(event.events().contains(ReadFlags::OPEN | ReadFlags::ISDIR));
    }
    assert!(
        (3.0..8.0 * started.elapsed().as_secs_f64() + 6.0).contains(&listings),
        "{listings}"
    );
}
