//! The figures of `turner2004.txt`, in hundredths of a kcal/mol.
//!
//! The compiler reads the file. So a run pays nothing for it, a fault in it fails the build, and
//! the kernels get their loop costs as constants.

/// The most unpaired bases in a bulge or an interior loop.
pub(super) const MAX_LOOP: usize = 30;
pub(super) const MIN_HAIRPIN: usize = 3;
/// Smaller interior loops are listed with all their bases.
const MIN_INTERIOR: usize = 4;
const SPECIAL_HAIRPINS: usize = 22;

pub(super) static PARAMETERS: Parameters = Parameters::read(include_bytes!("turner2004.txt"));

/// In the order AU, UA, CG, GC, GU, UG.
pub(super) type ByPair<T> = [T; 6];
/// In the order A, C, G, U.
type ByBase<T> = [T; 4];
type ByTwoBases<T> = ByBase<ByBase<T>>;
pub(super) type Mismatches = ByPair<ByTwoBases<i32>>;
/// By the number of unpaired bases, and zero where no loop is that small.
pub(super) type BySize = [i32; MAX_LOOP + 1];

/// The tables, whose indices the file explains.
pub(super) struct Parameters {
    pub(super) duplex_initiation: i32,
    pub(super) multiloop_closing: i32,
    pub(super) multiloop_branch: i32,
    pub(super) asymmetry_per_base: i32,
    pub(super) asymmetry_at_most: i32,
    pub(super) hairpin: BySize,
    pub(super) bulge: BySize,
    pub(super) interior: BySize,
    /// RNA letters, and their energy.
    pub(super) special_hairpins: [(&'static [u8], i32); SPECIAL_HAIRPINS],
    pub(super) terminal: ByPair<i32>,
    pub(super) stack: ByPair<ByPair<i32>>,
    pub(super) dangle_5: ByPair<ByBase<i32>>,
    pub(super) dangle_3: ByPair<ByBase<i32>>,
    pub(super) mismatch_stem: Mismatches,
    pub(super) mismatch_hairpin: Mismatches,
    pub(super) mismatch_interior: Mismatches,
    pub(super) mismatch_1_by_many: Mismatches,
    pub(super) mismatch_2_by_3: Mismatches,
    pub(super) loop_1_by_1: ByPair<Mismatches>,
    pub(super) loop_1_by_2: ByPair<ByPair<ByBase<ByTwoBases<i32>>>>,
    pub(super) loop_2_by_2: ByPair<ByPair<ByTwoBases<ByTwoBases<i32>>>>,
}

/// An array with the given lengths, filled with the next numbers of a [`Reader`].
macro_rules! array {
    ($reader:ident) => {
        $reader.energy()
    };
    ($reader:ident $length:literal $($inner:literal)*) => {{
        let mut rows = [array!($reader $($inner)*); $length];
        let mut row = 1;
        while row < $length {
            rows[row] = array!($reader $($inner)*);
            row += 1;
        }
        rows
    }};
}

impl Parameters {
    const fn read(text: &'static [u8]) -> Self {
        let mut reader = Reader { rest: text };
        macro_rules! table {
            ($title:literal $(, $length:literal)*) => {{
                reader.title($title);
                array!(reader $($length)*)
            }};
        }
        let constants = table!("[constants]", 5);
        let parameters = Self {
            duplex_initiation: constants[0],
            multiloop_closing: constants[1],
            multiloop_branch: constants[2],
            asymmetry_per_base: constants[3],
            asymmetry_at_most: constants[4],
            hairpin: reader.by_size("[hairpin]", MIN_HAIRPIN),
            bulge: reader.by_size("[bulge]", 1),
            interior: reader.by_size("[interior]", MIN_INTERIOR),
            special_hairpins: reader.special_hairpins("[special_hairpins]"),
            terminal: table!("[terminal]", 6),
            stack: table!("[stack]", 6, 6),
            dangle_5: table!("[dangle_5]", 6, 4),
            dangle_3: table!("[dangle_3]", 6, 4),
            mismatch_stem: table!("[mismatch_stem]", 6, 4, 4),
            mismatch_hairpin: table!("[mismatch_hairpin]", 6, 4, 4),
            mismatch_interior: table!("[mismatch_interior]", 6, 4, 4),
            mismatch_1_by_many: table!("[mismatch_1_by_many]", 6, 4, 4),
            mismatch_2_by_3: table!("[mismatch_2_by_3]", 6, 4, 4),
            loop_1_by_1: table!("[loop_1_by_1]", 6, 6, 4, 4),
            loop_1_by_2: table!("[loop_1_by_2]", 6, 6, 4, 4, 4),
            loop_2_by_2: table!("[loop_2_by_2]", 6, 6, 4, 4, 4, 4),
        };
        assert!(reader.word().is_empty(), "the last table is too long");
        parameters
    }
}

struct Reader {
    rest: &'static [u8],
}

impl Reader {
    /// The next word that is not in a comment. It is empty at the end of the text.
    const fn word(&mut self) -> &'static [u8] {
        let mut in_comment = false;
        while let [byte, rest @ ..] = self.rest {
            match byte {
                b'#' => in_comment = true,
                b'\n' => in_comment = false,
                b'!'..=b'~' if !in_comment => break,
                _ => {}
            }
            self.rest = rest;
        }
        let mut length = 0;
        let mut unread = self.rest;
        while let [b'!'..=b'~', rest @ ..] = unread {
            length += 1;
            unread = rest;
        }
        let word = self.rest.split_at(length).0;
        self.rest = unread;
        word
    }

    const fn title(&mut self, title: &str) {
        assert!(
            self.word().eq_ignore_ascii_case(title.as_bytes()),
            "a table is missing, or the one before it is too long"
        );
    }

    /// The next number, past any labels.
    const fn energy(&mut self) -> i32 {
        const fn hundredths(units: u8, tenths: u8) -> i32 {
            100 * (units - b'0') as i32 + 10 * (tenths - b'0') as i32
        }
        loop {
            match *self.word() {
                [units @ b'0'..=b'9', b'.', tenths @ b'0'..=b'9'] => {
                    return hundredths(units, tenths);
                }
                [b'-', units @ b'0'..=b'9', b'.', tenths @ b'0'..=b'9'] => {
                    return -hundredths(units, tenths);
                }
                [b'A'..=b'Z' | b'a'..=b'z', ..] => {}
                _ => panic!("a table is too short, or has a number that is not like -1.2"),
            }
        }
    }

    const fn by_size(&mut self, title: &str, smallest: usize) -> BySize {
        self.title(title);
        let mut energies = [0; MAX_LOOP + 1];
        let mut size = smallest;
        while size <= MAX_LOOP {
            energies[size] = self.energy();
            size += 1;
        }
        energies
    }

    const fn special_hairpins(&mut self, title: &str) -> [(&'static [u8], i32); SPECIAL_HAIRPINS] {
        self.title(title);
        let mut hairpins: [(&[u8], i32); SPECIAL_HAIRPINS] = [(&[], 0); SPECIAL_HAIRPINS];
        let mut row = 0;
        while row < SPECIAL_HAIRPINS {
            let letters = self.word();
            hairpins[row] = (letters, self.energy());
            row += 1;
        }
        hairpins
    }
}
