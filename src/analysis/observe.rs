//! The first pass: reduces each split read to an [`Observation`], and applies the thresholds.

use roaring::RoaringBitmap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::abundances::Abundances;
use super::artefacts::{Suspect, Suspects};
use super::calls::PendingCalls;
use super::copies::{Copies, Densities, SharedArms};
use super::expression::Expression;
use super::molecules::Umi;
use super::observation::{ByPlace, Observation, Rare, spacing};
use super::placing::{Placer, closest_places};
use super::{AnalysisOptions, Reads, Study};
use crate::align::Splicing;
use crate::align::continuity::Continuity;
use crate::error::Result;
use crate::model::{
    Arm, Exclusion, Junction, Locus, ReadId, Rna, SampleId, SeedClass, Share, SplitRead,
};
use crate::pipeline;
use crate::scratch::{Scratch, Sorter, Spool};

pub(super) struct Observed {
    /// The reads that pass the thresholds.
    pub(super) by_place: Sorter<ByPlace>,
    pub(super) suspects: Suspects,
    /// The arms outside all features, whether they count or not.
    pub(super) loose_arms: Spool<(SampleId, Locus)>,
}

#[derive(Default)]
struct Batch {
    reads: Vec<(Observation, Option<Exclusion>)>,
    suspects: Vec<Suspect>,
    /// The reads with an arm that fits several genes. They wait until it is known which is
    /// expressed.
    waiting: Vec<ReadId>,
    /// The genes that each arm of those reads fits, in the treatments.
    shared_arms: Vec<Copies>,
}

impl Batch {
    fn add(&mut self, read: &SplitRead, seen: Observation, study: Study<'_>) {
        let excluded = if is_one_stretch(&read.arms, study) {
            Some(Exclusion::Splice)
        } else {
            failed_threshold(read, study.options)
        };
        Suspect::find(read, &seen, study, &mut self.suspects);
        self.reads.push((seen, excluded));
    }
}

/// Takes the batches in order.
struct Collector<'a> {
    calls: &'a mut PendingCalls,
    by_place: Sorter<ByPlace>,
    suspects: Suspects,
    loose_arms: Spool<(SampleId, Locus)>,
    arms: Abundances,
}

impl Collector<'_> {
    fn take(&mut self, batch: Batch) -> Result<()> {
        self.suspects.extend(batch.suspects)?;
        for (seen, excluded) in batch.reads {
            for (rna, block) in seen.rnas.into_iter().zip(seen.longest_blocks()) {
                match rna {
                    Observation::LOOSE => self.loose_arms.push((seen.sample, block))?,
                    rna => self.arms.add(seen.sample, rna, 1),
                }
            }
            match excluded {
                Some(reason) => self.calls.exclude(seen.row, seen.sample, reason)?,
                None => self.by_place.push(ByPlace(seen))?,
            }
        }
        Ok(())
    }
}

/// Also counts the arms on annotated RNAs into `expression`.
pub(super) fn all<R: Reads>(
    study: Study<'_>,
    reads: &R,
    expression: &mut Expression,
    calls: &mut PendingCalls,
    scratch: &Scratch,
) -> Result<Observed> {
    let mut collector = Collector {
        calls,
        by_place: Sorter::on_all_threads(scratch),
        suspects: Suspects::new(scratch),
        loose_arms: Spool::new(&scratch.minor()),
        arms: Abundances::new(study),
    };
    let mut waiting = RoaringBitmap::new();
    let mut shared_arms = SharedArms::default();
    let observe_or_wait = |stored| first_round(reads, &stored, study, expression);
    pipeline::in_waves(scratch, reads.batches(), observe_or_wait, |mut batch| {
        waiting.extend(batch.waiting.iter().map(|row| row.0));
        for genes in batch.shared_arms.drain(..) {
            shared_arms.add(genes);
        }
        collector.take(batch)
    })?;

    if !waiting.is_empty() {
        let own_reads = |gene| expression.own_reads(Rna::new(gene, false), &collector.arms, study);
        let densities = shared_arms.resolve(study, own_reads);
        let observe_waiting = |stored| {
            let mut placer = Placer::new(study, expression, &densities);
            let mut batch = Batch::default();
            let is_waiting = |row: ReadId| waiting.contains(row.0);
            reads.visit_some(&stored, is_waiting, |row, sample, read| {
                batch.add(read, observe(read, row, sample, &mut placer, study), study);
            })?;
            Ok(batch)
        };
        pipeline::in_waves(scratch, reads.batches(), observe_waiting, |batch| {
            collector.take(batch)
        })?;
    }
    expression.arms = collector.arms;
    Ok(Observed {
        by_place: collector.by_place,
        suspects: collector.suspects,
        loose_arms: collector.loose_arms,
    })
}

