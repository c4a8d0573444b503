//! The full search: finds a fragment's hits, and widens the search until their chain explains it.

use smallvec::SmallVec;

use super::chain::{Chainer, Joint, Part};
use super::doubts::Doubts;
use super::evidence::Evidence;
use super::extend::{Block, Extender};
use super::hits::{Hit, Hits};
use super::pieces::{self, Chain};
use super::read::{Read, Stretch, Strip};
use super::rescue::{self, Variants};
use super::score::{BIT, CLIP, MATCH, MISMATCH, SLACK};
use super::search::{SURE, Search};
use super::setting::Setting;
use super::{Alignment, Library, copies};

/// The shortest unexplained stretch that may be the visible part of an arm.
const MIN_REGION: i32 = 9;
/// How far a rescue reaches into the neighbouring hits, which take a few nucleotides by chance.
const REGION_MARGIN: i32 = 1;
/// A part that beats its cost by less than this may be a chance hit within a longer arm that has
/// errors.
const DOUBTFUL: i32 = 12 * BIT;
/// The most places around which, and the most regions for which, one fragment is searched again.
const MAX_RESCUES: usize = 8;
/// The most frequent seeds that are followed in one mate.
const MAX_FREQUENT_SEEDS: usize = 6;
/// A shorter linker may be a part of the RNA by chance.
const SURE_LINKER: i32 = 12;
/// A fragment of which less aligns, in percent, is not called one stretch of RNA.
const MOSTLY: u32 = 50;

/// A stretch of the read that is worth a rescue.
#[derive(Clone, Copy)]
struct Region {
    read: Stretch,
    /// Whether errors may be what hid its origin.
    has_errors: bool,
}

/// An exon of a hit, around which the rest of the read is sought.
struct Anchor {
    read: Stretch,
    /// Its start and end on the text.
    place: (i64, i64),
}

pub(super) struct Explainer<'a> {
    setting: Setting<'a>,
    evidence: Evidence,
    search: Search<'a>,
    variants: Variants<'a>,
    hits: Hits<'a>,
    chainer: Chainer<'a>,
}

impl<'a> Explainer<'a> {
    pub(super) fn new(setting: Setting<'a>, gc_share: f64) -> Self {
        Self {
            setting,
            evidence: Evidence::new(gc_share),
            search: Search::new(setting.table),
            variants: Variants::new(setting.table),
            hits: Hits::new(setting),
            chainer: Chainer::new(setting.continuity, setting.min_len),
        }
    }

    /// The chain that [`Self::explain`] found last.
    pub(super) fn parts(&self) -> &[Part] {
        &self.chainer.parts
    }

    /// Finds the best chain. The linker is blanked in `read`, so that no hit runs through it.
    pub(super) fn explain(&mut self, read: &mut Read, qualities: [&[u8]; 2], library: &Library) {
        self.evidence.weigh(read, qualities, library);
        for &linker in &self.evidence.linkers {
            if linker.len() >= SURE_LINKER {
                read.blank(linker);
            }
        }
        let extender = &self.setting.extender(read);
        let strip = &read.forward;
        self.hits.clear();
        self.search.start(extender, &self.evidence.informative);
        self.add_segments(extender, 0);
        self.chain(strip);
        let is_copy = |part: &Part| self.may_be_retrocopy(extender, part);
        if !self.is_settled(strip) || self.parts().iter().any(is_copy) {
            self.widen(extender, |this| this.follow_junctions(extender));
        }

        let is_settled = self.is_settled(strip);
        if !is_settled || self.setting.may_be_one_guide(extender) {
            self.widen(extender, |this| this.find_guides(extender, library));
        }
        if !is_settled {
            for mate in strip.mates() {
                self.follow_frequent(extender, mate);
            }
        }
        if !self.is_settled(strip) {
            self.widen(extender, |this| this.rescue(extender));
            self.widen(extender, |this| this.find_neighbouring_copies(extender));
        }
    }

    /// Grows the segments from number `first` on.
    fn add_segments(&mut self, extender: &Extender, first: usize) {
        let segments = &mut self.search.segments[first..];
        self.hits.add(extender, segments, &self.evidence);
    }

    fn chain(&mut self, strip: &Strip) {
        if self.hits.list.iter().any(Hit::is_guide) {
            self.hits.yield_to_guides(strip);
        }
        self.hits.sort();
        self.chainer
            .chain(&self.hits, strip, &self.evidence.linkers);
    }

    fn is_ligated(&self) -> bool {
        self.parts().iter().any(|part| part.joint.is_ligation())
    }

    /// Whether the chain holds no ligation, and is so nearly perfect that none could improve it.
    fn is_settled(&self, strip: &Strip) -> bool {
        let score: i32 = self.parts().iter().map(|part| part.score).sum();
        let perfect = self.evidence.perfect_score(Stretch::new(0, strip.len));
        !self.is_ligated() && score >= perfect - SLACK
    }

