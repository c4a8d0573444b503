//! The list of partners: the annotation's features, and a novel locus wherever arms lie outside
//! them.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Study;
use super::observation::Observation;
use super::ranking::{Ranking, Ticket};
use crate::error::Result;
use crate::model::{ClusterId, Extent, Feature, Locus, Partner, PartnerId, Rna, Span, Strand};
use crate::scratch::{Sorted, record};

const NOVEL_BIOTYPE: &str = "cluster";

/// An arm outside all features. Fields are in the order of sorting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LooseArm {
    in_control: bool,
    place: (u32, Strand, Span),
    /// Its read's cluster, and the side of it that the arm lies on.
    cluster: Option<(Ticket, u8)>,
}

record!(LooseArm {
    in_control,
    place,
    cluster
});

impl LooseArm {
    pub(super) fn all(seen: &Observation, study: Study<'_>) -> impl Iterator<Item = Self> {
        let loose = (0..2).filter(|&arm| seen.rnas[arm] == Observation::LOOSE);
        loose.map(move |arm| Self {
            in_control: !study.roles.is_treatment(seen.sample),
            place: seen.longest_blocks()[arm].stranded(),
            cluster: seen.cluster.map(|cluster| (cluster, arm as u8)),
        })
    }
}

/// What a novel locus is named after: its largest cluster, the side of it that lies in the locus,
/// and how many loci have that name up to here.
type Namesake = Option<(ClusterId, u8, u32)>;

pub(crate) struct Partners<'a> {
    study: Study<'a>,
    /// Each feature's place in the order of names, which decides the order within a pair.
    ranks: Vec<u32>,
    /// The distinct biotypes of the features, sorted, and each feature's among them.
    biotypes: Vec<&'a str>,
    kinds: Vec<u32>,
    /// Apart, and in the order of [`Locus::stranded`].
    novel: Vec<Locus>,
    namesakes: Vec<Namesake>,
    neighbours: OnceLock<Neighbours<'a>>,
}

impl<'a> Partners<'a> {
    /// Still without novel loci.
    pub(super) fn annotated(study: Study<'a>) -> Self {
        let features = &study.annotation.features;
        let mut by_name: Vec<usize> = (0..features.len()).collect();
        by_name.par_sort_by_cached_key(|&number| {
            (features[number].name.to_lowercase(), &features[number].id)
        });
        let mut ranks = vec![0; features.len()];
        for (rank, feature) in (0..).zip(by_name) {
            ranks[feature] = rank;
        }
        let biotypes: BTreeSet<&str> = features.iter().map(|feature| &*feature.biotype).collect();
        let biotypes = Vec::from_iter(biotypes);
        let kind = |feature: &Feature| {
            biotypes.partition_point(|&biotype| *biotype < *feature.biotype) as u32
        };
        Self {
            study,
            ranks,
            kinds: features.iter().map(kind).collect(),
            biotypes,
            novel: Vec::new(),
            namesakes: Vec::new(),
            neighbours: OnceLock::new(),
        }
    }

    /// Overlapping arms are one locus. A control's arm makes one only where the treatments have
    /// none.
    pub(super) fn find_novel_loci(
        &mut self,
        arms: Sorted<LooseArm>,
        clusters: &Ranking,
    ) -> Result<()> {
        let mut loci: Vec<Locus> = Vec::new();
        let mut largest: Vec<Option<(ClusterId, u8)>> = Vec::new();
        let mut of_treatments = 0;
        for arm in arms {
            let LooseArm {
                in_control,
                place: (reference, strand, span),
                cluster,
            } = arm?;
            let locus = Locus {
                reference,
                span,
                strand,
            };
            let cluster = cluster.map(|(ticket, side)| (ClusterId(clusters.row(ticket)), side));
            if in_control && locus.position_in(&loci[..of_treatments]).is_some() {
                continue;
            }
            let first_own = if in_control { of_treatments } else { 0 };
            if !loci[first_own..]
                .last_mut()
                .is_some_and(|run| run.absorb(locus))
            {
                loci.push(locus);
                largest.push(cluster);
            }
            let last = loci.len() - 1;
            largest[last] = largest[last].min(cluster);
            if !in_control {
                of_treatments = loci.len();
            }
        }
        // The treatments' loci come first here, so that the controls do not change their names.
        let mut uses: FxHashMap<(ClusterId, u8), u32> = FxHashMap::default();
        let mut number = |cluster: (ClusterId, u8)| {
            let times = uses.entry(cluster).or_default();
            *times += 1;
            (cluster.0, cluster.1, *times)
        };
        let mut named: Vec<_> = loci
            .into_iter()
            .zip(largest.into_iter().map(|cluster| cluster.map(&mut number)))
            .collect();
        named.sort_by_key(|(locus, _)| locus.stranded());
        (self.novel, self.namesakes) = named.into_iter().unzip();
        Ok(())
    }

