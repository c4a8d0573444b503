//! Chooses where two arms lie, among the places of a repeat, and which RNAs they belong to.

use std::cmp::Reverse;

use smallvec::{SmallVec, smallvec};

use super::artefacts::turns_back;
use super::copies::{Copies, Densities};
use super::expression::Expression;
use super::observation::Blocks;
use super::study::{Study, rna_of};
use crate::align::continuity;
use crate::model::{Arm, Locus, PartnerId, Rna, longest_block};

/// The most other candidates that are kept for an arm.
const MOST_ALSO: usize = 255;

/// An arm at the place that was chosen for it.
pub(super) struct Placed {
    /// See [`crate::model::Call::choice`].
    pub(super) choice: u8,
    pub(super) locus: Locus,
    pub(super) blocks: Blocks,
    /// `None` outside all features.
    pub(super) rna: Option<Rna>,
    /// The other candidates, in rising order.
    pub(super) also: SmallVec<[PartnerId; 4]>,
}

impl Placed {
    fn is_candidate(&self, gene: PartnerId) -> bool {
        self.rna == Some(Rna::new(gene, false)) || self.also.contains(&gene)
    }

    /// Makes `gene` the partner, and the former one a candidate.
    fn move_to(&mut self, gene: PartnerId) {
        let former = self.rna.replace(Rna::new(gene, false));
        self.also
            .extend(former.filter(|rna| !rna.is_antisense()).map(Rna::partner));
    }
}

/// One of an arm's equally good places, with a gene that it is sense to.
#[derive(Clone, Copy)]
struct PlaceOnGene {
    choice: u8,
    locus: Locus,
    gene: PartnerId,
    /// The gene would be its partner, and not `also`.
    is_best: bool,
    is_exonic: bool,
}

/// Each place of one arm with each of the other, as choices and as loci.
fn place_pairs([first, second]: [&Arm; 2]) -> impl Iterator<Item = ([u8; 2], [Locus; 2])> {
    fn places(arm: &Arm) -> impl Iterator<Item = (u8, Locus)> {
        (0..=u8::MAX).zip(std::iter::once(arm.locus).chain(arm.other_places.iter().copied()))
    }
    places(first).flat_map(move |a| places(second).map(move |b| ([a.0, b.0], [a.1, b.1])))
}

/// The places of two arms that are closest together on one strand, if there are any.
pub(super) fn closest_places(arms: [&Arm; 2]) -> Option<[Locus; 2]> {
    let apart =
        place_pairs(arms).filter_map(|(_, [a, b])| Some((continuity::distance(a, b)?, [a, b])));
    apart.min().map(|(_, loci)| loci)
}

/// Places arms on one thread.
pub(super) struct Placer<'a> {
    study: Study<'a>,
    expression: &'a Expression,
    densities: &'a Densities,
    candidates: Vec<u32>,
}

impl<'a> Placer<'a> {
    pub(super) fn new(
        study: Study<'a>,
        expression: &'a Expression,
        densities: &'a Densities,
    ) -> Self {
        Self {
            study,
            expression,
            densities,
            candidates: Vec::new(),
        }
    }

    /// The genes that each arm could have as its partner, if one of the arms has a choice.
    pub(super) fn copies(&mut self, arms: [&Arm; 2]) -> Option<[Copies; 2]> {
        if arms.iter().all(|arm| arm.other_places.is_empty()) {
            return None;
        }
        let copies = arms.map(|arm| {
            let mut places = self.places_on_genes(arm);
            places.retain(|place| place.is_best);
            if places.iter().any(|place| place.is_exonic) {
                places.retain(|place| place.is_exonic);
            }
            let mut genes: Copies = places.iter().map(|place| place.gene).collect();
            genes.sort_unstable();
            genes.dedup();
            genes
        });
        copies.iter().any(|genes| genes.len() > 1).then_some(copies)
    }

    /// The result is the same whichever arm comes first.
    pub(super) fn place(&mut self, arms: [&Arm; 2]) -> [Placed; 2] {
        if arms[1].locus < arms[0].locus {
            let [second, first] = self.place([arms[1], arms[0]]);
            return [first, second];
        }
        let choices = self.choose(arms);
        let mut placed = [0, 1].map(|arm| self.at(arms[arm], choices[arm]));
        for (placed, arm) in placed.iter_mut().zip(arms) {
            self.add_other_copies(placed, arm);
        }
        self.prefer_one_gene(&mut placed);
        for Placed { rna, also, .. } in &mut placed {
            also.retain(|&mut gene| rna.is_none_or(|rna| rna.partner() != gene));
            also.sort_unstable();
            also.dedup();
            also.truncate(MOST_ALSO);
        }
        placed
    }