    /// Runs a further search, and chains again if it brings a new hit.
    fn widen(&mut self, extender: &Extender, search: impl FnOnce(&mut Self)) {
        let segments = self.search.segments.len();
        let hits = self.hits.list.len();
        search(self);
        self.add_segments(extender, segments);
        if self.hits.list.len() > hits {
            self.chain(&extender.read.forward);
        }
    }

    /// About how many mismatches `part` has.
    fn errors(&self, part: &Part) -> i32 {
        let lost = self.evidence.perfect_score(part.read) - part.score;
        (lost + MATCH - MISMATCH - BIT) / (MATCH - MISMATCH)
    }

    fn may_be_retrocopy(&self, extender: &Extender, part: &Part) -> bool {
        let hit = &self.hits.list[part.hit];
        let Some(junctions) = extender.junctions.filter(|_| !hit.is_guide()) else {
            return false;
        };
        let is_copy = |&block: &Block| junctions.is_copied_in(extender.text, block);
        self.hits.blocks(hit).iter().any(is_copy)
    }

    /// Seeks spliced arms, except where a long and flawless part leaves no room for one.
    fn follow_junctions(&mut self, extender: &Extender) {
        if extender.junctions.is_none() {
            return;
        }
        let long = self.setting.table.shape.k as i32 + SURE;
        for mate in extender.read.forward.mates() {
            let doubts = Doubts::in_mate(mate, self.parts(), |part, borders_on_gap| {
                part.read.len() >= long
                    && !(borders_on_gap && self.search.is_crowded(part.read))
                    && self.errors(part) == 0
                    && !self.may_be_retrocopy(extender, part)
            });
            self.search
                .follow_junctions(extender, mate, &doubts, |block| {
                    self.hits.grow(extender, block, &self.evidence);
                });
        }
    }

    /// Follows frequent seeds, one at a time, until no copy that is left could fit better.
    fn follow_frequent(&mut self, extender: &Extender, mate: Stretch) {
        let mut followed = SmallVec::<[Stretch; MAX_FREQUENT_SEEDS]>::new();
        while followed.len() < MAX_FREQUENT_SEEDS && self.search.is_crowded(mate) {
            let doubts = Doubts::in_mate(mate, self.parts(), |part, borders_on_gap| {
                let errors = self.errors(part) + i32::from(borders_on_gap);
                errors == 0 || self.search.exhausted_seeds(part.read) > errors
            });
            let rounds = followed.len();
            self.widen(extender, |this| {
                let seed = (this.search).follow_frequent(extender, mate, &doubts, &followed);
                followed.extend(seed);
            });
            if followed.len() == rounds {
                return;
            }
        }
    }

    fn find_guides(&mut self, extender: &Extender, library: &Library) {
        let Some(guides) = self.setting.guides else {
            return;
        };
        let extender = extender.on(guides.text());
        guides.search(&extender, !library.is_stranded, |block| {
            self.hits
                .grow_guide(guides, &extender, block, &self.evidence);
        });
    }

    /// Where a ligation joins two repeats, or a repeat and anything, tries the copies that lie
    /// together. They may each fit a little worse than many others, and still be the likeliest.
    fn find_neighbouring_copies(&mut self, extender: &Extender) {
        for &[first, second] in self.chainer.parts.array_windows() {
            let is_on_guide = |part: Part| self.hits.list[part.hit].is_guide();
            if second.joint != Joint::Far || is_on_guide(first) || is_on_guide(second) {
                continue;
            }
            let stretches = [first.read, second.read];
            if stretches.iter().all(|&read| self.search.is_crowded(read)) {
                for read in stretches {
                    // One error hides the true copy from one seed only.
                    if self.search.exhausted_seeds(read) < 2 {
                        self.search.follow_both_halves(extender, read);
                    }
                }
            }
            let segments = &self.search.segments;
            let found = copies::best_neighbours(&self.setting, extender, segments, stretches);
            for block in found.into_iter().flatten() {
                self.hits.grow(extender, block, &self.evidence);
            }
        }
    }

    /// Searches harder for what the chain leaves unexplained or explains doubtfully.
    fn rescue(&mut self, extender: &Extender) {
        let regions = self.open_regions(&extender.read.forward);
        if regions.is_empty() {
            return;
        }
        let anchors = self.anchors();
        let cheapest_place = self.setting.anywhere - self.setting.exons.discount;
        for Region { read, has_errors } in regions {
            for anchor in &anchors {
                if 2 * anchor.read.within(read).len() < anchor.read.len() {
                    rescue::near(extender, read, anchor.place, &mut self.search);
                }
            }
            let with_one_error = self.evidence.perfect_score(read) + MATCH + MISMATCH;
            if has_errors && with_one_error + CLIP > cheapest_place {
                self.variants.search(extender, read, &mut self.search);
            }
        }
    }

