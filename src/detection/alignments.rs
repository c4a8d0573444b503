//! Another aligner's output as input: judge each read by our own rules.

use std::path::{Path, PathBuf};

use super::checks;
use super::sequences::{self, AnnotatedSequences};
use super::stage::{BATCH, BatchOutcome, Detection};
use super::strandedness::Votes;
use crate::annotation::names::examples;
use crate::detect::{Detector, Verdict};
use crate::error::{Error, Result};
use crate::formats::alignments::{AlignedRead, AlignmentReader, Remarks};
use crate::formats::kind::{self, Kind};
use crate::formats::samples::{Lane, SampleSpec};
use crate::model::{AlignedFragment, Annotation, Fate, Reference, Sample};
use crate::preprocess::duplicates::{self, Candidate, Duplicates};
use crate::preprocess::{Dedup, Umis, umi};

/// The most batches that are held while the strandedness is open.
const PROBE_BATCHES: usize = 8;

/// Consecutive reads of a sample.
struct Batch {
    /// How many came before them.
    first_ordinal: u64,
    reads: Vec<AlignedRead>,
    is_duplicate: Vec<bool>,
}

/// The reads of a sample, with our numbers for their sequences.
struct Source<'a> {
    reader: AlignmentReader,
    first_file: &'a Path,
    /// For each of the reader's sequences, its number in `references`.
    numbers: &'a [u32],
    references: &'a [Reference],
    duplicates: Duplicates,
    seen: u64,
}

impl Source<'_> {
    fn next_batch(&mut self) -> Result<Option<Batch>> {
        let Some(mut reads) = self.reader.next_batch(BATCH)? else {
            return Ok(None);
        };
        let first_ordinal = self.seen;
        let mut is_duplicate = Vec::with_capacity(reads.len());
        for read in &mut reads {
            for fragment in std::iter::once(&mut read.fragment).chain(&mut read.ordinary) {
                renumber(fragment, self.numbers, self.references).map_err(|error| {
                    error
                        .at(format!("read {}", read.name))
                        .in_file(self.first_file)
                })?;
            }
            is_duplicate.push(self.duplicates.holds(self.seen)?);
            self.seen += 1;
        }
        Ok(Some(Batch {
            first_ordinal,
            reads,
            is_duplicate,
        }))
    }
}

/// Judges the alignments of `spec`, and stages `sample` at `path`. The sequences of `base` are
/// those of the genome alone.
pub(crate) fn stage(
    spec: &SampleSpec,
    mut sample: Sample,
    base: Detection<'_>,
    annotation: Option<&Annotation>,
    path: &Path,
) -> Result<()> {
    let notes = base.monitor.notes;
    let files = files_of(spec)?;
    let first_file = &files[0].0;
    let open = || AlignmentReader::open(&files, base.scratch, notes);
    let reader = open()?;
    let (references, numbers) = add_sequences(reader.references(), base, first_file)?;
    let sequences = AnnotatedSequences::new(references, annotation, base.settings, notes)?;
    let references = &sequences.references;
    let detection = Detection {
        sequences: &sequences,
        ..base
    };
    report(reader.remarks(), &mut sample, detection);

    let new_source = |mut reader: AlignmentReader, duplicates| {
        reader.learn_topology(numbers.iter().map(|&number| &references[number as usize]));
        Source {
            reader,
            first_file,
            numbers: &numbers,
            references,
            duplicates,
            seen: 0,
        }
    };
    let mut source = new_source(reader, Duplicates::default());
    if base.settings.preprocess.dedup == Dedup::Umi {
        let duplicates = find_duplicates(source, &mut sample, detection)?;
        source = new_source(open()?, duplicates);
    }

    let mut probe = find_strandedness(&mut source, &mut sample, detection)?.into_iter();
    let reverse = sample.reverse;
    let new_worker = || {
        let mut detector = detection.detector();
        move |batch| {
            Ok(judge_batch(
                batch,
                &spec.lanes,
                reverse,
                &mut detector,
                detection,
            ))
        }
    };
    let next = || match probe.next() {
        Some(batch) => Ok(Some(batch)),
        None => source.next_batch(),
    };
    detection.stage(sample, next, new_worker, path)
}

