//! A figure says only what the reads show: of their bases, their junctions and their samples'
//! roles.

use serde_json::Value;

use crate::bases::{Dice, reverse_complement};
use crate::harness::Lab;
use crate::invented::fasta;
use crate::ligations::Ligations;

const READS: &str = "-g genome.fa --strandedness forward --max-energy 99";

/// HOST has exons 1001-1200 and 5001-5200, and SNORD in its intron. Gives the genome.
fn spliced_host(lab: &Lab) -> String {
    let genome = Dice::new(20).bases(12_000);
    lab.write("genome.fa", fasta(&[("c", &genome)]));
    lab.write_table(
        "genes.gff",
        "c|.|gene|1001|5200|.|+|.|ID=HOST\n\
         c|.|mRNA|1001|5200|.|+|.|ID=t;Parent=HOST\n\
         c|.|exon|1001|1200|.|+|.|Parent=t\n\
         c|.|exon|5001|5200|.|+|.|Parent=t\n\
         c|.|gene|3001|3080|.|+|.|ID=SNORD;gene_biotype=snoRNA\n\
         c|.|gene|10001|10400|.|+|.|ID=PARTNER\n",
    );
    genome
}

#[test]
fn a_spliced_arm_is_not_in_its_intron() {
    let lab = Lab::new();
    let genome = spliced_host(&lab);
    let partner = &genome[10_100..10_140];
    let spliced = format!("{}{}{partner}", &genome[1170..1200], &genome[5000..5030]);
    let intronic = format!("{}{partner}", &genome[2000..2040]);
    lab.write(
        "s.fa",
        fasta(&[("spliced", spliced), ("intronic", intronic)]),
    );
    lab.run(&format!("ingest s.fa -f genes.gff {READS}"));

    assert_eq!(
        lab.cells("query", "partner1 partner2 reads"),
        ["HOST PARTNER 2"]
    );
    assert_eq!(lab.cells("query --level clusters", "reads"), ["1", "1"]);
    for level in ["reads", "clusters", "interactions"] {
        let rows = lab.run(&format!(
            "query --level {level} --region c:2500-3100 --count"
        ));
        assert_eq!(rows, "0\n", "{level}");
    }
}

#[test]
fn a_junction_between_the_mates_has_no_ligation_point() {
    let lab = Lab::new();
    let genome = spliced_host(&lab);
    lab.write("s_R1.fa", fasta(&[("pair", &genome[1100..1150])]));
    lab.write(
        "s_R2.fa",
        fasta(&[("pair", reverse_complement(&genome[10_200..10_250]))]),
    );
    lab.run(&format!("ingest s_R1.fa s_R2.fa -f genes.gff {READS}"));
    assert_eq!(
        lab.cells("query --level reads", "ligation1 ligation2 junction"),
        [". . unread"]
    );
    assert_eq!(
        lab.cells("query --level clusters", "ligation1 ligation2"),
        [". ."]
    );
}

#[test]
fn a_later_annotation_explains_mates_on_two_exons() {
    let lab = Lab::new();
    let genome = spliced_host(&lab);
    lab.write("s_R1.fa", fasta(&[("pair", &genome[1100..1150])]));
    lab.write(
        "s_R2.fa",
        fasta(&[("pair", reverse_complement(&genome[5050..5100]))]),
    );
    lab.run(&format!("ingest s_R1.fa s_R2.fa {READS}"));
    assert_eq!(lab.run("query --count"), "1\n");
    lab.run("reanalyze -f genes.gff");
    assert_eq!(
        lab.cells("query --level reads --include-excluded", "excluded"),
        ["annotated_gap"]
    );
}

#[test]
fn one_duplex_ligated_in_both_orders_is_one_interaction() {
    let lab = Lab::new();
    // The two genes overlap, and each arm lies more in one of them.
    lab.write_table("genes.bed", "c|100|330|A|0|+\nc|110|340|B|0|+\n");
    let mut library = Ligations::new(1);
    library.read([105, 305], ['+', '+']);
    library.read([305, 105], ['+', '+']);
    library.write(&lab, "s.bedpe");
    lab.run("ingest s.bedpe -f genes.bed");
    assert_eq!(lab.cells("query", "reads"), ["2"]);
}

#[test]
fn controls_neither_shape_clusters_nor_count_as_partners() {
    let lab = Lab::with_genes(10, |_| false);
    let mut treatment = Ligations::new(1);
    treatment.read([100, 4100], ['+', '+']);
    treatment.read([140, 4140], ['+', '+']);
    treatment.write(&lab, "treatment.bedpe");
    let mut control = Ligations::new(2);
    for _ in 0..9 {
        control.read([120, 4120], ['+', '+']);
    }
    control.molecules([0, 2], 1);
    control.molecules([0, 3], 1);
    control.write(&lab, "control.bedpe");

    let shapes = || {
        let columns = "start1 end1 start2 end2 reads ligation1 ligation2 ligation_reads";
        lab.cells("query --level clusters --min-reads 1", columns)
    };
    lab.run("ingest treatment.bedpe -f genes.gff");
    let alone = shapes();
    lab.run("ingest control.bedpe --control");
    assert_eq!(alone.len(), 2);
    assert_eq!(shapes(), alone);
    assert_eq!(
        lab.cells("query --level partners", "partner partners"),
        ["g0 1", "g1 1"]
    );
    assert!(lab.table("query --shared g2,g3").is_empty());
    assert_eq!(
        lab.run("query --partner g2 --min-enrichment 0.01 --count"),
        "0\n"
    );
}