    /// The exons of the chain's hits in the genome, and then those of their copies.
    fn anchors(&self) -> SmallVec<[Anchor; MAX_RESCUES]> {
        let chosen = self.parts().iter().map(|part| &self.hits.list[part.hit]);
        let copies = chosen.clone().flat_map(|hit| {
            self.hits.list.iter().filter(|copy| {
                (copy.read, copy.score) == (hit.read, hit.score) && copy.locus != hit.locus
            })
        });
        let in_genome = chosen.chain(copies).filter(|hit| !hit.is_guide());
        let anchors = in_genome.flat_map(|hit| {
            let read = hit.read;
            pieces::exons(self.hits.blocks(hit)).map(move |place| Anchor { read, place })
        });
        anchors.take(MAX_RESCUES).collect()
    }

    fn open_regions(&self, strip: &Strip) -> SmallVec<[Region; MAX_RESCUES]> {
        let mut regions = SmallVec::new();
        for mate in strip.mates() {
            let mut open = |stretch: Stretch, has_errors: bool| {
                if self.evidence.count_rna(stretch) >= MIN_REGION && regions.len() < MAX_RESCUES {
                    let Stretch { start, end } = self.evidence.trimmed(stretch);
                    let read =
                        Stretch::new(start - REGION_MARGIN, end + REGION_MARGIN).within(mate);
                    regions.push(Region { read, has_errors });
                }
            };
            let mut parts = self.parts_in(mate).peekable();
            let mut explained = mate.start;
            while let Some(part) = parts.next() {
                let next = parts.peek().map_or(mate.end, |next| next.read.start);
                let room = Stretch::new(explained, next);
                open(Stretch::new(explained, part.read.start), true);
                let is_weak = part.score < self.hits.list[part.hit].cost + DOUBTFUL;
                if is_weak && part.score + MATCH < self.evidence.perfect_score(room) {
                    open(room, true);
                } else if self.parts().len() > 1 && self.search.is_crowded(part.read) {
                    open(part.read, false);
                }
                explained = part.read.end;
            }
            open(Stretch::new(explained, mate.end), true);
        }
        regions
    }

    fn parts_in(&self, mate: Stretch) -> impl Iterator<Item = &Part> {
        let parts = self.parts().iter();
        parts.filter(move |part| mate.contains(part.read))
    }

    /// What the chain that [`Self::explain`] found makes of the fragment.
    pub(super) fn alignment(&mut self, read: &Read) -> Alignment {
        let extender = &self.setting.extender(read);
        let is_ligated = self.is_ligated();
        self.drop_poor_parts(extender);
        let coverage = self.coverage(&extender.read.forward);
        let floor = self.setting.options.min_splice_coverage;
        let chain = Chain {
            setting: self.setting,
            extender: *extender,
            hits: &self.hits,
            parts: &self.chainer.parts,
        };
        if is_ligated && chain.parts.len() > 1 && coverage >= floor {
            return Alignment::Pieces(chain.pieces(&mut self.search));
        }
        match chain.longest_exon() {
            None => Alignment::Unaligned,
            Some(locus) if coverage < floor.min(MOSTLY) => Alignment::Partial(locus),
            Some(locus) if chain.is_repeated() => Alignment::Repeated(locus),
            Some(locus) => Alignment::Whole(locus),
        }
    }

    /// Drops the parts that miss the user's floors on identity and score.
    fn drop_poor_parts(&mut self, extender: &Extender) {
        self.chainer.parts.retain(|part| {
            let hit = &self.hits.list[part.hit];
            let blocks: SmallVec<[Block; 4]> = self.hits.blocks_within(hit, part.read).collect();
            let extender = match self.setting.guides {
                Some(guides) if hit.is_guide() => extender.on(guides.text()),
                _ => *extender,
            };
            let (matches, edits) = pieces::matches_and_edits(&extender, &blocks);
            matches > 0 && self.setting.options.accepts(matches, edits)
        });
    }

    /// The share of the fragment's RNA that aligns, in percent.
    fn coverage(&self, strip: &Strip) -> u32 {
        let mut aligned = 0;
        let mut unaligned = 0;
        for mate in strip.mates() {
            let mut explained = mate.start;
            for part in self.parts_in(mate) {
                aligned += part.read.len();
                unaligned += (self.evidence).count_rna(Stretch::new(explained, part.read.start));
                explained = part.read.end;
            }
            // A mate that aligns nowhere says nothing against the other.
            if explained > mate.start {
                unaligned += self.evidence.count_rna(Stretch::new(explained, mate.end));
            }
        }
        (100 * aligned / (aligned + unaligned).max(1)) as u32
    }
}