fn first_round<R: Reads>(
    reads: &R,
    stored: &R::Batch,
    study: Study<'_>,
    expression: &Expression,
) -> Result<Batch> {
    let unknown = Densities::default();
    let mut placer = Placer::new(study, expression, &unknown);
    let mut batch = Batch::default();
    reads.visit(stored, |row, sample, read| {
        let Some(copies) = placer.copies(read.paired_arms()) else {
            return batch.add(read, observe(read, row, sample, &mut placer, study), study);
        };
        batch.waiting.push(row);
        if study.roles.is_treatment(sample) {
            batch
                .shared_arms
                .extend(copies.into_iter().filter(|genes| !genes.is_empty()));
        }
    })?;
    Ok(batch)
}

fn observe(
    read: &SplitRead,
    row: ReadId,
    sample: SampleId,
    placer: &mut Placer<'_>,
    study: Study<'_>,
) -> Observation {
    let [leading, trailing] = read.paired_arms();
    let mut placed = placer.place([leading, trailing]);
    let chosen = placed.each_ref().map(|arm| arm.locus);
    let closest = closest_places([leading, trailing]).filter(|&closest| closest != chosen);
    let guides = chosen.map(|locus| study.references[locus.reference as usize].guide_at(locus));
    let is_reversed = placed[1].locus < placed[0].locus;
    if is_reversed {
        placed.reverse();
    }
    let read_len = read
        .arms
        .last()
        .map_or(0, |last| last.in_read.end + last.trailing);
    let distance = |from: u32, to: u32| to.saturating_sub(from).min(u16::MAX.into()) as u16;
    // Some files give all reads one name.
    let name_hash = xxh3_64_with_seed(read.name.as_bytes(), leading.locus.span.start.into()) as u32;
    let is_plain = closest.is_none()
        && placed
            .iter()
            .all(|arm| arm.also.is_empty() && arm.blocks.len() == 1);
    Observation {
        loci: placed.each_ref().map(|arm| arm.locus),
        row,
        sample,
        rnas: placed
            .each_ref()
            .map(|arm| arm.rna.unwrap_or(Observation::LOOSE)),
        choice: placed.each_ref().map(|arm| arm.choice),
        is_reversed,
        junction: read.junction(),
        outside: (
            distance(0, leading.in_read.start),
            distance(leading.in_read.end, trailing.in_read.start),
            distance(trailing.in_read.end, read_len),
        ),
        umi: Umi::of(&read.umi),
        complementarity: read.complementarity,
        energy: read.energy,
        binding: read.binding,
        seed: SeedClass::of_read([leading, trailing], guides),
        name_hash,
        is_copy: false,
        is_sure: !is_doubtful(leading) && !is_doubtful(trailing),
        molecule_share: Share::by_lot(name_hash),
        cluster: None,
        rare: (!is_plain).then(|| {
            Box::new(Rare {
                blocks: placed.each_ref().map(|arm| {
                    if arm.blocks.len() > 1 {
                        arm.blocks.to_vec()
                    } else {
                        Vec::new()
                    }
                }),
                also: placed.map(|arm| arm.also),
                closest: closest.map(Box::new),
            })
        }),
    }
}

/// Aligners keep the qualities under 4 for repeats, whose places are all right as far as reads can tell.
fn is_doubtful(arm: &Arm) -> bool {
    arm.places == 1 && (4..30).contains(&arm.mapq)
}

/// Whether an intron or a circular origin that was annotated after detection explains every
/// junction.
fn is_one_stretch(arms: &[Arm], study: Study<'_>) -> bool {
    arms.array_windows().all(|[first, second]| {
        let between = second.in_read.start.saturating_sub(first.in_read.end);
        let aligned = first.in_read.len() + second.in_read.len();
        let spacing = spacing(second.junction != Junction::Unread, aligned, between);
        let is_linked =
            |rule: Continuity<'_>| rule.link(first.locus, second.locus, spacing).is_some();
        // What does not depend on the annotation, detection has decided, and it saw the bases.
        let needs_annotation = || {
            !is_linked(Continuity {
                references: &[],
                splicing: &Splicing::default(),
                ..study.continuity
            })
        };
        second.junction != Junction::Linker && is_linked(study.continuity) && needs_annotation()
    })
}

/// A read without bases has no scores, and no threshold on them applies to it.
fn failed_threshold(read: &SplitRead, options: &AnalysisOptions) -> Option<Exclusion> {
    let arms = read.paired_arms();
    if arms.iter().any(|arm| arm.mapq < options.min_mapq) {
        return Some(Exclusion::MappingQuality);
    }
    if options.unique && arms.iter().any(|arm| arm.places > 1) {
        return Some(Exclusion::Repeat);
    }
    if read.complementarity?.ratio() < options.min_complementarity {
        return Some(Exclusion::Complementarity);
    }
    if read.site_ratio()? < options.min_site_ratio {
        return Some(Exclusion::SiteRatio);
    }
    let is_too_high = read
        .energy
        .is_none_or(|energy| energy.kcal() > options.max_energy);
    is_too_high.then_some(Exclusion::Energy)
}
