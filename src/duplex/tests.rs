use fearless_simd::Level;
use proptest::prelude::*;

use super::strand::{EDGE, Strand, can_pair, code};
use super::tables::Terms;
use super::turner::{MAX_LOOP, TURNER};
use super::*;
use crate::model::EnergyModel::{Cofold, Duplex};
use crate::model::bases::reverse_complement;

/// Every instruction set that this processor has.
pub(super) fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let lower = [
        best.as_avx2().map(Level::Avx2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_sse2().map(Level::Sse2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let lower = [None];
    lower.into_iter().flatten().chain([best]).collect()
}

/// Two arms, unrelated or complementary with edits, from alphabets that favour ties, helices or
/// `N`.
pub(super) fn arms(longest: usize) -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let alphabets = vec![
        &b"ACGT"[..],
        b"ACGT",
        b"ACGTGCN",
        b"GC",
        b"GGCCA",
        b"AAAAGC",
        b"GT",
    ];
    prop::sample::select(alphabets).prop_flat_map(move |alphabet| {
        let arm = || prop::collection::vec(prop::sample::select(alphabet), 0..=longest);
        let edits = prop::option::of(prop::collection::vec(
            (0..=longest, 0..4_usize, 0..4_usize),
            0..5,
        ));
        (arm(), arm(), edits).prop_map(move |(first, other, edits)| {
            let Some(edits) = edits else {
                return (first, other);
            };
            let mut second = first.clone();
            reverse_complement(&mut second);
            for (at, removed, added) in edits {
                let span = at.min(second.len())..(at + removed).min(second.len());
                second.splice(span, other.iter().copied().skip(at / 2).take(added));
            }
            second.truncate(longest);
            (first, second)
        })
    })
}

pub(super) fn borrowed<T: AsRef<[u8]>>(batch: &[(T, T)]) -> Vec<Pair<'_>> {
    batch
        .iter()
        .map(|(first, second)| (first.as_ref(), second.as_ref()))
        .collect()
}

fn fold(model: EnergyModel, first: &str, second: &str) -> Option<(i32, String)> {
    let (scores, structure) = Scorer::new(model)
        .fold(&[(first.as_bytes(), second.as_bytes())])
        .remove(0);
    assert_eq!(scores.energy.is_some(), structure.is_some());
    Some((scores.energy?.0, structure?))
}

/// Adds up the loops of a structure, without any table of partial results. `None` if the model does
/// not allow it.
fn evaluate(model: EnergyModel, (first, second): Pair, structure: &str) -> Option<i32> {
    let codes = |arm: &[u8]| arm.iter().map(|&letter| code(letter)).collect::<Vec<_>>();
    let codes = [
        vec![EDGE],
        codes(first),
        vec![EDGE],
        codes(second),
        vec![EDGE],
    ]
    .concat();
    let nick = first.len() + 1;
    assert_eq!(
        (structure.len(), structure.find('&')),
        (codes.len() - 2, Some(nick - 1))
    );
    let stem = |i: usize, j: usize| TURNER.stem([codes[i - 1], codes[i], codes[j], codes[j + 1]]);
    let stems = |pairs: &[(usize, usize)]| pairs.iter().map(|&(i, j)| stem(i, j)).sum::<i32>();
    let spans = |&(i, j): &(usize, usize)| i < nick && nick < j;

    let mut energy = 0;
    let mut open = Vec::new();
    let mut children = Vec::new();
    for (j, symbol) in (1..).zip(structure.bytes()) {
        if symbol == b'(' {
            open.push((j, std::mem::take(&mut children)));
        } else if symbol == b')' {
            let (i, siblings) = open.pop()?;
            if !can_pair(codes[i], codes[j]) || model == Duplex && !spans(&(i, j)) {
                return None;
            }
            let closing = TURNER.stem([codes[j - 1], codes[j], codes[i], codes[i + 1]]);
            energy += match children[..] {
                _ if spans(&(i, j)) && !children.iter().any(spans) => {
                    410 + closing + stems(&children)
                }
                [] => (j - i > 3).then(|| TURNER.hairpin(&codes[i..=j]))?,
                [(k, l)] => (k - i + j - l - 2 <= MAX_LOOP)
                    .then(|| TURNER.interior(&codes[i..=k], &codes[l..=j]))?,
                _ => 930 - 90 * (children.len() as i32 + 1) + closing + stems(&children),
            };
            children = siblings;
            children.push((i, j));
        }
    }
    (open.is_empty() && (model == Cofold || !children.is_empty()))
        .then(|| energy + stems(&children))
}

