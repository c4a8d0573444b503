//! Arms on guides: those of `--guides`, and the annotation's mature miRNAs.

use crate::bases::{Dice, reverse_complement, with_error};
use crate::harness::{Lab, Row, number};

/// A genome of 4 Mb with the gene `target`, in which an arm needs 17 nt if it has an error, and
/// 300 guides of 22 nt in `mature.fa`.
struct Clash {
    lab: Lab,
    genome: String,
    guides: Vec<String>,
}

/// Guide 0 is in the genome here. Guide 2 differs from guide 1 in its last two nucleotides.
const GENE_OF_FIRST: usize = 500_000;

impl Clash {
    fn new() -> Self {
        let mut dice = Dice::new(7);
        let genome = dice.bases(4_000_000);
        let mut guides: Vec<String> = (0..300).map(|_| dice.bases(22)).collect();
        guides[0] = genome[GENE_OF_FIRST..][..22].to_owned();
        guides[2] = with_error(&with_error(&guides[1], 20), 21);
        let record = |(number, bases): (usize, &String)| {
            let rna = bases.replace('T', "U");
            format!(">hsa-miR-{number} MIMAT{number} Homo sapiens miR-{number}\n{rna}\n")
        };
        let human: String = guides.iter().enumerate().map(record).collect();
        let others = ["mmu", "rno", "dre", "cel", "dme"].map(|other| human.replace("hsa", other));
        let lab = Lab::new();
        lab.write(
            "mature.fa",
            others.concat().replace("Homo", "Other") + &human,
        );
        lab.write_genome(&genome);
        lab.write("g.gff", "c\tmade\tgene\t1001\t3000\t.\t+\t.\tID=target\n");
        Self {
            lab,
            genome,
            guides,
        }
    }

    fn target(&self) -> &str {
        &self.genome[1500..1540]
    }

    /// The split reads of `reads`, in their order.
    fn chimeras(&self, reads: &[String], options: &str) -> Vec<Row> {
        self.lab.write_reads("r.fq", reads);
        let mut found = self
            .lab
            .chimeras(&format!("r.fq --annotation g.gff {options}"));
        found.sort_by_key(|row| row["read"].parse::<usize>().unwrap());
        found
    }
}

const HUMAN: &str = "--guides mature.fa --guide-species hsa";

/// The miRNA of a split read, and after it its `also`.
fn mirna(row: &Row) -> [&str; 2] {
    let side = if row["biotype1"] == "miRNA" { 1 } else { 2 };
    assert_eq!(row[&format!("biotype{side}")], "miRNA", "{row:?}");
    assert_eq!(row[&format!("partner{}", 3 - side)], "target", "{row:?}");
    ["partner", "also"].map(|column| row[&format!("{column}{side}")].as_str())
}

#[test]
fn a_guide_is_found_trimmed_tailed_and_misread_on_either_side() {
    let clash = Clash::new();
    let guide = &clash.guides[9];
    let variants = [
        guide.clone(),
        guide[..15].to_owned(),
        with_error(&guide[..15], 7),
        with_error(&guide[3..20], 10),
        format!("{guide}AAT"),
        [&guide[..11], &guide[12..]].concat(),
    ];
    let both_orders = |arm: &String| {
        [
            [arm, clash.target()].concat(),
            [clash.target(), arm].concat(),
        ]
    };
    let reads: Vec<String> = variants.iter().flat_map(both_orders).collect();
    let antisense: Vec<String> = reads.iter().map(|read| reverse_complement(read)).collect();
    for (reads, strand) in [
        (&reads, "forward"),
        (&antisense, "reverse"),
        (&antisense, "none"),
    ] {
        let found = clash.chimeras(reads, &format!("{HUMAN} --strandedness {strand}"));
        let mirnas: Vec<_> = found.iter().map(mirna).collect();
        assert_eq!(mirnas, [["hsa-miR-9", "."]; 12], "{strand}");
    }
    assert_eq!(clash.lab.run("query --biotype miRNA --count").trim(), "1");
    clash.lab.run("verify");
}

