//! A fragment in the form in which it is compared with the text.

use std::ops::Range;

use super::planes::{self, UNKNOWN, WIDTH, Word};
use crate::model::Span;

/// A half-open stretch of a fragment. Mate 2's positions count on from mate 1's length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) start: i32,
    pub(super) end: i32,
}

impl Stretch {
    pub(super) fn new(start: i32, end: i32) -> Self {
        Self { start, end }
    }

    pub(super) fn len(self) -> i32 {
        self.end - self.start
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The shared part, of negative length where there is none.
    pub(super) fn within(self, other: Self) -> Self {
        Self::new(self.start.max(other.start), self.end.min(other.end))
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

impl From<Stretch> for Span {
    fn from(stretch: Stretch) -> Self {
        Self::new(stretch.start as u32, stretch.end as u32)
    }
}

/// One direction of a fragment.
#[derive(Default)]
pub(super) struct Strip {
    /// Empty in the reverse strip, which reads those of the forward one backward.
    words: Vec<Word>,
    pub(super) is_reverse: bool,
    /// Where mate 1 ends.
    boundary: i32,
    pub(super) len: i32,
}

impl Strip {
    #[inline]
    pub(super) fn window(&self, at: i32) -> Word {
        planes::window(&self.words, i64::from(at))
    }

    /// The mate that holds position `at`.
    #[inline]
    pub(super) fn mate_at(&self, at: i32) -> Stretch {
        if at < self.boundary {
            Stretch::new(0, self.boundary)
        } else {
            Stretch::new(self.boundary, self.len)
        }
    }

    /// The mates that are not empty.
    pub(super) fn mates(&self) -> impl Iterator<Item = Stretch> + use<> {
        [
            Stretch::new(0, self.boundary),
            Stretch::new(self.boundary, self.len),
        ]
        .into_iter()
        .filter(|mate| mate.len() > 0)
    }
}

/// Both directions of a fragment: extending leftward is extending the reverse complement rightward.
#[derive(Default)]
pub(super) struct Read {
    pub(super) bases: Vec<u8>,
    pub(super) forward: Strip,
    pub(super) reverse: Strip,
}

impl Read {
    /// Lets `stretch` match nothing, as if it were `N`.
    pub(super) fn blank(&mut self, stretch: Stretch) {
        for at in stretch.range() {
            let [_, _, unknown] = &mut self.forward.words[at / WIDTH];
            *unknown |= 1 << (at % WIDTH);
        }
    }

    pub(super) fn load(&mut self, [first, second]: [&[u8]; 2]) {
        let Self {
            bases,
            forward,
            reverse,
        } = self;
        bases.clear();
        bases.extend_from_slice(first);
        bases.extend_from_slice(second);
        let len = bases.len() as i32;
        forward.len = len;
        forward.boundary = first.len() as i32;
        reverse.is_reverse = true;
        reverse.len = len;
        reverse.boundary = second.len() as i32;

        forward.words.clear();
        planes::pack(bases, &mut forward.words);
        forward.words.push(UNKNOWN);
    }
}
