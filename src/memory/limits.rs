//! Reads the process's memory limits from Linux's `/proc` and `/sys`. On other systems no limit is found.

use std::fs::read_to_string;
use std::path::Path;

/// Returns the smallest of the resource limits, the cgroup limits and the machine's memory, in bytes, or `u64::MAX` if
/// none is known.
pub fn smallest_limit() -> u64 {
    smallest_limit_under(Path::new("/"))
}

/// Like [`smallest_limit`], but reads the files under `root`, so that tests can supply their own.
fn smallest_limit_under(root: &Path) -> u64 {
    let text = |path: &str| read_to_string(root.join(path)).unwrap_or_default();
    let limits = text("proc/self/limits");
    let resource_limits = ["Max address space", "Max data size"].map(|name| number_after(name, &limits));
    let machine = number_after("MemTotal:", &text("proc/meminfo")).map(|kibibytes| kibibytes.saturating_mul(1024));

    let mut least = resource_limits.into_iter().chain([machine]).flatten().min().unwrap_or(u64::MAX);
    // Each line is `ID:CONTROLLERS:PATH`, with no controllers in version 2. Every enclosing group's limit holds too.
    for line in text("proc/self/cgroup").lines() {
        let (mount, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        let limit = |group: &Path| number_after("", &text(&format!("{mount}/{}/{file}", group.display())));
        least = Path::new(group).ancestors().filter_map(limit).fold(least, u64::min);
    }
    least
}

/// Parses the first word after `name` on the line that starts with `name`. Returns `None` if there is no such line, or
/// for a word such as `unlimited` or `max`.
fn number_after(name: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_smallest_limit_of_any_kind_applies() {
        let root = tempfile::tempdir().unwrap();
        let least_with = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, text)).unwrap();
            smallest_limit_under(root.path())
        };
        assert_eq!(least_with("proc/self/cgroup", "4:cpu,memory:/old\n0::/jobs/one\n"), u64::MAX);
        assert_eq!(least_with("proc/meminfo", "MemTotal:       9 kB\nMemFree: 1 kB\n"), 9216);
        let limits = "Max data size   unlimited unlimited bytes\nMax address space   8000   unlimited bytes\n";
        assert_eq!(least_with("proc/self/limits", limits), 8000);
        assert_eq!(least_with("sys/fs/cgroup/jobs/one/memory.max", "max\n"), 8000);
        assert_eq!(least_with("sys/fs/cgroup/jobs/memory.max", "7000\n"), 7000);
        assert_eq!(least_with("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "6000\n"), 6000);
        assert_eq!(least_with("sys/fs/cgroup/memory.max", "5000\n"), 5000);
    }
}