#[test]
fn members_that_a_read_cannot_tell_apart_are_also() {
    let clash = Clash::new();
    let arms = [
        &clash.guides[1][..],
        &clash.guides[2],
        &clash.guides[1][..18],
    ];
    let found = clash.chimeras(&arms.map(|arm| [arm, "NN", clash.target()].concat()), HUMAN);
    assert_eq!(mirna(&found[0]), ["hsa-miR-1", "."]);
    assert_eq!(mirna(&found[1]), ["hsa-miR-2", "."]);
    let mut either = mirna(&found[2]);
    either.sort_unstable();
    assert_eq!(either, ["hsa-miR-1", "hsa-miR-2"]);
}

#[test]
fn a_guide_that_is_in_the_genome_is_one_partner_whether_or_not_it_is_annotated() {
    let clash = Clash::new();
    let arm = |(before, after): (usize, usize)| {
        &clash.genome[GENE_OF_FIRST - before..GENE_OF_FIRST + after]
    };
    let ends = [(0, 22), (0, 25), (2, 22), (0, 18)];
    let mut reads = ends
        .map(|ends| [arm(ends), clash.target()].concat())
        .to_vec();
    // The miRNA alone, and its precursor, are no chimeras.
    reads.extend([(0, 22), (20, 60)].map(|ends| arm(ends).to_owned()));
    let is_one_partner = |options: &str, name: &str, sequence: &str| {
        let found = clash.chimeras(&reads, options);
        assert_eq!(
            Vec::from_iter(found.iter().map(mirna)),
            [[name, "."]; 4],
            "{options}"
        );
        assert!(
            found
                .iter()
                .all(|row| row["ref1"] == sequence || row["ref2"] == sequence)
        );
    };
    is_one_partner(HUMAN, "hsa-miR-0", "hsa-miR-0");

    let mature = format!(
        "c\tmade\tmiRNA\t{}\t{}\t.\t+\t.\tID=own\n",
        GENE_OF_FIRST + 1,
        GENE_OF_FIRST + 22
    );
    clash
        .lab
        .write("g.gff", [clash.lab.read("g.gff"), mature.into()].concat());
    is_one_partner(HUMAN, "own", "c");
    is_one_partner("", "own", "c");
    let short = [&with_error(&clash.guides[0][..15], 7), clash.target()].concat();
    assert_eq!(mirna(&clash.chimeras(&[short], "")[0]), ["own", "."]);
}

#[test]
fn a_store_keeps_its_guides_and_refuses_others() {
    let clash = Clash::new();
    let lab = &clash.lab;
    let read = |guide: usize| [&clash.guides[guide], clash.target()].concat();
    clash.chimeras(&[read(5)], HUMAN);
    lab.says(
        "ingest r.fq --name b --guides mature.fa",
        2,
        &["6 species", "--guide-species"],
    );
    lab.says(
        "ingest r.fq --name b --guides mature.fa --guide-species mmu",
        1,
        &["guides"],
    );
    lab.says("ingest r.fq --name b --guide-species mmu", 2, &["--guides"]);

    std::fs::remove_file(lab.path("mature.fa")).unwrap();
    lab.write_reads("b.fq", &[read(6)]);
    lab.write_reads("c.fq", &[read(7)]);
    lab.run("ingest b.fq");
    lab.run("ingest c.fq --genome g.fa");
    assert_eq!(lab.run("query --biotype miRNA --count").trim(), "3");
}

#[test]
fn the_steps_find_what_ingest_does() {
    let clash = Clash::new();
    let lab = &clash.lab;
    let read = |guide: &String| [&with_error(&guide[..16], 8), clash.target()].concat();
    lab.write_reads(
        "t/c/r.fq",
        &Vec::from_iter(clash.guides[10..30].iter().map(read)),
    );
    let options =
        format!("--trtms t --outdir out --dbref g.fa --features g.gff {HUMAN} --nrgmax 100");
    lab.run(&format!("complete {options}"));
    let count = lab.run("query --biotype miRNA --count --store out/rnastore.redb");
    assert_eq!(count.trim(), "20");
}

/// The site that lies opposite `guide`'s nucleotides `first..=last`, counted from 1.
fn opposite(guide: &str, first: usize, last: usize) -> String {
    reverse_complement(&guide[first - 1..last])
}

