//! What the system says of memory: how much this process may have, and how much it holds.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// What the machine has free.
    machine: usize,
    /// What `ulimit` and the process's control groups unwind, if they set a limit.
    granted: Option<usize>,
    pub limits_address_space: bool,
}

impl Allowance {
    /// As it was when first asked for, so that the process's own use does not shrink it.
    pub fn of_this_process() -> Self {
        static FOUND: LazyLock<Allowance> = LazyLock::new(|| {
            let mut system = sysinfo::System::new();
            system.refresh_memory();
            let machine = system
                .available_memory()
                .max(system.total_memory() / 4)
                .max(128 << 20);
            let address_space = address_space_left();
            let granted = address_space
                .into_iter()
                .chain(control_group_left(Path::new("/")))
                .min();
            let size = |bytes: u64| bytes.min(usize::MAX as u64 / 2) as usize;
            Allowance {
                machine: size(machine),
                granted: granted.map(size),
                limits_address_space: address_space.is_some(),
            }
        });
        *FOUND
    }

    pub fn free(self) -> usize {
        self.machine.min(self.granted.unwrap_or(usize::MAX))
    }

    /// The limit in force: the `chosen` one, as far as the process can have it, or else the default.
    pub fn limit(self, chosen: Option<usize>) -> usize {
        let most = self.granted.map_or(usize::MAX, |granted| {
            (granted / 8 * 7).saturating_sub(20 << 20)
        });
        chosen.unwrap_or(self.free() / 2).min(most)
    }
}

/// Half of what is free to this process.
pub fn default_memory() -> usize {
    Allowance::of_this_process().limit(None)
}

/// What `ulimit -v` and `ulimit -d` leave.
#[cfg(unix)]
fn address_space_left() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let left = |resource, field| {
        Some(
            getrlimit(resource)
                .current?
                .saturating_sub(1024 * number_after(&status, field).unwrap_or(0)),
        )
    };
    left(Resource::As, "VmSize:")
        .into_iter()
        .chain(left(Resource::Data, "VmData:"))
        .min()
}

#[cfg(not(unix))]
fn address_space_left() -> Option<u64> {
    None
}

/// The number on the line that starts with the word `field`.
fn number_after(text: &str, field: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next() == Some(field)).then(|| words.next()?.parse().ok())?
    })
}

/// The least that any control group around this process has left. `root` stands for `/`.
fn control_group_left(root: &Path) -> Option<u64> {
    let left_in = |folder: &Path| {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap_or_default();
        let limits = ["memory.max", "memory.high", "memory.limit_in_bytes"];
        // Version 1 writes "no limit" as a huge number.
        let limit = limits
            .iter()
            .flat_map(|name| read(name).trim().parse::<u64>())
            .min();
        let limit = limit.filter(|&limit| limit < 1 << 60)?;
        // The cache of files gives way when memory is wanted, so it does not count as used.
        let usage = read("memory.stat");
        let used = number_after(&usage, "anon").or(number_after(&usage, "total_rss"));
        Some(limit.saturating_sub(used.unwrap_or(0)))
    };
    let least = |(mount, group): (PathBuf, PathBuf)| {
        group
            .ancestors()
            .filter_map(|ancestor| left_in(&mount.join(ancestor)))
            .min()
    };
    control_groups(root).into_iter().filter_map(least).min()
}

/// For each hierarchy that controls memory: where it is mounted, and this process's group below that.
fn control_groups(root: &Path) -> Vec<(PathBuf, PathBuf)> {
    let read = |name| std::fs::read_to_string(root.join(name)).unwrap_or_default();
    let groups = read("proc/self/cgroup");
    let mounts = read("proc/self/mountinfo");
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let locate = |mount: &str| {
        let (place, system) = mount.split_once(" - ")?;
        let is_unified = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => true,
            ["cgroup", _, options] if has_memory(options) => false,
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            (if is_unified {
                controllers.is_empty()
            } else {
                has_memory(controllers)
            })
            .then_some(group)
        })?;
        let [_, _, _, top, point, ..] = place.split(' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let below = Path::new(group).strip_prefix(top).unwrap_or(Path::new(""));
        Some((root.join(point.trim_start_matches('/')), below.to_owned()))
    };
    mounts.lines().filter_map(locate).collect()
}

/// The file of sizes in pages, and the size of a page.
static SIZES: OnceLock<(File, usize)> = OnceLock::new();

pub(super) fn open_resident_size() {
    #[cfg(target_os = "linux")]
    if let Ok(file) = File::open("/proc/self/statm") {
        SIZES.get_or_init(|| (file, rustix::param::page_size()));
    }
}

/// The bytes that the process holds now, or 0 where that is not known. It does not allocate.
pub(super) fn resident_size() -> usize {
    #[cfg(target_os = "linux")]
    if let Some((file, page)) = SIZES.get() {
        let mut text = [0; 128];
        let length = std::os::unix::fs::FileExt::read_at(file, &mut text, 0).unwrap_or(0);
        let pages = std::str::from_utf8(&text[..length])
            .ok()
            .and_then(|text| text.split(' ').nth(1));
        return pages
            .and_then(|pages| pages.parse::<usize>().ok())
            .unwrap_or(0)
            * page;
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        control_group_left(root.path())
    }

    #[test]
    fn the_tightest_group_around_the_process_counts() {
        let unified = [
            ("proc/self/cgroup", "0::/jobs/job_7/step\n"),
            (
                "proc/self/mountinfo",
                "35 24 0:30 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n",
            ),
            ("sys/fs/cgroup/jobs/memory.max", "9000\n"),
            ("sys/fs/cgroup/jobs/job_7/memory.max", "5000\n"),
            (
                "sys/fs/cgroup/jobs/job_7/memory.stat",
                "anon 1000\nfile 3000\n",
            ),
            ("sys/fs/cgroup/jobs/job_7/step/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/job_8/memory.max", "10\n"),
        ];
        assert_eq!(left(&unified), Some(4000));
        assert_eq!(left(&unified[..2]), None);
    }

    #[test]
    fn a_container_of_version_one_sees_its_own_group_at_the_top() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/box/one/task\n"),
            (
                "proc/self/mountinfo",
                "40 32 0:35 /box/one /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            ),
            (
                "sys/fs/cgroup/memory/memory.limit_in_bytes",
                "9223372036854771712\n",
            ),
            ("sys/fs/cgroup/memory/task/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(left(&files), Some(7000));
    }

    #[test]
    fn a_chosen_limit_stays_within_what_is_granted() {
        let allowance = Allowance {
            machine: 1 << 30,
            granted: Some(400 << 20),
            limits_address_space: true,
        };
        assert_eq!(allowance.limit(None), 200 << 20);
        assert_eq!(allowance.limit(Some(100 << 20)), 100 << 20);
        assert_eq!(allowance.limit(Some(1 << 30)), 330 << 20);
    }
}
