//! The bytes of a detected split read: varints, and two bits a base.
//!
//! Split reads are most of a store, and their many short lists would take more room as rkyv
//! pointers than as data.

use crate::model::{
    Arm, Complementarity, Energy, Flank, FlankIntron, Junction, Locus, Span, SplitRead, Step,
    StepKind, Strand,
};
use crate::varint::{put, put_bytes, take, take_bytes, take_u32, unzigzag, zigzag};

const STEP_KINDS: [StepKind; 4] = [
    StepKind::Match,
    StepKind::Insertion,
    StepKind::Deletion,
    StepKind::Intron,
];
/// In the order of bits 1 and 2 of their ASCII codes.
const BASES: [u8; 4] = *b"ACTG";

// The bits that say which parts a read has. Format 1 has only the first two.
const COMPLEMENTARITY: u8 = 1;
const ENERGY: u8 = 2;
const UMI: u8 = 4;
const DETAILS: u8 = 8;
const BINDING: u8 = 16;
const FLANKS: u8 = 32;

pub(super) fn pack(read: &SplitRead) -> Vec<u8> {
    let mut out = Vec::with_capacity(96);
    put_bytes(&mut out, read.name.as_bytes());
    let has_details = read.arms.iter().any(|arm| details(arm) != 0);
    let flanks = || read.arms.iter().flat_map(|arm| &arm.flanks);
    let has_flanks = read.arms.iter().any(Arm::has_flanks);
    let parts = [
        (read.complementarity.is_some(), COMPLEMENTARITY),
        (read.energy.is_some(), ENERGY),
        (!read.umi.is_empty(), UMI),
        (has_details, DETAILS),
        (read.binding.is_some(), BINDING),
        (has_flanks, FLANKS),
    ];
    out.push(
        parts
            .into_iter()
            .filter(|part| part.0)
            .map(|part| part.1)
            .sum(),
    );
    if let Some(Complementarity {
        score,
        columns,
        paired,
    }) = read.complementarity
    {
        for value in [score, columns, paired] {
            put(&mut out, value.into());
        }
    }
    if let Some(Energy(energy)) = read.energy {
        put(&mut out, zigzag(energy.into()));
    }
    if let Some(Energy(binding)) = read.binding {
        put(&mut out, zigzag(binding.into()));
    }
    for value in [read.pair[0], read.pair[1], read.arms.len()] {
        put(&mut out, value as u64);
    }
    for arm in &read.arms {
        put_arm(&mut out, arm);
    }
    if !read.umi.is_empty() {
        put_bytes(&mut out, &read.umi);
    }
    if has_details {
        for arm in &read.arms {
            put(&mut out, details(arm));
        }
    }
    for flank in flanks().filter(|_| has_flanks) {
        put_flank(&mut out, flank);
    }
    out
}

/// From the lowest bit: the junction (2 bits), the splice motifs (2), the repeat (8), the trailing
/// bases.
fn details(arm: &Arm) -> u64 {
    let [sense, antisense] = arm.gap_signs.splice_motif.map(u64::from);
    let repeat = u64::from(arm.gap_signs.repeat);
    arm.junction as u64 | sense << 2 | antisense << 3 | repeat << 4 | u64::from(arm.trailing) << 12
}

fn set_details(arm: &mut Arm, details: u64) -> Option<()> {
    arm.junction = *Junction::ALL.get(details as usize & 3)?;
    arm.gap_signs.splice_motif = [2, 3].map(|bit| details >> bit & 1 == 1);
    arm.gap_signs.repeat = (details >> 4) as u8;
    arm.trailing = (details >> 12).try_into().ok()?;
    Some(())
}

fn put_locus(out: &mut Vec<u8>, locus: Locus) {
    put(
        out,
        u64::from(locus.reference) << 1 | u64::from(locus.strand == Strand::Minus),
    );
    put(out, locus.span.start.into());
    put(out, locus.span.len().into());
}

