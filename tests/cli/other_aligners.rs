//! What bowtie2, STAR, minimap2 and bedtools write, as input.

use std::collections::{BTreeMap, BTreeSet};

use crate::bases::{Dice, reverse_complement};
use crate::harness::Lab;
use crate::invented::{fasta, fragments};

const HEADER: &str = "@SQ|SN:a|LN:9000\n@SQ|SN:b|LN:9000\n@SQ|SN:c|LN:9000\n";
const READS: &str = "query --level reads --include-excluded";
const PLACES: &str = "read ref1 start1 places1 ref2 start2 places2";

/// Writes SAM from records of a name, flag, sequence, position, MAPQ, CIGAR and tags.
fn write_sam(lab: &Lab, name: &str, header: &str, records: &str) {
    let mut text = header.to_owned();
    for record in records.lines() {
        let mut fields: Vec<&str> = record.split_whitespace().collect();
        fields.insert(6, "*|0|0|*|*");
        text += &(fields.join("|") + "\n");
    }
    lab.write_table(name, &text);
}

fn places(records: &str) -> Vec<String> {
    let lab = Lab::new();
    write_sam(&lab, "s.sam", HEADER, records);
    lab.run("ingest s.sam");
    lab.cells(READS, PLACES)
}

#[test]
fn an_arm_in_a_secondary_record_counts_however_many_records_there_are() {
    let records = "copies 0 a 101 9 44M36S AS:i:88 XS:i:80
        copies 256 b 301 255 40S40M AS:i:80 XS:i:80
        copies 256 b 701 255 40S40M AS:i:80 XS:i:80
        copies 256 c 301 255 40S40M AS:i:60 XS:i:80
        copies 256 c 901 255 30M50S AS:i:60 XS:i:80
        equal 0 a 101 0 30M30S AS:i:60 XS:i:60
        equal 256 b 301 255 30S30M AS:i:60 XS:i:60
        repeat 0 a 101 1 60M AS:i:120 XS:i:120
        repeat 256 b 301 255 60M AS:i:120 XS:i:120";
    assert_eq!(
        places(records),
        ["copies a 101 1 b 303 2", "equal a 101 1 b 301 1"]
    );
}

#[test]
fn each_aligner_says_in_its_own_way_that_a_mate_is_in_a_repeat() {
    let records = "bowtie2 97 a 101 44 40M AS:i:80
        bowtie2 145 b 301 1 40M AS:i:80 XS:i:80
        lone 97 a 101 44 40M AS:i:80 YT:Z:UP
        lone 145 b 301 1 40M AS:i:80 YT:Z:UP
        minimap2 97 a 101 60 40M AS:i:80 s1:i:33 s2:i:0
        minimap2 145 b 301 0 40M AS:i:80 s1:i:33 s2:i:33
        star 97 a 101 3 40M NH:i:2 HI:i:1 AS:i:39
        star 145 b 301 3 40M NH:i:2 HI:i:2 AS:i:39";
    assert_eq!(
        places(records),
        [
            "bowtie2 a 101 1 b 301 2",
            "lone a 101 1 b 301 2",
            "minimap2 a 101 1 b 301 2",
            "star a 101 1 b 301 1"
        ]
    );
}