    pub(super) fn study(&self) -> Study<'a> {
        self.study
    }

    pub(super) fn has_novel_loci(&self) -> bool {
        !self.novel.is_empty()
    }

    /// The first novel locus that `locus` overlaps.
    pub(super) fn novel_at(&self, locus: Locus) -> Option<Rna> {
        let position = locus.position_in(&self.novel)?;
        Some(Rna::new(
            PartnerId((self.ranks.len() + position) as u32),
            false,
        ))
    }

    /// Sorts RNAs: features by name, then novel loci by place, each sense before antisense.
    fn rank(&self, rna: Rna) -> u32 {
        let partner = rna.partner();
        let rank = self
            .ranks
            .get(partner.index())
            .copied()
            .unwrap_or(partner.0);
        Rna::new(PartnerId(rank), rna.is_antisense()).0
    }

    /// The read's arms in the order of its interaction's sides: by name, and within one RNA by
    /// position.
    pub(super) fn arms_of(&self, seen: &Observation) -> [usize; 2] {
        if self.rank(seen.rnas[0]) <= self.rank(seen.rnas[1]) {
            [0, 1]
        } else {
            [1, 0]
        }
    }

    /// What the reads of one interaction share, and what sorts interactions by name.
    pub(super) fn pair_of(&self, seen: &Observation) -> [u32; 2] {
        self.arms_of(seen).map(|arm| self.rank(seen.rnas[arm]))
    }

    /// A number for the partner's biotype.
    pub(super) fn kind(&self, partner: PartnerId) -> u32 {
        self.kinds
            .get(partner.index())
            .copied()
            .unwrap_or(self.biotypes.len() as u32)
    }

    /// A novel locus is `cluster12_1`, and then `cluster12_1.2` where that arm of the cluster runs
    /// through a gene into a second locus.
    pub(super) fn name(&self, partner: PartnerId) -> Cow<'a, str> {
        let Some(novel) = partner.index().checked_sub(self.ranks.len()) else {
            return Cow::Borrowed(&self.study.feature(partner).name);
        };
        Cow::Owned(match self.namesakes[novel] {
            None => format!("locus{}", novel + 1),
            Some((cluster, side, 1)) => format!("{}_{}", cluster.name(), side + 1),
            Some((cluster, side, times)) => format!("{}_{}.{times}", cluster.name(), side + 1),
        })
    }

    pub(crate) fn len(&self) -> u32 {
        (self.ranks.len() + self.novel.len()) as u32
    }

    /// Those that some partner has.
    pub(crate) fn biotypes(&self) -> impl Iterator<Item = &str> {
        self.biotypes
            .iter()
            .copied()
            .chain(self.has_novel_loci().then_some(NOVEL_BIOTYPE))
    }

    /// All partners in order. Each is described only now, as there may be millions of novel loci.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Partner> {
        (0..self.len()).map(PartnerId).map(|partner| {
            match partner.index().checked_sub(self.ranks.len()) {
                None => self.feature(partner),
                Some(novel) => self.novel_locus(partner, self.novel[novel]),
            }
        })
    }

    fn feature(&self, partner: PartnerId) -> Partner {
        let feature = self.study.feature(partner);
        let reference = self.study.features.reference_of(partner.0);
        Partner {
            id: feature.id.clone(),
            name: feature.name.clone(),
            biotype: feature.biotype.clone(),
            product: feature.product.clone(),
            extent: reference.map(|reference| Extent {
                reference,
                span: feature.span,
                strand: feature.strand,
            }),
        }
    }

    fn novel_locus(&self, partner: PartnerId, locus: Locus) -> Partner {
        let Locus {
            reference,
            span,
            strand,
        } = locus;
        let sequence = &self.study.references[reference as usize].name;
        let id = format!(
            "{sequence}:{}-{}:{}",
            span.first(),
            span.end,
            strand.symbol()
        );
        let product = match self
            .neighbours
            .get_or_init(|| Neighbours::of(self.study))
            .around(locus)
        {
            [Some(left), Some(right)] => {
                format!("unannotated locus {id}, between {left} and {right}")
            }
            [Some(only), None] | [None, Some(only)] => {
                format!("unannotated locus {id}, next to {only}")
            }
            [None, None] => format!("unannotated locus {id}"),
        };
        Partner {
            id,
            name: self.name(partner).into_owned(),
            biotype: NOVEL_BIOTYPE.into(),
            product,
            extent: Some(Extent {
                reference,
                span,
                strand: Some(strand),
            }),
        }
    }
}

/// The names of the features by sequence and end, and by sequence and start.
struct Neighbours<'a>([Vec<(u32, u32, &'a str)>; 2]);

impl<'a> Neighbours<'a> {
    fn of(study: Study<'a>) -> Self {
        let sorted = |edge: fn(Span) -> u32| {
            let features = (0..).zip(&study.annotation.features);
            let mut edges: Vec<_> = features
                .filter_map(|(number, gene)| {
                    Some((
                        study.features.reference_of(number)?,
                        edge(gene.span),
                        &*gene.name,
                    ))
                })
                .collect();
            edges.sort_unstable();
            edges
        };
        Self([sorted(|span| span.end), sorted(|span| span.start)])
    }

    fn around(&self, locus: Locus) -> [Option<&'a str>; 2] {
        let [ends, starts] = &self.0;
        let ended =
            ends.partition_point(|end| (end.0, end.1) <= (locus.reference, locus.span.start));
        let begun =
            starts.partition_point(|start| (start.0, start.1) < (locus.reference, locus.span.end));
        [ends[..ended].last(), starts.get(begun)].map(|edge| {
            edge.filter(|edge| edge.0 == locus.reference)
                .map(|edge| edge.2)
        })
    }
}
