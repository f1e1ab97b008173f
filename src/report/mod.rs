//! A page for each command, and its few lines for a terminal, from finished results. It runs
//! nothing.

mod bench;
mod calibrate;
mod channel_tables;
pub(crate) mod compare;
mod compare_text;
mod coverage;
mod distribution;
pub(crate) mod fit;
pub(crate) mod maps;
mod page;
mod path_loss;
pub(crate) mod pattern;
mod plan;
mod ray_figures;
pub(crate) mod run;
pub(crate) mod scan;
pub(crate) mod scene_view;
mod sweep;
mod text;
pub(crate) mod view;
