//! Turns the parts of a chain into aligned pieces, each with every place that is as good.

use smallvec::SmallVec;

use super::chain::{Joint, Part};
use super::extend::{Block, Extender, Segment};
use super::guides::Guides;
use super::hits::{Hit, Hits, text_extent};
use super::read::Stretch;
use super::score::{BIT, CLIP, MATCH, MISMATCH};
use super::search::Search;
use super::setting::Setting;
use crate::model::{AlignedFragment, Arm, Junction, Locus, Span, Step, StepKind};

/// A gene has no more copies than this. A place among more is hardly at a junction.
const FAMILY: usize = 32;
/// So many copies wait for memory together.
const AHEAD: usize = 8;
const MAX_MAPQ: i32 = 60;
/// Ten times the decimal logarithm of 2.
const PHRED_PER_BIT: i32 = 3;

type Blocks = SmallVec<[Block; 4]>;

/// The matches of an alignment, and its mismatches and inserted or deleted nucleotides.
pub(super) fn matches_and_edits(extender: &Extender, blocks: &[Block]) -> (i32, i32) {
    let aligned: i32 = blocks.iter().map(|block| block.read.len()).sum();
    let mismatches: i32 = blocks.iter().map(|&block| extender.mismatches(block)).sum();
    let indels = blocks.array_windows().filter(|[a, b]| !a.splices_to(*b));
    let shifted: i64 = indels.map(|[a, b]| (b.diagonal - a.diagonal).abs()).sum();
    (aligned - mismatches, mismatches + shifted as i32)
}

/// The text's start and end of each stretch between introns.
pub(super) fn exons(blocks: &[Block]) -> impl Iterator<Item = (i64, i64)> {
    blocks.chunk_by(|a, b| !a.splices_to(*b)).map(text_extent)
}

/// Where a piece may lie.
struct Placement {
    blocks: Blocks,
    /// The equally good places, the likeliest first.
    places: Vec<Locus>,
    /// How many more there are, to which the piece aligns in another way.
    unlisted: usize,
    /// By how much they beat the next best.
    lead: i32,
}

/// One place that the blocks of a piece can be moved to. Fields are in the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    mismatches: i32,
    is_outside_exons: bool,
    locus: Locus,
}

/// The best explanation of a fragment.
pub(super) struct Chain<'a> {
    pub(super) setting: Setting<'a>,
    pub(super) extender: Extender<'a>,
    pub(super) hits: &'a Hits<'a>,
    pub(super) parts: &'a [Part],
}