    /// Chooses among the places of arms in repeats. One molecule is the likelier explanation, so
    /// both go on one gene where that can be, else where the read turns back on itself, else on one
    /// transcript. Otherwise each goes on its most expressed gene.
    ///
    /// Mere nearness must not decide. It would put every chance ligation of a 16S to a 23S rRNA
    /// into one operon, and that pair would then look enriched.
    fn choose(&mut self, arms: [&Arm; 2]) -> [u8; 2] {
        if arms.iter().all(|arm| arm.other_places.is_empty()) {
            return [0, 0];
        }
        let [first, second] = arms.map(|arm| self.places_on_genes(arm));
        let on_one_gene = first.iter().flat_map(|a| {
            second
                .iter()
                .filter(|b| a.gene == b.gene)
                .map(move |b| [*a, *b])
        });
        let together = on_one_gene
            // A gene that is not an arm's first choice must hold both in its exons.
            .filter(|[a, b]| a.is_best && b.is_best || a.is_exonic && b.is_exonic)
            .min_by_key(|[a, b]| {
                let fit = Reverse((a.is_best && b.is_best, a.is_exonic && b.is_exonic));
                let distance = a.locus.span.start.abs_diff(b.locus.span.start);
                (
                    fit,
                    self.densities.rank(a.gene),
                    a.gene,
                    distance,
                    a.locus,
                    b.locus,
                )
            });
        if let Some(both) = together {
            return both.map(|place| place.choice);
        }
        let turned = place_pairs(arms).filter(|&(_, loci)| turns_back(loci));
        let folded = place_pairs(arms)
            .filter(|&(_, loci)| self.expression.is_transcribed_between(loci, loci[0].strand))
            .filter(|&(_, loci)| !self.study.are_cut_apart(loci));
        if let Some((choices, _)) = turned
            .min_by_key(|pair| pair.1)
            .or_else(|| folded.min_by_key(|pair| pair.1))
        {
            return choices;
        }
        [first, second].map(|places| {
            let best = places.iter().filter(|place| place.is_best);
            best.min_by_key(|place| {
                (
                    !place.is_exonic,
                    self.densities.rank(place.gene),
                    place.locus,
                )
            })
            .map_or(0, |place| place.choice)
        })
    }

    /// Every gene at every place of `arm`.
    fn places_on_genes(&mut self, arm: &Arm) -> SmallVec<[PlaceOnGene; 16]> {
        let mut places = SmallVec::new();
        for choice in 0..=arm.other_places.len().min(u8::MAX.into()) as u8 {
            let placed = self.at(arm, choice);
            let best = placed
                .rna
                .filter(|&rna| self.study.is_gene(rna))
                .map(Rna::partner);
            for &gene in best.iter().chain(&placed.also) {
                places.push(PlaceOnGene {
                    choice,
                    locus: placed.locus,
                    gene,
                    is_best: best == Some(gene),
                    is_exonic: self.has_in_exon(gene, &placed),
                });
            }
        }
        places
    }

    /// The arm at one of its places. Only its aligned blocks count, and not the introns between
    /// them.
    fn at(&mut self, arm: &Arm, choice: u8) -> Placed {
        let locus = choice
            .checked_sub(1)
            .map_or(arm.locus, |other| arm.other_places[usize::from(other)]);
        let blocks = if arm.steps.is_empty() {
            smallvec![locus]
        } else {
            arm.exons(locus)
        };
        let mut placed = self.of_block(longest_block(&blocks));
        if blocks.len() > 1 {
            // The gene that was spliced is in every block.
            let others: SmallVec<[Placed; 2]> =
                blocks.iter().map(|&block| self.of_block(block)).collect();
            let best = placed
                .rna
                .filter(|rna| !rna.is_antisense())
                .map(Rna::partner);
            let mut genes = best.iter().chain(&placed.also).copied();
            if let Some(spliced) =
                genes.find(|&gene| others.iter().all(|block| block.is_candidate(gene)))
            {
                placed.move_to(spliced);
                placed.also.retain(|&mut gene| gene != spliced);
            }
        }
        Placed {
            choice,
            locus,
            blocks,
            ..placed
        }
    }

    fn of_block(&mut self, block: Locus) -> Placed {
        self.candidates.clear();
        let rna = self
            .study
            .features
            .assign(block, &mut self.candidates)
            .map(rna_of);
        let also = self.candidates.iter().copied().map(PartnerId).collect();
        Placed {
            choice: 0,
            locus: block,
            blocks: Blocks::new(),
            rna,
            also,
        }
    }

    /// The genes at a repeat's other places become candidates.
    fn add_other_copies(&mut self, placed: &mut Placed, arm: &Arm) {
        // A few of a thousand copies would only mislead.
        if arm.other_places.is_empty() || arm.places as usize > arm.other_places.len() + 1 {
            return;
        }
        for choice in 0..=arm.other_places.len().min(u8::MAX.into()) as u8 {
            let gene = self
                .at(arm, choice)
                .rna
                .filter(|&rna| self.study.is_gene(rna));
            placed.also.extend(gene.map(Rna::partner));
        }
    }

    /// Two arms that both lie in the exons of one gene come from one molecule, even if they are
    /// also in genes nested there. Else every folded RNA would seem to bind the genes that it
    /// overlaps.
    fn prefer_one_gene(&self, placed: &mut [Placed; 2]) {
        let [Some(first), Some(second)] = placed.each_ref().map(|arm| arm.rna) else {
            return;
        };
        if first.is_antisense() || second.is_antisense() || first == second {
            return;
        }
        let is_host = |&gene: &PartnerId| {
            self.study.is_gene(Rna::new(gene, false))
                && placed
                    .iter()
                    .all(|arm| arm.is_candidate(gene) && self.has_in_exon(gene, arm))
        };
        let mut genes = [first.partner(), second.partner()]
            .into_iter()
            .chain(placed[0].also.iter().copied());
        if let Some(host) = genes.find(is_host) {
            drop(genes);
            for arm in placed {
                arm.move_to(host);
            }
        }
    }

    /// Whether the middle of the arm's longest block lies in an exon of `gene`.
    fn has_in_exon(&self, gene: PartnerId, arm: &Placed) -> bool {
        let block = longest_block(&arm.blocks);
        let middle = block.span.start + block.span.len() / 2;
        let feature = self.study.feature(gene);
        let exons = if feature.exons.is_empty() {
            std::slice::from_ref(&feature.span)
        } else {
            &feature.exons
        };
        let exon = exons.get(exons.partition_point(|exon| exon.end <= middle));
        self.study.features.reference_of(gene.0) == Some(block.reference)
            && exon.is_some_and(|exon| exon.start <= middle)
    }
}