/// STAR's outputs of one run may be of different kinds.
fn files_of(spec: &SampleSpec) -> Result<Vec<(PathBuf, Kind)>> {
    let paths = spec.lanes.iter().map(|lane| &lane.first);
    paths
        .map(|path| Ok((path.clone(), kind::detect(path)?)))
        .collect()
}

/// The genome's sequences and then the others of `theirs`, and the number of each of `theirs`.
fn add_sequences(
    theirs: &[Reference],
    base: Detection<'_>,
    file: &Path,
) -> Result<(Vec<Reference>, Vec<u32>)> {
    let notes = base.monitor.notes;
    let mut references = base.sequences.references.clone();
    let owners = ["the genome", "the alignments"];
    let numbers = sequences::unite(&mut references, theirs, owners, notes)
        .map_err(|error| error.in_file(file))?;
    let foreign = sequences::names(&references[base.sequences.references.len()..]);
    if base.index.is_some() && !foreign.is_empty() {
        notes.warn(format!(
            "{}: {} sequences are not in the genome ({})",
            file.display(),
            foreign.len(),
            examples(&foreign)
        ));
    }
    Ok((references, numbers))
}

/// Enters into `sample` what its files say about the library, and tells the user what matters.
fn report(remarks: Remarks, sample: &mut Sample, detection: Detection<'_>) {
    let notes = detection.monitor.notes;
    let dedup = detection.settings.preprocess.dedup;
    sample.stated_depth = remarks.depth;
    if dedup == Dedup::Sequence {
        notes.warn(format!(
            "{}: --dedup sequence works on raw reads, so duplicates among these alignments are \
             kept",
            sample.name
        ));
    }
    if remarks.flagged_duplicates > 0 {
        let effect = match dedup {
            Dedup::Umi => "--dedup umi goes by the UMIs and not by that flag",
            _ => "they are read like the others; `samtools view -F 1024` would remove them",
        };
        notes.note(format!(
            "{}: records flagged as duplicates: {}; {effect}",
            sample.name, remarks.flagged_duplicates
        ));
    }
    if let Some((aligner, limit)) = remarks.mapq_limit
        && detection.settings.analysis.min_mapq > limit
    {
        let text = format!(
            "{aligner} gives even unique chimeras a MAPQ of {limit} or less, so --min-mapq removes \
             them; use --unique in its place"
        );
        checks::record(sample, text);
    }
}

/// The UMI of a read: its `RX` tag, or else what its name ends in if `may_be_in_name`.
fn umi_of(read: &AlignedRead, may_be_in_name: bool) -> Option<Vec<u8>> {
    let in_name = || umi::in_name(read.given_name().as_bytes());
    umi::from_text(&read.umi_tag).or_else(|| may_be_in_name.then(in_name)?)
}

/// Goes through all of `source`. A depth that `sample` states falls as its reads do.
fn find_duplicates(
    mut source: Source<'_>,
    sample: &mut Sample,
    detection: Detection<'_>,
) -> Result<Duplicates> {
    let first_file = source.first_file;
    let candidates = |batch: Batch| {
        let mut candidates = Vec::new();
        for (ordinal, read) in (batch.first_ordinal..).zip(&batch.reads) {
            let umi =
                umi_of(read, true).ok_or_else(|| {
                    umi::missing(read.name.as_bytes()).in_file(first_file).advise(
                    "names must end like `_ACGTAC` or `:ACGTAC`, or records have an RX tag; \
                     else leave out --dedup umi",
                )
                })?;
            let bases = read.bases.each_ref().map(Vec::as_slice);
            candidates.extend(Candidate::of_alignment(
                ordinal,
                &umi,
                &read.fragment,
                bases,
            ));
        }
        Ok(candidates)
    };
    let duplicates = duplicates::by_umi(|| source.next_batch(), candidates, detection.scratch)?;
    let kept_share = 1.0 - duplicates.count() as f64 / source.seen.max(1) as f64;
    if let Some(depth) = &mut sample.stated_depth {
        *depth = (*depth as f64 * kept_share).round() as u64;
    }
    Ok(duplicates)
}

