//! Criterion benchmarks of the aligner, the energy kernels and queries, on the demo. Run with
//! `cargo bench`.
#![allow(
    missing_docs,
    reason = "criterion's macros make public items without docs"
)]

use std::hint::black_box;
use std::path::{Path, PathBuf};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rnastore::{Format, Ingest, Level, Query, Store, kernels};

const ITEMS: usize = 2000;

fn demo(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("fixtures/demo")
        .join(name)
}

/// `count` stretches of the demo's genome with lengths in `lengths`, the same on every run.
fn stretches(count: usize, lengths: std::ops::Range<usize>) -> Vec<Vec<u8>> {
    let genome: Vec<u8> = std::fs::read_to_string(demo("genome.fa"))
        .unwrap()
        .lines()
        .skip(1)
        .flat_map(str::bytes)
        .collect();
    let stretch = |number: usize| {
        let drawn = xxhash_rust::xxh3::xxh3_64(&number.to_le_bytes()) as usize;
        genome[drawn % (genome.len() - lengths.end)..]
            [..lengths.start + (drawn >> 20) % lengths.len()]
            .to_vec()
    };
    (0..count).map(stretch).collect()
}

fn align(criterion: &mut Criterion) {
    let cache = tempfile::tempdir().unwrap();
    let chimeras_among = kernels::aligner(&demo("genome.fa"), cache.path()).unwrap();
    let chimeric = stretches(2 * ITEMS, 15..61)
        .chunks(2)
        .map(<[_]>::concat)
        .collect();
    let mut group = criterion.benchmark_group("align");
    group.throughput(Throughput::Elements(ITEMS as u64));
    for (name, reads) in [
        ("contiguous", stretches(ITEMS, 30..101)),
        ("chimeric", chimeric),
    ] {
        let reads: Vec<&[u8]> = reads.iter().map(Vec::as_slice).collect();
        group.bench_function(name, |bencher| {
            bencher.iter(|| chimeras_among(black_box(&reads)))
        });
    }
}

fn energy(criterion: &mut Criterion) {
    let arms = stretches(2 * ITEMS, 15..61);
    let pairs: Vec<(&[u8], &[u8])> = arms.chunks(2).map(|two| (&*two[0], &*two[1])).collect();
    let mut group = criterion.benchmark_group("energy");
    group.throughput(Throughput::Elements(ITEMS as u64));
    for (name, cofold, trace) in [
        ("cofold", true, false),
        ("cofold, traced", true, true),
        ("duplex", false, false),
        ("duplex, traced", false, true),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| kernels::fold(black_box(&pairs), cofold, trace))
        });
    }
}

fn query(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("demo.redb");
    Ingest::new(&path)
        .config(demo("params.cfg"))
        .index_cache(folder.path())
        .run()
        .unwrap();
    let mut group = criterion.benchmark_group("open and query");
    for (name, query) in [
        ("interactions of a partner", Query::new().partner("dsrA")),
        (
            "reads of a partner",
            Query::new().partner("dsrA").level(Level::Reads),
        ),
        (
            "clusters in a region",
            Query::new()
                .region("demo:58000-61000")
                .level(Level::Clusters),
        ),
        ("significant interactions", Query::new().max_padj(0.05)),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                Store::open(&path)
                    .unwrap()
                    .export(Format::Tsv, &query, std::io::sink())
                    .unwrap()
            })
        });
    }
}

criterion_group!(benches, align, energy, query);
criterion_main!(benches);