#[test]
fn the_two_outputs_of_star_give_each_read_once_merged_or_side_by_side() {
    let ordinary = "both 0 b 301 255 40S40M NH:i:1 HI:i:1 AS:i:39
        gapped 0 a 101 255 40M300N40M NH:i:1 HI:i:1 AS:i:70
        copies 0 b 301 3 30S50M NH:i:2 HI:i:1 AS:i:49
        copies 256 b 901 3 30S50M NH:i:2 HI:i:2 AS:i:49
        whole 0 a 101 255 80M NH:i:1 HI:i:1 AS:i:79";
    let chimeric = "both 256 a 101 3 40M40S NH:i:2 HI:i:1 AS:i:39
        both 0 b 301 3 40S40M NH:i:2 HI:i:2 AS:i:39
        copies 256 a 101 3 30M50S NH:i:2 HI:i:1 AS:i:29
        copies 0 b 301 3 30S50M NH:i:2 HI:i:2 AS:i:49";
    let lab = Lab::new();
    write_sam(&lab, "Aligned.out.sam", HEADER, ordinary);
    write_sam(&lab, "Chimeric.out.sam", HEADER, chimeric);
    write_sam(&lab, "merged.sam", HEADER, &[ordinary, chimeric].join("\n"));
    let junctions = "a|141|+|b|300|+|0|0|0|both|101|40M40S|301|40S40M
a|131|+|b|300|+|0|0|0|copies|101|30M50S|301|30S50M";
    lab.write_table("Chimeric.out.junction", junctions);
    let inputs = [
        "merged.sam",
        "Aligned.out.sam Chimeric.out.junction",
        "Aligned.out.sam Chimeric.out.sam",
        "Chimeric.out.sam Aligned.out.sam",
    ];
    for input in inputs {
        let summary = lab.run(&format!("ingest {input} --name s --replace"));
        assert_eq!(fragments(&summary, "fragments"), 4, "{input}");
        assert_eq!(
            lab.cells(READS, PLACES),
            [
                "both a 101 1 b 301 1",
                "copies a 101 1 b 301 2",
                "gapped a 101 1 a 441 1"
            ],
            "{input}"
        );
    }
    let ingest = "ingest Chimeric.out.sam --min-mapq 10 --store strict.redb";
    lab.says(ingest, 0, &["STAR's Chimeric.out.sam", "--unique"]);
}

#[test]
fn a_circular_sequence_is_one_in_both_of_sams_forms() {
    let records = "cut 0 p 961 60 40M30S SA:Z:p,1,+,40S30M,60,0;
        long 0 p 961 60 70M
        split 0 p 981 60 40M30S SA:Z:p,301,+,40S30M,60,0;";
    for (topology, option) in [("|TP:circular", ""), ("", "--circular p")] {
        let lab = Lab::new();
        write_sam(
            &lab,
            "s.sam",
            &format!("@SQ|SN:p|LN:1000{topology}\n"),
            records,
        );
        let summary = lab.run(&format!("ingest s.sam {option}"));
        assert_eq!(fragments(&summary, "contiguous"), 2);
        lab.run("reanalyze --max-energy 5");
        let at_origin = format!("{READS} --region p:1-10");
        assert_eq!(
            lab.cells(&at_origin, "read start1 end1 start2"),
            ["split 1 20 301"]
        );
        assert!(lab.run("export sam").contains("SN:p\tLN:1000\tTP:circular"));
    }
}

#[test]
fn a_bedpe_of_ordinary_pairs_is_refused_by_name() {
    let lab = Lab::new();
    let row = |at: usize| {
        format!(
            "a|{at}|{}|a|{}|{}|r{at}|60|+|-\n",
            at + 50,
            at + 200,
            at + 250
        )
    };
    let mates: String = (100..110).map(row).collect();
    lab.write_table("mates.bedpe", &mates);
    lab.says(
        "ingest mates.bedpe",
        1,
        &["mates.bedpe", "ordinary pairs", "give the BAM"],
    );
    lab.write_table("arms.bedpe", &mates.replace("+|-", "+|+"));
    assert_eq!(
        fragments(&lab.run("ingest arms.bedpe"), "split, 2 arms"),
        10
    );
}

/// A read between whose mates the junction lies, and one that goes through it and has a deletion.
const JUNCTIONS: &str = "a|141|+|b|300|+|-1|0|0|between|101|40M|301|40M
a|141|+|b|341|-|0|0|0|through|101|10M2D28M40S|301|40M38S
";
const LIGATIONS: &str = "read ref1 start1 end1 strand2 start2 ligation1";
const AS_STAR_HAS_THEM: [&str; 2] = ["between a 101 140 + 301 .", "through a 101 140 - 301 140"];

fn lab_with_junctions() -> Lab {
    let lab = Lab::new();
    lab.write_table("s.junction", JUNCTIONS);
    lab.run("ingest s.junction");
    lab
}