#[test]
fn enrichment_takes_a_junction_files_depth_from_its_closing_line() {
    let lab = Lab::with_genes(2, |_| false);
    for (name, chimeras) in [("ligase", 39), ("control", 3)] {
        let row = |read: usize| {
            let first = 101 + 10 * read;
            let second = 4901 - 10 * read;
            let junction = format!("c|{}|+|c|{}|+|0|0|0", first + 30, second - 1);
            format!("{junction}|r{read}|{first}|30M30S|{second}|30S30M\n")
        };
        let rows: String = (0..chimeras).map(row).collect();
        let closing = "# Nreads 100000|NreadsUnique 90000|NreadsMulti 9000\n";
        lab.write_table(&format!("{name}.junction"), &(rows + closing));
    }
    lab.run("ingest ligase.junction -f genes.gff");
    lab.run("ingest control.junction --control");
    // (39 + 1) / (3 + 1), as the libraries are equally deep.
    assert_eq!(lab.cells("query", "enrichment"), ["10"]);
    assert_eq!(
        lab.cells("export coldata", "library_size"),
        ["99000", "99000"]
    );
}

#[test]
fn the_report_draws_a_duplex_in_the_order_of_its_interaction() {
    let lab = Lab::new();
    let mut genome = Dice::new(30).bases(3000);
    // With G in place of A, the target still pairs, and no longer aligns to the other strand.
    let target = reverse_complement(&genome[290..330]).replace('A', "G");
    genome.replace_range(2000..2040, &target);
    lab.write("genome.fa", fasta(&[("c", &genome)]));
    lab.write_table(
        "genes.bed",
        "c|100|300|aaa|0|+\nc|300|500|zzz|0|+\nc|1900|2200|mmm|0|+\n",
    );
    // One cluster: most reads join mmm to aaa, and the most stable one joins it to zzz.
    let mut reads = vec![("best".to_owned(), format!("{target}{}", &genome[290..330]))];
    for shift in 0..4 {
        reads.push((
            format!("r{shift}"),
            format!("{target}{}", &genome[265 + shift..300]),
        ));
    }
    lab.write("s.fa", fasta(&reads));
    lab.run(&format!("ingest s.fa -f genes.bed {READS}"));
    lab.run("report -o report.html");

    let page = String::from_utf8(lab.read("report.html")).unwrap();
    let (_, data) = page.split_once(r#"id="data""#).unwrap();
    let data = &data[data.find('>').unwrap() + 1..data.find("</script>").unwrap()];
    let carried = &serde_json::from_str::<Value>(data).unwrap()["carried"];
    let index = |value: &Value| value.as_u64().unwrap() as usize;
    let mut drawn = 0;
    for interaction in carried["interactions"].as_array().unwrap() {
        for cluster in interaction["clusters"].as_array().unwrap() {
            let duplex = &carried["duplexes"][index(&cluster["duplex"])];
            let first_name = &carried["rnas"][index(&interaction["rnas"][0])]["name"];
            let first_row = index(&duplex["positions"][0][0][0]);
            assert_eq!(first_name == "mmm", first_row > 1900, "{duplex}");
            drawn += 1;
        }
    }
    assert!(drawn > 0);
}

#[test]
fn an_arm_in_a_repeat_goes_to_the_copy_that_is_expressed() {
    // Two genes of 1,000 nt share 700, so most of their contiguous reads fit both.
    let mut dice = Dice::new(40);
    let mut genome = dice.bases(12_000);
    let shared = genome[1000..1700].to_owned();
    genome.replace_range(5000..5700, &shared);
    for (strong, weak, leader) in [(1000, 5000, "first"), (5000, 1000, "second")] {
        let lab = Lab::new();
        lab.write("genome.fa", fasta(&[("c", &genome)]));
        lab.write_table(
            "genes.bed",
            "c|1000|2000|first|0|+\nc|5000|6000|second|0|+\nc|9000|9300|z|0|+\n",
        );
        let mut reads = Vec::new();
        for number in 0..500 {
            let start = dice.below(950) + if number % 10 == 0 { weak } else { strong };
            reads.push((
                format!("whole{number}"),
                genome[start..start + 50].to_owned(),
            ));
        }
        for number in 0..20 {
            let partner = &genome[9000 + 9 * number..][..40];
            reads.push((
                format!("split{number}"),
                format!("{}{partner}", &shared[300 - 7 * number..][..40]),
            ));
        }
        lab.write("s.fa", fasta(&reads));
        lab.run(&format!("ingest s.fa -f genes.bed {READS}"));
        assert_eq!(
            lab.cells("query", "partner1 partner2 reads"),
            [format!("{leader} z 20")]
        );
    }
}
