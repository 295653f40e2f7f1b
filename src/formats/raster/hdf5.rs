//! What BAG and netCDF-4 share of HDF5.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use hdf5_reader::{FileStorage, Hdf5File, OpenOptions};

use crate::formats::bytes::stream::Stream;
use crate::{Error, Result};

/// The most that one chunk, or one read, unpacks to.
const MOST_BYTES: usize = 1 << 28;

/// Opens the file for `read`. Links to other files are not followed, and the decoder's panic is an error.
pub(super) fn with_file<T>(stream: Stream, read: impl FnOnce(&Hdf5File) -> Result<T>) -> Result<T> {
    let storage = FileStorage::from_file(stream.into_file()?.0).map_err(damaged)?;
    let options = OpenOptions::default().with_max_chunk_bytes(MOST_BYTES).with_max_read_bytes(MOST_BYTES);
    let open_and_read =
        || read(&Hdf5File::from_storage_with_options(Arc::new(storage), options).map_err(damaged)?);
    catch_unwind(AssertUnwindSafe(open_and_read)).unwrap_or_else(|_| Err(damaged("it does not unpack")))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    let cure = "copy the file again, or convert it to GeoTIFF with gdal_translate";
    Error::format(format!("its HDF5 is cut short, damaged or of a kind that is not read ({cause})"), cure)
}
