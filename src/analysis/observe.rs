//! The first pass: reduces each split read to an [`Observation`], and applies the thresholds.

use xxhash_rust::xxh3::xxh3_64;

use super::artefacts::{Suspect, Suspects};
use super::calls::PendingCalls;
use super::expression::{Abundances, Expression};
use super::molecules::Umi;
use super::observation::{ByPlace, Observation, Rare, spacing};
use super::placing::{Placer, closest_places};
use super::{AnalysisOptions, Reads, Study};
use crate::align::continuity::Link;
use crate::error::Result;
use crate::model::{Arm, Exclusion, Junction, Locus, ReadId, SampleId, SplitRead};
use crate::pipeline;
use crate::scratch::{Scratch, Sorted, Sorter, Spool};

pub(super) struct Observed {
    /// The reads that pass the thresholds.
    pub(super) by_place: Sorted<ByPlace>,
    pub(super) suspects: Suspects,
    /// Those of the annotated RNAs from the split reads alone, whether they count or not.
    pub(super) arms: Abundances,
    /// The arms outside all features, whether they count or not.
    pub(super) loose_arms: Spool<(SampleId, Locus)>,
}

#[derive(Default)]
struct Batch {
    reads: Vec<(Observation, Option<Exclusion>)>,
    suspects: Vec<Suspect>,
}

pub(super) fn all<R: Reads>(
    study: Study<'_>,
    reads: &R,
    expression: &Expression,
    calls: &mut PendingCalls,
    scratch: &Scratch,
) -> Result<Observed> {
    let mut by_place = Sorter::on_all_threads(scratch);
    let mut suspects = Suspects::new(scratch);
    let mut loose_arms = Spool::new(&scratch.minor());
    let mut arms = Abundances::new(study);
    let work = |stored: R::Batch| {
        let mut placer = Placer::new(study, expression);
        let mut batch = Batch::default();
        reads.visit(&stored, |row, sample, read| {
            let seen = observe(read, row, sample, &mut placer);
            let excluded = match is_one_stretch(&read.arms, study) {
                true => Some(Exclusion::Splice),
                false => failed_threshold(read, study.options),
            };
            Suspect::find(read, &seen, study, &mut batch.suspects);
            batch.reads.push((seen, excluded));
        })?;
        Ok(batch)
    };
    pipeline::in_waves(scratch, reads.batches(), work, |batch| {
        suspects.extend(batch.suspects)?;
        for (seen, excluded) in batch.reads {
            for (rna, block) in seen.rnas.into_iter().zip(seen.longest_blocks()) {
                match rna {
                    Observation::LOOSE => loose_arms.push((seen.sample, block))?,
                    rna => arms.add(seen.sample, rna, Abundances::ARM),
                }
            }
            match excluded {
                Some(reason) => calls.exclude(seen.row, seen.sample, reason)?,
                None => by_place.push(ByPlace(seen))?,
            }
        }
        Ok(())
    })?;
    Ok(Observed {
        by_place: by_place.finish()?,
        suspects,
        arms,
        loose_arms,
    })
}

fn observe(
    read: &SplitRead,
    row: ReadId,
    sample: SampleId,
    placer: &mut Placer<'_>,
) -> Observation {
    let [leading, trailing] = read.paired_arms();
    let mut placed = placer.place([leading, trailing], read.has_ligation_point());
    let chosen = placed.each_ref().map(|arm| arm.locus);
    let closest = closest_places([leading, trailing]).filter(|&closest| closest != chosen);
    let is_reversed = placed[1].locus < placed[0].locus;
    if is_reversed {
        placed.reverse();
    }
    let read_len = read
        .arms
        .last()
        .map_or(0, |last| last.in_read.end + last.trailing);
    let distance = |from: u32, to: u32| to.saturating_sub(from).min(u16::MAX.into()) as u16;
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
        name_hash: xxh3_64(read.name.as_bytes()) as u32,
        is_copy: false,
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

/// Whether an intron or a circular origin that was annotated after detection explains every junction.
fn is_one_stretch(arms: &[Arm], study: Study<'_>) -> bool {
    arms.array_windows().all(|[first, second]| {
        let between = second.in_read.start.saturating_sub(first.in_read.end);
        let aligned = first.in_read.len() + second.in_read.len();
        let spacing = spacing(second.junction != Junction::Unread, aligned, between);
        let link = study.continuity.link(first.locus, second.locus, spacing);
        // Whether a short gap is an indel does not depend on the annotation, so detection has said it.
        second.junction != Junction::Linker && link.is_some_and(|link| link != Link::Indel)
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
