//! The values that the library hands out.

use crate::error::{Error, Result};
use crate::model::{self, ClusterId, Row, Side, bases};
use crate::store::Cursor;

/// A library in a store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// Unique in its store.
    pub name: String,
    /// Samples of one condition are replicates.
    pub condition: String,
    /// Whether it is a control, and not a treatment.
    pub control: bool,
    /// Single reads, or pairs, in the input.
    pub fragments: u64,
    /// Fragments that align, contiguous or split.
    pub aligned: u64,
    /// Split reads that count toward an interaction.
    pub split_reads: u64,
    /// The molecules behind those reads. `None` in a store of format 1.
    pub molecules: Option<u64>,
    /// What the checks of the library found amiss.
    pub warnings: Vec<String>,
    /// As the sample sheet gives it.
    pub batch: Option<String>,
}

impl Sample {
    pub(super) fn of(sample: &model::Sample) -> Self {
        Self {
            name: sample.name.clone(),
            condition: sample.condition.clone(),
            control: sample.control,
            fragments: sample.fates.total(),
            aligned: sample.fates.aligned(),
            split_reads: sample.counted(),
            molecules: sample.molecules,
            warnings: sample.warnings.clone(),
            batch: sample.batch.clone(),
        }
    }
}

/// One end of an [`Interaction`], a [`Cluster`] or a [`Read`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Partner {
    /// Two partners may share a name.
    pub name: String,
    /// The feature's ID, or the place of a novel locus.
    pub id: String,
    /// As the annotation or the imported record has it.
    pub biotype: String,
    /// Whether the RNA is the feature's antisense.
    pub antisense: bool,
    /// The names of other features that the arms may belong to.
    pub also: Vec<String>,
    /// For a guide, its nucleotides 2 to 8.
    pub family: Option<String>,
}

/// A detected pair of RNAs, or an imported record. Figures are pooled over the treatment samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interaction {
    /// For a detected pair, it depends on the two partners alone.
    pub id: String,
    /// RIF's class, such as `RNA-RNA`.
    pub class: String,
    /// Two for a detected pair, and any number for an imported record.
    pub partners: Vec<Partner>,
    /// Whether it comes from a RIF file. It then has none of the figures below.
    pub imported: bool,
    /// Whether an imported record supports this detected pair.
    pub known: bool,
    /// Split reads in the treatments.
    pub reads: u32,
    /// Split reads in each of [`Store::samples`](crate::Store::samples).
    pub reads_by_sample: Vec<u32>,
    /// Median times maximum complementarity.
    pub gcs: Option<f64>,
    /// Minus the root of median times minimum energy, in kcal/mol of
    /// [`Store::energy_model`](crate::Store::energy_model).
    pub ghs: Option<f64>,
    /// The decimal logarithm of the p-value, which may itself be too small for an `f64`.
    pub log10_pvalue: Option<f64>,
    /// The same for the adjusted p-value.
    pub log10_padj: Option<f64>,
    /// Its rate in the treatments over its rate in the controls.
    pub enrichment: Option<f64>,
    /// The molecules behind `reads`. `None` for an imported record, and in a store of format 1.
    pub molecules: Option<u32>,
    /// Split reads in the controls.
    pub control_reads: u32,
    /// Whether it lies within one RNA molecule, which may span two genes.
    pub intra: bool,
    /// The median binding energy of its reads: both arms together, less each alone, in kcal/mol.
    pub binding: Option<f64>,
    /// For a guide with a target, the class of the seed match, such as `7mer-m8`.
    pub seed: Option<String>,
}

impl Interaction {
    pub(super) fn of(cursor: &mut Cursor<'_>, row: &Row) -> Result<Self> {
        let pooled = row.pooled().copied().unwrap_or_default();
        Ok(Self {
            id: cursor.id_of(row)?,
            class: row.class().into(),
            partners: partners(cursor, row)?,
            seed: cursor.seed_class(row)?.map(|class| class.name().into()),
            imported: matches!(row, Row::Imported(_)),
            known: matches!(row, Row::Interaction(found) if found.known),
            reads: pooled.reads(),
            reads_by_sample: reads_by_sample(cursor, row),
            gcs: as_printed(pooled.support.gcs),
            ghs: as_printed(pooled.support.ghs),
            binding: as_printed(pooled.binding),
            log10_pvalue: log10(pooled.ln_p),
            log10_padj: log10(pooled.ln_padj),
            enrichment: as_printed(pooled.enrichment),
            molecules: row.pooled().and_then(model::Pooled::molecules),
            control_reads: pooled.controls.reads,
            intra: row.is_intra() == Some(true),
        })
    }
}

