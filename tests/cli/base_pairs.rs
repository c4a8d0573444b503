//! From an interaction to its base pairs.

use crate::harness::{Lab, Row, number, parse_tsv};

const SEED: &str = "GGCGGGCGG";
const SITE: &str = "CCGCCCGCC";

/// A small RNA on the plus strand, and an mRNA on the minus strand whose start codon begins at
/// 1,500. Their bases are A and C, which do not pair, but for two helices.
const GENES: &str = "\
    chr . gene 101 200 . + . ID=s;Name=small;gene_biotype=ncRNA
    chr . gene 1001 1600 . - . ID=m;Name=target;gene_biotype=protein_coding
    chr . mRNA 1001 1600 . - . ID=t;Parent=m
    chr . exon 1001 1200 . - . Parent=t
    chr . exon 1401 1600 . - . Parent=t
    chr . CDS 1101 1200 . - 2 Parent=t
    chr . CDS 1401 1500 . - 0 Parent=t";

fn genome() -> String {
    let mut genome = String::new();
    // A shift register gives a sequence that does not pass for a simple repeat.
    let mut state = 1_usize;
    for position in 0..2000 {
        state = (state << 1 | (state >> 4 ^ state >> 2) & 1) & 31;
        let letters = if position < 600 {
            ['A', 'C']
        } else {
            ['T', 'G']
        };
        genome.push(letters[state & 1]);
    }
    // The two sequences are each other's reverse complement, so the minus strand reads the other.
    for (first, bases) in [(131, SEED), (1521, SEED), (1442, SITE), (1112, SEED)] {
        genome.replace_range(first - 1..first + 8, bases);
    }
    genome
}

/// An arm of `flank` bases on either side of the nine from `first` on, as BEDPE's cells.
fn arm(first: usize, flank: usize) -> (String, char) {
    let cells = format!("chr\t{}\t{}", first - 1 - flank, first + 8 + flank);
    (cells, if first < 600 { '+' } else { '-' })
}

fn lab() -> Lab {
    let mut reads = Vec::new();
    for flank in [6, 12, 18, 24] {
        reads.push([arm(1521, flank), arm(131, flank)]);
    }
    reads.push([arm(131, 30), arm(1521, 30)]);
    // A fold across the intron.
    for flank in [6, 12, 18] {
        reads.push([arm(1442, flank), arm(1112, flank)]);
    }
    // These cannot pair. Their middles are at 1,300, 1,170 and 1,050.
    for first in [1296, 1166, 1046] {
        reads.push([arm(first, 8), arm(181, 8)]);
    }
    reads.push([arm(181, 10), arm(175, 10)]);
    let mut bedpe = String::new();
    for (number, [(first, strand1), (second, strand2)]) in reads.into_iter().enumerate() {
        bedpe += &format!("{first}\t{second}\tr{number}\t.\t{strand1}\t{strand2}\n");
    }
    let lab = Lab::new();
    lab.write("reads.bedpe", bedpe);
    lab.write("genome.fa", format!(">chr\n{}\n", genome()));
    let rows: Vec<_> = GENES
        .lines()
        .map(|row| row.trim().replace(' ', "\t"))
        .collect();
    lab.write("genes.gff3", rows.join("\n"));
    lab.run("ingest reads.bedpe --genome genome.fa --annotation genes.gff3 --strandedness forward");
    lab
}

fn cells(rows: &[Row], columns: &[&str]) -> Vec<String> {
    let line = |row: &Row| {
        columns
            .iter()
            .map(|&name| &*row[name])
            .collect::<Vec<_>>()
            .join(" ")
    };
    rows.iter().map(line).collect()
}

#[test]
fn the_planted_helices_are_exported_in_every_format() {
    let lab = lab();
    let mut expected = String::from("cluster\tref1\tpos1\tstrand1\tref2\tpos2\tstrand2\tsupport\n");
    for step in 0..9 {
        expected += &format!(
            "cluster1\tchr\t{}\t+\tchr\t{}\t-\t1\n",
            131 + step,
            1521 + step
        );
    }
    for step in 0..9 {
        expected += &format!(
            "cluster2\tchr\t{}\t-\tchr\t{}\t-\t1\n",
            1120 - step,
            1442 + step
        );
    }
    assert_eq!(lab.run("export basepairs"), expected);
    lab.says(
        "export basepairs",
        0,
        &["4 of 6 clusters support no duplex"],
    );

    let arcs = lab.run("export bp");
    let helices: Vec<_> = arcs
        .lines()
        .skip_while(|line| line.starts_with("color:"))
        .collect();
    assert_eq!(
        helices,
        [
            "chr\t131\t139\t1521\t1529\t0",
            "chr\t1112\t1120\t1442\t1450\t0"
        ]
    );

    // 1,450 is base 151 of the mRNA, and 1,112 base 289. 0.4 ln(1 + 3) is 0.55.
    let mut expected = String::from("# target: 400 nt, the exons of chr:1001-1600:-\n");
    for step in 0..9 {
        expected += &format!("E {} {} 1 -0.55\n", 151 + step, 289 - step);
    }
    assert_eq!(lab.run("export constraints --partner target"), expected);
    lab.says("export constraints", 2, &["--partner"]);
    lab.says("export constraints --partner *", 2, &["names 2 RNAs"]);
}

