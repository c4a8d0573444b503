//! Asks whether a library makes sense.
//!
//! A sample's warnings follow from what its [`Sample`] holds and from nothing else. So they are the
//! same however it came to be: in one run, in shards, or through RNAnue's steps.
//!
//! Each warning has the form `what is amiss; what to do`.

use std::borrow::Cow;
use std::path::Path;

use crate::formats::reads::names_its_run;
use crate::model::Sample;
use crate::model::signs::NamedRead;
use crate::notes::Notes;

/// Fewer reads than this show no pattern.
const FEW_READS: u64 = 30;
/// Small RNAs are this long at most, and their chimeras rightly break where they end.
const LONGEST_SMALL_RNA: usize = 26;
/// Two reads of one fragment lie this close.
const SAME_FRAGMENT: u32 = 1000;

/// The checks that look at one sample alone.
const CHECKS: &[fn(&Sample) -> Option<String>] = &[
    most_reads_dropped,
    few_reads_align,
    mostly_unaligned,
    no_chimeras,
    one_break,
    mates_disagree,
    files_differ_in_strand,
    high_duplication,
];

/// Keeps a warning about the input, which only its reader can know. Every shard must find it alike.
pub(crate) fn record(sample: &mut Sample, warning: String) {
    if !sample.signs.input_warnings.contains(&warning) {
        sample.signs.input_warnings.push(warning);
    }
}

/// A file as a warning names it. Shards may reach it by different paths.
pub(super) fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// Gives each of a store's samples its warnings, and reports those that it did not have before.
pub(crate) fn across_samples(samples: &mut [Sample], notes: &Notes) {
    for index in 0..samples.len() {
        let sample = &samples[index];
        let mut warnings = sample.signs.input_warnings.clone();
        warnings.extend(CHECKS.iter().filter_map(|check| check(sample)));
        warnings.extend(shared_reads(sample, samples));
        for warning in &warnings {
            if !sample.warnings.contains(warning) {
                notes.warn(format!("{}: {warning}", sample.name));
            }
        }
        samples[index].warnings = warnings;
    }
}

fn percent(part: u64, whole: u64) -> u64 {
    (100 * part + whole / 2) / whole.max(1)
}

/// The fragments that reached the aligner.
fn examined(sample: &Sample) -> u64 {
    sample.fates.aligned() + sample.fates.unaligned + sample.fates.partial
}

fn most_reads_dropped(sample: &Sample) -> Option<String> {
    let distinct = sample.fates.total() - sample.fates.duplicate;
    (examined(sample) * 2 < distinct).then(|| {
        "most reads were dropped before alignment; check --min-length, --min-quality and the \
         adapters"
            .into()
    })
}

fn few_reads_align(sample: &Sample) -> Option<String> {
    let aligned = sample.fates.aligned() + sample.fates.partial;
    let examined = examined(sample);
    let advice = if sample.signs.from_reads {
        "check that this is the right genome"
    } else {
        "check the run of the aligner that wrote the file, or give its reads (`samtools fastq`)"
    };
    (aligned * 4 < examined).then(|| format!("only {aligned} of {examined} reads align; {advice}"))
}

fn mostly_unaligned(sample: &Sample) -> Option<String> {
    let partial = sample.fates.partial;
    let share = percent(partial, partial + sample.fates.aligned());
    (share >= 30).then(|| {
        format!(
            "most of the read is unaligned in {share}% of the reads that align at all; give an \
             adapter that is not detected with --adapter3, cut barcodes with --cut5 or --cut3, and \
             check that the reference has the ligated RNAs"
        )
    })
}

fn no_chimeras(sample: &Sample) -> Option<String> {
    let advice = if sample.signs.from_reads {
        "check that both mates are given, and that the reads are long enough for two arms"
    } else {
        "check that the aligner was set to report chimeras"
    };
    (sample.fates.chimeric() == 0)
        .then(|| format!("no read is chimeric, so it has no interactions; {advice}"))
}

