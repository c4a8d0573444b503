//! Hands the columns of an answer over through Arrow's C stream interface.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchIterator,
};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use rnastore::{Column, Frame, Values};

/// One batch or more, with the same columns.
#[pyclass(frozen)]
pub(crate) struct Table(Vec<RecordBatch>);

impl Table {
    pub(crate) fn new(frames: Vec<Frame>) -> Self {
        let batch = |frame: Frame| {
            let columns = frame.columns.into_iter().map(|mut column| {
                let name = std::mem::take(&mut column.name);
                (name, array(column), true)
            });
            RecordBatch::try_from_iter_with_nullable(columns)
                .expect("the columns of a frame have one length")
        };
        Self(frames.into_iter().map(batch).collect())
    }
}

/// The numbers and the text keep their memory.
fn array(column: Column) -> ArrayRef {
    let bits = |flags: &[bool]| BooleanBuffer::collect_bool(flags.len(), |row| flags[row]);
    let has_missing = column.is_present.contains(&false);
    let nulls = has_missing.then(|| NullBuffer::new(bits(&column.is_present)));
    match column.values {
        Values::Text { text, mut ends } => {
            ends.insert(0, 0);
            let offsets: Vec<i64> = ends.into_iter().map(|end| end as i64).collect();
            let offsets = OffsetBuffer::new(offsets.into());
            Arc::new(LargeStringArray::new(
                offsets,
                text.into_bytes().into(),
                nulls,
            ))
        }
        Values::Integers(all) => Arc::new(Int64Array::new(all.into(), nulls)),
        Values::Decimals(all) => Arc::new(Float64Array::new(all.into(), nulls)),
        Values::Flags(all) => Arc::new(BooleanArray::new(bits(&all), nulls)),
    }
}

#[pymethods]
impl Table {
    fn __len__(&self) -> usize {
        self.0.iter().map(RecordBatch::num_rows).sum()
    }

    fn columns(&self) -> Vec<String> {
        let fields = self.0[0].schema_ref().fields();
        fields.iter().map(|field| field.name().clone()).collect()
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batches = self.0.clone().into_iter().map(Ok);
        let reader = RecordBatchIterator::new(batches, self.0[0].schema());
        let stream = FFI_ArrowArrayStream::new(Box::new(reader));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}