fn put_arm(out: &mut Vec<u8>, arm: &Arm) {
    put_locus(out, arm.locus);
    for value in [arm.in_read.start, arm.in_read.len(), arm.places] {
        put(out, value.into());
    }
    out.push(arm.mapq);
    put(out, arm.other_places.len() as u64);
    for &locus in &arm.other_places {
        put_locus(out, locus);
    }
    put(out, arm.steps.len() as u64);
    for step in &arm.steps {
        put(out, u64::from(step.len) << 2 | step.kind as u64);
    }
    put_bases(out, &arm.bases);
}

/// Its bases, the length of its intron or else 0, and where that intron is.
fn put_flank(out: &mut Vec<u8>, flank: &Flank) {
    put_bases(out, &flank.bases);
    put(out, flank.intron.map_or(0, |intron| intron.len).into());
    if let Some(intron) = flank.intron {
        put(out, intron.after.into());
    }
}

fn put_bases(out: &mut Vec<u8>, bases: &[u8]) {
    put(out, bases.len() as u64);
    out.extend(bases.chunks(4).map(|four| {
        four.iter()
            .rev()
            .fold(0, |byte, base| byte << 2 | (base >> 1 & 3))
    }));
    let unknown = memchr::memchr_iter(b'N', bases);
    put(out, unknown.clone().count() as u64);
    for position in unknown {
        put(out, position as u64);
    }
}

pub(super) fn unpacked(bytes: &[u8]) -> Option<SplitRead> {
    let mut read = SplitRead::default();
    unpack(bytes, &mut read).map(|()| read)
}

/// Decodes into `read`, whose buffers are used again.
pub(super) fn unpack(mut bytes: &[u8], read: &mut SplitRead) -> Option<()> {
    let bytes = &mut bytes;
    read.name.clear();
    read.name
        .push_str(std::str::from_utf8(take_bytes(bytes)?).ok()?);
    let present = *bytes.split_off_first()?;
    (read.complementarity, read.energy) = (None, None);
    if present & COMPLEMENTARITY != 0 {
        let mut next = || u16::try_from(take(bytes)?).ok();
        read.complementarity = Some(Complementarity {
            score: next()?,
            columns: next()?,
            paired: next()?,
        });
    }
    if present & ENERGY != 0 {
        read.energy = Some(Energy(unzigzag(take(bytes)?).try_into().ok()?));
    }
    read.binding = None;
    if present & BINDING != 0 {
        read.binding = Some(Energy(unzigzag(take(bytes)?).try_into().ok()?));
    }
    read.pair = [take_u32(bytes)? as usize, take_u32(bytes)? as usize];
    let arms = take_u32(bytes)? as usize;
    if read.pair[0] >= read.pair[1] || read.pair[1] >= arms || arms > bytes.len() {
        return None;
    }
    read.arms.resize_with(arms, Arm::default);
    for arm in &mut read.arms {
        take_arm(bytes, arm)?;
    }
    read.umi.clear();
    if present & UMI != 0 {
        read.umi.extend_from_slice(take_bytes(bytes)?);
    }
    for arm in &mut read.arms {
        set_details(
            arm,
            if present & DETAILS == 0 {
                0
            } else {
                take(bytes)?
            },
        )?;
    }
    for flank in read.arms.iter_mut().flat_map(|arm| &mut arm.flanks) {
        flank.bases.clear();
        flank.intron = None;
        if present & FLANKS != 0 {
            take_flank(bytes, flank)?;
        }
    }
    Some(())
}

fn take_span(bytes: &mut &[u8]) -> Option<Span> {
    let start = take_u32(bytes)?;
    Some(Span::new(start, start.checked_add(take_u32(bytes)?)?))
}

fn take_locus(bytes: &mut &[u8]) -> Option<Locus> {
    let place = take(bytes)?;
    let strand = if place & 1 == 1 {
        Strand::Minus
    } else {
        Strand::Plus
    };
    Some(Locus {
        reference: (place >> 1).try_into().ok()?,
        span: take_span(bytes)?,
        strand,
    })
}

