//! What the first reads of each lane show once they are aligned: joined mates, or the wrong strand.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::checks;
use super::stage::Detection;
use super::strandedness::Votes;
use crate::detect::Verdict;
use crate::error::{Error, Result};
use crate::formats::reads::JoinedMates;
use crate::model::signs::Breaks;
use crate::model::{Arm, Locus, Sample};
use crate::settings::{Settings, Strandedness};

/// So many raw fragments of each lane are looked at.
pub(crate) const LANE_START: usize = 2000;

/// The verdicts on the first fragments of one lane, as they were sequenced.
pub(crate) struct LaneProbe<'a> {
    file: &'a Path,
    is_paired: bool,
    votes: Votes,
    aligned: u64,
    /// Reads that turn to the other strand close by, as two mates of one fragment do.
    turning: u64,
    /// Where they turn: in the read, and on the reference.
    turns: Breaks,
    places: FxHashSet<Locus>,
    /// The length of the longest of them.
    longest: usize,
}

impl<'a> LaneProbe<'a> {
    pub(crate) fn new(file: &'a Path, is_paired: bool) -> Self {
        Self {
            file,
            is_paired,
            votes: Votes::default(),
            aligned: 0,
            turning: 0,
            turns: Breaks::default(),
            places: FxHashSet::default(),
            longest: 0,
        }
    }

    pub(crate) fn add(&mut self, verdict: &Verdict, detection: Detection<'_>) {
        self.votes.add(verdict, detection.sequences);
        self.aligned += u64::from(*verdict != Verdict::Unaligned);
        let Verdict::Chimeric(arms) = verdict else {
            return;
        };
        let max_insert = detection.settings.detect.max_insert;
        if let Some(turn) = arms.windows(2).find(|pair| is_turn(pair, max_insert)) {
            self.turning += 1;
            self.turns.add(turn[1].in_read.start);
            self.places.insert(turn[1].locus);
            let last = &arms[arms.len() - 1];
            self.longest = self
                .longest
                .max((last.in_read.end + last.trailing) as usize);
        }
    }

    /// Reverse transcriptase folds back too, but rarely and at any position of the read.
    fn has_joined_mates(&self) -> bool {
        const FEW: u64 = 10;
        let (_, at_one_position) = self.turns.peak();
        let most_turn = self.turning >= FEW && 2 * self.turning >= self.aligned;
        // Where the inserts are shorter than a mate, most reads end in the first adapter.
        let has_seam = self.places.len() as u64 >= FEW
            && 2 * at_one_position >= self.turning
            && 20 * at_one_position >= self.aligned;
        !self.is_paired && (most_turn || has_seam)
    }

    fn refusal(&self, settings: &Settings) -> Error {
        let options = &settings.preprocess;
        let fixed_cut = if options.enabled { options.cut5[0] } else { 0 };
        let (position, at_one_position) = self.turns.peak();
        let cut = options.umi_patterns[0].len() + fixed_cut;
        // Mates mostly have one length, and a few first bases that do not align shift the turn.
        let half = (self.longest + cut) / 2;
        let length = if (half..=half + 4).contains(&(position + cut)) {
            half
        } else {
            position + cut
        };
        let split = if 2 * at_one_position >= self.turning {
            format!("or give --joined-mates {length} if that is the length of the first mate")
        } else {
            "since the mates differ in length".into()
        };
        Error::new(format!(
            "each read seems to be two mates joined end to end, as `fastq-dump` writes them \
             without --split-files: {} of the first {} aligned reads turn to the other strand \
             close by",
            self.turning, self.aligned
        ))
        .advise(format!(
            "extract the mates apart with `fasterq-dump`, {split}; --joined-mates no takes the \
             reads as they are"
        ))
        .in_file(self.file)
    }
}

fn is_turn(arms: &[Arm], max_insert: u32) -> bool {
    let before = arms[0].locus;
    let after = arms[1].locus;
    let extent = before.span.end.max(after.span.end) - before.span.start.min(after.span.start);
    before.reference == after.reference && before.strand != after.strand && extent <= max_insert
}

/// Refuses joined mates, and warns of a lane that is not read in the direction of the others.
pub(crate) fn judge(lanes: &[LaneProbe], settings: &Settings, sample: &mut Sample) -> Result<()> {
    if settings.joined_mates == JoinedMates::Detect
        && let Some(joined) = lanes.iter().find(|lane| lane.has_joined_mates())
    {
        return Err(joined.refusal(settings));
    }
    let mut known = lanes
        .iter()
        .filter_map(|lane| Some((lane.file, lane.votes.apparent()?)));
    let Some((first_file, first)) = known.next() else {
        return Ok(());
    };
    for (file, apparent) in known.filter(|&(_, apparent)| apparent != first) {
        let warning = format!(
            "a lane has another strand, as the reads of {} are {} and those of {} are {}; exchange \
             its mates if they are swapped, or else make it a sample of its own or leave it out",
            checks::file_name(file),
            direction(apparent),
            checks::file_name(first_file),
            direction(first),
        );
        checks::record(sample, warning);
    }
    Ok(())
}

fn direction(strandedness: Strandedness) -> &'static str {
    match strandedness {
        Strandedness::Forward => "sense",
        Strandedness::Reverse => "antisense",
        Strandedness::None | Strandedness::Auto => "of both strands",
    }
}