impl Chain<'_> {
    fn hit(&self, part: &Part) -> &Hit {
        &self.hits.list[part.hit]
    }

    /// The longest stretch between introns, the first of several.
    pub(super) fn longest_exon(&self) -> Option<Locus> {
        let mut longest: Option<Locus> = None;
        for hit in self.parts.iter().map(|part| self.hit(part)) {
            for (start, end) in exons(self.hits.blocks(hit)) {
                let exon = if hit.is_guide() {
                    hit.locus
                } else {
                    self.setting.text.locus(start, end)
                };
                if longest.is_none_or(|longest| exon.span.len() > longest.span.len()) {
                    longest = Some(exon);
                }
            }
        }
        longest
    }

    /// Whether each part has been found to fit another place as well.
    pub(super) fn is_repeated(&self) -> bool {
        self.parts.iter().map(|part| self.hit(part)).all(|hit| {
            let is_twin = |other: &Hit| {
                other.score == hit.score && other.read == hit.read && other.locus != hit.locus
            };
            !hit.is_guide()
                && self
                    .hits
                    .list
                    .iter()
                    .any(|other| !other.is_guide() && is_twin(other))
        })
    }

    pub(super) fn pieces(&self, search: &mut Search) -> AlignedFragment {
        let strip = &self.extender.read.forward;
        let first_len = strip.mate_at(-1).len();
        let mut fragment = AlignedFragment {
            lengths: [first_len, strip.len - first_len].map(|len| len as u32),
            ..AlignedFragment::default()
        };
        for (number, part) in self.parts.iter().enumerate() {
            let next = self.parts.get(number + 1);
            let ties_it = |part: &&Part| matches!(part.joint, Joint::Continued | Joint::Near);
            let ties = Some(part).into_iter().chain(next).filter(ties_it);
            let tied_cost = ties.map(|part| part.cost).min();
            let margin = part.score + CLIP - tied_cost.unwrap_or(self.hit(part).cost);
            let placement = match self.setting.guides {
                Some(guides) if self.hit(part).is_guide() => self.on_guides(guides, number),
                _ => self.in_genome(part, search, margin, tied_cost.is_some()),
            };
            if let Some(mut piece) = self.piece(placement, margin) {
                if part.follows_linker {
                    piece.junction = Junction::Linker;
                }
                fragment.mates[usize::from(part.read.start >= first_len)].push(piece);
            }
        }
        fragment
    }

    /// The copies of `part`, which beats chance by `margin`. `is_tied` says that the chain chose
    /// its place for lying by a neighbour's, so that it stays even where a far one fits better.
    fn in_genome(&self, part: &Part, search: &mut Search, margin: i32, is_tied: bool) -> Placement {
        let blocks: Blocks = self.hits.blocks_within(self.hit(part), part.read).collect();
        if let Some(&longest) = blocks.iter().max_by_key(|block| block.read.len()) {
            search.complete(&self.extender, longest);
        }
        let own = self.mismatches(&blocks, 0, true);
        let least = if is_tied { own } else { 0 };
        let mut copies: SmallVec<[(i32, i64); 8]> = SmallVec::from_slice(&[(own, 0)]);
        let (start, end) = text_extent(&blocks);
        // Only the best count, and the next best for their lead.
        let mut fewest = [own, i32::MAX];
        let shifts: SmallVec<[i64; 16]> = shifts(&blocks, &search.segments).collect();
        for (number, &shift) in shifts.iter().enumerate() {
            if let Some(later) = shifts.get(number + AHEAD) {
                self.prefetch_copy(start + later, end + later, copies.len() <= FAMILY);
            }
            let mismatches = self.mismatches(&blocks, shift, copies.len() <= FAMILY);
            let is_wanted =
                mismatches >= least && (mismatches == fewest[0] || mismatches < fewest[1]);
            if is_wanted && (self.setting.text).is_in_one_sequence(start + shift, end + shift) {
                if mismatches != fewest[0] {
                    fewest = [mismatches.min(fewest[0]), mismatches.max(fewest[0])];
                }
                copies.push((mismatches, shift));
            }
        }
        copies.sort_unstable();
        copies.dedup();
        for &(_, shift) in &copies {
            (self.setting.exons).prefetch(self.setting.text, moved(&blocks[..1], shift)[0]);
        }
        let candidate =
            |&(mismatches, shift): &(i32, i64)| self.candidate(&blocks, shift, mismatches);
        let mut candidates: SmallVec<[Candidate; 8]> = copies.iter().map(candidate).collect();
        candidates.sort_unstable();

        let best = candidates[0];
        // An arm that only an exon makes trusted is expected to match elsewhere by chance.
        let discount = self.setting.exons.discount;
        let needs_exon = !is_tied && !best.is_outside_exons && margin - CLIP < discount;
        let deficit = |candidate: &Candidate| {
            (candidate.mismatches - best.mismatches) * (MATCH - MISMATCH)
                + discount * i32::from(needs_exon && candidate.is_outside_exons)
        };
        let count = candidates.partition_point(|candidate| deficit(candidate) == 0);
        Placement {
            places: candidates[..count].iter().map(|best| best.locus).collect(),
            unlisted: self.count_differently_spliced(part, &blocks),
            lead: candidates.get(count).map_or(margin, deficit),
            blocks,
        }
    }

    /// Fetches what [`Self::mismatches`] will need for the copy at `start..end` of the text.
    fn prefetch_copy(&self, start: i64, end: i64, is_likely: bool) {
        let text = self.setting.text;
        text.prefetch(start);
        if let Some(junctions) = self.extender.junctions.filter(|_| is_likely) {
            junctions.prefetch_exit(end);
            junctions.prefetch_exit(text.len() - start);
        }
    }

    /// Those of `blocks`, if they lay further on by `shift`.
    /// With `is_likely`, those that an annotated junction explains do not count.
    fn mismatches(&self, blocks: &[Block], shift: i64, is_likely: bool) -> i32 {
        let blocks = moved(blocks, shift);
        let mismatches = blocks.iter().map(|&b| self.extender.mismatches(b)).sum();
        if mismatches == 0 || !is_likely || self.extender.junctions.is_none() {
            return mismatches;
        }
        mismatches - self.extender.mismatches_past_junctions(&blocks)
    }

    fn candidate(&self, blocks: &[Block], shift: i64, mismatches: i32) -> Candidate {
        let blocks = moved(blocks, shift);
        let Setting { text, exons, .. } = self.setting;
        let (start, end) = text_extent(&blocks);
        Candidate {
            mismatches,
            is_outside_exons: !blocks.iter().all(|&block| exons.hold(text, block)),
            locus: text.locus(start, end),
        }
    }

    /// The hits that fit as well as a spliced `part` with fewer introns: its gene's pseudogenes.
    fn count_differently_spliced(&self, part: &Part, blocks: &[Block]) -> usize {
        let own_exons = exons(blocks).count();
        if own_exons == 1 {
            return 0;
        }
        let is_copy = |hit: &&Hit| {
            !hit.is_guide()
                && hit.read.contains(part.read)
                && self.hits.score_of(hit, part.read) > part.score - BIT
                && exons(self.hits.blocks(hit)).count() < own_exons
        };
        self.hits.list.iter().filter(is_copy).count()
    }

    /// The guides that the read cannot tell from that of part `number`.
    fn on_guides(&self, guides: &Guides, number: usize) -> Placement {
        let part = &self.parts[number];
        let own = self.hit(part);
        let core = self.without_microhomology(number);
        let own_score = self.hits.score_of(own, core);
        let mut members = vec![own];
        let mut lead = i32::MAX;
        for hit in &self.hits.list {
            if !hit.is_guide() || !hit.read.contains(core) || std::ptr::eq(hit, own) {
                continue;
            }
            let deficit = own_score - self.hits.score_of(hit, core);
            let has_no_gap = |hit: &Hit| self.hits.blocks(hit).len() == 1;
            if deficit == 0 && has_no_gap(hit) && has_no_gap(own) {
                members.push(hit);
            } else {
                lead = lead.min(deficit);
            }
        }
        members.sort_by_key(|hit| (hit.cost, hit.locus));

        // All places of an arm have one length.
        let read = members
            .iter()
            .fold(part.read, |read, hit| read.within(hit.read));
        let mut places = Vec::new();
        for hit in members {
            let blocks: Blocks = self.hits.blocks_within(hit, read).collect();
            let (start, end) = text_extent(&blocks);
            places.extend(
                guides
                    .part(start, end)
                    .into_iter()
                    .flat_map(|part| part.places()),
            );
        }
        Placement {
            blocks: self.hits.blocks_within(own, read).collect(),
            places,
            unlisted: 0,
            lead,
        }
    }

    /// The stretch of part `number` that no neighbour could claim, if that is enough for an arm.
    fn without_microhomology(&self, number: usize) -> Stretch {
        let whole = self.parts[number].read;
        let mut core = whole;
        if let Some(previous) = self.parts[..number].last() {
            core.start = core.start.max(self.hit(previous).read.end);
        }
        if let Some(next) = self.parts.get(number + 1) {
            core.end = core.end.min(self.hit(next).read.start);
        }
        if core.len() >= self.setting.min_len {
            core
        } else {
            whole
        }
    }

    /// `None` for a guide that is cut down to its unknown nucleotides.
    fn piece(&self, placement: Placement, margin: i32) -> Option<Arm> {
        let blocks = &placement.blocks;
        let (&locus, other_places) = placement.places.split_first()?;
        let places = placement.places.len() + placement.unlisted;
        let lead = placement.lead.min(margin) * PHRED_PER_BIT / BIT;
        let read = Stretch::new(blocks[0].read.start, blocks[blocks.len() - 1].read.end);
        let mate_start = self.extender.read.forward.mate_at(read.start).start;
        Some(Arm {
            locus,
            in_read: Span::from(Stretch::new(read.start - mate_start, read.end - mate_start)),
            bases: self.extender.read.bases[read.range()].to_vec(),
            steps: steps(blocks),
            places: places as u32,
            other_places: other_places.to_vec(),
            mapq: match places {
                1 => lead.clamp(PHRED_PER_BIT + 1, MAX_MAPQ) as u8,
                2 => 3,
                3 | 4 => 1,
                _ => 0,
            },
            ..Arm::default()
        })
    }
}