fn take_arm(bytes: &mut &[u8], arm: &mut Arm) -> Option<()> {
    arm.locus = take_locus(bytes)?;
    arm.in_read = take_span(bytes)?;
    arm.places = take_u32(bytes)?;
    arm.mapq = *bytes.split_off_first()?;
    arm.other_places.clear();
    for _ in 0..take(bytes)? {
        arm.other_places.push(take_locus(bytes)?);
    }
    arm.steps.clear();
    for _ in 0..take(bytes)? {
        let step = take(bytes)?;
        arm.steps.push(Step {
            kind: STEP_KINDS[step as usize & 3],
            len: (step >> 2).try_into().ok()?,
        });
    }
    take_bases(bytes, &mut arm.bases)
}

fn take_flank(bytes: &mut &[u8], flank: &mut Flank) -> Option<()> {
    take_bases(bytes, &mut flank.bases)?;
    let len = take_u32(bytes)?;
    if len > 0 {
        let after = take_u32(bytes)?;
        flank.intron = Some(FlankIntron { after, len });
    }
    Some(())
}

fn take_bases(bytes: &mut &[u8], bases: &mut Vec<u8>) -> Option<()> {
    let len = take_u32(bytes)? as usize;
    let packed = bytes.split_off(..len.div_ceil(4))?;
    bases.resize(packed.len() * 4, 0);
    for (four, &byte) in bases.chunks_exact_mut(4).zip(packed) {
        four.copy_from_slice(&[0, 2, 4, 6].map(|shift| BASES[usize::from(byte >> shift & 3)]));
    }
    bases.truncate(len);
    for _ in 0..take(bytes)? {
        *bases.get_mut(take_u32(bytes)? as usize)? = b'N';
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    fn locus() -> impl Strategy<Value = Locus> {
        (
            any::<u32>(),
            0..1u32 << 31,
            1..1u32 << 31,
            select(&[Strand::Plus, Strand::Minus]),
        )
            .prop_map(|(reference, start, len, strand)| {
                Locus::new(reference, start, start + len, strand)
            })
    }

    fn arm() -> impl Strategy<Value = Arm> {
        let step = (select(&STEP_KINDS), any::<u32>()).prop_map(|(kind, len)| Step { kind, len });
        (
            locus(),
            locus(),
            vec(select(b"ACGTN"), 0..40),
            vec(step, 0..4),
            vec(locus(), 0..3),
            any::<(u32, u8)>(),
        )
            .prop_map(
                |(locus, in_read, bases, steps, other_places, (places, mapq))| Arm {
                    locus,
                    in_read: in_read.span,
                    flanks: [
                        Flank {
                            bases: bases.iter().copied().skip(30).collect(),
                            intron: (bases.len() > 35).then_some(FlankIntron {
                                after: 3,
                                len: places | 1,
                            }),
                        },
                        Flank::default(),
                    ],
                    bases,
                    steps: steps.into(),
                    places,
                    other_places,
                    mapq,
                    junction: Junction::ALL[places as usize % 3],
                    gap_signs: crate::model::GapSigns {
                        splice_motif: [mapq % 2 == 1, mapq > 99],
                        repeat: mapq,
                    },
                    trailing: places / 7,
                },
            )
    }

    fn read() -> impl Strategy<Value = SplitRead> {
        (
            ".{0,20}",
            vec(arm(), 2..5),
            any::<Option<(u16, u16, u16)>>(),
            any::<Option<i32>>(),
        )
            .prop_map(|(name, arms, found, energy)| SplitRead {
                umi: name.bytes().take(4).collect(),
                name,
                pair: [0, arms.len() - 1],
                arms,
                complementarity: found.map(|(score, columns, paired)| Complementarity {
                    score,
                    columns,
                    paired,
                }),
                energy: energy.map(Energy),
                binding: energy
                    .map(|energy| Energy(energy / 2))
                    .filter(|_| found.is_some()),
            })
    }

    proptest! {
        #[test]
        fn a_read_comes_back_whole_into_a_used_buffer(mut buffer in read(), read in read()) {
            prop_assert_eq!(unpack(&pack(&read), &mut buffer), Some(()));
            prop_assert_eq!(buffer, read);
        }

        #[test]
        fn a_cut_read_is_refused(read in read(), cut in any::<prop::sample::Index>()) {
            let bytes = pack(&read);
            prop_assert_eq!(unpack(&bytes[..cut.index(bytes.len())], &mut SplitRead::default()), None);
        }
    }
}
