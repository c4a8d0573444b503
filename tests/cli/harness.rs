//! A scratch folder to run `rnastore` in, and readers for what it prints.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::OnceLock;

/// The root of the project.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The program under test: `$RNASTORE_BINARY`, as for a release build, or else this build's.
pub fn binary() -> String {
    std::env::var("RNASTORE_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_rnastore").into())
}

/// A row of a TSV file, by column name.
pub type Row = BTreeMap<String, String>;

pub fn parse_tsv(text: &str) -> Vec<Row> {
    let mut lines = text
        .lines()
        .map(|line| line.split('\t').map(String::from).collect::<Vec<_>>());
    let header = lines.next().expect("a table has a header");
    let row = |cells: Vec<String>| {
        assert_eq!(cells.len(), header.len(), "{cells:?}");
        header.iter().cloned().zip(cells).collect()
    };
    lines.map(row).collect()
}

/// A cell as a number.
pub fn number(row: &Row, column: &str) -> f64 {
    row[column]
        .parse()
        .unwrap_or_else(|_| panic!("`{column}` is no number in {row:?}"))
}

/// Splits a command line at blanks. `$DEMO` is the demo's folder, and `$SHARED` the shared material
/// beside the project.
fn words(line: &str) -> Vec<String> {
    let shared = format!("{ROOT}/../shared");
    assert!(
        !line.contains("$SHARED") || Path::new(&shared).is_dir(),
        "this test needs {shared}"
    );
    line.split_whitespace()
        .map(|word| {
            word.replace("$DEMO", &format!("{ROOT}/fixtures/demo"))
                .replace("$SHARED", &shared)
        })
        .collect()
}

/// The standard output of a command that must succeed.
pub fn stdout_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// A working folder, with an index cache of its own, that is deleted on drop.
pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the demo in `rnastore.redb`. It is ingested once for all tests.
    pub fn with_demo() -> Self {
        static STORE: OnceLock<Vec<u8>> = OnceLock::new();
        let lab = Self::new();
        lab.write(
            "rnastore.redb",
            STORE.get_or_init(|| {
                let first = Self::new();
                first.run("ingest --config $DEMO/params.cfg");
                first.read("rnastore.redb")
            }),
        );
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders in its name.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Any program, to run in this folder, with our `rnastore` first on its path.
    pub fn program(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let binary = binary();
        let path = Path::new(&binary)
            .parent()
            .map(Path::to_owned)
            .into_iter()
            .chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env_remove("RNASTORE")
            .env_remove("COLUMNS");
        command
            .env("PATH", std::env::join_paths(path).unwrap())
            .env("RNASTORE_CACHE", self.path("cache"))
            .env("PYTHONDONTWRITEBYTECODE", "1");
        command
    }

    /// `rnastore` with the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(&binary());
        command.args(words(line));
        command
    }

    pub fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The standard output of a run that must succeed.
    pub fn run(&self, line: &str) -> String {
        stdout_of(&mut self.command(line))
    }

    pub fn table(&self, line: &str) -> Vec<Row> {
        parse_tsv(&self.run(line))
    }

    /// Requires that a run ends with `code`, and that its standard error has each of `parts`.
    pub fn says(&self, line: &str, code: i32, parts: &[&str]) {
        let output = self.output(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{line}\n{said}");
        parts
            .iter()
            .for_each(|part| assert!(said.contains(part), "{line}\n`{part}` is not in: {said}"));
    }

    /// The standard output of a bash script that must succeed. It may use `$DEMO`, `$SHARED` and
    /// `$ROOT`.
    pub fn shell(&self, script: &str) -> String {
        let mut bash = self.program("bash");
        bash.env("DEMO", format!("{ROOT}/fixtures/demo"))
            .env("SHARED", format!("{ROOT}/../shared"))
            .env("ROOT", ROOT);
        stdout_of(bash.args(["-euo", "pipefail", "-c", script]))
    }

    /// The tables that hold a store's whole result.
    pub fn results(&self, store: &str) -> [String; 4] {
        [
            "export counts",
            "export allints",
            "export clusters",
            "query --level clusters",
        ]
        .map(|line| self.run(&format!("{line} --store {store}")))
    }
}
