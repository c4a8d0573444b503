//! Searches for arms that no exact seed finds: anywhere with seeds that hold one error, or close by
//! with short ones.

use smallvec::SmallVec;

use super::extend::{Block, Extender};
use super::planes::{self, WIDTH, Word};
use super::read::Stretch;
use super::score::NEAR;
use super::search::{FREQUENT, Search};
use super::seeds::{Key, Seeds};

/// The most stretches of one region that are taken as seeds.
const MAX_SEEDS: usize = 4;
/// The length of a seed close to a known place: one error leaves it whole in 14 nt.
const NEAR_SEED: usize = 7;
/// A seed with an error is no evidence by itself: it needs so many matches around it.
const MIN_FLANKING: i32 = 4;

/// One error in a k-mer.
#[derive(Clone, Copy)]
struct Edit {
    at: i32,
    /// How many more nucleotides the read has for it than the text: -1, 0 or 1.
    surplus: i32,
}

/// A k-mer one error away from the read at `start`.
#[derive(Clone, Copy)]
struct Variant<'a> {
    start: i32,
    edit: Edit,
    key: Key,
    bucket: &'a [u32],
}

/// The search with inexact seeds.
pub(super) struct Variants<'a> {
    table: Seeds<'a>,
    list: Vec<Variant<'a>>,
}

impl<'a> Variants<'a> {
    pub(super) fn new(table: Seeds<'a>) -> Self {
        Self {
            table,
            list: Vec::new(),
        }
    }

    /// Looks for `region` anywhere.
    pub(super) fn search(&mut self, extender: &Extender, region: Stretch, found: &mut Search) {
        let table = self.table;
        let k = table.shape.k as i32;
        let stride = table.shape.stride as i32;
        self.list.clear();
        for start in spread(region, k + stride - 1).flat_map(|first| first..first + stride) {
            each_variant(extender.read.forward.window(start), k, |kmer, edit| {
                if let Some(key) = table
                    .shape
                    .key(kmer)
                    .filter(|_| start + k + edit.surplus <= region.end)
                {
                    table.prefetch(key);
                    self.list.push(Variant {
                        start,
                        edit,
                        key,
                        bucket: &[],
                    });
                }
            });
        }
        for variant in &mut self.list {
            let bucket = table.bucket(variant.key);
            variant.bucket = &bucket[..bucket.len().min(FREQUENT)];
        }
        self.list.retain(|variant| {
            table
                .positions(variant.key, variant.bucket)
                .map(|position| extender.text.prefetch_around(position))
                .last()
                .is_some()
        });

        for &Variant {
            start,
            edit,
            key,
            bucket,
        } in &self.list
        {
            let read = Stretch::new(start, start + k + edit.surplus);
            for diagonal in table
                .positions(key, bucket)
                .map(|position| position - i64::from(start))
            {
                let last_diagonal = diagonal - i64::from(edit.surplus);
                if extender.flanking_matches(Block { read, diagonal }, last_diagonal)
                    >= MIN_FLANKING
                {
                    // Extension starts on the longer side of the error, and finds its way across.
                    let (diagonal, at) = if 2 * edit.at >= k {
                        (diagonal, start)
                    } else {
                        (last_diagonal, read.end - 1)
                    };
                    found.extend(extender, diagonal, at);
                }
            }
        }
    }
}

/// Looks for `region` on the same strand around the text's `start..end`.
pub(super) fn near(
    extender: &Extender,
    region: Stretch,
    (start, end): (i64, i64),
    found: &mut Search,
) {
    // Each seed's letters go by bits 1 and 2 of their ASCII codes.
    let seeds: SmallVec<[(i32, [u8; NEAR_SEED]); MAX_SEEDS]> = spread(region, NEAR_SEED as i32)
        .filter_map(|at| {
            Some((
                at,
                extender.read.bases[at as usize..].first_chunk::<NEAR_SEED>()?,
            ))
        })
        .filter(|(_, letters)| !letters.contains(&b'N'))
        .map(|(at, letters)| (at, letters.map(|letter| letter >> 1)))
        .collect();
    let margin = i64::from(NEAR) + i64::from(region.len().min(WIDTH as i32));
    for base in (start - margin..end + margin).step_by(WIDTH + 1 - NEAR_SEED) {
        let [low, high, unknown] = extender.text.window(base);
        let holds =
            [!low & !high, low & !high, !low & high, low & high].map(|letter| letter & !unknown);
        for &(at, letters) in &seeds {
            let starts = (0..NEAR_SEED).fold(u64::MAX, |starts, offset| {
                starts & holds[usize::from(letters[offset] & 3)] >> offset
            });
            for offset in planes::ones(starts) {
                found.extend(extender, base + i64::from(offset - at), at);
            }
        }
    }
}

/// The starts of a few stretches of `len` that are spread evenly over `region`, from one end to the
/// other.
fn spread(region: Stretch, len: i32) -> impl Iterator<Item = i32> {
    let slack = region.len() - len;
    let count = if slack < 0 {
        0
    } else {
        (1 + (slack + 4) / 5).min(MAX_SEEDS as i32)
    };
    (0..count).map(move |number| region.start + slack * number / (count - 1).max(1))
}

/// Calls `each` with the k-mers one substitution, insertion or deletion away from the start of
/// `read`.
fn each_variant(read: Word, k: i32, mut each: impl FnMut(Word, Edit)) {
    const LETTERS: [Word; 4] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]];
    for at in 0..k {
        let before = planes::lowest(at as u32);
        let here = read.map(|plane| plane >> at & 1);
        let with = |letter: Word, rest: Word| -> Word {
            std::array::from_fn(|plane| {
                read[plane] & before | letter[plane] << at | rest[plane] & !before << 1
            })
        };
        // Within two nucleotides of an end, an indel gives nearly what the next seed gives.
        let is_inner = (2..k - 2).contains(&at);
        for letter in LETTERS.into_iter().filter(|&letter| letter != here) {
            each(with(letter, read), Edit { at, surplus: 0 });
            if is_inner {
                each(
                    with(letter, read.map(|plane| plane << 1)),
                    Edit { at, surplus: -1 },
                );
            }
        }
        let next = read.map(|plane| plane >> 1 >> at & 1);
        if is_inner && next != here {
            each(
                with(next, read.map(|plane| plane >> 1)),
                Edit { at, surplus: 1 },
            );
        }
    }
}