fn moved(blocks: &[Block], shift: i64) -> Blocks {
    let mut blocks = Blocks::from_slice(blocks);
    for block in &mut blocks {
        block.diagonal += shift;
    }
    blocks
}

/// How far from `blocks` lie the other segments that cover half of one of them. One may come twice.
fn shifts<'a>(blocks: &'a [Block], segments: &'a [Segment]) -> impl Iterator<Item = i64> + 'a {
    blocks.iter().flat_map(move |block| {
        segments.iter().filter_map(|Segment { block: other, .. }| {
            let covers = 2 * other.read.within(block.read).len() >= block.read.len();
            (covers && other.diagonal != block.diagonal).then(|| other.diagonal - block.diagonal)
        })
    })
}

fn steps(blocks: &[Block]) -> SmallVec<[Step; 2]> {
    let matched = |block: Block| Step {
        kind: StepKind::Match,
        len: block.read.len() as u32,
    };
    let mut steps = SmallVec::new();
    for &[block, next] in blocks.array_windows() {
        let shift = next.diagonal - block.diagonal;
        let kind = match shift {
            ..0 => StepKind::Insertion,
            _ if block.splices_to(next) => StepKind::Intron,
            _ => StepKind::Deletion,
        };
        let len = shift.unsigned_abs() as u32;
        steps.extend([matched(block), Step { kind, len }]);
    }
    if let [_, .., last] = blocks {
        steps.push(matched(*last));
    }
    steps
}
