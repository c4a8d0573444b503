//! Reduces a split read to what analysis needs: whether it passes, where its arms lie, and on which features.

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::{NONE, Study};
use crate::annotation::Assignment;
use crate::model::{Arm, Complementarity, Energy, Exclusion, Locus, Side, SplitRead, StepKind};

/// The two arms of a split read that count, in read order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub(super) loci: [Locus; 2],
    /// [`NONE`] until an arm outside all features has its novel locus.
    pub(super) partners: [u32; 2],
    pub(super) antisense: [bool; 2],
    also_start: u32,
    also_len: [u8; 2],
    pub(super) choice: [u8; 2],
    pub(super) ligated: bool,
    pub(super) excluded: Option<Exclusion>,
    pub(super) sample: u32,
    pub(super) complementarity: Option<Complementarity>,
    pub(super) energy: Option<Energy>,
    /// Breaks ties between reads in a way that their order does not affect.
    pub(super) name_hash: u32,
}

impl Observation {
    pub(super) fn counts(&self) -> bool {
        self.excluded.is_none()
    }

    /// See [`Side::rna`].
    pub(super) fn rna(&self, arm: usize) -> u32 {
        self.partners[arm] * 2 + u32::from(self.antisense[arm])
    }

    /// The arms in the order of the reference.
    pub(super) fn by_position(&self) -> [usize; 2] {
        if self.loci[0] <= self.loci[1] {
            [0, 1]
        } else {
            [1, 0]
        }
    }
}

/// The observations of a run of split reads.
#[derive(Default)]
pub(crate) struct Observations {
    pub(super) reads: Vec<Observation>,
    also: Vec<u32>,
    /// The exons of the arms that cross an intron, by twice the read's number plus the arm's.
    exons: Vec<(u32, Locus)>,
}

impl Observations {
    /// Joins runs in their order.
    pub(crate) fn concat(runs: Vec<Self>) -> Self {
        let mut all = Self {
            reads: Vec::with_capacity(runs.iter().map(|run| run.reads.len()).sum()),
            ..Self::default()
        };
        for mut run in runs {
            let offset = all.also.len() as u32;
            all.exons.extend(
                run.exons
                    .iter()
                    .map(|&(arm, exon)| (arm + 2 * all.reads.len() as u32, exon)),
            );
            all.reads.extend(run.reads.iter().map(|&seen| Observation {
                also_start: seen.also_start + offset,
                ..seen
            }));
            all.also.append(&mut run.also);
        }
        all
    }

    pub(super) fn also(&self, seen: &Observation, arm: usize) -> &[u32] {
        let start = seen.also_start as usize + arm * usize::from(seen.also_len[0]);
        &self.also[start..start + usize::from(seen.also_len[arm])]
    }

    /// Appends the stretches that an arm of read number `read` covers.
    pub(super) fn cover(&self, read: u32, arm: usize, out: &mut impl Extend<Locus>) {
        let key = 2 * read + arm as u32;
        let exons = &self.exons[self.exons.partition_point(|&(other, _)| other < key)..];
        match exons.first() {
            Some(&(first, _)) if first == key => out.extend(
                exons
                    .iter()
                    .take_while(|exon| exon.0 == key)
                    .map(|exon| exon.1),
            ),
            _ => out.extend([self.reads[read as usize].loci[arm]]),
        }
    }

    pub(super) fn side(&self, seen: &Observation, arm: usize) -> Side {
        Side {
            partner: seen.partners[arm],
            antisense: seen.antisense[arm],
            also: self.also(seen, arm).to_vec(),
        }
    }
}

/// Observes reads on one thread.
pub(crate) struct Observer<'a> {
    study: Study<'a>,
    also: [Vec<u32>; 2],
    seen: Observations,
}

/// One of an arm's equally good places, with a gene that it is sense to.
#[derive(Clone, Copy)]
struct PlaceOnRna {
    /// See [`crate::model::Call::choice`].
    choice: u8,
    locus: Locus,
    feature: u32,
    /// The gene would be its partner, and not `also`.
    is_best: bool,
    is_exonic: bool,
}

impl<'a> Observer<'a> {
    pub(crate) fn new(study: Study<'a>) -> Self {
        Self {
            study,
            also: Default::default(),
            seen: Observations::default(),
        }
    }

