//! The text of a shader: declarations written from the Rust, then files from `shaders/`.

use std::collections::HashSet;

use crate::physics::{face, fresnel, wide};
use crate::record::{Record, shared_constants};
use crate::scene::tables::{self, Geometry};

shared_constants! {
    SIZES;
    WORKGROUP = 64;
    /// Levels of the hierarchy, for each of which a walk keeps a bit.
    DEEPEST = 64;
    /// Keeps a thread well under lavapipe's 65,535 turns of its loops, even where the threads of
    /// a wave take their turns one after another, and a dispatch short on a real card.
    MOST_EFFORT = 4000;
}

/// A set of kernels that share their bindings.
pub(crate) struct Program {
    pub name: &'static str,
    /// Entry points. A kernel counts its finished threads at its own index of the status buffer.
    pub kernels: &'static [&'static str],
    /// For each binding, whether the kernels write to it.
    pub writes: &'static [bool],
    pub source: fn() -> String,
}

/// The named files of `shaders/`, joined.
macro_rules! shader_files {
    ($($name:literal),*) => {
        [$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl"))),*].concat()
    };
}
pub(crate) use shader_files;

/// The declarations of a shader, which start with the scene's tables.
pub(crate) struct Source(String);

impl Source {
    pub(crate) fn new() -> Self {
        Self(Geometry::wgsl())
            .constants(&[SIZES, face::FACE_CONSTANTS])
            .real("PARALLEL_COSINE", face::PARALLEL_COSINE)
            .real("ROUNDING", tables::ROUNDING)
            .real("OPAQUE_TURNS", fresnel::OPAQUE_TURNS)
            .reals("SINE", &wide::SINE)
            .reals("ARCTANGENT", &wide::ARCTANGENT)
    }

    pub(crate) fn declare(self, text: &str) -> Self {
        Self(self.0 + text)
    }

    pub(crate) fn constants(self, lists: &[&[(&str, u32)]]) -> Self {
        let line = |(name, value): &(&str, u32)| format!("const {name}: u32 = {value}u;\n");
        self.declare(&lists.concat().iter().map(line).collect::<String>())
    }

    pub(crate) fn real(self, name: &str, value: f32) -> Self {
        self.declare(&format!("const {name} = {};\n", listed(&[value])))
    }

    pub(crate) fn reals(self, name: &str, values: &[f32]) -> Self {
        self.declare(&format!("const {name} = array({});\n", listed(values)))
    }

    pub(crate) fn pairs(self, name: &str, pairs: &[[f32; 2]]) -> Self {
        let pairs: Vec<_> = pairs.iter().map(|pair| format!("vec2f({})", listed(pair))).collect();
        self.declare(&format!("const {name} = array({});\n", pairs.join(", ")))
    }

    /// `load_name` and `store_name`: a record for each thread in the buffer `state`, word by word
    /// across the threads so that access is coalesced.
    pub(crate) fn state<R: Record>(self, name: &str, first_word: usize, threads: &str) -> Self {
        let start = format!("{first_word}u * {threads} + index");
        self.declare(&R::declaration())
            .declare(&R::loader(&format!("load_{name}"), "state", &start, threads))
            .declare(&R::storer(&format!("store_{name}"), "state", &start, threads))
    }

    /// The whole shader, given the program's own files.
    pub(crate) fn with_files(self, files: &str) -> String {
        // A record that two tables hold is declared once.
        let mut seen = HashSet::new();
        self.0.split_inclusive('\n').filter(|line| seen.insert(*line)).collect::<String>()
            + &shader_files!("algebra", "common")
            + files
    }
}

fn listed(values: &[f32]) -> String {
    values.iter().map(|value| format!("{value:e}f")).collect::<Vec<_>>().join(", ")
}
