//! Users' files in: scenes as triangles, drawings, antenna patterns, and tables. It knows nothing of planes
//! or of tracing.

pub(crate) mod antenna;
pub(crate) mod dxf;
pub(crate) mod file;
pub(crate) mod mesh;
pub mod table;
