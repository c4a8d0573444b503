//! However a store came to hold its samples, it equals one fresh ingest of them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::bases::Dice;
use crate::harness::Lab;
use crate::ligations::Ligations;

const NAMES: [&str; 3] = ["a", "b", "c"];
/// Each sample has this many different files, which can replace each other.
const VERSIONS: usize = 2;
const SHARDS: usize = 3;
const DISTANCES: [u32; 3] = [0, 20, 200];

/// What a store should hold of one sample.
#[derive(Clone)]
struct Held {
    version: usize,
    is_control: bool,
    /// `None` for the whole file.
    shards: Option<BTreeSet<usize>>,
}

impl Held {
    /// The command that ingests the sample, or one shard of it.
    fn ingest(&self, name: &str, shard: Option<usize>) -> String {
        let mut line = format!("ingest {name}{}.bedpe --name {name}", self.version);
        if let Some(shard) = shard {
            write!(line, " --shard {shard}/{SHARDS}").unwrap();
        }
        line + " -f genes.gff --strandedness forward"
    }

    fn role(&self) -> &'static str {
        if self.is_control { "--control" } else { "" }
    }
}

/// A store, and what should be in it.
struct Model {
    lab: Lab,
    dice: Dice,
    samples: BTreeMap<&'static str, Held>,
    has_records: bool,
    distance: u32,
    history: Vec<String>,
}