/// Every nested set of complementary pairs over `letters`, in which `&` stands for the nick.
fn all_structures(letters: &[u8]) -> Vec<String> {
    let Some((&head, rest)) = letters.split_first() else {
        return vec![String::new()];
    };
    let unpaired = if head == b'&' { '&' } else { '.' };
    let mut all: Vec<_> = all_structures(rest)
        .iter()
        .map(|tail| format!("{unpaired}{tail}"))
        .collect();
    for at in (0..rest.len()).filter(|&at| can_pair(code(head), code(rest[at]))) {
        if at >= 3 || rest[..at].contains(&b'&') {
            let tails = all_structures(&rest[at + 1..]);
            for inside in all_structures(&rest[..at]) {
                all.extend(tails.iter().map(|tail| format!("({inside}){tail}")));
            }
        }
    }
    all
}

/// Every energy that a filled table holds of a pair or of an arm's own folding, and the structure.
fn contents<T: Cell>(
    model: EnergyModel,
    strand: &Strand,
    tables: &Tables<T>,
) -> (Vec<i32>, Option<String>) {
    let terms = Terms::new(strand, tables);
    let positions = || strand.arms().into_iter().flatten();
    let cells = positions().flat_map(|i| positions().map(move |j| (i, j)));
    let set =
        cells.filter(|&(i, j)| strand.spans_nick(i, j) || model == Cofold && terms.has_room(i, j));
    let paired = set.map(|(i, j)| terms.paired(i, j).min(i16::NEVER.into()));
    let whole = tables
        .before
        .iter()
        .chain(&tables.after)
        .copied()
        .chain(trace::least_energy(model, tables));
    (
        paired.chain(whole).collect(),
        trace::structure(strand, model, tables),
    )
}

/// Holds both cell widths on every instruction set to the plain twin. Returns how many pairs fit
/// the narrow cells.
fn assert_kernels_equal_plain(model: EnergyModel, pairs: &[Pair]) -> usize {
    let mut strand = Strand::default();
    let mut tables = Tables::default();
    let mut expected = Vec::new();
    for &(first, second) in pairs {
        strand.set(first, second);
        plain::fill(&strand, model, &mut tables);
        expected.push(contents(model, &strand, &tables));
    }
    let mut fitting = pairs.len();
    for level in levels() {
        let mut narrow = Vec::new();
        let mut wide = Vec::new();
        kernel::fill_narrow(level, model, pairs, &mut |s, tables| {
            narrow.push(tables.map(|t| contents(model, s, t)))
        });
        kernel::fill_wide(level, model, pairs, &mut |s, tables| {
            wide.extend(tables.map(|t| contents(model, s, t)))
        });
        assert!(wide == expected, "{level:?}, {model:?}, wide");
        let agree = narrow
            .iter()
            .zip(&expected)
            .all(|(found, plain)| found.as_ref().is_none_or(|found| found == plain));
        assert!(agree, "{level:?}, {model:?}, narrow");
        fitting = fitting.min(narrow.iter().flatten().count());
    }
    fitting
}

#[test]
fn helices_cost_initiation_stacks_and_dangles() {
    for model in [Cofold, Duplex] {
        assert_eq!(
            fold(model, "GGG", "CCC"),
            Some((410 - 2 * 330, "(((&)))".into()))
        );
        assert_eq!(
            fold(model, "AGGGA", "ACCCA"),
            Some((410 - 2 * 330 - 150 - 110, ".(((.&.))).".into()))
        );
        assert_eq!(
            fold(model, "NGGGN", "NCCCN"),
            Some((410 - 2 * 330 - 80 - 50, ".(((.&.))).".into()))
        );
        assert_eq!(
            fold(model, "GGGAGGG", "CCCCCC"),
            Some((410 - 5 * 330 + 380, "(((.(((&))))))".into()))
        );
        assert_eq!(
            fold(model, "CCCCCC", "GGGAGGG"),
            Some((410 - 5 * 330 + 380, "((((((&))).)))".into()))
        );
    }
}

#[test]
fn only_cofold_leaves_arms_apart() {
    assert_eq!(fold(Cofold, "G", "C"), Some((0, ".&.".into())));
    assert_eq!(fold(Duplex, "G", "C"), Some((410, "(&)".into())));
    assert_eq!(
        fold(Cofold, "GGGAAACCC", "A"),
        Some((540 - 2 * 330, "(((...)))&.".into()))
    );
    assert_eq!(fold(Duplex, "GGGAAACCC", "A"), None);
    for (first, second, open) in [
        ("", "", "&"),
        ("GC", "", "..&"),
        ("", "GC", "&.."),
        ("NN", "N", "..&."),
    ] {
        assert_eq!(fold(Cofold, first, second), Some((0, open.into())));
        assert_eq!(fold(Duplex, first, second), None);
    }
}

