//! Indexed answers against a plain scan of the unfiltered tables, for random filters at every
//! level.

use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rnastore::{Format, Level, Query, Store};

use crate::harness::{Lab, Row, number, parse_tsv};

type Region = (u32, u32, Option<&'static str>);

#[derive(Clone, Debug)]
struct Filters {
    names: [Option<String>; 2],
    regions: [Option<Region>; 2],
    biotypes: Option<(&'static str, Option<&'static str>)>,
    intra: Option<bool>,
    sample: Option<&'static str>,
    min_reads: Option<u32>,
    min_samples: Option<u32>,
    max_padj: Option<f64>,
    max_energy: Option<f64>,
    min_complementarity: Option<f64>,
    min_enrichment: Option<f64>,
    known: Option<bool>,
    interaction: Option<String>,
}

/// Names and regions come from one read, so that most queries have an answer.
fn filters(reads: Vec<Row>) -> impl Strategy<Value = Filters> {
    let biotype = || select(&["ncRNA", "protein_coding", "rRNA"][..]);
    let window = || {
        weighted(
            0.3,
            (
                -60..60i64,
                prop_oneof![1..40u32, 1..30_000u32],
                weighted(0.3, select(&["+", "-"][..])),
            ),
        )
    };
    let ends = (
        any::<Index>(),
        [
            prop::bool::weighted(0.4),
            prop::bool::weighted(0.25),
            prop::bool::weighted(0.05),
        ],
        [window(), window()],
    );
    let kinds = (
        weighted(0.15, (biotype(), weighted(0.5, biotype()))),
        weighted(0.15, any::<bool>()),
        weighted(0.1, any::<bool>()),
    );
    let counts = (
        weighted(0.2, select(&["cold_rep2", "no_ligase_rep1"][..])),
        weighted(0.15, 0..30u32),
        weighted(0.1, 0..7u32),
        weighted(0.1, 0.0..9.0),
    );
    let scores = (
        weighted(0.15, select(&[1.0, 0.9, 0.21, 0.05, 1e-9][..])),
        weighted(0.15, -40..0),
        weighted(0.15, 8..=20),
    );
    (ends, kinds, counts, scores).prop_map(
        move |((read, named, windows), (biotypes, intra, known), counts, scores)| {
            let read = read.get(&reads);
            let region = |arm: usize| {
                let first = |shift: i64| {
                    (number(read, &format!("start{}", arm + 1)) as i64 + shift).max(1) as u32
                };
                windows[arm].map(|(shift, length, strand)| {
                    (first(shift), first(shift) + length - 1, strand)
                })
            };
            Filters {
                names: [0, 1]
                    .map(|arm| named[arm].then(|| read[&format!("partner{}", arm + 1)].clone())),
                regions: [0, 1].map(region),
                biotypes,
                intra,
                sample: counts.0,
                min_reads: counts.1,
                min_samples: counts.2,
                min_enrichment: counts.3,
                max_padj: scores.0,
                max_energy: scores.1.map(f64::from),
                min_complementarity: scores.2.map(|twentieths| f64::from(twentieths) / 20.0),
                known,
                interaction: named[2].then(|| read["interaction"].clone()),
            }
        },
    )
}

impl Filters {
    fn query(&self, level: Level) -> Query {
        fn add<T>(query: Query, value: Option<T>, filter: fn(Query, T) -> Query) -> Query {
            value.into_iter().fold(query, filter)
        }
        let text = |region: Option<Region>| {
            region.map(|(first, last, strand)| {
                format!("demo:{first}-{last}:{}", strand.unwrap_or("."))
            })
        };
        let mut query = add(
            Query::new().level(level),
            self.names[0].clone(),
            Query::partner,
        );
        query = add(query, self.names[1].clone(), Query::with);
        query = add(
            add(query, text(self.regions[0]), Query::region),
            text(self.regions[1]),
            Query::with_region,
        );
        query = add(
            query,
            self.biotypes
                .map(|(one, other)| other.map_or(one.into(), |other| format!("{one}:{other}"))),
            Query::biotype,
        );
        query = add(
            query,
            self.intra
                .map(|intra| if intra { "intra" } else { "inter" }),
            Query::kind,
        );
        query = add(
            add(query, self.sample, Query::sample),
            self.interaction.clone(),
            Query::id,
        );
        query = add(
            add(query, self.min_reads, Query::min_reads),
            self.min_samples,
            Query::min_samples,
        );
        query = add(
            add(query, self.max_padj, Query::max_padj),
            self.max_energy,
            Query::max_energy,
        );
        query = add(
            add(query, self.min_complementarity, Query::min_complementarity),
            self.min_enrichment,
            Query::min_enrichment,
        );
        add(query, self.known, Query::known).method("rnastore")
    }

    /// The filters on the two ends, as docs/commands.md states them. `arms` are the rows whose
    /// places count.
    fn ends_hold(&self, row: &Row, arms: &[&Row]) -> bool {
        let named = |filter: usize, end: u8| {
            let is = |name: &String| {
                row[&format!("partner{end}")] == *name
                    || row[&format!("also{end}")]
                        .split(',')
                        .any(|also| also == name)
            };
            self.names[filter].as_ref().is_none_or(is)
        };
        let placed = |filter: usize, end: u8| {
            self.regions[filter].is_none_or(|(first, last, strand)| {
                arms.iter().any(|arm| {
                    // The arms of a read are in the order of the read, not of its interaction.
                    let ends = [1, 2].into_iter().filter(|own| {
                        if row.contains_key("start1") {
                            *own == end
                        } else {
                            arm[&format!("partner{own}")] == row[&format!("partner{end}")]
                        }
                    });
                    ends.into_iter().any(|end| {
                        let [start, stop] = ["start", "end"]
                            .map(|edge| number(arm, &format!("{edge}{end}")) as u32);
                        start <= last
                            && stop >= first
                            && strand.is_none_or(|strand| arm[&format!("strand{end}")] == strand)
                    })
                })
            })
        };
        let either_way = |test: &dyn Fn(u8, u8) -> bool| test(1, 2) || test(2, 1);
        if self.names[0].is_some() && self.regions[0].is_some() {
            return either_way(&|a, b| named(0, a) && named(1, b))
                && either_way(&|a, b| placed(0, a) && placed(1, b));
        }
        either_way(&|a, b| named(0, a) && placed(0, a) && named(1, b) && placed(1, b))
    }

    /// `pooled` has the counts and p-value that apply to `row`, and `reads` are its reads.
    fn others_hold(&self, row: &Row, pooled: &Row, interaction: &Row, reads: &[&Row]) -> bool {
        let figure = |row: &Row, columns: &[&str]| {
            columns
                .iter()
                .find_map(|&column| row.get(column)?.parse::<f64>().ok())
        };
        let at_least = |least: Option<f64>, value: Option<f64>| {
            least.is_none_or(|least| value.is_some_and(|value| value >= least))
        };
        let at_most = |most: Option<f64>, value: Option<f64>| {
            at_least(most.map(|most| -most), value.map(|value| -value))
        };
        let biotypes = |(one, other): (&str, Option<&str>)| {
            [("biotype1", "biotype2"), ("biotype2", "biotype1")]
                .iter()
                .any(|&(a, b)| row[a] == one && other.is_none_or(|other| row[b] == other))
        };
        self.biotypes.is_none_or(biotypes)
            && self.intra.is_none_or(|intra| {
                intra
                    == (row["partner1"] == row["partner2"]
                        && row["orientation1"] == row["orientation2"])
            })
            && self
                .sample
                .is_none_or(|sample| reads.iter().any(|read| read["sample"] == sample))
            && at_least(self.min_reads.map(f64::from), figure(pooled, &["reads"]))
            && at_least(
                self.min_samples.map(f64::from),
                figure(pooled, &["samples"]),
            )
            && at_least(self.min_enrichment, figure(pooled, &["enrichment"]))
            && at_most(self.max_padj, figure(pooled, &["padj"]))
            && at_most(self.max_energy, figure(row, &["ghs", "energy"]))
            && at_least(
                self.min_complementarity,
                figure(row, &["gcs", "complementarity"]),
            )
            && self
                .known
                .is_none_or(|known| known == (interaction["known"] == "yes"))
            && self
                .interaction
                .as_ref()
                .is_none_or(|id| interaction["id"] == *id)
    }
}

#[test]
fn indexed_queries_equal_a_plain_scan() {
    let lab = Lab::with_demo();
    lab.run("import $DEMO/known.json");
    let store = Store::open(lab.path("rnastore.redb")).unwrap();
    let answer = |query: &Query| {
        let mut text = Vec::new();
        store.export(Format::Tsv, query, &mut text).unwrap();
        parse_tsv(&String::from_utf8(text).unwrap())
    };
    let [mut interactions, clusters, reads] = [Level::Interactions, Level::Clusters, Level::Reads]
        .map(|level| answer(&Query::new().level(level)));
    interactions.retain(|row| row["source"] == "detected");
    let by_id: std::collections::BTreeMap<&str, &Row> =
        interactions.iter().map(|row| (&*row["id"], row)).collect();
    let mut members: std::collections::BTreeMap<&str, Vec<&Row>> = Default::default();
    reads.iter().for_each(|read| {
        ["interaction", "cluster"]
            .iter()
            .for_each(|&owner| members.entry(&read[owner]).or_default().push(read))
    });

    let answered = std::cell::Cell::new(0);
    let config = Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&filters(reads.clone()), |filters| {
        let interaction_holds = |row: &&Row| {
            let own = &members[&*row["id"]];
            // A control's reads give an interaction its sites only where the treatments have none.
            let mut shaping = own.clone();
            shaping.retain(|read| row["reads"] == "0" || !read["sample"].starts_with("no_ligase"));
            // Two regions must be joined by one read.
            let ends = if filters.regions[1].is_some() {
                shaping.iter().any(|read| filters.ends_hold(read, &[read]))
            } else {
                filters.ends_hold(row, &shaping)
            };
            ends && filters.others_hold(row, row, row, own)
        };
        let cluster_holds = |row: &&Row| {
            filters.ends_hold(row, &[row])
                && filters.others_hold(row, row, by_id[&*row["interaction"]], &members[&*row["id"]])
        };
        let read_holds = |row: &&Row| {
            filters.ends_hold(row, &[row])
                && filters.others_hold(
                    row,
                    by_id[&*row["interaction"]],
                    by_id[&*row["interaction"]],
                    &[row],
                )
        };
        let scans: [(Level, &str, Vec<&Row>); 3] = [
            (
                Level::Interactions,
                "id",
                interactions.iter().filter(interaction_holds).collect(),
            ),
            (
                Level::Clusters,
                "id",
                clusters.iter().filter(cluster_holds).collect(),
            ),
            (
                Level::Reads,
                "read",
                reads.iter().filter(read_holds).collect(),
            ),
        ];
        for (level, key, scanned) in scans {
            let indexed = answer(&filters.query(level));
            prop_assert_eq!(
                indexed.iter().map(|row| &row[key]).collect::<Vec<_>>(),
                scanned.iter().map(|row| &row[key]).collect::<Vec<_>>(),
                "{:?}",
                level
            );
            answered.set(answered.get() + usize::from(!scanned.is_empty()));
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(
        answered.get() > 150,
        "only {} of 450 queries had an answer",
        answered.get()
    );
}

#[test]
fn names_may_be_aliases_patterns_and_lists() {
    let lab = Lab::with_demo();
    let dsra = lab.run("query --partner dsrA");
    for same in [
        "--partner DEMO_0067",
        "--partner dsr?",
        "--with DSRA",
        "--partner dsrA,dsrA --partner dsra",
    ] {
        assert_eq!(lab.run(&format!("query {same}")), dsra, "{same}");
    }
    assert_eq!(
        lab.run("query --partner hns --with dsrA"),
        lab.run("query --partner dsrA --with hns")
    );
    assert_eq!(
        lab.run("query --partner hns,rpoS --with dsrA --count"),
        "2\n"
    );
    lab.says("query --partner dsAr", 1, &["`dsAr`", "did you mean dsrA"]);
    lab.says("query --sample cold_rep9", 1, &["cold_rep1"]);
}

#[test]
fn a_genes_name_wins_over_another_genes_synonym() {
    let lab = Lab::with_demo();
    let [dsra, hns] = ["dsrA", "hns"].map(|name| lab.run(&format!("query --partner {name}")));
    lab.shell(r#"sed 's/Name=hns/&;gene_synonym=DsrA,osmZ/' "$DEMO/genes.gff3" > genes.gff3; rnastore reanalyze -f genes.gff3"#);
    assert!(lab.run("query --partner dsrA") == dsra && lab.run("query --partner osmZ") == hns);
}

#[test]
fn regions_may_have_separators_and_come_from_a_file() {
    let lab = Lab::with_demo();
    lab.write(
        "sites.bed",
        "demo\t17837\t17860\tsite\t0\t+\nchrdemo2\t1\t5\telsewhere\t0\t+\n",
    );
    let expected = lab.run("query --level reads --region demo:17838-17860:+");
    assert!(expected.lines().count() > 300);
    assert_eq!(
        lab.run("query --level reads --region demo:17,838-17,860:+"),
        expected
    );
    assert_eq!(lab.run("query --level reads --regions sites.bed"), expected);
    lab.says("query --region demo:9-5", 2, &["not a region"]);
    lab.says(
        "query --region dmeo:1-5",
        1,
        &["no sequence `dmeo`", "demo"],
    );
}

#[test]
fn sorting_puts_the_strongest_first_and_the_limit_comes_after() {
    let lab = Lab::with_demo();
    for (sort, column, sign) in [
        ("padj", "log10_padj", 1.0),
        ("energy", "ghs", 1.0),
        ("gcs", "gcs", -1.0),
        ("enrichment", "enrichment", -1.0),
        ("reads", "reads", -1.0),
    ] {
        let rows = lab.table(&format!("query --min-reads 1 --sort {sort}"));
        assert!(
            rows.is_sorted_by_key(|row| sign * number(row, column)),
            "{sort}"
        );
        assert_eq!(
            lab.table(&format!("query --min-reads 1 --sort {sort} --limit 3")),
            rows[..3]
        );
    }
}

#[test]
fn hubs_and_shared_partners_follow_from_the_interactions() {
    let lab = Lab::with_demo();
    // The generator gives srnA five targets and srnF.
    let top = &lab.table("query --level partners --max-padj 0.001")[0];
    assert_eq!(
        ["partner", "partners", "significant"].map(|column| &*top[column]),
        ["srnA", "6", "6"]
    );
    let shared = lab.table("query --shared hns,rpoS --max-padj 0.001");
    assert_eq!(
        shared
            .iter()
            .map(|row| &*row["partner"])
            .collect::<Vec<_>>(),
        ["dsrA"]
    );
    assert_eq!(
        shared[0]["reads_hns"],
        lab.table("query --partner dsrA --with hns")[0]["reads"]
    );
}