/// Ligation joins RNAs at any position of a read. A seam that a program made is at one.
fn one_break(sample: &Sample) -> Option<String> {
    let (position, reads) = sample.signs.breaks.peak();
    let share = percent(reads, sample.fates.chimeric());
    let is_seam = reads >= FEW_READS
        && position > LONGEST_SMALL_RNA
        && share >= 70
        && percent(reads, sample.fates.aligned()) >= 25;
    is_seam.then(|| {
        format!(
            "{share}% of the chimeras break at one position of the read, after base {position}, \
             which ligation does not do; if each read is two mates joined, give the mates apart"
        )
    })
}

fn mates_disagree(sample: &Sample) -> Option<String> {
    const ENOUGH_PAIRS: u64 = 1000;
    let pairs = sample.signs.between_mates;
    let share = percent(pairs, sample.fates.aligned());
    (sample.signs.from_reads && pairs >= ENOUGH_PAIRS && share >= 90).then(|| {
        format!(
            "in {share}% of the pairs the two mates do not fit together; check that the files are \
             mates (--layout single keeps them apart), and that neither was reverse-complemented"
        )
    })
}

/// For lanes of raw reads, [`super::lanes`] asks this before all of them are aligned.
fn files_differ_in_strand(sample: &Sample) -> Option<String> {
    let mostly_on = |side: usize| {
        let mut files = sample.signs.sides_by_file.iter();
        files.find(|(_, reads)| {
            reads[side] >= FEW_READS && percent(reads[side], reads[0] + reads[1]) >= 70
        })
    };
    let (one, _) = mostly_on(0)?;
    let (other, _) = mostly_on(1)?;
    Some(format!(
        "a lane has another strand, as the reads of {one} and of {other} lie on opposite strands \
         of the genes; make each a sample of its own, or align the mates as pairs"
    ))
}

/// Copies are dropped as raw reads (`--dedup`), or found among the split reads.
fn high_duplication(sample: &Sample) -> Option<String> {
    const ENOUGH_READS: u64 = 100;
    const HIGH: u64 = 80;
    let raw_copies = percent(sample.fates.duplicate, sample.fates.total());
    let split_copies = (100.0 * sample.duplication().unwrap_or(0.0)).round() as u64;
    let (share, kind) = if sample.fates.total() >= ENOUGH_READS && raw_copies >= HIGH {
        (raw_copies, "reads")
    } else if sample.counted() >= ENOUGH_READS && split_copies >= HIGH {
        (split_copies, "split reads")
    } else {
        return None;
    };
    Some(format!(
        "duplication is very high, as {share}% of the {kind} are copies of another; judge pairs by \
         their molecules, and make the next library from more RNA or with fewer PCR cycles"
    ))
}

fn shared_reads(sample: &Sample, all: &[Sample]) -> Option<String> {
    let twins: Vec<&str> = all
        .iter()
        .filter(|other| other.name != sample.name)
        .filter(|other| is_part_of(sample, other) || is_part_of(other, sample))
        .map(|other| other.name.as_str())
        .collect();
    (!twins.is_empty()).then(|| {
        format!(
            "it shares its read names with {}, so the same fragments count twice; give mates as \
             one sample (r1 and r2 in a sheet), or remove the copy",
            twins.join(", ")
        )
    })
}

/// Whether most reads of `part` are in `whole` too.
fn is_part_of(part: &Sample, whole: &Sample) -> bool {
    const FEW_NAMES: usize = 3;
    let mut compared = 0;
    let mut shared = 0;
    for (read, namesake) in part.signs.names.namesakes(&whole.signs.names) {
        compared += 1;
        shared += usize::from(namesake.is_some_and(|other| is_same_fragment(read, other)));
    }
    shared >= FEW_NAMES && shared * 3 >= compared * 2
}

/// Any two files may number their reads alike, so a bare number counts only with its place.
fn is_same_fragment(read: &NamedRead, namesake: &NamedRead) -> bool {
    let is_near = read.place.reference == namesake.place.reference
        && read.place.start.abs_diff(namesake.place.start) <= SAME_FRAGMENT;
    is_near || names_its_run(read.name.as_bytes())
}
