//! The figures that sum up a set of reads, for interactions and clusters alike.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::counts::{Counts, Cover};
use super::observation::Observation;
use crate::model::{
    Energy, Evidence, Locus, Pooled, ReadId, Roles, SampleId, SeedTally, Site, Spot, Support,
    is_homodimer, longest_block,
};

/// Scores are kept to the four decimals that are printed, so that filters agree with what users
/// see.
fn as_printed(value: f64) -> f32 {
    ((value * 1e4).round() / 1e4) as f32
}

#[derive(Default)]
struct Scores {
    /// The bits of ratios, which sort as numbers that are not negative do.
    complementarity: Counts<u64>,
    energy: Counts<Energy>,
}

impl Scores {
    fn add(&mut self, seen: &Observation) {
        if let Some(found) = seen.complementarity {
            self.complementarity.add(found.ratio().to_bits());
        }
        if let Some(energy) = seen.energy {
            self.energy.add(energy);
        }
    }

    fn support(&mut self, evidence: Evidence) -> Support {
        let gcs = self.complementarity.spread().map(|spread| {
            let [_, lower, upper, greatest] = spread.map(f64::from_bits);
            lower.midpoint(upper) * greatest
        });
        let ghs = self.energy.spread().map(|spread| {
            let [least, lower, upper, _] = spread.map(Energy::kcal);
            let median = lower.midpoint(upper);
            if median < 0.0 {
                -(median * least).sqrt()
            } else {
                median
            }
        });
        Support {
            evidence,
            gcs: gcs.map(as_printed),
            ghs: ghs.map(as_printed),
        }
    }
}

/// Lower is stronger: energy, then complementarity, then whatever tells two reads apart.
type Weakness = (i32, Reverse<Option<u64>>, [Locus; 2], SampleId, u32);

fn weakness(seen: &Observation) -> Weakness {
    let energy = seen.energy.map_or(i32::MAX, |energy| energy.0);
    let complementarity = seen.complementarity.map(|found| found.ratio().to_bits());
    (
        energy,
        Reverse(complementarity),
        seen.read_order().map(|arm| seen.loci[arm]),
        seen.sample,
        seen.name_hash,
    )
}

/// Takes the reads of one finding, sample by sample.
pub(super) struct Summary {
    roles: Roles,
    finished: SmallVec<[(SampleId, Support); 1]>,
    current: Option<(SampleId, Evidence, Scores)>,
    treated: Scores,
    has_treatment: bool,
    strongest: Option<(Weakness, ReadId, Option<Energy>)>,
    covers: [Cover; 2],
    middles: [Counts<u32>; 2],
    seeds: SeedTally,
    /// These three are of the treatments alone.
    binding: Counts<Energy>,
    reads_in_order: u32,
    homodimer_reads: u32,
}

/// What a [`Summary`] comes to. It lacks the p-values, and the parts of the genes.
pub(super) struct Figures {
    pub(super) pooled: Pooled,
    pub(super) samples: SmallVec<[(SampleId, Support); 1]>,
    pub(super) sites: Vec<Site>,
}

impl Summary {
    pub(super) fn new(roles: Roles) -> Self {
        Self {
            roles,
            finished: SmallVec::new(),
            current: None,
            treated: Scores::default(),
            has_treatment: false,
            strongest: None,
            covers: Default::default(),
            middles: Default::default(),
            seeds: SeedTally::default(),
            binding: Counts::default(),
            reads_in_order: 0,
            homodimer_reads: 0,
        }
    }

    /// Adds a read whose `arms` lie on the finding's two sides. True if the read also shapes the
    /// finding, which a control's does only where no treatment has any.
    pub(super) fn add(&mut self, seen: &Observation, arms: [usize; 2]) -> bool {
        if self
            .current
            .as_ref()
            .is_some_and(|current| current.0 != seen.sample)
        {
            self.finish_sample();
        }
        let (_, evidence, scores) = self
            .current
            .get_or_insert_with(|| (seen.sample, Evidence::default(), Scores::default()));
        *evidence += seen.evidence();
        scores.add(seen);

        if self.roles.is_treatment(seen.sample) {
            self.has_treatment = true;
            self.treated.add(seen);
            if let Some(binding) = seen.binding {
                self.binding.add(binding);
            }
            self.reads_in_order += u32::from(arms == seen.read_order());
            self.homodimer_reads += u32::from(is_homodimer(seen.blocks(0), seen.blocks(1)));
        } else if self.has_treatment {
            return false;
        }
        if let Some(class) = seen.seed {
            self.seeds.add(class);
        }
        let weakness = weakness(seen);
        if self
            .strongest
            .as_ref()
            .is_none_or(|strongest| weakness < strongest.0)
        {
            self.strongest = Some((weakness, seen.row, seen.energy));
        }
        for (side, arm) in arms.into_iter().enumerate() {
            self.covers[side].add(seen.blocks(arm));
            self.middles[side].add(longest_block(seen.blocks(arm)).middle());
        }
        true
    }

    fn finish_sample(&mut self) {
        if let Some((sample, mut evidence, mut scores)) = self.current.take() {
            // The read that stands for a copy's molecule may have gone to a neighbouring finding.
            evidence.molecules = evidence.molecules.max(1);
            self.finished.push((sample, scores.support(evidence)));
        }
    }

    pub(super) fn finish(mut self) -> Figures {
        self.finish_sample();
        let mut treated = Evidence::default();
        let mut controls = Evidence::default();
        for &(sample, support) in &self.finished {
            *if self.roles.is_treatment(sample) {
                &mut treated
            } else {
                &mut controls
            } += support.evidence;
        }
        let untested = (treated.reads > 0).then_some(0.0);
        let (best_read, best_energy) = self
            .strongest
            .map(|(_, row, energy)| (row, energy))
            .unwrap_or_default();
        let binding = self
            .binding
            .spread()
            .map(|[_, lower, upper, _]| lower.kcal().midpoint(upper.kcal()));
        // Between the two in the middle there may be an intron, or no read at all.
        let lower_median =
            |mut middles: Counts<u32>| middles.spread().map_or(0, |[_, lower, ..]| lower);
        let pooled = Pooled {
            support: self.treated.support(treated),
            controls,
            enrichment: self.roles.enrichment(treated, controls).map(as_printed),
            ln_p: untested,
            ln_padj: untested,
            best_read,
            best_energy: best_energy.map(|energy| energy.kcal() as f32),
            binding: binding.map(as_printed),
            spots: Some(self.middles.map(lower_median).map(Spot::bare)),
            reads_in_order: self.reads_in_order,
            homodimer_reads: self.homodimer_reads,
            seed: self.seeds.class(),
        };
        let mut sites = Vec::with_capacity(2);
        for (side, cover) in (0..).zip(self.covers) {
            sites.extend(cover.finish().into_iter().map(|locus| Site { side, locus }));
        }
        Figures {
            pooled,
            samples: self.finished,
            sites,
        }
    }
}
