//! Libraries that could gain false chimeras or lose true ones.

use crate::bases::{Dice, reverse_complement, with_error};
use crate::harness::{Lab, number};

const HICLIP_LINKER: &str = "CTGTAGGCACCATACAATG";
const CLONING_LINKER: &str = "CTGTAGGCACCATCAAT";
const UNKNOWN_LINKER: &str = "GACTTCGGTACCTAGCATTGCA";

/// A lab with a random genome of `len` nucleotides.
fn random_genome(len: usize) -> (Lab, String, Dice) {
    let mut dice = Dice::new(len as u64);
    let genome = dice.bases(len);
    let lab = Lab::new();
    lab.write_genome(&genome);
    (lab, genome, dice)
}

fn many(count: usize, make: impl FnMut() -> String) -> Vec<String> {
    std::iter::repeat_with(make).take(count).collect()
}

/// The split reads that RNAnue's steps find in the files of `t/c`.
fn by_the_steps(lab: &Lab, options: &str) -> usize {
    lab.write("g.bed", "c\t0\t10000\tgene\t0\t+\n");
    lab.run(&format!(
        "complete --trtms t --outdir out --dbref g.fa --features g.bed {options}"
    ));
    let query = "query --level reads --include-excluded --store out/rnastore.redb";
    lab.table(query).len()
}

#[test]
fn foreign_sequence_rarely_gains_an_arm_at_any_composition() {
    for gc_percent in [20, 72] {
        let mut dice = Dice::new(1);
        let genome = dice.skewed(3_000_000, gc_percent);
        let lab = Lab::new();
        lab.write_genome(&genome);
        let mut with_foreign = |len| {
            many(2000, || {
                dice.stretch(&genome, 60).to_owned() + &dice.skewed(len, gc_percent)
            })
        };
        lab.write_reads("tails.fq", &with_foreign(20));
        lab.write_pairs("mates", &with_foreign(100), 50);
        for files in ["tails.fq", "mates_R1.fq mates_R2.fq"] {
            let found = lab.chimeras(files).len();
            assert!(found <= 60, "{found} in {files} at {gc_percent}% GC");
        }
        let chimeras = many(500, || {
            [30, 40].map(|len| dice.stretch(&genome, len)).concat()
        });
        lab.write_reads("true.fq", &chimeras);
        assert!(lab.chimeras("true.fq").len() >= 485);
    }
}

#[test]
fn an_arm_counts_as_far_as_its_qualities_say() {
    let (lab, genome, _) = random_genome(200_000);
    let read = [&genome[1000..1070], &genome[90_000..90_020]].concat();
    for (quality, chimeras) in [("I", 1), ("0", 1), ("#", 0)] {
        let qualities = "I".repeat(70) + &quality.repeat(20);
        lab.write("r.fq", format!("@r\n{read}\n+\n{qualities}\n"));
        assert_eq!(lab.chimeras("r.fq").len(), chimeras, "{quality}");
    }
}

#[test]
fn misread_poor_bases_stay_with_their_read_although_they_match_elsewhere() {
    let mut dice = Dice::new(2);
    let genome = dice.bases(200_000);
    let errors = [70, 71, 73, 75, 79, 84];
    let read = errors
        .into_iter()
        .fold(genome[1000..1088].to_owned(), |read, at| {
            with_error(&read, at)
        });
    let lab = Lab::new();
    lab.write_genome(&(genome + &read[70..]));
    for (quality, chimeras) in [('I', 1), ('(', 0)] {
        let stated = |at| if errors.contains(&at) { quality } else { 'I' };
        let qualities: String = (0..read.len()).map(stated).collect();
        lab.write("r.fq", format!("@r\n{read}\n+\n{qualities}\n"));
        assert_eq!(lab.chimeras("r.fq").len(), chimeras, "{quality}");
    }
}