    /// `spliced` says that an annotated junction or origin explains the read.
    pub(crate) fn observe(&mut self, read: &SplitRead, sample: u32, spliced: bool) {
        let arms = read.paired_arms();
        let (choice, loci) = self.place(arms);
        let mut assigned = [0, 1].map(|arm| self.assign(arm, arms[arm], loci[arm]));
        self.prefer_one_rna(loci, &mut assigned);
        let also_start = self.seen.also.len() as u32;
        let also_len = [0, 1].map(|arm| {
            let also = &mut self.also[arm];
            also.retain(|&feature| assigned[arm].is_none_or(|partner| partner.feature != feature));
            also.sort_unstable();
            also.dedup();
            also.truncate(u8::MAX.into());
            self.seen.also.extend_from_slice(also);
            also.len() as u8
        });
        for arm in (0..2).filter(|&arm| {
            arms[arm]
                .steps
                .iter()
                .any(|step| step.kind == StepKind::Intron)
        }) {
            let key = (2 * self.seen.reads.len() + arm) as u32;
            self.seen.exons.extend(
                arms[arm]
                    .exons(loci[arm])
                    .into_iter()
                    .map(|exon| (key, exon)),
            );
        }
        self.seen.reads.push(Observation {
            loci,
            partners: assigned.map(|partner| partner.map_or(NONE, |partner| partner.feature)),
            antisense: assigned.map(|partner| partner.is_some_and(|partner| partner.antisense)),
            also_start,
            also_len,
            choice,
            ligated: read.has_ligation_point(),
            excluded: if spliced {
                Some(Exclusion::Splice)
            } else {
                self.failed_threshold(read)
            },
            sample,
            complementarity: read.complementarity,
            energy: read.energy,
            name_hash: xxh3_64(read.name.as_bytes()) as u32,
        });
    }

    pub(crate) fn finish(self) -> Observations {
        self.seen
    }

    /// A read without bases has no scores, and no threshold on them applies to it.
    fn failed_threshold(&self, read: &SplitRead) -> Option<Exclusion> {
        let (options, arms) = (self.study.options, read.paired_arms());
        let scored = read.complementarity.is_some();
        let failures = [
            (
                arms.iter().any(|arm| arm.mapq < options.min_mapq),
                Exclusion::MappingQuality,
            ),
            (
                options.unique && arms.iter().any(|arm| arm.places > 1),
                Exclusion::Repeat,
            ),
            (
                read.complementarity
                    .is_some_and(|found| found.ratio() < options.min_complementarity),
                Exclusion::Complementarity,
            ),
            (
                read.site_ratio()
                    .is_some_and(|ratio| ratio < options.min_site_ratio),
                Exclusion::SiteRatio,
            ),
            (
                scored
                    && read
                        .energy
                        .is_none_or(|energy| energy.kcal() > options.max_energy),
                Exclusion::Energy,
            ),
        ];
        failures
            .into_iter()
            .find_map(|(failed, reason)| failed.then_some(reason))
    }

    /// Chooses among the places of arms in repeats: both on one RNA where that can be, else each on its first RNA.
    ///
    /// Mere nearness must not decide. It would put every chance ligation of a 16S to a 23S rRNA into one operon,
    /// and that pair would then look enriched.
    fn place(&mut self, arms: [&Arm; 2]) -> ([u8; 2], [Locus; 2]) {
        if arms.iter().all(|arm| arm.other_places.is_empty()) {
            return ([0, 0], arms.map(|arm| arm.locus));
        }
        let [first, second] = arms.map(|arm| self.options(arm));
        let pairs = first.iter().flat_map(|a| {
            second
                .iter()
                .filter(|b| a.feature == b.feature)
                .map(move |b| [*a, *b])
        });
        // A gene that is not an arm's first choice must hold both in its exons, as in `prefer_one_rna`.
        let pairs = pairs.filter(|both| {
            both.iter().all(|option| option.is_best) || both.iter().all(|option| option.is_exonic)
        });
        let together = pairs.min_by_key(|[a, b]| {
            let distance = a.locus.span.start.abs_diff(b.locus.span.start);
            (
                !(a.is_best && b.is_best),
                !(a.is_exonic && b.is_exonic),
                a.feature,
                distance,
                a.locus,
                b.locus,
            )
        });
        let alone = |options: &[PlaceOnRna]| {
            options
                .iter()
                .filter(|option| option.is_best)
                .min_by_key(|option| (!option.is_exonic, option.locus))
                .copied()
        };
        let chosen =
            together.map_or_else(|| [alone(&first), alone(&second)], |both| both.map(Some));
        (
            chosen.map(|option| option.map_or(0, |option| option.choice)),
            [0, 1].map(|arm| chosen[arm].map_or(arms[arm].locus, |option| option.locus)),
        )
    }

