//! Results out: CSV, JSON, npz and glTF, into a folder that changes whole. It knows nothing of
//! pages.

pub(crate) mod channel_npz;
mod columns;
pub(crate) mod comparison;
pub(crate) mod coverage;
mod csv;
mod example;
pub(crate) mod folder;
pub(crate) mod gltf;
pub(crate) mod inputs;
pub(crate) mod json;
pub(crate) mod manifest;
mod npz;
mod outputs;
pub(crate) mod path_tables;
pub(crate) mod receivers_csv;
pub(crate) mod receivers_npz;
pub(crate) mod records;
pub(crate) mod scan;
pub(crate) mod sweep_journal;

pub use self::columns::Column;
pub use self::folder::check_writable;
pub use self::outputs::Outputs;
