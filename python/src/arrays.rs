//! Numbers on their way from and to numpy. They are copied, so that no other thread can change them under the work.

use bytemuck::Pod;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// A table of float64.
pub type Table = PyBuffer<f64>;

pub fn rows<const N: usize>(py: Python, table: &Table) -> PyResult<Vec<[f64; N]>> {
    let mut rows = vec![[0.0; N]; table.item_count() / N];
    table.copy_to_slice(py, rows.as_flattened_mut())?;
    Ok(rows)
}

/// For `numpy.frombuffer`.
pub type Bytes = Py<PyByteArray>;

pub fn bytes<T: Pod>(py: Python, values: &[T]) -> PyResult<Bytes> {
    let source: &[u8] = bytemuck::cast_slice(values);
    let fill = |target: &mut [u8]| {
        target.copy_from_slice(source);
        Ok(())
    };
    Ok(PyByteArray::new_with(py, source.len(), fill)?.unbind())
}