    /// Every RNA at every place of `arm`.
    fn options(&mut self, arm: &Arm) -> SmallVec<[PlaceOnRna; 16]> {
        let (mut options, mut also) = (SmallVec::new(), std::mem::take(&mut self.also[0]));
        for (choice, &locus) in
            (0..u8::MAX).zip(std::iter::once(&arm.locus).chain(&arm.other_places))
        {
            also.clear();
            let best = self
                .study
                .features
                .assign(locus, &mut also)
                .filter(|&found| self.is_rna(found))
                .map(|found| found.feature);
            for feature in best.into_iter().chain(also.iter().copied()) {
                options.push(PlaceOnRna {
                    choice,
                    locus,
                    feature,
                    is_best: best == Some(feature),
                    is_exonic: self.holds(feature, locus),
                });
            }
        }
        self.also[0] = also;
        options
    }

    /// The partner at `locus`. The other candidates, there and at the arm's other places, go to `self.also`.
    fn assign(&mut self, side: usize, arm: &Arm, locus: Locus) -> Option<Assignment> {
        self.also[side].clear();
        let partner = self.study.features.assign(locus, &mut self.also[side]);
        // A few of a thousand copies would only mislead.
        if !arm.other_places.is_empty() && arm.places as usize <= arm.other_places.len() + 1 {
            for &other in std::iter::once(&arm.locus).chain(&arm.other_places) {
                let found = self
                    .study
                    .features
                    .best(other)
                    .filter(|&found| self.is_rna(found));
                self.also[side].extend(found.map(|found| found.feature));
            }
        }
        partner
    }

    /// Two arms that both lie in the exons of one gene come from one molecule, even if they are also in genes nested
    /// there. Else every folded RNA would seem to interact, significantly, with the genes that it overlaps.
    fn prefer_one_rna(&mut self, loci: [Locus; 2], assigned: &mut [Option<Assignment>; 2]) {
        let [Some(first), Some(second)] = *assigned else {
            return;
        };
        if first.antisense || second.antisense || first.feature == second.feature {
            return;
        }
        let is_candidate = |arm: usize, feature: u32| {
            [first, second][arm].feature == feature || self.also[arm].contains(&feature)
        };
        let is_host = |&feature: &u32| {
            self.is_rna(Assignment {
                feature,
                antisense: false,
            }) && (0..2).all(|arm| is_candidate(arm, feature) && self.holds(feature, loci[arm]))
        };
        let Some(feature) = [first.feature, second.feature]
            .into_iter()
            .chain(self.also[0].iter().copied())
            .find(is_host)
        else {
            return;
        };
        for (partner, also) in assigned.iter_mut().zip(&mut self.also) {
            also.extend(
                partner
                    .replace(Assignment {
                        feature,
                        antisense: false,
                    })
                    .map(|nested| nested.feature),
            );
        }
    }

    fn is_rna(&self, found: Assignment) -> bool {
        !found.antisense && !self.study.annotation.features[found.feature as usize].last_resort
    }

    /// Whether the middle of `locus` lies in an exon of `feature`.
    fn holds(&self, feature: u32, locus: Locus) -> bool {
        let middle = locus.span.start + locus.span.len() / 2;
        let gene = &self.study.annotation.features[feature as usize];
        let exons = if gene.exons.is_empty() {
            std::slice::from_ref(&gene.span)
        } else {
            &gene.exons
        };
        let exon = exons.get(exons.partition_point(|exon| exon.end <= middle));
        self.study.features.reference_of(feature) == Some(locus.reference)
            && exon.is_some_and(|exon| exon.start <= middle)
    }
}