/// The strand of the reference that an RNA reads as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strand {
    /// As the reference is written.
    Plus,
    /// Its reverse complement.
    Minus,
}

/// A stretch of the reference: 0-based and half-open, as in BED. Tables print `start + 1`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Locus {
    /// The name of the sequence.
    pub reference: String,
    /// The position of the leftmost base.
    pub start: u32,
    /// The position after the rightmost base.
    pub end: u32,
    /// The RNA's strand.
    pub strand: Strand,
}

impl Locus {
    fn of(cursor: &mut Cursor<'_>, locus: model::Locus) -> Result<Self> {
        Ok(Self {
            reference: cursor.reference(locus.reference)?.name.clone(),
            start: locus.span.start,
            end: locus.span.end,
            strand: if locus.strand == model::Strand::Plus {
                Strand::Plus
            } else {
                Strand::Minus
            },
        })
    }
}

/// Split reads whose arms overlap: one duplex. Figures are as for an [`Interaction`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// Such as `cluster1`. Clusters are numbered by size, so it changes with the samples.
    pub id: String,
    /// The ID of the interaction that most of its reads count toward.
    pub interaction: String,
    /// One for each of the two arms.
    pub partners: Vec<Partner>,
    /// From each arm's first to its last base, in the order of the reference.
    pub arms: [Locus; 2],
    /// The 0-based position on each arm at which most reads were ligated, where any read shows one.
    pub ligation: Option<[u32; 2]>,
    /// Whether it lies within one RNA molecule.
    pub intra: bool,
    /// Split reads in the treatments.
    pub reads: u32,
    /// The molecules behind them. `None` in a store of format 1.
    pub molecules: Option<u32>,
    /// Split reads in the controls.
    pub control_reads: u32,
    /// Split reads in each of [`Store::samples`](crate::Store::samples).
    pub reads_by_sample: Vec<u32>,
    /// Median times maximum complementarity.
    pub gcs: Option<f64>,
    /// Minus the root of median times minimum energy, in kcal/mol.
    pub ghs: Option<f64>,
    /// The decimal logarithm of the p-value.
    pub log10_pvalue: Option<f64>,
    /// The same for the adjusted p-value.
    pub log10_padj: Option<f64>,
    /// Its rate in the treatments over its rate in the controls.
    pub enrichment: Option<f64>,
    /// The median binding energy of its reads: both arms together, less each alone, in kcal/mol.
    pub binding: Option<f64>,
    /// The score that [`Sort::Pairing`](crate::Sort::Pairing) ranks by.
    pub pairing: Option<f64>,
    /// For a guide with a target, the class of the seed match, such as `7mer-m8`.
    pub seed: Option<String>,
}

impl Cluster {
    pub(super) fn of(cursor: &mut Cursor<'_>, number: u32, row: &Row) -> Result<Self> {
        let Row::Cluster(cluster) = row else {
            return Err(Error::new("this row is no cluster"));
        };
        let pooled = &cluster.pooled;
        Ok(Self {
            id: ClusterId(number).name(),
            interaction: cursor.id_of(row)?,
            partners: partners(cursor, row)?,
            seed: cursor.seed_class(row)?.map(|class| class.name().into()),
            arms: [
                Locus::of(cursor, cluster.arms[0])?,
                Locus::of(cursor, cluster.arms[1])?,
            ],
            ligation: cluster.ligation.map(|point| point.at),
            pairing: cluster.pairing_score(),
            intra: row.is_intra() == Some(true),
            reads: pooled.reads(),
            molecules: pooled.molecules(),
            control_reads: pooled.controls.reads,
            reads_by_sample: reads_by_sample(cursor, row),
            gcs: as_printed(pooled.support.gcs),
            ghs: as_printed(pooled.support.ghs),
            binding: as_printed(pooled.binding),
            log10_pvalue: log10(pooled.ln_p),
            log10_padj: log10(pooled.ln_padj),
            enrichment: as_printed(pooled.enrichment),
        })
    }
}

