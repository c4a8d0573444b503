//! The bytes of a value while it waits in a scratch file. They never outlive a run.

use smallvec::SmallVec;

use crate::varint;

/// A value that can be written to a scratch file.
pub(crate) trait Record: Sized + Send + Sync {
    /// Whether its bytes repeat enough to be worth compressing.
    const COMPRESSIBLE: bool = false;

    fn put(&self, out: &mut Vec<u8>);

    /// Takes a value off the front of `bytes`.
    fn take(bytes: &mut &[u8]) -> Option<Self>;

    /// The memory that it owns beyond its own size.
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// What the allocator adds to each allocation.
const ALLOCATION: usize = 16;

/// Makes a struct a [`Record`], given all its fields.
macro_rules! record {
    ($name:ty { $($field:tt),* $(,)? }) => {
        impl $crate::scratch::Record for $name {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::scratch::Record::put(&self.$field, out);)*
            }

            #[inline]
            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: $crate::scratch::Record::take(bytes)?),* })
            }

            #[inline]
            fn heap_bytes(&self) -> usize {
                0 $(+ $crate::scratch::Record::heap_bytes(&self.$field))*
            }
        }
    };
}
pub(crate) use record;

/// Each type with its conversions to and from the number that is written.
macro_rules! numbers {
    ($($kind:ty: $to:expr, $from:expr;)*) => {$(
        impl Record for $kind {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                varint::put(out, $to(*self));
            }

            #[inline]
            fn take(bytes: &mut &[u8]) -> Option<Self> {
                varint::take(bytes).map($from)
            }
        }
    )*};
}

numbers! {
    bool: u64::from, |number| number != 0;
    u8: u64::from, |number| number as u8;
    u16: u64::from, |number| number as u16;
    u32: u64::from, |number| number as u32;
    u64: u64::from, u64::from;
    i32: |value: i32| varint::zigzag(value.into()), |number| varint::unzigzag(number) as i32;
    i64: varint::zigzag, varint::unzigzag;
    f32: |value: f32| value.to_bits().into(), |number| f32::from_bits(number as u32);
    f64: f64::to_bits, f64::from_bits;
}

impl Record for () {
    fn put(&self, _: &mut Vec<u8>) {}

    fn take(_: &mut &[u8]) -> Option<Self> {
        Some(())
    }
}

/// Bytes that their owner has encoded. They sort as a dictionary does.
impl Record for Box<[u8]> {
    const COMPRESSIBLE: bool = true;

    fn put(&self, out: &mut Vec<u8>) {
        varint::put_bytes(out, self);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        varint::take_bytes(bytes).map(Self::from)
    }

    fn heap_bytes(&self) -> usize {
        self.len() + ALLOCATION
    }
}

impl Record for String {
    fn put(&self, out: &mut Vec<u8>) {
        varint::put_bytes(out, self.as_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        str::from_utf8(varint::take_bytes(bytes)?)
            .ok()
            .map(Self::from)
    }

    fn heap_bytes(&self) -> usize {
        self.capacity() + ALLOCATION
    }
}

impl<T: Record> Record for Option<T> {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        if let Some(value) = self {
            value.put(out);
        }
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Option<Self> {
        if bool::take(bytes)? {
            T::take(bytes).map(Some)
        } else {
            Some(None)
        }
    }

    fn heap_bytes(&self) -> usize {
        self.as_ref().map_or(0, T::heap_bytes)
    }
}

impl<T: Record> Record for Box<T> {
    fn put(&self, out: &mut Vec<u8>) {
        T::put(self, out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        T::take(bytes).map(Box::new)
    }

    fn heap_bytes(&self) -> usize {
        size_of::<T>() + ALLOCATION + T::heap_bytes(self)
    }
}

impl<T: Record> Record for [T; 2] {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        self[0].put(out);
        self[1].put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some([T::take(bytes)?, T::take(bytes)?])
    }

    fn heap_bytes(&self) -> usize {
        self[0].heap_bytes() + self[1].heap_bytes()
    }
}

fn put_list<T: Record>(items: &[T], out: &mut Vec<u8>) {
    varint::put(out, items.len() as u64);
    for item in items {
        item.put(out);
    }
}

fn list_heap_bytes<T: Record>(items: &[T], allocated: usize) -> usize {
    let own = if allocated == 0 {
        0
    } else {
        allocated * size_of::<T>() + ALLOCATION
    };
    own + items.iter().map(T::heap_bytes).sum::<usize>()
}

impl<T: Record> Record for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_list(self, out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let len = varint::take_u32(bytes)? as usize;
        let mut items = Self::with_capacity(len.min(bytes.len()));
        for _ in 0..len {
            items.push(T::take(bytes)?);
        }
        Some(items)
    }

    fn heap_bytes(&self) -> usize {
        list_heap_bytes(self, self.capacity())
    }
}

impl<A> Record for SmallVec<A>
where
    A: smallvec::Array<Item: Record> + Send + Sync,
{
    fn put(&self, out: &mut Vec<u8>) {
        put_list(self, out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..varint::take(bytes)?)
            .map(|_| Record::take(bytes))
            .collect()
    }

    fn heap_bytes(&self) -> usize {
        list_heap_bytes(self, if self.spilled() { self.capacity() } else { 0 })
    }
}

macro_rules! tuples {
    ($(($($kind:ident $field:tt),*))*) => {$(
        impl<$($kind: Record),*> Record for ($($kind,)*) {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)*
            }

            #[inline]
            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(($($kind::take(bytes)?,)*))
            }

            fn heap_bytes(&self) -> usize {
                0 $(+ self.$field.heap_bytes())*
            }
        }
    )*};
}

tuples! { (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) }