#[test]
fn a_tail_with_errors_is_no_arm_and_hides_none() {
    let mut dice = Dice::new(3);
    let tail = "AAAAGAAAAACAAAA";
    let genome = dice.bases(50_000) + "C" + tail + "C";
    let lab = Lab::new();
    lab.write_genome(&genome);
    let tailed = [&genome[1000..1060], tail].concat();
    let chimera = [&genome[1000..1020], &genome[9000..9020], &"A".repeat(60)].concat();
    lab.write_reads("r.fq", &[reverse_complement(&tailed), tailed, chimera]);
    let found = lab.chimeras("r.fq");
    assert_eq!(Vec::from_iter(found.iter().map(|row| &row["read"])), ["2"]);
}

#[test]
fn ordinary_pairs_in_a_repeat_family_are_no_chimeras() {
    let mut dice = Dice::new(4);
    let repeat = dice.bases(400);
    let genome = many(301, || dice.bases(1500) + &dice.misread(&repeat, 10)).concat();
    let lab = Lab::new();
    lab.write_genome(&genome);
    let molecules = many(3000, || {
        let start = 1900 * dice.below(300) + 1250 + dice.below(600);
        let end = start + 210 + dice.below(190);
        dice.misread(&genome[start..end], 5)
    });
    lab.write_pairs("p", &molecules, 100);
    assert!(lab.chimeras("p_R1.fq p_R2.fq").len() <= 2);
}

#[test]
fn inserted_bases_are_kept_in_the_arm() {
    let (lab, genome, _) = random_genome(20_000);
    let arm = [&genome[1000..1020], "GCGGCC", &genome[1020..1045]].concat();
    lab.write_reads("r.fq", &[[&arm, &genome[9000..9030]].concat()]);
    assert_eq!(lab.chimeras("r.fq").len(), 1);
    assert!(lab.run("export sam").contains(&arm[..45]));
}

#[test]
fn a_linker_is_found_is_never_cut_and_hides_no_gap() {
    let (lab, genome, _) = random_genome(50_000);
    for linker in [HICLIP_LINKER, CLONING_LINKER, UNKNOWN_LINKER] {
        let hybrid = |number: usize| {
            let first = 100 * number;
            let second = first + 30 + number % 40;
            [
                &genome[first..first + 30],
                linker,
                &genome[second..second + 30],
            ]
            .concat()
        };
        let mut reads: Vec<String> = (0..200).map(hybrid).collect();
        // This one looks as if it ended in the cloning linker.
        reads.push([&genome[40_000..40_060], &HICLIP_LINKER[..13]].concat());
        let antisense: Vec<String> = reads.iter().map(|read| reverse_complement(read)).collect();
        lab.write_reads("sense.fq", &reads);
        lab.write_reads("antisense.fq", &antisense);
        let given = format!("sense.fq --linker {linker} --adapter3 {CLONING_LINKER}");
        for arguments in ["sense.fq", "antisense.fq --strandedness reverse", &given] {
            let found = lab.chimeras(arguments);
            assert_eq!(found.len(), 200, "{linker} {arguments}");
            for row in &found {
                assert_eq!(number(row, "end1"), 100.0 * number(row, "read") + 30.0);
            }
            let sample = lab.first_sample();
            assert_eq!(sample["linker"], linker);
            assert_eq!(sample["reads_with_linker"], 200);
        }
    }
    lab.chimeras("sense.fq --linker none");
    assert!(lab.first_sample()["linker"].is_null());
    lab.says("ingest sense.fq --linker ACGT", 2, &["not a linker"]);
}

#[test]
fn the_cloning_linker_is_still_cut_as_an_adapter() {
    let (lab, genome, mut dice) = random_genome(50_000);
    let after = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC";
    let reads = many(200, || {
        [
            dice.stretch(&genome, 30),
            CLONING_LINKER,
            &dice.bases(8),
            after,
        ]
        .concat()
    });
    lab.write_reads("r.fq", &reads);
    assert_eq!(lab.chimeras("r.fq").len(), 0);
    let sample = lab.first_sample();
    assert!(sample["linker"].is_null());
    assert!(sample["adapters"].to_string().contains(CLONING_LINKER));
}

