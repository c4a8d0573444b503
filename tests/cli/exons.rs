//! Arms in a genome of which little is exon.

use crate::bases::{Dice, with_error};
use crate::harness::Lab;

/// A GTF line for each of a gene's exons, which are 0-based and half-open.
fn gene(name: &str, exons: &[(usize, usize)]) -> String {
    let line = |(start, end): &(usize, usize)| {
        let tags = format!("gene_id \"{name}\"; transcript_id \"{name}.1\";");
        format!("c\tmade\texon\t{}\t{end}\t.\t+\t.\t{tags}\n", start + 1)
    };
    exons.iter().map(line).collect()
}

#[test]
fn a_shorter_arm_is_trusted_in_an_exon_and_a_longer_one_anywhere() {
    let genome = Dice::new(1).bases(4_000_000);
    let lab = Lab::new();
    lab.write_genome(&genome);
    let genes = gene("a", &[(1000, 1200)]) + &gene("b", &[(50_000, 50_200), (60_000, 60_200)]);
    lab.write("g.gtf", genes);
    // With an error, and after an untemplated base, 17 nt score 23 bits and 21 nt score 31. An arm
    // anywhere needs 25.
    let read = |(start, len): (usize, usize)| {
        genome[1000..1050].to_owned() + "N" + &with_error(&genome[start..start + len], 14)
    };
    let arms = [(50_050, 17), (55_000, 17), (55_000, 21)];
    lab.write_reads("r.fq", &arms.map(read));
    let mut found = lab.chimeras("r.fq --annotation g.gtf");
    found.sort_by_key(|row| row["read"].clone());
    assert_eq!(
        Vec::from_iter(found.iter().map(|row| &row["read"])),
        ["0", "2"]
    );
}

#[test]
fn an_arm_at_a_junction_stays_with_its_gene_and_not_a_pseudogene() {
    let rest = Dice::new(2).bases(100_000);
    let mrna = [&rest[50_000..50_200], &rest[60_000..60_200]].concat();
    // The copies come first, so that ties do not go to the gene for its place.
    let copies = (mrna.clone() + &rest[..100]).repeat(12);
    let shift = copies.len();
    let lab = Lab::new();
    lab.write_genome(&(copies + &rest));
    let exons = [50_000, 60_000].map(|start| (shift + start, shift + start + 200));
    let genes = [
        gene("copy", &[(0, 400)]),
        gene("small", &[(shift + 1000, shift + 1200)]),
        gene("parent", &exons),
    ];
    lab.write("g.gtf", genes.concat());
    let read =
        |overhang: usize| [&rest[1000..1040], &mrna[160 + overhang..200 + overhang]].concat();
    lab.write_reads("r.fq", &Vec::from_iter((1..38).map(read)));
    let found = lab.chimeras("r.fq --annotation g.gtf");
    assert_eq!(found.len(), 37);
    for row in found {
        let overhang: usize = row["read"].parse::<usize>().unwrap() + 1;
        let names = [
            &row["partner1"],
            &row["partner2"],
            &row["also1"],
            &row["also2"],
        ];
        let named = if overhang < 3 {
            &names[..]
        } else {
            &names[..2]
        };
        assert!(named.iter().any(|name| name.contains("parent")), "{row:?}");
        assert_ne!(row["places2"], "1", "{row:?}");
    }
}