#[test]
fn binding_leaves_out_what_the_arms_do_alone() {
    let binding = |model, first: &str, second: &str| {
        let scores = Scorer::new(model).energies(&[(first.as_bytes(), second.as_bytes())]);
        scores[0].binding.map(|energy| energy.0)
    };
    // The hairpin is worth -1.20 alone, and must open for the helix.
    let hairpin = "GGGAAACCC";
    assert_eq!(binding(Cofold, hairpin, "A"), Some(0));
    assert_eq!(binding(Duplex, hairpin, "A"), None);
    let (helix, _) = fold(Duplex, hairpin, "GGGTTTCCC").unwrap();
    assert_eq!(binding(Duplex, hairpin, "GGGTTTCCC"), Some(helix));
    assert_eq!(binding(Cofold, hairpin, "GGGTTTCCC"), Some(helix + 2 * 120));
}

#[test]
fn hairpins_may_be_special_or_long() {
    assert_eq!(
        fold(Cofold, "GGCTTCGGCC", "N"),
        Some((370 - 330 - 340, "(((....)))&.".into()))
    );
    assert_eq!(TURNER.hairpin(&b"GTTAC".map(code)), 690);
    assert_eq!(TURNER.hairpin(&b"GTTCC".map(code)), 540);
    // 107.856 ln(40 / 30) is 31.03, so this energy is not a whole number of tenths.
    let long = format!("GGGGGGG{}CCCCCCC", "A".repeat(40));
    assert_eq!(
        fold(Cofold, &long, "N").map(|found| found.0),
        Some(770 + 31 - 110 - 6 * 330)
    );
}

#[test]
fn a_multiloop_may_join_the_arms() {
    // As ViennaRNA 2.8.0 gives them.
    let first = "GCGCGAGGGGAAACCCCAGACTCG";
    let second = "CGAGTCACGCGC";
    assert_eq!(
        fold(Cofold, first, second),
        Some((-2100, "(((((.((((...)))).((((((&)))))).)))))".into()))
    );
    assert_eq!(
        fold(Duplex, first, second),
        Some((-1310, "(((((.............((((((&)))))).)))))".into()))
    );
}

#[test]
fn loops_end_at_thirty_bases() {
    let energy = |left: usize, right: usize| {
        let first = format!("GGGGG{}CCCCC", "N".repeat(left));
        let second = format!("GGGGG{}CCCCC", "N".repeat(right));
        fold(Duplex, &first, &second).map(|found| found.0)
    };
    assert_eq!(energy(0, 30), Some(410 - 8 * 330 + 610));
    assert_eq!(energy(29, 1), Some(410 - 8 * 330 + 370 + 300));
    assert_eq!(energy(15, 15), Some(410 - 8 * 330 + 370));
    assert_eq!(energy(15, 16), Some(410 - 4 * 330 - 50));
}

#[test]
fn kernels_find_loops_of_every_shape() {
    let shapes = (0..=MAX_LOOP + 1)
        .flat_map(|left| (0..=MAX_LOOP + 1 - left).map(move |right| (left, right)));
    // The lone AU pair has nothing better to close than the loop, between the arms or within one.
    let sides: Vec<_> = shapes
        .map(|(m, n)| {
            (
                format!("A{}CCCCC", "N".repeat(m)),
                format!("GGGGG{}T", "N".repeat(n)),
            )
        })
        .collect();
    let between = borrowed(&sides);
    assert_eq!(assert_kernels_equal_plain(Duplex, &between), sides.len());
    let hairpins: Vec<_> = sides
        .iter()
        .map(|(left, right)| format!("{left}NNN{right}"))
        .collect();
    let within: Vec<Pair> = hairpins
        .iter()
        .map(|arm| (arm.as_bytes(), &b"N"[..]))
        .collect();
    assert_eq!(assert_kernels_equal_plain(Cofold, &within), sides.len());
}

#[test]
fn stable_helices_move_to_wide_cells() {
    // The floor of the narrow cells lies between 82 and 83 pairs, and their range ends at 100.
    let lengths = [20, 82, 83, 84, 85, 100, 101, 30, 210];
    let batch = lengths.map(|length| (vec![b'G'; length], vec![b'C'; length]));
    let pairs = borrowed(&batch);
    for model in [Cofold, Duplex] {
        let energies: Vec<_> = Scorer::new(model)
            .energies(&pairs)
            .iter()
            .map(|scores| scores.energy)
            .collect();
        assert_eq!(
            energies,
            lengths.map(|length| Some(Energy(410 - 330 * (length as i32 - 1))))
        );
    }
    // Within one arm, and in two that only overflow together.
    let hairpin = |length| format!("{}AAA{}", "G".repeat(length), "C".repeat(length));
    let long = hairpin(105);
    let half = hairpin(55);
    let pairs = [
        (long.as_bytes(), &b"GC"[..]),
        (half.as_bytes(), half.as_bytes()),
    ];
    assert_eq!(assert_kernels_equal_plain(Cofold, &pairs), 0);
}

