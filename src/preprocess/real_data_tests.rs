//! Checks on public libraries, which lie beside the checkout.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::*;
use crate::formats::reads::{FragmentReader, Layout};
use crate::formats::samples::{SampleSpec, from_files};

fn samples(folder: &str, files: &[&str]) -> Vec<SampleSpec> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/data")
        .join(folder);
    let paths: Vec<PathBuf> = files
        .iter()
        .map(|file| folder.join(format!("{file}.fastq.gz")))
        .collect();
    from_files(&paths, Layout::Auto, &Notes::default()).unwrap()
}

fn whole(sample: &SampleSpec) -> Batch {
    FragmentReader::open(&sample.lanes, Layout::Auto)
        .unwrap()
        .next_batch(usize::MAX)
        .unwrap()
        .unwrap()
}

/// The merged reads by their names.
fn merged(batch: &Batch) -> HashMap<&[u8], Vec<u8>> {
    let preprocessor = Preprocessor::new(
        &PreprocessOptions::default(),
        std::slice::from_ref(batch),
        &Notes::default(),
    );
    let mut out = Cleaned::default();
    let mut merged = HashMap::new();
    for fragment in batch.iter() {
        if preprocessor.run(fragment, &mut out) == Ok(Shape::Merged) {
            merged.insert(fragment.name, out.get(out.len() - 1).mates[0].to_vec());
        }
    }
    merged
}

#[test]
#[ignore = "needs ../shared/data"]
fn karr_seq_pairs_merge_as_with_seqprep() {
    let samples = samples("karrseq", &["karr_R1", "karr_R2", "seqprep_merged"]);
    let raw = whole(&samples[0]);
    let seqprep = whole(&samples[1]);
    let ours = merged(&raw);
    assert!(ours.len() >= 18_000, "{} merged", ours.len());
    let share = |agrees: fn(&[u8], &[u8]) -> bool| {
        let agreeing = seqprep.iter().filter(|read| {
            ours.get(read.name)
                .is_some_and(|our| agrees(our, read.mates[0].bases))
        });
        agreeing.count() as f64 / seqprep.len() as f64
    };
    let same_length = share(|a, b| a.len() == b.len());
    let identical = share(|a, b| a == b);
    println!(
        "{} merged; of SeqPrep's, {same_length:.4} have our length and {identical:.4} our bases",
        ours.len()
    );
    assert!(same_length >= 0.98 && identical >= 0.93);
}

#[test]
#[ignore = "needs ../shared/data"]
fn ril_seq_inserts_end_at_the_adapter_without_the_barcode_that_mate_2_reads() {
    let samples = samples(
        "vcholerae-rilseq",
        &[
            "hcd_small_1_1",
            "hcd_small_1_2",
            "hcd_small_2_1",
            "hcd_small_2_2",
        ],
    );
    assert_eq!(
        samples
            .iter()
            .map(|sample| &sample.name)
            .collect::<Vec<_>>(),
        ["hcd_small_1", "hcd_small_2"]
    );
    for batch in samples.iter().map(whole) {
        assert_eq!(batch.len(), 20_000);
        let merged = merged(&batch);
        let mut checked = 0;
        let mut right = 0;
        for fragment in batch.iter() {
            let find = |word: &[u8]| memchr::memmem::find(fragment.mates[0].bases, word);
            // Inserts that hold a reversed adapter are adapters ligated to each other, and are
            // rightly dropped.
            if let (Some(insert @ 20..), None) = (find(b"AGATCGGA"), find(b"CTCTTCC")) {
                checked += 1;
                right += usize::from(
                    merged
                        .get(fragment.name)
                        .is_some_and(|read| read.len() == insert),
                );
            }
        }
        println!("{right} of {checked}");
        assert!(checked >= 20 && 100 * right >= 95 * checked);
    }
}
