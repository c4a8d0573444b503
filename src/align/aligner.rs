//! Aligns fragments: by the short path where one seed explains each mate, else by the full search.

use smallvec::SmallVec;

use super::chain::{Chainer, Part};
use super::continuity::{Continuity, Spacing};
use super::extend::{Block, Extender, Segment};
use super::hits::Hits;
use super::junctions::Junctions;
use super::read::{Read, Stretch};
use super::rescue::{self, Variants};
use super::score::{self, CLIP, MATCH, MAX_INDEL, MISMATCH, NEAR_LIGATION};
use super::search::{FREQUENT, Search};
use super::seeds::{Key, Seeds};
use super::text::Text;
use super::{AlignOptions, Index, complexity, pieces};
use crate::model::limits::MAX_READ;
use crate::model::{AlignedFragment, Locus};

/// So many fragments wait for memory together.
const BATCH: usize = 32;
/// A mate that loses no more than this against a perfect match cannot gain what a ligation costs.
const SLACK: i32 = NEAR_LIGATION - 3;
/// The shortest unexplained stretch that may be the visible part of an arm.
const MIN_REGION: i32 = 9;
/// How far a rescue reaches into the neighbouring hits, which take a few nucleotides by chance.
const REGION_MARGIN: i32 = 1;
/// A part that beats its cost by less than this may be a chance hit within a longer arm that has errors.
const DOUBTFUL: i32 = 12;
/// The most places around which, and the most regions for which, one fragment is searched again.
const MAX_RESCUES: usize = 8;

pub(crate) enum Alignment {
    Unaligned,
    /// One stretch of RNA, given by its longest part between introns.
    Whole(Locus),
    /// Pieces with a ligation between some of them. Each lists all its known places.
    Pieces(AlignedFragment),
}

/// One thread's aligner, with its scratch memory.
pub(crate) struct Aligner<'a> {
    reads: Vec<Read>,
    first_seeds: Vec<(Key, &'a [u32])>,
    setting: Setting<'a>,
    explainer: Explainer<'a>,
}

/// What stays the same from read to read.
#[derive(Clone, Copy)]
struct Setting<'a> {
    text: Text<'a>,
    table: Seeds<'a>,
    junctions: Option<&'a Junctions>,
    continuity: Continuity<'a>,
    options: &'a AlignOptions,
    /// The cost of a place anywhere in this reference.
    anywhere: i32,
}

impl<'a> Aligner<'a> {
    pub(crate) fn new(
        index: &'a Index,
        continuity: Continuity<'a>,
        options: &'a AlignOptions,
    ) -> Self {
        let (text, table, anywhere) = (index.text(), index.seeds(), score::anywhere(index.size()));
        let min_len = options.min_fragment_length.clamp(1, MAX_READ as u32 + 1) as i32;
        let setting = Setting {
            text,
            table,
            junctions: continuity.splicing.junctions(text),
            continuity,
            options,
            anywhere,
        };
        let explainer = Explainer {
            setting,
            informative: Vec::new(),
            search: Search::new(table),
            variants: Variants::new(table),
            hits: Hits::default(),
            chainer: Chainer::new(continuity, anywhere, min_len),
            blocks: Vec::new(),
        };
        Self {
            reads: Vec::new(),
            first_seeds: Vec::new(),
            setting,
            explainer,
        }
    }

    /// Hands each fragment's alignment to `each`, in order.
    pub(crate) fn align(&mut self, fragments: &[[&[u8]; 2]], mut each: impl FnMut(Alignment)) {
        self.reads.resize_with(BATCH, Read::default);
        for batch in fragments.chunks(BATCH) {
            self.load(batch);
            for read in &self.reads[..batch.len()] {
                let extender = self.setting.extender(read);
                each(
                    self.setting
                        .whole(&extender)
                        .map_or_else(|| self.explainer.explain(&extender), Alignment::Whole),
                );
            }
        }
    }

    /// Packs the reads, and fetches what their first seeds lead to, one level of the index at a time.
    fn load(&mut self, batch: &[[&[u8]; 2]]) {
        let Setting { text, table, .. } = self.setting;
        self.first_seeds.clear();
        for (read, &mates) in self.reads.iter_mut().zip(batch) {
            read.load(mates);
            for at in read
                .forward
                .mates()
                .flat_map(|mate| mate.start..mate.start + table.shape.stride as i32)
            {
                if let Some(key) = table.shape.key(read.forward.window(at)) {
                    table.prefetch(key);
                    self.first_seeds.push((key, &[]));
                }
            }
        }
        for (key, bucket) in &mut self.first_seeds {
            *bucket = table.bucket(*key);
        }
        for &(key, bucket) in self
            .first_seeds
            .iter()
            .filter(|(_, bucket)| bucket.len() <= FREQUENT)
        {
            table
                .positions(key, bucket)
                .for_each(|position| text.prefetch(position));
        }
    }
}