#[test]
fn sites_are_what_most_molecules_cover_padded_from_the_genome() {
    let lab = lab();
    // Three of the five molecules reach 18 bases beyond the helix.
    let genome = genome();
    let small = format!(">cluster1_1 small chr:108-162:+\n{}\n", &genome[107..162]);
    let complement = |base| match base {
        'T' => 'A',
        'G' => 'C',
        _ => 'G',
    };
    let bases: String = genome[1497..1552].chars().rev().map(complement).collect();
    assert_eq!(&bases[23..32], SITE);
    let target = format!(">cluster1_2 target chr:1498-1552:-\n{bases}\n");
    let line = "export sites --id cluster1 --padding 5";
    assert_eq!(lab.run(line), small + &target);
    assert_eq!(
        lab.run(&format!("{line} --partner small --targets")),
        target
    );
    assert!(
        lab.run("export sites --id cluster1 --padding 9999")
            .contains("chr:1-2000:-")
    );

    std::fs::rename(lab.path("genome.fa"), lab.path("moved.fa")).unwrap();
    lab.says(line, 1, &["no longer here", "--genome"]);
    assert!(
        lab.run(&format!("{line} --genome moved.fa"))
            .ends_with(&target)
    );
    lab.write(
        "other.fa",
        format!(">chr\n{}\n", genome.replace("GGG", "GAG")),
    );
    lab.says(&format!("{line} --genome other.fa"), 1, &["not the genome"]);
    lab.says("query --padding 5", 2, &["export sites"]);
}

#[test]
fn tables_and_filters_know_the_part_the_order_and_homodimers() {
    let lab = lab();
    let columns = ["middle2", "part2", "from_start2", "part1", "partner1_first"];
    let mut found = cells(&lab.table("query --level clusters --kind inter"), &columns);
    found.sort();
    // The first exon has 100 coding bases, and the second starts at 1,200.
    assert_eq!(
        found,
        [
            "1050 3UTR 251 . 0",
            "1170 CDS 131 . 0",
            "1300 intron . . 0",
            "1525 5UTR -25 . 1"
        ]
    );
    let pair = lab.table("query --kind inter");
    assert_eq!(cells(&pair, &columns), ["1525 5UTR -25 . 1"]);
    let reads = lab.table("query --level reads --part intron");
    assert_eq!(
        cells(&reads, &["read", "middle1", "part1", "homodimer"]),
        ["r8 1300 intron no"]
    );

    let expected = [
        ("--part 5utr", [1, 1, 5]),
        ("--part 3UTR,intron", [0, 2, 2]),
        ("--from-start -25:-25", [1, 1, 5]),
        ("--from-start -24:40,250:260", [0, 1, 1]),
        ("--part CDS --from-start 132:150", [0, 0, 0]),
        ("--order target:small", [1, 4, 7]),
        ("--order ncRNA:protein_coding", [0, 0, 1]),
        ("--order *:small --kind inter", [1, 4, 7]),
        ("--homodimer", [1, 1, 1]),
        ("--no-homodimer", [2, 5, 11]),
        ("--max-binding -10", [2, 2, 8]),
    ];
    for (filter, counts) in expected {
        let count = |level| lab.table(&format!("query --level {level} {filter}")).len();
        assert_eq!(
            ["interactions", "clusters", "reads"].map(count),
            counts,
            "{filter}"
        );
    }
    for misuse in [
        "--part exon",
        "--from-start 5",
        "--from-start 9:1",
        "--order small",
    ] {
        lab.says(&format!("query {misuse}"), 2, &["is no value of"]);
    }
}

#[test]
fn clusters_rank_by_molecules_distance_and_binding() {
    let lab = lab();
    let ranked = lab.table("query --level clusters --sort pairing");
    assert_eq!(cells(&ranked[..2], &["id"]), ["cluster1", "cluster2"]);
    // The sites of the second are 330 bases apart.
    for (cluster, weight) in ranked.iter().zip([5.0, 3.0 * 330.0 / 380.0]) {
        let id = &cluster["id"];
        let reads = lab.table(&format!(
            "query --level reads --id {id} --sort binding --structures"
        ));
        let folded = lab.table(&format!("fold {}", cells(&reads, &["sequence"]).join(" ")));
        let bindings = |rows: &[Row]| Vec::from_iter(rows.iter().map(|row| number(row, "binding")));
        assert_eq!(bindings(&reads), bindings(&folded));
        assert!(bindings(&reads).is_sorted());
        let median = bindings(&reads)[reads.len() / 2];
        assert_eq!(number(cluster, "binding"), median);
        assert!((number(cluster, "pairing") + weight * median).abs() < 1e-3);
    }
    assert_eq!(lab.table("query --sort binding")[2]["binding"], "0");
    lab.says("query --sort pairing", 2, &["--level clusters"]);
}

