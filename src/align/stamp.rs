//! Tells from a large file's metadata that it has not changed, which saves hashing it on every run.

use std::fs::Metadata;
use std::time::Duration;

/// Hashing a smaller file takes no time to speak of.
const LEAST_BYTES: u64 = 64 << 20;
/// File times are coarse, so a file that changed a moment ago could change again unseen.
const SETTLED: Duration = Duration::from_secs(2);
/// A disk can spoil a file and leave its times, so each stamp ends with a period of about a week.
const PERIOD_SECONDS: u64 = 1 << 19;

/// Text that is another whenever the file's content may be. `None` where the file must be hashed.
pub(super) fn of(file: &Metadata) -> Option<String> {
    let is_settled = file.modified().ok()?.elapsed().ok()? > SETTLED;
    let period = std::time::UNIX_EPOCH.elapsed().ok()?.as_secs() / PERIOD_SECONDS;
    let identity = identity(file).filter(|_| is_settled && file.len() >= LEAST_BYTES)?;
    Some(format!("{period} {} {identity:?}\n", file.len()))
}

/// No program can set the time of the last change of status.
#[cfg(unix)]
fn identity(file: &Metadata) -> Option<[i128; 5]> {
    use std::os::unix::fs::MetadataExt;
    Some([
        file.ino().into(),
        file.mtime().into(),
        file.mtime_nsec().into(),
        file.ctime().into(),
        file.ctime_nsec().into(),
    ])
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> Option<[i128; 5]> {
    None
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_stamp_changes_with_the_content_even_if_the_time_is_set_back() {
        let mut file = tempfile::tempfile().unwrap();
        let stamp = |file: &std::fs::File| of(&file.metadata().unwrap());
        file.set_len(LEAST_BYTES).unwrap();
        assert_eq!(stamp(&file), None);
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        let first = stamp(&file).unwrap();
        std::thread::sleep(Duration::from_millis(30));
        file.write_all(b"A").unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_ne!(stamp(&file).unwrap(), first);
    }
}
