//! The public methods of an [`Engine`](crate::Engine), which join runs and studies to their files.

pub mod corridor;
mod engine;
mod fit_folder;
mod run_folder;
mod study_folders;

pub use self::fit_folder::write_fit_report;