#[test]
fn a_chance_overlap_of_mates_makes_no_gap_but_a_junction_in_a_true_one_stays() {
    let (lab, genome, mut dice) = random_genome(20_000);
    let ordinary = many(10_000, || {
        let len = 120 + dice.below(180);
        dice.stretch(&genome, len).to_owned()
    });
    // Its mates share 8 nt, with the junction in their middle.
    let ligated = [&genome[1000..1046], &genome[1200..1246]].concat();
    lab.write_pairs("t/c/p", &[ordinary, vec![ligated]].concat(), 50);
    let found = lab.chimeras("t/c/p_R1.fq t/c/p_R2.fq --min-overlap 5");
    assert_eq!(
        Vec::from_iter(found.iter().map(|row| &row["read"])),
        ["10000"]
    );
    assert!(lab.first_sample()["merged_pairs"].as_u64().unwrap() > 5);
    assert_eq!(by_the_steps(&lab, "--minovlps 5"), 1);
}

#[test]
fn arms_that_overlap_on_the_reference_are_not_merged_into_one() {
    let (lab, genome, _) = random_genome(20_000);
    let dimer = |at: usize| [&genome[at + 40..at + 105], &genome[at..at + 70]].concat();
    let molecules: Vec<String> = (1000..6000).step_by(100).map(dimer).collect();
    // At 75 cycles the mates truly overlap, and at 60 they do not.
    for cycles in [75, 60] {
        lab.write_pairs("t/c/p", &molecules, cycles);
        assert_eq!(
            lab.chimeras("t/c/p_R1.fq t/c/p_R2.fq").len(),
            50,
            "{cycles}"
        );
    }
    assert_eq!(by_the_steps(&lab, ""), 50);
}

#[test]
fn a_barcode_before_the_adapter_is_cut_from_pairs() {
    let (lab, genome, mut dice) = random_genome(50_000);
    // Each barcode is a piece of the genome, so that it is an arm wherever it stays.
    let molecules = many(100, || {
        let len = 22 + dice.below(200);
        [
            dice.stretch(&genome[..20_000], len),
            dice.stretch(&genome[30_000..], 18),
        ]
        .concat()
    });
    lab.write_pairs("p", &molecules, 150);
    assert_eq!(lab.chimeras("p_R1.fq p_R2.fq").len(), 100);
    let adapter = format!("--adapter3 {}AGATCGGAAGAGC", "N".repeat(18));
    for option in ["--cut3 18", &adapter] {
        assert_eq!(lab.chimeras(&format!("p_R1.fq p_R2.fq {option}")).len(), 0);
        assert_eq!(lab.first_sample()["fates"]["contiguous"], 100, "{option}");
    }
}

#[test]
fn a_read_that_is_mostly_unaligned_is_not_contiguous() {
    let (lab, genome, mut dice) = random_genome(50_000);
    let reads = [30, 70].map(|len| genome[1000..1000 + len].to_owned() + &dice.bases(100 - len));
    lab.write_reads("r.fq", &reads);
    lab.chimeras("r.fq");
    let fates = &lab.first_sample()["fates"];
    assert_eq!([&fates["partial"], &fates["contiguous"]], [1, 1]);
}

#[test]
fn an_unknown_adapter_is_named_and_costs_no_chimera() {
    let (lab, genome, mut dice) = random_genome(50_000);
    let adapter = dice.bases(60);
    let reads = many(50, || {
        let arms = [&genome[..20_000], &genome[30_000..]].map(|half| dice.stretch(half, 22));
        arms.concat() + &adapter
    });
    lab.write_reads("r.fq", &reads);
    lab.says(
        "ingest r.fq --genome g.fa",
        0,
        &[&adapter[..30], "--adapter3"],
    );
    assert_eq!(lab.first_sample()["fates"]["split"], 50);
}
