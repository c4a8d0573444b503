//! From an interaction to its base pairs.

use crate::harness::{Lab, parse_tsv};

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