/// Swapping the arms turns each loop between them around, which `cheaper_order` relies on.
#[test]
fn a_loop_costs_the_same_from_either_end() {
    let side = |len: u32, number: usize| -> Vec<u8> {
        let digits = (0..len).map(|place| number / 5_usize.pow(place) % 5);
        digits.map(|digit| digit as u8).collect()
    };
    let sides: Vec<Vec<u8>> = (2..=5)
        .flat_map(|len| (0..5_usize.pow(len)).map(move |number| side(len, number)))
        .collect();
    let mut loops = 0;
    for left in &sides {
        for right in sides.iter().filter(|right| right.len() <= 4) {
            let outer = can_pair(left[0], right[right.len() - 1]);
            if outer && can_pair(left[left.len() - 1], right[0]) {
                let turned = TURNER.interior(right, left);
                assert_eq!(TURNER.interior(left, right), turned, "{left:?} {right:?}");
                loops += 1;
            }
        }
    }
    assert_eq!(loops, 6 * 6 * (1 + 5 + 25 + 125) * (1 + 5 + 25));
}

#[test]
fn the_window_keeps_the_junction() {
    let arm: Vec<u8> = (0..=200).collect();
    assert_eq!(window(&arm, &arm), (&arm[51..], &arm[..150]));
    assert_eq!(window(&arm[..150], &[]), (&arm[..150], &[][..]));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn kernels_equal_the_plain_twin(batch in prop::collection::vec(arms(70), 1..5)) {
        let pairs = borrowed(&batch);
        for model in [Cofold, Duplex] {
            prop_assert_eq!(assert_kernels_equal_plain(model, &pairs), pairs.len());
        }
    }

    #[test]
    fn no_structure_has_less_energy(batch in prop::collection::vec(arms(10), 8)) {
        for (first, second) in &batch {
            let all = all_structures(&[first, &b"&"[..], second].concat());
            for model in [Cofold, Duplex] {
                let pair: Pair = (first, second);
                let energies = all.iter().filter_map(|structure| evaluate(model, pair, structure));
                let found = Scorer::new(model).energies(&[pair])[0].energy;
                prop_assert_eq!(found, energies.min().map(Energy));
            }
        }
    }

    #[test]
    fn structures_have_their_energy_in_any_batch(batch in prop::collection::vec(arms(110), 1..10)) {
        let mut pairs = borrowed(&batch);
        pairs.extend(borrowed(&batch).into_iter().step_by(2));
        for model in [Cofold, Duplex] {
            let mut scorer = Scorer::new(model);
            for (&pair, (scores, structure)) in pairs.iter().zip(scorer.fold(&pairs)) {
                let evaluated = structure.as_ref().and_then(|marks| evaluate(model, pair, marks));
                prop_assert_eq!(evaluated.map(Energy), scores.energy);
                let untraced = &scorer.energies(&[pair])[0];
                prop_assert_eq!([untraced.energy, untraced.binding], [scores.energy, scores.binding]);
                prop_assert_eq!(scorer.fold(&[pair]), [(scores, structure)]);
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_level_equals_the_viennarna_oracle() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../shared/data/oracles/duplexes.tsv"
    );
    let text = std::fs::read_to_string(path).expect(path).replace('U', "T");
    let rows: Vec<Vec<&str>> = text
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect())
        .collect();
    let pairs: Vec<Pair> = rows
        .iter()
        .map(|row| (row[0].as_bytes(), row[1].as_bytes()))
        .collect();
    assert_eq!(pairs.len(), 3000);
    for level in levels() {
        for (model, column) in [(Cofold, 2), (Duplex, 3)] {
            let mut scorer = Scorer::new(model);
            scorer.level = level;
            for (at, (scores, structure)) in scorer.fold(&pairs).into_iter().enumerate() {
                let row = &rows[at];
                let energy = scores.energy.map(|energy| energy.to_string());
                assert_eq!(energy.as_deref().unwrap_or("."), row[column], "{row:?}");
                assert_eq!(scores.complementarity.score.to_string(), row[4], "{row:?}");
                let evaluated = structure.and_then(|marks| evaluate(model, pairs[at], &marks));
                assert_eq!(evaluated.map(Energy), scores.energy);
            }
        }
    }
}