/// Enters into `sample` which way its read 1 runs. Gives the batches that were read for that.
fn find_strandedness(
    source: &mut Source<'_>,
    sample: &mut Sample,
    detection: Detection<'_>,
) -> Result<Vec<Batch>> {
    let sequences = detection.sequences;
    let mut votes = Votes::default();
    let mut detector = detection.detector();
    let mut probe = Vec::new();
    while probe.len() < PROBE_BATCHES
        && votes.are_wanted(sequences)
        && let Some(batch) = source.next_batch()?
    {
        for read in &batch.reads {
            votes.add(&detector.judge(read.fragment.clone()), sequences);
        }
        probe.push(batch);
    }
    let given = detection.settings.strandedness;
    votes.decide(given, sample, sequences, detection.monitor.notes);
    Ok(probe)
}

fn judge_batch(
    batch: Batch,
    lanes: &[Lane],
    reverse: bool,
    detector: &mut Detector<'_>,
    detection: Detection<'_>,
) -> BatchOutcome {
    let has_umis = Umis::new(&detection.settings.preprocess) != Umis::None;
    let mut judge = |mut fragment: AlignedFragment| {
        if reverse {
            fragment.flip();
        }
        detector.judge(fragment)
    };
    let mut outcome = detection.new_outcome();
    let mut votes: Vec<Votes> = lanes.iter().map(|_| Votes::default()).collect();
    let reads = batch.reads.into_iter().zip(batch.is_duplicate);
    for (ordinal, (mut read, is_duplicate)) in (batch.first_ordinal..).zip(reads) {
        if !detection.shard.holds(ordinal) {
            continue;
        }
        if is_duplicate {
            outcome.fates.count(Fate::Duplicate, 1);
            continue;
        }
        let mut verdict = judge(std::mem::take(&mut read.fragment));
        if !matches!(verdict, Verdict::Chimeric(_))
            && let Some(ordinary) = read.ordinary.take().map(&mut judge)
            && ordinary != Verdict::Unaligned
        {
            verdict = ordinary;
        }
        if lanes.len() > 1 {
            votes[read.file].add(&verdict, detection.sequences);
        }
        let umi = || umi_of(&read, has_umis).unwrap_or_default();
        outcome.add(verdict, read.name.as_bytes(), umi);
    }
    for (lane, votes) in lanes.iter().zip(votes) {
        let sides = votes.of_contiguous_reads();
        if sides != [0, 0] {
            outcome
                .signs
                .sides_by_file
                .insert(file_and_folder(&lane.first), sides);
        }
    }
    outcome
}

/// An aligner gives its output one name, so the folder must tell lanes apart.
fn file_and_folder(path: &Path) -> String {
    let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
    let name = Path::new(folder).join(path.file_name().unwrap_or_default());
    name.to_string_lossy().into_owned()
}

/// Changes the file's numbers of sequences into ours, whose lengths the file may not have known.
fn renumber(
    fragment: &mut AlignedFragment,
    numbers: &[u32],
    references: &[Reference],
) -> Result<()> {
    for piece in fragment.mates.iter_mut().flatten() {
        piece.renumber(numbers);
        let sequence = &references[piece.locus.reference as usize];
        let end = piece.locus.span.end;
        if let Some(length) = sequence.length.filter(|&length| end > length) {
            let cause = format!(
                "it ends at {end} on `{}`, which has {length} nt",
                sequence.name
            );
            return Err(Error::new(cause).advise("use the genome that the reads were aligned to"));
        }
    }
    Ok(())
}