#[test]
fn only_a_junction_that_was_read_has_a_ligation_point_also_after_an_export() {
    let lab = lab_with_junctions();
    assert_eq!(lab.cells(READS, LIGATIONS), AS_STAR_HAS_THEM);
    for format in ["bam", "hyb"] {
        lab.run(&format!("export {format} -o again.{format}"));
        lab.run(&format!("ingest again.{format} --store {format}.redb"));
        let again = lab.cells(&format!("{READS} --store {format}.redb"), LIGATIONS);
        assert_eq!(again, AS_STAR_HAS_THEM, "{format}");
    }
}

#[test]
fn the_closing_lines_of_junction_files_add_up_to_the_depth() {
    let lab = Lab::new();
    for (lane, unique) in [("one", 9000), ("two", 500)] {
        let rows = JUNCTIONS.replace("through", lane);
        let closing = format!("# Nreads 20000|NreadsUnique {unique}|NreadsMulti 100\n");
        lab.write_table(lane, &(rows + &closing));
    }
    lab.run("ingest one two --name s");
    assert_eq!(lab.cells("export coldata", "library_size"), ["9700"]);
}

#[test]
fn the_records_of_one_sequence_from_our_sam_are_whole_reads() {
    let lab = lab_with_junctions();
    let sam = lab.run("export sam");
    let subset = sam
        .lines()
        .filter(|line| line.split('\t').nth(2) != Some("b"));
    lab.write("subset.sam", subset.collect::<Vec<_>>().join("\n"));
    lab.run("ingest subset.sam --store subset.redb");
    let places = |store| lab.cells(&format!("{READS} --store {store}"), PLACES);
    assert_eq!(places("subset.redb"), places("rnastore.redb"));
}

#[test]
fn an_interact_track_has_a_row_on_each_sequence_of_a_pair() {
    let track = lab_with_junctions().run("export interact --level reads");
    let rows = track
        .lines()
        .skip(1)
        .map(|row| row.split('\t').take(3).collect::<Vec<_>>());
    let places: Vec<String> = rows.map(|cells| cells.join(" ")).collect();
    assert_eq!(places, ["a 100 140", "b 300 340", "a 100 140", "b 300 340"]);
}

const DEMO_REFERENCE: &str = "-g $DEMO/genome.fa -f $DEMO/genes.gff3";

fn lab_with_a_demo_sample() -> Lab {
    let lab = Lab::new();
    lab.run(&format!(
        "ingest $DEMO/trtms/warm/warm_rep1.fastq.gz {DEMO_REFERENCE}"
    ));
    lab
}

#[test]
fn the_demo_gives_the_same_counts_from_its_own_hyb_file() {
    let lab = lab_with_a_demo_sample();
    lab.run("export hyb -o again.hyb");
    lab.run(&format!(
        "ingest again.hyb {DEMO_REFERENCE} --store again.redb"
    ));
    let columns = "read partner1 partner2 start1 end1 start2 end2 ligation1 energy";
    let first = lab.cells("query --level reads", columns);
    assert!(first.len() > 100);
    assert_eq!(
        lab.cells("query --level reads --store again.redb", columns),
        first
    );
}

#[test]
#[ignore = "needs Picard and hybkit"]
fn picard_and_hybkit_accept_our_files() {
    let lab = lab_with_a_demo_sample();
    // Picard warns of records without qualities and NM, which a store does not keep.
    let picard = lab.shell(
        "rnastore export bam --all-arms -o demo.bam
        PicardCommandLine ValidateSamFile -I demo.bam -IGNORE_WARNINGS true 2>&1",
    );
    assert!(picard.contains("No errors found"), "{picard}");
    lab.shell("rnastore export hyb -o demo.hyb; hyb_check -i demo.hyb");
}

