//! The numbers of things in a store, each kind with a type of its own. All count from 0.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        impl From<$name> for u32 {
            fn from(id: $name) -> u32 {
                id.0
            }
        }
    )*};
}

ids! {
    /// Features come first, in the annotation's order, then novel loci, then the partners of
    /// imported records.
    PartnerId
    /// In the order of [`super::Sample::order`].
    SampleId
    /// The row of a split read. Reads are stored sample by sample.
    ReadId
    /// The row of a cluster. Those with most reads come first.
    ClusterId
    /// The row of a detected interaction. Those with most reads come first.
    InteractionId
    /// A partner in one orientation: a feature and its antisense are two RNAs.
    Rna
}

impl PartnerId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl SampleId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl ClusterId {
    /// What users call it.
    pub(crate) fn name(self) -> String {
        ["cluster", itoa::Buffer::new().format(self.0 + 1)].concat()
    }
}

impl Rna {
    pub(crate) fn new(partner: PartnerId, antisense: bool) -> Self {
        Self(partner.0 * 2 + u32::from(antisense))
    }

    pub(crate) fn partner(self) -> PartnerId {
        PartnerId(self.0 / 2)
    }

    pub(crate) fn is_antisense(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same partner on the other strand.
    pub(crate) fn opposite(self) -> Self {
        Self::new(self.partner(), !self.is_antisense())
    }

    pub(crate) fn orientation(self) -> &'static str {
        if self.is_antisense() {
            "antisense"
        } else {
            "sense"
        }
    }
}