impl<'a> Setting<'a> {
    fn extender(&self, read: &'a Read) -> Extender<'a> {
        let max_indel = self
            .continuity
            .min_gap
            .saturating_sub(1)
            .min(MAX_INDEL as u32) as i32;
        Extender {
            text: self.text,
            splicing: self.continuity.splicing,
            junctions: self.junctions,
            read,
            max_indel,
        }
    }

    /// The short path: the place of a fragment whose mates each match nearly whole, at an ordinary distance.
    fn whole(&self, extender: &Extender) -> Option<Locus> {
        let mut mates = extender.read.forward.mates();
        let (mut firsts, mut seconds) = (SmallVec::new(), SmallVec::new());
        self.whole_mate(extender, mates.next()?, &mut firsts)?;
        let Some(second) = mates.next() else {
            return firsts.into_iter().min();
        };
        self.whole_mate(extender, second, &mut seconds)?;
        let spacing = Spacing::Mates {
            aligned: i64::from(extender.read.forward.len),
            between: 0,
        };
        let has_mate = |&first: &Locus| {
            seconds
                .iter()
                .any(|&second| self.continuity.link(first, second, spacing).is_some())
        };
        firsts.into_iter().filter(has_mate).min()
    }

    /// Fills `places` with the best places of a mate that matches nearly whole, from a seed at its start, end or middle.
    fn whole_mate(
        &self,
        extender: &Extender,
        mate: Stretch,
        places: &mut SmallVec<[Locus; FREQUENT]>,
    ) -> Option<()> {
        let (k, stride) = (self.table.shape.k as i32, self.table.shape.stride as i32);
        let slack = mate.len() - (k + stride - 1);
        let mut best = (MATCH * mate.len() - SLACK).max(self.anywhere);
        for first in [0, slack, slack / 2]
            .map(|offset| mate.start + offset)
            .into_iter()
            .filter(|_| slack >= 0)
        {
            for at in first..first + stride {
                let Some(key) = self.table.shape.key(extender.read.forward.window(at)) else {
                    continue;
                };
                let bucket = self.table.bucket(key);
                // Among a frequent seed's first places only a perfect one is sure to be the best.
                let floor = if bucket.len() > FREQUENT {
                    MATCH * mate.len()
                } else {
                    0
                };
                for position in self.table.positions(key, bucket).take(FREQUENT) {
                    let Segment { block, score } = extender.segment(position - i64::from(at), at);
                    let mismatches = (MATCH * block.read.len() - score) / (MATCH - MISMATCH);
                    if score >= best.max(floor)
                        && self
                            .options
                            .accepts(block.read.len() - mismatches, mismatches)
                    {
                        if score > std::mem::replace(&mut best, score) {
                            places.clear();
                        }
                        places.push(self.text.locus(block.text_start(), block.text_end()));
                    }
                }
            }
            if !places.is_empty() {
                break;
            }
        }
        (!places.is_empty()).then_some(())
    }
}

/// The full search.
struct Explainer<'a> {
    setting: Setting<'a>,
    informative: Vec<bool>,
    search: Search<'a>,
    variants: Variants<'a>,
    hits: Hits,
    chainer: Chainer<'a>,
    blocks: Vec<Block>,
}

