//! Finds what a library's reads share that the reference lacks: a linker between the arms, or an
//! adapter after them.

use rustc_hash::FxHashMap;

use crate::model::Span;
use crate::preprocess::{Insert, Motif};

/// The shortest sequence that is found.
const WORD: usize = 10;
/// The longest linker, and how much of a tail is kept.
const LONGEST_LINKER: usize = 100;
const LONGEST_TAIL: usize = 30;
/// One in so many of the reads that could show a sequence must show it,
const ONE_IN: usize = 5;
/// and at least so many reads.
const FEWEST_READS: usize = 5;
/// A tail that lies between two arms in so many reads is a linker.
const FEWEST_LINKED: usize = 3;

/// A stretch of a read that does not align.
struct Sighting<'a> {
    read: &'a [u8],
    start: usize,
    end: usize,
}

impl<'a> Sighting<'a> {
    fn bases(&self) -> &'a [u8] {
        &self.read[self.start..self.end]
    }

    /// The aligned bases on its two sides.
    fn flanks(&self) -> [&'a [u8]; 2] {
        let after = self.read.len().min(self.end + WORD);
        [
            &self.read[self.start.saturating_sub(WORD)..self.start],
            &self.read[self.end..after],
        ]
    }
}

/// A sequence that many reads hold, in their direction.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Shared {
    pub(crate) bases: Vec<u8>,
    /// The share of the reads that hold it, of those that could, in percent.
    pub(crate) percent: usize,
}

#[derive(Default)]
pub(crate) struct Survey<'a> {
    between_arms: Vec<Sighting<'a>>,
    at_ends: Vec<Sighting<'a>>,
}

impl<'a> Survey<'a> {
    /// Adds the survey of the next reads.
    pub(crate) fn absorb(&mut self, next: Self) {
        self.between_arms.extend(next.between_arms);
        self.at_ends.extend(next.at_ends);
    }

    /// Adds an insert with its `aligned` stretches. Mate 2's count on from mate 1's length.
    pub(super) fn add(&mut self, insert: &Insert<'a>, aligned: &[Span]) {
        let [first, second] = insert.mates;
        for [before, after] in aligned.array_windows() {
            let (read, offset) = match before.start as usize >= first.len() {
                true => (second, first.len()),
                false => (first, 0),
            };
            let start = before.end as usize - offset;
            let end = after.start as usize - offset;
            if end < read.len() {
                self.between_arms.push(Sighting { read, start, end });
            }
        }
        // Mates that reach an adapter overlap, and have been merged without it.
        if let Some(last) = aligned.last().filter(|_| second.is_empty()) {
            self.at_ends.push(Sighting {
                read: first,
                start: last.end as usize,
                end: first.len(),
            });
        }
    }

    pub(crate) fn linker(&self) -> Option<Vec<u8>> {
        let shared = consensus(&self.between_arms, LONGEST_LINKER);
        // Where few molecules have a second arm, the linker is mostly seen at the end.
        let candidate = shared.or_else(|| consensus(&self.at_ends, LONGEST_LINKER))?;
        let motif = Motif::new(&candidate.bases);
        let is_linked = |sighting: &&Sighting| {
            let mut found = motif.find(sighting.read);
            found.any(|at| at.is_whole && at.start < sighting.end && sighting.start < at.end)
        };
        let linked = self.between_arms.iter().filter(is_linked);
        let mut flanks: Vec<_> = linked.map(Sighting::flanks).collect();
        let is_common = flanks.len() >= FEWEST_LINKED.max(self.between_arms.len() / ONE_IN);
        // What always has the same neighbours is an insertion in this strain's RNA. What nearly
        // always has the same after it is an adapter of which a part aligns by chance.
        let mut followers: Vec<&[u8]> = flanks.iter().map(|[_, after]| *after).collect();
        let is_linker = is_common
            && 2 * count_commonest(&mut flanks) < flanks.len()
            && 5 * count_commonest(&mut followers) < 4 * followers.len();
        (is_linker && !is_one_letter(&candidate.bases)).then_some(candidate.bases)
    }

    /// What follows the last arm.
    pub(crate) fn tail(&self) -> Option<Shared> {
        consensus(&self.at_ends, LONGEST_TAIL)
    }
}

impl Shared {
    /// Whether it is poly(A) or the like, which no read is searched for: it scores nothing anyway.
    pub(crate) fn is_one_letter(&self) -> bool {
        is_one_letter(&self.bases)
    }
}

fn count_commonest<T: Ord>(items: &mut [T]) -> usize {
    items.sort_unstable();
    let runs = items.chunk_by(|a, b| a == b);
    runs.map(<[T]>::len).max().unwrap_or(0)
}

fn is_one_letter(bases: &[u8]) -> bool {
    bases.iter().take(WORD).all(|&base| base == bases[0])
}

/// The commonest word of `sightings`, extended to both sides while most of them agree.
fn consensus(sightings: &[Sighting], longest: usize) -> Option<Shared> {
    let word = commonest_word(sightings)?;
    let place = |sighting: &Sighting| memchr::memmem::find(sighting.bases(), word);
    let holders: Vec<(&[u8], usize)> = sightings
        .iter()
        .filter_map(|sighting| Some((sighting.bases(), place(sighting)?)))
        .collect();
    if holders.len() < FEWEST_READS || ONE_IN * holders.len() < sightings.len() {
        return None;
    }
    let majority = |offset: isize| {
        let has = |base: u8, &(bases, at): &(&[u8], usize)| {
            at.checked_add_signed(offset).and_then(|at| bases.get(at)) == Some(&base)
        };
        let count = |base: u8| holders.iter().filter(|holder| has(base, holder)).count();
        b"ACGT"
            .iter()
            .copied()
            .find(|&base| 2 * count(base) > holders.len())
    };
    let mut bases: Vec<u8> = (1..).map_while(|back| majority(-back)).collect();
    bases.reverse();
    bases.extend((0..).map_while(majority));
    bases.truncate(longest);
    let percent = 100 * holders.len() / sightings.len();
    Some(Shared { bases, percent })
}

/// The word that the most sightings hold. Ties go to the alphabet.
fn commonest_word<'a>(sightings: &[Sighting<'a>]) -> Option<&'a [u8]> {
    // For each word, its sightings and the last of them.
    let mut counts: FxHashMap<&[u8], (usize, usize)> = FxHashMap::default();
    for (number, sighting) in sightings.iter().enumerate() {
        let words = sighting.bases().windows(WORD).take(LONGEST_LINKER);
        for word in words.filter(|word| !word.contains(&b'N')) {
            let (count, last) = counts.entry(word).or_insert((1, number));
            *count += usize::from(*last != number);
            *last = number;
        }
    }
    let ranked = counts.into_iter().map(|(word, (count, _))| (count, word));
    ranked.max().map(|(_, word)| word)
}
