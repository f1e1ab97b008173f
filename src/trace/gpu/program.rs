//! The shader that checks candidates and sums their fields.

use super::batch::{self, Batch, Cursor, JobTables};
use crate::gpu::{Program, Source, shader_files};
use crate::physics::{antenna, diffraction, double_diffraction};
use crate::record::shared_constants;
use crate::search::rules;
use crate::trace::{Sums, field, job, reduce, tile};

shared_constants! {
    INDICES;
    CHECK_KERNEL = 0;
    SETTLED_KERNEL = 1;
    FIELD_KERNEL = 2;
    REDUCE_KERNEL = 3;
    KERNELS = 4;
}

const SPECULAR: Program = Program {
    name: "trace",
    kernels: &["check_kernel", "settled_kernel", "field_kernel", "reduce_kernel"],
    writes: &[false, false, true, false, true, true, true, false],
    source: || source(false),
};

/// Without diffraction its code is compiled out, and costs no registers.
pub(crate) fn program(diffraction: bool) -> &'static Program {
    const DIFFRACTED: Program =
        Program { name: "trace with diffraction", source: || source(true), ..SPECULAR };
    if diffraction { &DIFFRACTED } else { &SPECULAR }
}

fn source(diffraction: bool) -> String {
    Source::new()
        .constants(&[INDICES, batch::CHOICES, antenna::SHAPES, rules::KINDS])
        .constants(&[job::MODELS, tile::CERTAINTIES, field::TAGS])
        .pairs("TRANSITION", &diffraction::TRANSITION)
        .real("CONDUCTOR", diffraction::CONDUCTOR)
        .real("CONDUCTORS_SINE", diffraction::CONDUCTORS_SINE)
        .pairs("RADIAL", &double_diffraction::RADIAL)
        .pairs("ANGULAR", &double_diffraction::ANGULAR)
        .pairs("GAUSS", &reduce::GAUSS)
        .declare(&format!("const DIFFRACTION = {diffraction};\n"))
        .declare(&JobTables::wgsl())
        .declare(&Batch::wgsl())
        .state::<Sums>("sums", 0, "points_count()")
        .state::<Cursor>("cursor", size_of::<Sums>() / 4, "points_count()")
        .with_files(&shader_files!(
            "fresnel",
            "antenna",
            "diffraction",
            "double_diffraction",
            "batch",
            "check",
            "field",
            "reduce"
        ))
}
