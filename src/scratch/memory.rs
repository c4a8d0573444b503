//! The bound on a run's memory: as users write it, and its default on this machine.

use std::fs;
use std::path::Path;

const MIB: usize = 1 << 20;
/// More makes no run faster.
const LARGEST_DEFAULT: usize = 4096 * MIB;
/// Where the system does not tell its memory.
const FALLBACK: usize = 2048 * MIB;

/// Reads `512M`, `1.5G` or `2GiB` as bytes. A bare number is megabytes, as for Slurm.
pub(crate) fn parse(text: &str) -> Result<usize, String> {
    let lower = text.trim().to_lowercase().replace(',', ".");
    let digits = lower.trim_end_matches(char::is_alphabetic);
    let unit = match &lower[digits.len()..] {
        "k" | "kb" | "kib" => Some(1u64 << 10),
        "" | "m" | "mb" | "mib" => Some(1 << 20),
        "g" | "gb" | "gib" => Some(1 << 30),
        "t" | "tb" | "tib" => Some(1 << 40),
        _ => None,
    };
    let number = digits.trim().parse::<f64>().ok();
    let bytes = number
        .zip(unit)
        .map(|(number, unit)| (number * unit as f64) as usize);
    bytes
        .filter(|&bytes| bytes >= MIB)
        .ok_or_else(|| "write a size of 1M or more, such as 512M or 8G".into())
}

/// A quarter of what this process may use, which leaves the rest to the genome's index.
pub(crate) fn default() -> usize {
    let limits = [installed(Path::new("/")), cgroup_limit(Path::new("/"))];
    let available = limits.into_iter().flatten().min();
    available.map_or(FALLBACK, |bytes| (bytes / 4).min(LARGEST_DEFAULT))
}

fn installed(root: &Path) -> Option<usize> {
    let figures = fs::read_to_string(root.join("proc/meminfo")).ok()?;
    let total = figures
        .lines()
        .find_map(|line| line.strip_prefix("MemTotal:"))?;
    let kilobytes: usize = total.split_whitespace().next()?.parse().ok()?;
    kilobytes.checked_mul(1024)
}

/// The lowest limit of this process's control group and of those above it, in either version.
fn cgroup_limit(root: &Path) -> Option<usize> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for level in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = fs::read_to_string(root.join(mount).join(level).join(file));
            // A group without a limit says `max`.
            limits.extend(
                limit
                    .ok()
                    .and_then(|text| text.trim().parse::<usize>().ok()),
            );
        }
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_schedulers_write_them() {
        let sizes = ["256M", "1.5g", "2 GiB", "4000"].map(|text| parse(text).unwrap() / MIB);
        assert_eq!(sizes, [256, 1536, 2048, 4000]);
        for text in ["", "G", "-1G", "12X", "100k", "nan"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_limit_of_a_job_holds_for_the_steps_within_it() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("proc/self/cgroup", "0::/job/step\n");
        write("sys/fs/cgroup/job/step/memory.max", "max\n");
        assert_eq!(cgroup_limit(root.path()), None);
        write("sys/fs/cgroup/job/memory.max", "5000\n");
        assert_eq!(cgroup_limit(root.path()), Some(5000));

        write("proc/self/cgroup", "3:cpu:/other\n2:memory:/job\n");
        write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n");
        assert_eq!(cgroup_limit(root.path()), Some(7000));
    }
}
