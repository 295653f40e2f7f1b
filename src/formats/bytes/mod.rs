//! Access to files, whatever their format.

pub(crate) mod draft_file;
pub(crate) mod encoding;
pub(crate) mod positional;
pub(crate) mod stream;
pub(crate) mod system;