impl Model {
    fn new(seed: u64) -> Self {
        let lab = Lab::with_genes(12, |_| false);
        for (number, name) in (0..).zip(NAMES) {
            for version in 0..VERSIONS {
                let mut library = Ligations::new(10 * number + version as u64);
                library.by_chance(0..12, 60);
                library.molecules([10, 11], 12);
                library.copies([0, 5], 7);
                library.write(&lab, &format!("{name}{version}.bedpe"));
            }
        }
        lab.run("ingest a0.bedpe -f genes.gff --store known.redb");
        let detected = lab.run("export rif --partner g11 --organism test --store known.redb");
        lab.write(
            "known.json",
            detected.replace(r#""ID":"i"#, r#""ID":"known"#),
        );
        let mut model = Self {
            lab,
            dice: Dice::new(seed),
            samples: BTreeMap::new(),
            has_records: false,
            distance: 0,
            history: Vec::new(),
        };
        model.run("ingest a0.bedpe --name first -f genes.gff --strandedness forward");
        model
    }

    fn run(&mut self, line: &str) {
        self.history.push(line.to_owned());
        let output = self.lab.output(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{said}\n{:#?}", self.history);
    }

    fn step(&mut self) {
        let name = NAMES[self.dice.below(NAMES.len())];
        match self.dice.below(10) {
            0..3 => self.add_whole(name),
            3..7 => self.add_shard(name),
            7 if self.samples.remove(name).is_some() => {
                self.run(&format!("remove --sample {name}"))
            }
            8 => self.toggle_records(),
            _ => {
                self.distance = DISTANCES[self.dice.below(DISTANCES.len())];
                self.run(&format!("reanalyze --cluster-distance {}", self.distance));
            }
        }
    }

    /// A sample that is replaced keeps its role without being told.
    fn add_whole(&mut self, name: &'static str) {
        let former = self.samples.get(name).map(|held| held.is_control);
        let held = Held {
            version: self.dice.below(VERSIONS),
            is_control: former.unwrap_or(self.dice.below(3) == 0),
            shards: None,
        };
        self.add(name, &held, None, former.is_some());
        self.samples.insert(name, held);
    }

    /// A shard that is replaced leaves the others.
    fn add_shard(&mut self, name: &'static str) {
        let fresh = Held {
            version: self.dice.below(VERSIONS),
            is_control: self.dice.below(3) == 0,
            shards: Some(BTreeSet::new()),
        };
        let shard = 1 + self.dice.below(SHARDS);
        let held = self.samples.entry(name).or_insert(fresh);
        let Some(shards) = &mut held.shards else {
            return;
        };
        let is_replaced = !shards.insert(shard);
        let held = held.clone();
        self.add(name, &held, Some(shard), is_replaced);
    }

    /// Ingests directly, or into another store that is then merged.
    fn add(&mut self, name: &str, held: &Held, shard: Option<usize>, is_replaced: bool) {
        let ingest = held.ingest(name, shard);
        let replace = if is_replaced { "--replace" } else { "" };
        if self.dice.below(2) == 0 {
            let role = if is_replaced { "" } else { held.role() };
            self.run(&format!("{ingest} {role} {replace}"));
        } else {
            let other = format!("other{}.redb", self.history.len());
            let settings = format!("--cluster-distance {}", self.distance);
            self.run(&format!(
                "{ingest} {} {settings} --store {other}",
                held.role()
            ));
            self.run(&format!("merge {other} {replace}"));
        }
    }

    fn toggle_records(&mut self) {
        self.has_records = !self.has_records;
        if self.has_records {
            return self.run("import known.json");
        }
        let records: Vec<serde_json::Value> =
            serde_json::from_slice(&self.lab.read("known.json")).unwrap();
        for record in records {
            self.run(&format!(
                "remove --id {}",
                record["ID"].to_string().trim_matches('"')
            ));
        }
    }

    /// What the store says, with the samples' columns in a fixed order.
    fn answers(&self, store: &str) -> Vec<Vec<crate::harness::Row>> {
        let queries = [
            "export counts",
            "export counts --molecules",
            "export coldata",
            "query",
            "query --known",
            "query --level clusters",
            "query --level reads --include-excluded",
        ];
        let answer = |query: &str| {
            let mut rows = self.lab.table(&format!("{query} --store {store}"));
            rows.sort();
            rows
        };
        queries.map(answer).into()
    }

    fn check(&self, store: &str) {
        let fresh = |line: &str| self.lab.run(&format!("{line} --store {store}"));
        fresh(&format!(
            "ingest a0.bedpe --name first -f genes.gff --strandedness forward --cluster-distance {}",
            self.distance
        ));
        for (name, held) in &self.samples {
            // All the shards are the whole file.
            let shards = match &held.shards {
                Some(shards) if shards.len() < SHARDS => shards.iter().copied().map(Some).collect(),
                _ => vec![None],
            };
            for shard in shards {
                fresh(&format!("{} {}", held.ingest(name, shard), held.role()));
            }
        }
        if self.has_records {
            fresh("import known.json");
        }
        self.lab.run("verify");
        let pairs = self
            .answers("rnastore.redb")
            .into_iter()
            .zip(self.answers(store));
        for (found, expected) in pairs {
            let difference = found.iter().zip(&expected).find(|(a, b)| a != b);
            assert!(found == expected, "{difference:#?}\n{:#?}", self.history);
        }
    }
}

/// `RNASTORE_TRIALS` sets the number of seeds.
#[test]
fn any_sequence_of_operations_equals_a_fresh_ingest() {
    let seeds = std::env::var("RNASTORE_TRIALS").map_or(3, |trials| trials.parse().unwrap());
    for seed in 0..seeds {
        let mut model = Model::new(seed);
        for round in 0..2 {
            for _ in 0..10 {
                model.step();
            }
            model.check(&format!("fresh{round}.redb"));
        }
    }
}

#[cfg(unix)]
#[test]
fn more_samples_than_open_files_can_be_ingested_and_merged() {
    let lab = Lab::with_genes(2, |_| false);
    for sample in 0..70 {
        let mut library = Ligations::new(sample);
        library.molecules([0, 1], 1);
        library.write(&lab, &format!("s{sample}.bedpe"));
    }
    lab.shell(
        "for file in s*.bedpe; do rnastore ingest $file -f genes.gff --store $file.redb; done
         ulimit -n 48
         rnastore ingest s*.bedpe -f genes.gff
         rnastore merge s*.redb --store merged.redb",
    );
    for store in ["rnastore.redb", "merged.redb"] {
        assert_eq!(
            lab.cells(&format!("query --store {store}"), "reads"),
            ["70"]
        );
    }
}

#[test]
fn an_annotation_that_comes_later_shows_that_a_strand_was_wrong() {
    let lab = Lab::with_genes(20, |_| false);
    let mut library = Ligations::new(1);
    for number in 0..200 {
        let places = library.places([number % 20, number % 7]);
        library.read(places, ['-', '-']);
    }
    library.write(&lab, "early.bedpe");
    let mut late = Ligations::new(2);
    late.by_chance(0..20, 200);
    late.write(&lab, "late.bedpe");
    lab.run("ingest early.bedpe");
    lab.says(
        "ingest late.bedpe -f genes.gff",
        0,
        &["early", "antisense", "--replace"],
    );
}

/// A library whose analysis does not fit into the least memory that can be asked for.
fn deep_library() -> Lab {
    let lab = Lab::with_genes(3000, |gene| gene % 50 == 0);
    let mut library = Ligations::new(1);
    library.by_chance(0..3000, 60_000);
    library.molecules([7, 8], 300);
    library.write(&lab, "s.bedpe");
    lab
}

#[test]
fn the_memory_bound_and_the_threads_change_no_result() {
    let lab = deep_library();
    lab.run("ingest s.bedpe -f genes.gff --memory 8G --threads 2");
    lab.run("ingest s.bedpe -f genes.gff --memory 16M --threads 1 --store small.redb");
    assert!(lab.results("rnastore.redb") == lab.results("small.redb"));
    let reads = |store: &str| lab.run(&format!("query --level reads --store {store}"));
    assert!(reads("rnastore.redb") == reads("small.redb"));
}

#[cfg(unix)]
#[test]
fn a_full_scratch_disk_leaves_the_store_as_it_was() {
    let lab = deep_library();
    lab.run("ingest s.bedpe -f genes.gff");
    let store = lab.read("rnastore.redb");
    let said = lab
        .shell("trap '' XFSZ; ulimit -f 100; rnastore reanalyze --memory 16M 2>&1 || echo exit $?");
    assert!(
        said.contains("disk space") && said.ends_with("exit 1\n"),
        "{said}"
    );
    assert!(lab.read("rnastore.redb") == store);
    assert!(!lab.path("rnastore.redb.work").exists());
}
