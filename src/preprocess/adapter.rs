//! Finds one adapter in a read, with sequencing errors, whole or cut off by the read's end.
//!
//! Everything is stated for a 3' adapter. A 5' adapter is the same problem with adapter and read
//! reversed.

use super::scan::{PROBE, Padded};

/// A match of this many bases is proof enough, whatever follows: adapters of one family differ
/// further on.
const PROOF: usize = 16;
/// No more of an adapter than this is compared.
const LONGEST: usize = 40;
/// Where the second probe starts. It finds adapters whose first probe is broken in two by an indel.
const SECOND_PROBE: usize = 12;

#[derive(Debug)]
pub(super) struct Adapter {
    /// From the first to the last base that is not N.
    bases: Vec<u8>,
    /// The Ns before `bases`. They stand for random bases that go with the adapter.
    leading: usize,
    /// For each length of `bases`' start, how many of its bases are not N.
    informative: Vec<usize>,
    /// For each length of `bases`' start, how many errors it may hold.
    allowed: Vec<usize>,
    /// The start of each probe in `bases`, and the matches that make a place worth a closer look.
    probes: Vec<(usize, usize)>,
    shortest_remnant: usize,
}

impl Adapter {
    pub fn new(sequence: &[u8], mismatch_rate: f64, shortest_remnant: usize) -> Self {
        let leading = sequence.iter().take_while(|&&base| base == b'N').count();
        let mut bases: Vec<u8> = sequence[leading..].iter().copied().take(LONGEST).collect();
        while bases.pop_if(|base| *base == b'N').is_some() {}
        let informative: Vec<usize> = (0..=bases.len())
            .map(|length| bases[..length].iter().filter(|&&base| base != b'N').count())
            .collect();
        // The small addition keeps a product such as 0.29 × 100 from rounding down.
        let errors_in = |count: usize| (count as f64 * mismatch_rate + 1e-9) as usize;
        let probe = |start: usize| {
            let count = informative[bases.len().min(start + PROBE)] - informative[start];
            (
                start,
                (count - errors_in(count).max(count * 5 / PROBE)).max(1),
            )
        };
        let probes = [
            Some(0),
            (bases.len() >= SECOND_PROBE + PROBE).then_some(SECOND_PROBE),
        ]
        .into_iter()
        .flatten();
        let probes = probes.map(probe).collect();
        let allowed = informative.iter().copied().map(errors_in).collect();
        Self {
            bases,
            leading,
            informative,
            allowed,
            probes,
            shortest_remnant,
        }
    }

    /// The random bases that go with it.
    pub fn leading(&self) -> usize {
        self.leading
    }

    /// The same adapter with no random bases before it.
    pub fn without_leading(self) -> Self {
        Self { leading: 0, ..self }
    }

    /// The length of the insert, if enough of the adapter is in the read to rule out chance.
    pub fn find(&self, read: &Padded, candidates: &mut Vec<isize>) -> Option<usize> {
        self.probes.iter().find_map(|&(start, needed)| {
            candidates.clear();
            let probe = &self.bases[start..self.bases.len().min(start + PROBE)];
            read.scan(probe, needed, -(start as isize), candidates);
            candidates
                .iter()
                .find_map(|&candidate| self.best_start_near(read.bases(), candidate))
        })
    }

    /// The length of the insert, if the read ends in a start of the adapter that is too short for
    /// [`Self::find`].
    pub fn find_remnant(&self, read: &[u8]) -> Option<usize> {
        let longest = (PROBE - 1).min(self.bases.len()).min(read.len());
        let fits = |&length: &usize| {
            let mut errors = 0;
            let end = &read[read.len() - length..];
            self.informative[length] >= self.shortest_remnant
                && end.iter().zip(&self.bases).all(|(&seen, &base)| {
                    errors += usize::from((seen != base) & (base != b'N'));
                    errors <= self.allowed[length]
                })
        };
        (self.shortest_remnant..=longest)
            .rev()
            .find(fits)
            .map(|length| (read.len() - length).saturating_sub(self.leading))
    }

