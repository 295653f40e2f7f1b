//! How much more memory the process may take, so that too large a job is refused before it is killed.

use std::fs;
use std::path::Path;

use super::numbers::rounded;
use crate::{Error, ErrorKind, Result};

/// Less is not worth a look at the limits.
const NEGLIGIBLE_BYTES: u64 = 1 << 24;

/// An error unless `bytes` more can be had. `what` would take them, and `cure` makes it smaller.
pub(crate) fn require(bytes: u64, what: impl FnOnce() -> String, cure: &str) -> Result<()> {
    match (bytes > NEGLIGIBLE_BYTES).then(available).flatten() {
        Some(free) if free < bytes => Err(Error::new(
            ErrorKind::Memory,
            format!(
                "{} would need about {} of memory, and the process may have {} more",
                what(),
                size(bytes),
                size(free)
            ),
            format!("{cure}, or allow it more memory"),
        )),
        _ => Ok(()),
    }
}

/// Makes room for more of an input whose length is not known, as that of a gzipped file is not. `told` words a count
/// of items.
pub(crate) fn grow<T>(items: &mut Vec<T>, more: usize, told: impl Fn(usize) -> String) -> Result<()> {
    if items.capacity() - items.len() < more {
        let growth = more.max(items.len() / 2);
        let what = || format!("reading on after {}", told(items.len()));
        require((growth * size_of::<T>()) as u64, what, "thin the file, or for a fit give [[memory]]")?;
        items.reserve_exact(growth);
    }
    Ok(())
}

pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        0..1_000_000 => format!("{} kB", bytes / 1000),
        1_000_000..1_000_000_000 => format!("{} MB", bytes / 1_000_000),
        _ => format!("{} GB", rounded(bytes as f64 / 1e9)),
    }
}

/// The least that the machine, a container and `ulimit` leave.
pub(crate) fn available() -> Option<u64> {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    [on_the_machine(), in_control_groups(&read), within_resource_limits(&read)].into_iter().flatten().min()
}

fn on_the_machine() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // Other systems compress pages and add swap as they need it.
    let memory = if cfg!(target_os = "linux") { system.available_memory() } else { system.total_memory() };
    Some(memory + system.free_swap()).filter(|_| memory > 0)
}

/// Linux's `ulimit -v` and `-d`.
fn within_resource_limits(read: &dyn Fn(&Path) -> String) -> Option<u64> {
    let [limits, status] = ["/proc/self/limits", "/proc/self/status"].map(|path| read(path.as_ref()));
    let left = |(limit, used)| {
        Some(number_after(limit, &limits)?.saturating_sub(1024 * number_after(used, &status)?))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

/// Containers and batch systems set a limit on the process's group or on any above it. Cached files give way.
fn in_control_groups(read: &dyn Fn(&Path) -> String) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, [limit, used], prefix) = match controllers {
            "" => ("/sys/fs/cgroup", ["memory.max", "memory.current"], ""),
            "memory" => {
                ("/sys/fs/cgroup/memory", ["memory.limit_in_bytes", "memory.usage_in_bytes"], "total_")
            }
            _ => return None,
        };
        let left = |group: &Path| {
            let file = |name| read(&Path::new(root).join(group).join(name));
            let (limit, used, kinds) =
                (number_after("", &file(limit))?, number_after("", &file(used))?, file("memory.stat"));
            let cached = ["active_file", "inactive_file"]
                .map(|kind| number_after(&format!("{prefix}{kind} "), &kinds));
            Some(limit.saturating_sub(used.saturating_sub(cached.into_iter().flatten().sum())))
        };
        Path::new(group).ancestors().filter_map(left).min()
    };
    read("/proc/self/cgroup".as_ref()).lines().filter_map(of_line).min()
}

/// The first word after the label of a line, if it is a number and not, say, `unlimited`.
fn number_after(label: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(files: &[(&str, &str)]) -> impl Fn(&Path) -> String {
        |path| files.iter().find(|file| path == Path::new(file.0)).map_or("", |file| file.1).to_owned()
    }

    #[test]
    fn the_tightest_group_counts_and_its_cache_does_not() {
        let second = [
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "1000\n"),
            ("/sys/fs/cgroup/job/memory.current", "900\n"),
            ("/sys/fs/cgroup/job/memory.stat", "anon 400\ninactive_file 300\nactive_file 200\n"),
        ];
        assert_eq!(in_control_groups(&files(&second)), Some(600));
        let first = [
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/a\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "250\n"),
        ];
        assert_eq!(in_control_groups(&files(&first)), Some(750));
        assert_eq!(in_control_groups(&files(&[])), None);
    }

    #[test]
    fn what_no_machine_has_is_refused() {
        let error = require(1 << 60, || "a test".into(), "ask for less").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Memory);
        assert!(require(2 * NEGLIGIBLE_BYTES, String::new, "").is_ok());
    }
}