/// A stretch of a [`Read`] that aligns to one place without a ligation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arm {
    /// From its first to its last base, introns included.
    pub locus: Locus,
    /// The parts of `locus` between its introns, from 5' to 3'.
    pub blocks: Vec<Locus>,
    /// Its bases from 5' to 3', with U. Empty where the input had none.
    pub sequence: String,
    /// How many places are equally good: 1 for a unique arm.
    pub places: u32,
}

/// A fragment with two arms or more.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Read {
    /// As in the input.
    pub name: String,
    /// The name of its sample.
    pub sample: String,
    /// From 5' to 3'.
    pub arms: Vec<Arm>,
    /// The positions in `arms` of the two that count.
    pub pair: [usize; 2],
    /// One for each of those two; none for a read that does not count.
    pub partners: Vec<Partner>,
    /// The 0-based position of each one's ligated base, where the read goes from one into the
    /// other.
    pub ligation: Option<[u32; 2]>,
    /// The share of the aligned columns of those two that pair.
    pub complementarity: Option<f64>,
    /// Their energy, in kcal/mol.
    pub energy: Option<f64>,
    /// The ID of its cluster.
    pub cluster: Option<String>,
    /// The ID of its interaction.
    pub interaction: Option<String>,
    /// Why it does not count, such as `fold_back`.
    pub excluded: Option<String>,
    /// `energy`, less that of each of the two arms alone.
    pub binding: Option<f64>,
    /// For a guide with a target, the class of the seed match, such as `7mer-m8`.
    pub seed: Option<String>,
}

impl Read {
    pub(super) fn of(cursor: &mut Cursor<'_>, row: &Row) -> Result<Self> {
        let Row::Read(analysed) = row else {
            return Err(Error::new("this row is no read"));
        };
        let read = &analysed.read;
        let mut arms = Vec::new();
        for (number, arm) in read.arms.iter().enumerate() {
            let locus = analysed.locus(number);
            arms.push(Arm {
                locus: Locus::of(cursor, locus)?,
                blocks: arm
                    .exons(locus)
                    .into_iter()
                    .map(|block| Locus::of(cursor, block))
                    .collect::<Result<_>>()?,
                sequence: bases::as_rna(&arm.bases),
                places: arm.places,
            });
        }
        let [first, second] = analysed.loci();
        let call = analysed.call.as_ref();
        Ok(Self {
            name: read.name.clone(),
            sample: cursor.header().sample(analysed.sample).name.clone(),
            arms,
            pair: read.pair,
            partners: partners(cursor, row)?,
            seed: cursor.seed_class(row)?.map(|class| class.name().into()),
            ligation: read
                .has_ligation_point()
                .then(|| [first.three_prime(), second.five_prime()]),
            complementarity: read.complementarity.map(|found| found.ratio()),
            energy: read.energy.map(|energy| energy.kcal()),
            binding: read.binding.map(|binding| binding.kcal()),
            cluster: call.ok().and_then(|call| call.cluster).map(ClusterId::name),
            interaction: call.is_ok().then(|| cursor.id_of(row)).transpose()?,
            excluded: call.err().map(|reason| reason.name().into()),
        })
    }
}

pub(super) fn partners(cursor: &mut Cursor<'_>, row: &Row) -> Result<Vec<Partner>> {
    let families = row.sides().iter().map(|side| cursor.family(side));
    let families: Vec<_> = families.collect::<Result<_>>()?;
    let labels = cursor.labels(row.sides())?;
    let partner = |(side, family): (&Side, _)| {
        let label = labels.of(side.partner);
        // The `also` of an imported partner is only its link to the annotation.
        let also = side
            .also
            .iter()
            .filter(|_| !matches!(row, Row::Imported(_)));
        Partner {
            name: label.name.into(),
            id: label.id.into(),
            biotype: label.biotype.into(),
            antisense: side.antisense,
            also: also.map(|&other| labels.of(other).name.into()).collect(),
            family,
        }
    };
    Ok(row.sides().iter().zip(families).map(partner).collect())
}

fn reads_by_sample(cursor: &Cursor<'_>, row: &Row) -> Vec<u32> {
    let mut reads = vec![0; cursor.header().samples.len()];
    for (sample, evidence) in row.evidence() {
        reads[sample.index()] = evidence.reads;
    }
    reads
}

fn as_printed(score: Option<f32>) -> Option<f64> {
    score.map(|score| (f64::from(score) * 1e4).round() / 1e4)
}

fn log10(ln: Option<f64>) -> Option<f64> {
    ln.map(|ln| ln / std::f64::consts::LN_10)
}