    /// An indel early in the adapter puts its start one base beside the place where a probe
    /// matched.
    fn best_start_near(&self, read: &[u8], candidate: isize) -> Option<usize> {
        let mut best: Option<(usize, usize)> = None;
        for start in [candidate, candidate - 1, candidate + 1]
            .into_iter()
            .filter_map(|at| usize::try_from(at).ok())
        {
            // What is left of the read must be able to hold a probe's worth of evidence.
            let Some(rest) = read
                .get(start..)
                .filter(|rest| rest.len() >= self.probes[0].1)
            else {
                continue;
            };
            match self.errors(rest, 0, 0, true) {
                Some(0) => return Some(start.saturating_sub(self.leading)),
                Some(errors) if best.is_none_or(|(fewest, _)| errors < fewest) => {
                    best = Some((errors, start))
                }
                _ => {}
            }
        }
        best.map(|(_, start)| start.saturating_sub(self.leading))
    }

    /// The fewest errors with which `read` goes on as the adapter does from base `from`, far enough
    /// for proof or to the end of either. One error may be an indel.
    fn errors(&self, read: &[u8], from: usize, mut errors: usize, may_gap: bool) -> Option<usize> {
        let end = self.bases.len().min(from + read.len());
        let mut with_gap = None;
        for (at, index) in (from..end).enumerate() {
            if read[at] != self.bases[index] && self.bases[index] != b'N' {
                errors += 1;
                if errors > self.allowed[end] {
                    return with_gap;
                }
                if may_gap && index > 0 {
                    let inserted = self.errors(&read[at + 1..], index, errors, false);
                    let deleted = self.errors(&read[at..], index + 1, errors, false);
                    with_gap = [with_gap, inserted, deleted].into_iter().flatten().min();
                }
            }
            if self.informative[index + 1] >= PROOF && errors <= self.allowed[index + 1] {
                break;
            }
        }
        [with_gap, (errors <= self.allowed[end]).then_some(errors)]
            .into_iter()
            .flatten()
            .min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRUSEQ: &str = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC";
    const INSERT: &str = "CCTTCCATCTTCCTACCTTC";

    fn insert_length(adapter: &str, tail: &str) -> Option<usize> {
        let adapter = Adapter::new(adapter.as_bytes(), 0.1, 3);
        let mut read = Padded::default();
        read.set(format!("{INSERT}{tail}").as_bytes());
        adapter
            .find(&read, &mut Vec::new())
            .or_else(|| adapter.find_remnant(read.bases()))
    }

    #[test]
    fn every_start_of_three_bases_or_more_is_found() {
        for length in 0..=TRUSEQ.len() {
            assert_eq!(
                insert_length(TRUSEQ, &TRUSEQ[..length]),
                (length >= 3).then_some(20),
                "{length}"
            );
        }
    }

    #[test]
    fn one_error_of_any_kind_is_forgiven_anywhere() {
        // An indel in the first bases reads just as well as a substitution in an adapter that
        // starts beside them.
        for at in 3..TRUSEQ.len() {
            let (before, after) = TRUSEQ.split_at(at);
            for changed in [
                format!("N{}", &after[1..]),
                format!("T{after}"),
                after[1..].to_owned(),
            ] {
                assert_eq!(
                    insert_length(TRUSEQ, &format!("{before}{changed}")),
                    Some(20),
                    "{before} {changed}"
                );
            }
        }
    }

    #[test]
    fn errors_are_allowed_in_proportion_to_the_length() {
        assert_eq!(insert_length(TRUSEQ, "AGATCCGAA"), None);
        assert_eq!(insert_length(TRUSEQ, "AGATCCGAAG"), Some(20));
        assert_eq!(insert_length(TRUSEQ, "AGTTCCGAAGAGCACACGT"), None);
        assert_eq!(insert_length(TRUSEQ, "AGTTCCGAAGAGCACACGTC"), Some(20));
    }

    #[test]
    fn an_n_matches_any_base_and_leading_ones_go_with_the_adapter() {
        assert_eq!(
            insert_length("TGGANNNNTCGGGTGCC", "TGGACACATCGGGTGCCAAA"),
            Some(20)
        );
        assert_eq!(
            insert_length("NNNNTGGAATTCTCGG", "ACACTGGAATTCTCGG"),
            Some(20)
        );
        assert_eq!(insert_length("NNNNTGGAATTCTCGG", "ACACTGGA"), Some(20));
        assert_eq!(insert_length("NNNNTGGAATTCTCGG", ""), None);
    }
}