impl Explainer<'_> {
    fn explain(&mut self, extender: &Extender) -> Alignment {
        let Read { bases, forward, .. } = extender.read;
        self.informative.clear();
        for mate in forward.mates() {
            complexity::mark_informative(
                &bases[mate.start as usize..mate.end as usize],
                &mut self.informative,
            );
        }
        self.hits.clear();
        self.search.start(extender, &self.informative);
        self.hits.add(
            extender,
            &mut self.search.segments,
            &self.informative,
            self.setting.anywhere,
        );
        let known = self.search.segments.len();
        self.search.follow_junctions(extender, |block| {
            self.hits.grow(extender, block, &self.informative)
        });
        self.hits.add(
            extender,
            &mut self.search.segments[known..],
            &self.informative,
            self.setting.anywhere,
        );
        self.chain(extender);
        if !self.is_settled(extender) {
            self.widen(extender, |this| {
                forward
                    .mates()
                    .for_each(|mate| this.search.follow_frequent(extender, mate))
            });
            self.widen(extender, |this| this.rescue(extender));
        }

        let Self {
            chainer,
            hits,
            blocks,
            setting,
            ..
        } = self;
        let is_ligated = chainer.parts.iter().skip(1).any(|part| part.is_ligated());
        chainer.parts.retain(|part| {
            blocks.clear();
            blocks.extend(hits.blocks_within(&hits.list[part.hit], part.read));
            let (matches, edits) = pieces::matches_and_edits(extender, blocks);
            matches > 0 && setting.options.accepts(matches, edits)
        });
        if is_ligated && chainer.parts.len() > 1 {
            Alignment::Pieces(self.pieces(extender))
        } else {
            self.longest_exon()
        }
    }

    fn chain(&mut self, extender: &Extender) {
        self.hits.sort();
        self.chainer.chain(&self.hits, &extender.read.forward);
    }

    /// Whether the chain holds no ligation, and is so nearly perfect that none could improve it.
    fn is_settled(&self, extender: &Extender) -> bool {
        let parts = &self.chainer.parts;
        !parts.iter().skip(1).any(|part| part.is_ligated())
            && parts.iter().map(|part| part.score).sum::<i32>()
                >= MATCH * extender.read.forward.len - SLACK
    }

    /// Runs a further search, and chains again if it brings a new hit.
    fn widen(&mut self, extender: &Extender, search: impl FnOnce(&mut Self)) {
        let (segments, hits) = (self.search.segments.len(), self.hits.list.len());
        search(self);
        self.hits.add(
            extender,
            &mut self.search.segments[segments..],
            &self.informative,
            self.setting.anywhere,
        );
        if self.hits.list.len() > hits {
            self.chain(extender);
        }
    }

    /// Searches harder for what the chain leaves unexplained or explains doubtfully.
    fn rescue(&mut self, extender: &Extender) {
        let regions = self.open_regions(extender);
        if regions.is_empty() {
            return;
        }
        let mut anchors: SmallVec<[(Stretch, (i64, i64)); MAX_RESCUES]> = SmallVec::new();
        let chosen = self
            .chainer
            .parts
            .iter()
            .map(|part| &self.hits.list[part.hit]);
        let copies = chosen.clone().flat_map(|hit| {
            self.hits.list.iter().filter(|copy| {
                (copy.read, copy.score) == (hit.read, hit.score) && copy.locus != hit.locus
            })
        });
        for hit in chosen.chain(copies) {
            let room = MAX_RESCUES - anchors.len();
            anchors.extend(
                pieces::exons(self.hits.blocks(hit))
                    .map(|exon| (hit.read, exon))
                    .take(room),
            );
        }
        for (region, has_errors) in regions {
            for &(_, place) in anchors
                .iter()
                .filter(|(read, _)| 2 * read.within(region).len() < read.len())
            {
                rescue::near(extender, region, place, &mut self.search);
            }
            if has_errors && MATCH * (region.len() + 1) + MISMATCH + CLIP > self.setting.anywhere {
                self.variants.search(extender, region, &mut self.search);
            }
        }
    }

    /// The stretches worth a rescue, each with whether errors may be what hid its origin.
    fn open_regions(&self, extender: &Extender) -> SmallVec<[(Stretch, bool); MAX_RESCUES]> {
        let mut regions = SmallVec::new();
        for mate in extender.read.forward.mates() {
            let mut open = |start: i32, end: i32, has_errors: bool| {
                let informative = self.informative[start as usize..end as usize]
                    .iter()
                    .filter(|&&is| is)
                    .count();
                if informative >= MIN_REGION as usize && regions.len() < MAX_RESCUES {
                    regions.push((
                        Stretch::new(start - REGION_MARGIN, end + REGION_MARGIN).within(mate),
                        has_errors,
                    ));
                }
            };
            let mut parts = self
                .chainer
                .parts
                .iter()
                .filter(|part| mate.contains(part.read))
                .peekable();
            let mut explained = mate.start;
            while let Some(part) = parts.next() {
                let next = parts.peek().map_or(mate.end, |next| next.read.start);
                open(explained, part.read.start, true);
                if part.score < self.setting.anywhere + DOUBTFUL
                    && part.score + MATCH < MATCH * (next - explained)
                {
                    open(explained, next, true);
                } else if self.chainer.parts.len() > 1 && self.search.is_crowded(part.read) {
                    open(part.read.start, part.read.end, false);
                }
                explained = part.read.end;
            }
            open(explained, mate.end, true);
        }
        regions
    }

    fn longest_exon(&self) -> Alignment {
        let exons = self
            .chainer
            .parts
            .iter()
            .flat_map(|part| pieces::exons(self.hits.blocks(&self.hits.list[part.hit])));
        let longest = exons.min_by_key(|(start, end)| start - end);
        longest.map_or(Alignment::Unaligned, |(start, end)| {
            Alignment::Whole(self.setting.text.locus(start, end))
        })
    }

    fn pieces(&mut self, extender: &Extender) -> AlignedFragment {
        let first_len = extender.read.forward.mate_at(-1).len();
        let lengths = [first_len, extender.read.forward.len - first_len].map(|len| len as u32);
        let mut fragment = AlignedFragment {
            lengths,
            ..AlignedFragment::default()
        };
        for (
            number,
            &Part {
                hit,
                read,
                score,
                cost,
            },
        ) in self.chainer.parts.iter().enumerate()
        {
            self.blocks.clear();
            self.blocks
                .extend(self.hits.blocks_within(&self.hits.list[hit], read));
            if let Some(&longest) = self.blocks.iter().max_by_key(|block| block.read.len()) {
                self.search.complete(extender, longest);
            }
            let cost = self
                .chainer
                .parts
                .get(number + 1)
                .map_or(cost, |next| cost.min(next.cost));
            let piece = pieces::piece(
                extender,
                &self.blocks,
                &self.search.segments,
                score + CLIP - cost,
            );
            fragment.mates[usize::from(read.start >= first_len)].push(piece);
        }
        fragment
    }
}
