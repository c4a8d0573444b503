//! Stores and outputs as files: links, permissions, colleagues, compression and I/O errors.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::harness::{Lab, binary, stdout_of};

const ACL: &str = "system.posix_acl_access";
const GROUP: u32 = 61_000;
const ANNA: u32 = 61_001;
const BEN: u32 = 61_002;

/// With the samples `a.bedpe` and `b.bedpe`.
fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("a.bedpe", "chr\t100\t130\tchr\t900\t930\tr1\t.\t+\t+\n");
    lab.write("b.bedpe", "chr\t200\t230\tchr\t700\t730\tr2\t.\t+\t+\n");
    lab
}

fn lab_with_store() -> Lab {
    let lab = lab();
    lab.run("ingest a.bedpe");
    lab
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().mode() & 0o777
}

/// A POSIX list in which the owner and `users` may read and write, and nobody else.
fn acl_for(users: &[u32]) -> Vec<u8> {
    let mut entries: Vec<(u16, u16, u32)> = vec![(1, 6, u32::MAX)];
    entries.extend(users.iter().map(|&user| (2, 6, user)));
    entries.extend([(4, 0, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)]);
    let mut list = 2_u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        list.extend(tag.to_le_bytes());
        list.extend(rights.to_le_bytes());
        list.extend(id.to_le_bytes());
    }
    list
}

fn acl_of(path: &Path) -> Option<Vec<u8>> {
    let mut list = [0; 256];
    let length = getxattr(path, ACL, &mut list[..]).ok()?;
    Some(list[..length].to_vec())
}

fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{command:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// A group's folder. The superuser can act in it as two of its members. Anybody else plays both,
/// and the tests then rest on the modes that would let a colleague in.
struct Shared {
    lab: Lab,
    is_superuser: bool,
}

impl Shared {
    fn new() -> Self {
        let lab = lab();
        let folder = lab.path("");
        let is_superuser = fs::metadata(&folder).unwrap().uid() == 0;
        if is_superuser {
            chown(&folder, Some(ANNA), Some(GROUP)).unwrap();
        }
        set_mode(&folder, 0o2775);
        // The build's own folder may be closed to others. A child writes the copy, since a file
        // that this process had open for writing could not be run while other tests fork.
        stdout_of(lab.program("cp").args([&binary(), "program"]));
        for name in ["program", "a.bedpe", "b.bedpe"] {
            set_mode(&lab.path(name), 0o755);
        }
        Self { lab, is_superuser }
    }

    fn command(&self, user: u32, line: &str) -> Command {
        let mut command = self.lab.program("/bin/sh");
        command.args(["-c", &format!("umask 022 && exec ./program {line}")]);
        if self.is_superuser {
            command.uid(user).gid(GROUP);
        }
        command
    }

    /// Starts an ingest that waits for its input, and returns when it has begun to copy that.
    fn start_writer(&self, user: u32) -> Child {
        self.lab.shell("mkfifo -m 666 slow");
        let mut command = self.command(user, "ingest slow");
        let mut writer = command.stderr(Stdio::null()).spawn().unwrap();
        while self
            .lab
            .shell("find . -path '*.work/*' -type f -name 'slow*'")
            .is_empty()
        {
            assert!(writer.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(5));
        }
        writer
    }
}

#[test]
fn links_are_followed_to_files_that_are_yet_to_be_made() {
    let lab = lab();
    for folder in ["scratch", "links"] {
        fs::create_dir(lab.path(folder)).unwrap();
    }
    for name in ["s.redb", "out.bedpe"] {
        symlink(format!("links/{name}"), lab.path(name)).unwrap();
        symlink(format!("../scratch/{name}"), lab.path("links").join(name)).unwrap();
    }
    for sample in ["a.bedpe", "b.bedpe"] {
        lab.run(&format!("ingest {sample} --store s.redb"));
        lab.run("export bedpe --level reads --store s.redb -o out.bedpe");
        let expected = lab.run("export bedpe --level reads --store scratch/s.redb");
        assert_eq!(lab.read("scratch/out.bedpe"), expected.as_bytes());
        assert!(lab.path("s.redb").is_symlink() && lab.path("out.bedpe").is_symlink());
    }
    symlink("circle", lab.path("circle")).unwrap();
    lab.says("ingest a.bedpe --store circle", 1, &["in a circle"]);
    lab.says("query --store s.redb -o circle", 1, &["in a circle"]);
}

#[test]
fn an_output_that_is_open_already_keeps_what_others_write_to_it() {
    let lab = lab_with_store();
    symlink("/dev/stdout", lab.path("link")).unwrap();
    let streams = [
        ("/dev/stdout", 1, ">"),
        ("/dev/fd/1", 1, ">"),
        ("/proc/self/fd/1", 1, ">"),
        ("link", 1, ">"),
        ("/dev/stderr", 2, ">"),
        ("/dev/fd/7", 7, ">>"),
    ];
    for (name, number, redirect) in streams {
        let log = lab.shell(&format!(
            "rm -f log; {{ echo before >&{number}; rnastore query --level reads --count -o {name}; \
             echo after >&{number}; }} {number}{redirect} log; cat log"
        ));
        assert_eq!(log, "before\n1\nafter\n", "{name}");
    }
}

#[test]
fn a_name_in_gz_compresses_every_output_once() {
    let lab = Lab::with_demo();
    let unzipped = |name: &str| {
        let file = File::open(lab.path(name)).unwrap();
        let mut bytes = Vec::new();
        let mut decoder = flate2::read::MultiGzDecoder::new(file);
        decoder.read_to_end(&mut bytes).unwrap();
        bytes
    };
    let commands = [
        "query --level reads",
        "query --count",
        "export bedpe --min-reads 99999",
        "report",
    ];
    for command in commands {
        lab.run(&format!("{command} -o plain"));
        lab.run(&format!("{command} -o packed.gz"));
        assert!(unzipped("packed.gz") == lab.read("plain"), "{command}");
        assert_eq!(&lab.read("packed.gz")[12..14], b"BC");
    }
    lab.run("export bam -o reads.bam.gz");
    assert!(unzipped("reads.bam.gz").starts_with(b"BAM\x01"));
    lab.says("query -o table.zst", 0, &["is not compressed"]);
}

#[test]
fn what_a_user_may_not_write_is_not_replaced() {
    let shared = Shared::new();
    let lab = &shared.lab;
    stdout_of(&mut shared.command(ANNA, "ingest a.bedpe b.bedpe"));
    stdout_of(&mut shared.command(ANNA, "query -o table"));
    let before = ["rnastore.redb", "table"].map(|name| lab.read(name));
    // Somebody may write these files, but not the one who tries.
    let closed = if shared.is_superuser { 0o644 } else { 0o464 };
    for mode in [closed, 0o444] {
        set_mode(&lab.path("rnastore.redb"), mode);
        set_mode(&lab.path("table"), mode);
        for line in ["remove --sample a", "query --count -o table"] {
            let said = refusal(&mut shared.command(BEN, line));
            assert!(said.contains("read-only"), "{said}");
        }
    }
    assert!(before == ["rnastore.redb", "table"].map(|name| lab.read(name)));
}

#[test]
fn a_colleague_learns_who_writes_and_goes_on_after_a_kill() {
    let shared = Shared::new();
    let work = shared.lab.path("rnastore.redb.work");
    let mut writer = shared.start_writer(ANNA);
    let said = refusal(&mut shared.command(BEN, "ingest a.bedpe"));
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert!(said.contains(&format!("process {}", writer.id())), "{said}");
    assert_eq!([mode(&work), mode(&work.join("lock"))], [0o775, 0o664]);
    // As a kill leaves the lock before it is opened to the group.
    set_mode(&work.join("lock"), 0o444);
    stdout_of(&mut shared.command(BEN, "ingest /dev/stdin --name b < b.bedpe"));
    assert!(!work.exists());
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_access_list() {
    let shared = Shared::new();
    let lab = &shared.lab;
    let changes = [
        ("rnastore.redb", "ingest a.bedpe --replace"),
        ("table", "query -o table"),
    ];
    for (name, line) in changes {
        let path = lab.path(name);
        stdout_of(&mut shared.command(ANNA, line));
        set_mode(&path, 0o640);
        stdout_of(&mut shared.command(ANNA, line));
        assert_eq!(mode(&path), 0o640);
        setxattr(&path, ACL, &acl_for(&[BEN]), XattrFlags::empty()).unwrap();
        stdout_of(&mut shared.command(ANNA, line));
        assert_eq!(acl_of(&path), Some(acl_for(&[BEN])));
        // The owner that a colleague's change displaces keeps her rights.
        stdout_of(&mut shared.command(BEN, line));
        let named: &[u32] = if shared.is_superuser {
            &[ANNA, BEN]
        } else {
            &[BEN]
        };
        assert_eq!(acl_of(&path), Some(acl_for(named)));
    }
}

#[test]
fn a_file_that_cannot_be_read_is_not_called_damaged() {
    // Nothing is mapped at the start of a process's memory, so reading there is an I/O error.
    let said = refusal(&mut Lab::new().command("query --store /proc/self/mem"));
    assert!(
        said.contains("I/O error") && said.contains("run it again"),
        "{said}"
    );
}

#[test]
#[ignore = "needs strace"]
fn a_stale_handle_at_any_read_is_not_called_damage() {
    let lab = Lab::with_demo();
    for line in ["query --partner dsrA", "export counts", "info", "verify"] {
        let mut failures = 0;
        for first_failing in 1..=24 {
            let mut strace = lab.program("strace");
            strace.args(["-f", "-o", "/dev/null", "-e", "trace=pread64", "-e"]);
            strace.arg(format!("inject=pread64:error=ESTALE:when={first_failing}+"));
            strace.arg("-P").arg(lab.path("rnastore.redb"));
            let output = strace.arg(binary()).args(line.split(' ')).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            if !output.status.success() {
                assert!(said.contains("run it again"), "{line}: {said}");
                assert!(!said.contains("damaged"), "{line}: {said}");
                failures += 1;
            }
        }
        assert!(failures >= 3, "{line}");
    }
}