/// The bowtie2 and STAR tests' reference has 30 genes of 1 to 5 copies. A read's name is its
/// number and its two genes.
fn repeats_and_chimeras() -> Lab {
    let lab = Lab::new();
    let mut dice = Dice::new(3);
    let genes: Vec<String> = (0..30).map(|_| dice.bases(800)).collect();
    let mut reference = Vec::new();
    for (number, gene) in genes.iter().enumerate() {
        for copy in 0..=number % 5 {
            let bases = [dice.bases(80), gene.clone(), dice.bases(80)].concat();
            reference.push((format!("g{number}.{copy}"), bases));
        }
    }
    let mut files = [Vec::new(), Vec::new(), Vec::new()];
    for number in 0..1500 {
        let pair = [dice.below(30), dice.below(30)];
        let [first, second] = [0, 1]
            .map(|arm| &genes[pair[arm]][400 * arm + dice.below(300)..][..30 + dice.below(40)]);
        let insert = [first, second].concat();
        let far_end = reverse_complement(&insert);
        let name = format!("r{number}_g{}_g{}", pair[0], pair[1]);
        for (file, read) in files
            .iter_mut()
            .zip([&insert, &insert[..55], &far_end[..55]])
        {
            file.push((name.clone(), dice.sequenced(read)));
        }
    }
    lab.write("ref.fa", fasta(&reference));
    for (name, reads) in ["single.fa", "first.fa", "second.fa"]
        .into_iter()
        .zip(files)
    {
        lab.write(name, fasta(&reads));
    }
    lab
}

fn gene_of(sequence: &str) -> &str {
    sequence.split('.').next().unwrap()
}

#[test]
#[ignore = "needs bowtie2"]
fn bowtie2_gives_the_chimeras_whose_arms_it_reports_with_their_copies() {
    let lab = repeats_and_chimeras();
    let sam = lab.shell(
        "bowtie2-build -q ref.fa ref > /dev/null
        bowtie2 --local -k 20 -f -x ref -U single.fa | tee s.sam",
    );
    let mut genes: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for line in sam.lines().filter(|line| !line.starts_with('@')) {
        let fields: Vec<&str> = line.split('\t').collect();
        genes
            .entry(fields[0])
            .or_default()
            .insert(gene_of(fields[2]));
    }
    let reported = genes.values().filter(|genes| genes.len() == 2).count();

    lab.run("ingest s.sam");
    let mut right = 0;
    for read in lab.table(READS) {
        let arms = [["ref1", "places1"], ["ref2", "places2"]].map(|[sequence, places]| {
            let gene = gene_of(&read[sequence]);
            let copies = gene[1..].parse::<usize>().unwrap() % 5 + 1;
            (gene, read[places] == copies.to_string())
        });
        let [(first, true), (second, true)] = arms else {
            continue;
        };
        right +=
            usize::from(first != second && read["read"].ends_with(&format!("{first}_{second}")));
    }
    assert!(
        reported > 1000 && right * 100 >= reported * 95,
        "{right} of {reported}"
    );
}

#[test]
#[ignore = "needs STAR and samtools"]
fn the_two_outputs_of_star_give_the_union_of_what_each_gives() {
    let lab = repeats_and_chimeras();
    lab.shell(
        "mkdir index
        STAR --runMode genomeGenerate --genomeDir index --genomeFastaFiles ref.fa \
            --genomeSAindexNbases 7 --genomeChrBinNbits 11",
    );
    for reads in ["single.fa", "first.fa second.fa"] {
        lab.shell(&format!(
            "STAR --genomeDir index --readFilesIn {reads} --chimSegmentMin 15 \
                --chimOutType SeparateSAMold --chimScoreJunctionNonGTAG 0 --scoreGapNoncan 0 \
                --outFilterScoreMinOverLread 0.3 --outFilterMatchNminOverLread 0.3 \
                --outSAMunmapped Within
            samtools merge -f merged.bam Aligned.out.sam Chimeric.out.sam"
        ));
        let chimeras = |files: &str| -> BTreeSet<String> {
            lab.run(&format!("ingest {files} --name s --replace"));
            lab.cells(READS, "read").into_iter().collect()
        };
        let ordinary = chimeras("Aligned.out.sam");
        let chimeric = chimeras("Chimeric.out.sam");
        let union = &ordinary | &chimeric;
        assert!(union.len() > ordinary.len().max(chimeric.len()));
        for files in ["merged.bam", "Aligned.out.sam Chimeric.out.sam"] {
            assert_eq!(chimeras(files), union, "{reads}: {files}");
            assert_eq!(fragments(&lab.run("info"), "fragments"), 1500);
        }
    }
}
