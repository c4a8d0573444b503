//! The optional fields of a SAM or BAM record.

pub(super) enum Value<'a> {
    Number(i64),
    Text(&'a [u8]),
    Other,
}

/// The tags that we use. Tools reuse the `X` names with other types, which are passed over.
#[derive(Default)]
pub(super) struct Tags<'a> {
    pub(super) hit: Option<u32>,
    pub(super) hits: Option<u32>,
    pub(super) score: Option<i32>,
    next_best_score: Option<i32>,
    /// minimap2's score of the next best chain of seeds.
    next_best_chain: Option<i32>,
    /// Whether bowtie2's `YT` says that the mates were aligned one by one.
    is_lone_mate: bool,
    /// Ours: an index into [`crate::model::Junction::ALL`].
    pub(super) junction: usize,
    pub(super) edits: Option<u32>,
    pub(super) first_in_read: Option<u32>,
    pub(super) last_in_read: Option<u32>,
    pub(super) has_arm_number: bool,
    pub(super) has_segment_count: bool,
    pub(super) has_energy: bool,
    pub(super) group: &'a [u8],
    pub(super) umi: &'a [u8],
    pub(super) linked: &'a [u8],
    pub(super) alternatives: &'a [u8],
}

impl<'a> Tags<'a> {
    pub(super) fn set(&mut self, tag: [u8; 2], value: Value<'a>) {
        match (&tag, value) {
            (b"HI", Value::Number(number)) => self.hit = number.try_into().ok(),
            (b"NH", Value::Number(number)) => self.hits = number.try_into().ok(),
            (b"AS", Value::Number(number)) => self.score = number.try_into().ok(),
            (b"XS", Value::Number(number)) => self.next_best_score = number.try_into().ok(),
            (b"s2", Value::Number(number)) => self.next_best_chain = number.try_into().ok(),
            (b"NM", Value::Number(number)) => self.edits = number.try_into().ok(),
            (b"XX", Value::Number(number)) => self.first_in_read = number.try_into().ok(),
            (b"XY", Value::Number(number)) => self.last_in_read = number.try_into().ok(),
            (b"ZJ", Value::Number(number)) => self.junction = number.try_into().unwrap_or(0),
            (b"XN", _) => self.has_arm_number = true,
            (b"XJ", _) => self.has_segment_count = true,
            (b"XE", _) => self.has_energy = true,
            (b"YT", Value::Text(b"UP")) => self.is_lone_mate = true,
            (b"RG", Value::Text(text)) => self.group = text,
            (b"RX", Value::Text(text)) => self.umi = text,
            (b"SA", Value::Text(text)) => self.linked = text,
            (b"XA", Value::Text(text)) => self.alternatives = text,
            _ => {}
        }
    }

    /// Whether the aligner knows another alignment that is as good.
    ///
    /// Where a mate has settled the choice, the scores are equal but the MAPQ is high. A tie gets 0
    /// from bwa and minimap2, and 0 or 1 from bowtie2.
    pub(super) fn has_tie(&self, mapq: u8) -> bool {
        match self.next_best_score {
            Some(next_best) => mapq <= 1 && self.score.is_some_and(|score| next_best >= score),
            // bowtie2 leaves XS out here. Its 0 is also for a poor end-to-end alignment, whose
            // score is negative.
            None if self.is_lone_mate => mapq == 1 || mapq == 0 && self.score > Some(0),
            None => mapq == 0 && self.next_best_chain > Some(0),
        }
    }
}