#[test]
fn the_duplex_is_the_whole_guide_against_a_site_that_reaches_beyond_the_read() {
    let mut clash = Clash::new();
    let guide = clash.guides[9].clone();
    // The read ends before the seed's match.
    let site = opposite(&guide, 2, 22) + "A";
    clash.genome.replace_range(1530..1552, &site);
    clash.lab.write_genome(&clash.genome);
    let read = [&guide[..17], "NN", clash.target()].concat();
    let options = format!("{HUMAN} --strandedness forward --energy-model duplex");
    assert_eq!(clash.chimeras(&[read], &options).len(), 1);

    let row = &clash.lab.table("query --level reads --structures")[0];
    let strands = format!("{guide}&{}", &clash.genome[1475..1565]).replace('T', "U");
    assert_eq!(row["sequence"], strands);
    assert_eq!([&row["start2"], &row["end2"]], ["1501", "1540"]);
    let alone = &clash.lab.table(&format!("fold --model duplex {strands}"))[0];
    assert_eq!(number(row, "energy"), number(alone, "energy"));
    assert_eq!(row["structure"], alone["structure"]);
    assert_eq!(row["family"], guide[1..8].replace('T', "U"));
    for level in ["reads", "clusters", "interactions"] {
        let rows = clash
            .lab
            .table(&format!("query --level {level} --seed 8MER"));
        assert_eq!(rows[0]["seed"], "8mer");
        let others = clash
            .lab
            .table(&format!("query --level {level} --seed 6mer,none"));
        assert_eq!(others, []);
    }
    let shown = clash.lab.run("show cluster1");
    let whole = guide.replace('T', "U");
    let reversed: String = whole.chars().rev().collect();
    assert!(
        shown.contains(&whole) || shown.contains(&reversed),
        "{shown}"
    );
    let sam = clash.lab.run("export sam");
    let structure = sam.split("XD:Z:").nth(1).unwrap().split_whitespace().next();
    assert_eq!(structure.unwrap().len(), 17 + 1 + 40);
}

#[test]
fn a_family_is_filtered_and_counted_as_one() {
    let clash = Clash::new();
    let arms = [1, 1, 2, 9].map(|number| &clash.guides[number]);
    let mut reads = arms
        .map(|arm| [arm, "NN", clash.target()].concat())
        .to_vec();
    reads.push([&clash.genome[2500..2540], clash.target()].concat());
    clash.chimeras(&reads, &format!("{HUMAN} --strandedness forward"));
    let family = |number: usize| clash.guides[number][1..8].replace('T', "U");
    for value in [
        family(1),
        clash.guides[1][1..8].to_lowercase(),
        "hsa-mir-2".into(),
    ] {
        let rows = clash.lab.table(&format!("query --family {value}"));
        let names: Vec<_> = rows.iter().map(|row| mirna(row)[0]).collect();
        assert_eq!(names, ["hsa-miR-1", "hsa-miR-2"]);
    }
    let expected = format!(
        "id\tr\n{}_target_sense_sense\t3\n{}_target_sense_sense\t1\n\
         target_target_sense_sense\t1\n",
        family(1),
        family(9)
    );
    assert_eq!(clash.lab.run("export counts --by-family"), expected);
    clash.lab.says("query --family target", 1, &["no guide"]);
    clash.lab.says("query --seed 9mer", 2, &["7mer-m8"]);
    clash.lab.says("query --by-family", 2, &["export counts"]);
}

#[test]
fn the_mirna_tutorial_finds_the_planted_sites() {
    let lab = Lab::new();
    let commands = crate::manual::blocks("docs/mirna.md", "sh").concat();
    lab.shell(&format!(
        "mkdir fixtures; cp -r \"$DEMO\" fixtures\n{commands}"
    ));
    let found = lab.table("query --store clash.redb --max-padj 0.05 --sort name");
    let pairs: Vec<_> = found
        .iter()
        .map(|row| {
            ["partner1", "partner2", "seed"]
                .map(|column| &*row[column])
                .join(" ")
        })
        .collect();
    let planted = [
        "hsa-let-7a-5p TGT1 8mer",
        "hsa-let-7c-5p TGT1 8mer",
        "hsa-miR-16-5p TGT3 7mer-A1",
        "hsa-miR-17-5p TGT5 8mer",
        "hsa-miR-20a-5p TGT5 8mer",
        "hsa-miR-21-5p TGT2 7mer-m8",
        "hsa-miR-92a-3p TGT4 none",
        "hsa-miR-98-5p TGT1 8mer",
    ];
    assert_eq!(pairs, planted);
    let families = String::from_utf8(lab.read("families.txt")).unwrap();
    assert!(families.starts_with("id\tclash\nGAGGUAG_TGT1_sense_sense\t12"));
}