#[test]
fn show_draws_the_consensus_or_says_that_there_is_none() {
    let lab = lab();
    let page = lab.run("show cluster1");
    for part in [
        "from 5 molecules",
        "5UTR, -25 from the start codon",
        "|||||||||",
        "*********",
    ] {
        assert!(page.contains(part), "{page}");
    }
    assert!(lab.run("show cluster3").contains("support no duplex"));
    let page = lab.run("show SMALL");
    assert!(page.contains(&format!("31 to 39, {SEED}")), "{page}");
    assert!(
        page.contains(&format!("5 {}█████████\n", " ".repeat(30))),
        "{page}"
    );
    assert!(
        lab.run("show target")
            .contains(&format!("72 to 80, {SITE}"))
    );
    lab.says("show smal", 1, &["did you mean small"]);
}

#[test]
fn the_demos_planted_duplexes_are_found_in_reads_with_errors() {
    let lab = Lab::with_demo();
    // Bases 16 to 29 of each invented small RNA pair with all its targets.
    for name in ["srnA", "srnB", "srnC"] {
        let page = lab.run(&format!("show {name}"));
        let peak = page.lines().find(|line| line.starts_with("peak")).unwrap();
        let words: Vec<&str> = peak.split([' ', ',']).collect();
        let ends: Vec<i32> = words.iter().filter_map(|word| word.parse().ok()).collect();
        assert!(
            (ends[0] - 16).abs() <= 2 && (ends[1] - 29).abs() <= 2,
            "{page}"
        );
    }
    let pairs = ["1", "2"].map(|threads| lab.run(&format!("export basepairs --threads {threads}")));
    assert!(pairs[0] == pairs[1]);
}

#[test]
fn a_store_of_format_1_gains_its_base_pairs_by_reanalysis() {
    let lab = Lab::new();
    lab.shell("gzip -dc $ROOT/fixtures/format-1/store.redb.gz > rnastore.redb");
    for line in [
        "export basepairs",
        "query --sort binding",
        "query --part CDS",
    ] {
        lab.says(line, 1, &["format 1", "reanalyze"]);
    }
    assert!(lab.run("show cluster1").contains("Strongest duplex"));
    lab.run("reanalyze");
    assert!(lab.run("show cluster1").contains("Consensus duplex"));
    let read = &lab.table("query --level reads --sort binding -n 1 --structures")[0];
    let folded = &lab.table(&format!("fold {}", read["sequence"]))[0];
    assert_eq!(number(read, "binding"), number(folded, "binding"));
}

#[test]
#[ignore = "needs python3 with ViennaRNA, and ../shared"]
fn duplexes_of_real_reads_agree_with_the_structure_of_the_rrna() {
    let script = "python3 $ROOT/benches/base_pairs.py rrna --work . --binary $(which rnastore)";
    let table = Lab::new().shell(script);
    let rows: Vec<Vec<f64>> = table
        .lines()
        .map(|line| {
            line.split('|')
                .filter_map(|cell| cell.trim().parse().ok())
                .collect()
        })
        .filter(|figures: &Vec<f64>| !figures.is_empty())
        .collect();
    assert_eq!(rows.len(), 2, "{table}");
    for row in rows {
        let [
            _,
            precision,
            with_5_right,
            by_pairing,
            by_reads,
            _,
            aided,
            unaided,
        ] = row[..]
        else {
            panic!("{table}");
        };
        assert!(precision >= 0.6 && with_5_right >= 0.45, "{table}");
        assert!(by_pairing >= by_reads && aided > unaided, "{table}");
    }
}

const BINDING_ORACLE: &str = r##"
import sys, RNA
for line in sys.stdin:
    if not line.startswith("#"):
        first, second, together = line.split()[:3]
        alone = sum(round(100 * RNA.fold(arm)[1]) for arm in (first, second))
        print(f"{(round(100 * float(together)) - alone) / 100:.2f}")
"##;

#[test]
#[ignore = "needs python3 with ViennaRNA, and ../shared"]
fn binding_energies_equal_viennarnas() {
    let lab = Lab::new();
    lab.write("binding.py", BINDING_ORACLE);
    lab.shell("python3 $SHARED/tools/duplex_oracle.py --pairs 400 --seed 16 > pairs.tsv");
    let expected = lab.shell("python3 binding.py < pairs.tsv");
    let rows = parse_tsv(&lab.shell("rnastore fold < pairs.tsv"));
    let found: Vec<&str> = rows.iter().map(|row| row["binding"].as_str()).collect();
    assert_eq!(found, expected.lines().collect::<Vec<_>>());
    assert_eq!(found.len(), 400);
}
