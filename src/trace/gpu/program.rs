//! The shader that checks candidates and sums their fields.

use super::batch::{self, Batch, Cursor, JobTables};
use super::pass::Pass;
use crate::gpu::{Program, Source, shader_files};
use crate::physics::{antenna, diffraction, double_diffraction, step};
use crate::record::{Record, shared_constants};
use crate::trace::{Sums, field, job, receivers, reduce, tile};

shared_constants! {
    INDICES;
    CULL_KERNEL = 0;
    COMPACT_KERNEL = 1;
    CHECK_KERNEL = 2;
    RECHECKED_KERNEL = 3;
    FIELD_KERNEL = 4;
    REDUCE_KERNEL = 5;
    BAND_KERNEL = 6;
    FINISH_KERNEL = 7;
    /// Further words of the status: for each kernel that is cut into submissions, how many threads
    /// have started; and counts of the uncertain slots and of those with a path.
    STARTED = 8;
    UNCERTAIN = 16;
    FILLED = 17;
    /// After these come each page's rows, or the uncertain slots.
    HEADER_WORDS = 18;
    /// A slot, its point, the first entry that may give it a path, and the legs in doubt.
    UNCERTAIN_WORDS = 4;
}

const SPECULAR: Program = Program {
    name: "trace",
    kernels: &[
        "cull_kernel",
        "compact_kernel",
        "check_kernel",
        "rechecked_kernel",
        "field_kernel",
        "reduce_kernel",
        "band_kernel",
        "finish_kernel",
    ],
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
    let finished = "points_count() * STATE_WORDS + pages_count() * WORKGROUP + index * SUMS_WORDS";
    Source::new()
        .constants(&[INDICES, batch::LAYOUT, antenna::SHAPES, step::KINDS])
        .constants(&[job::MODELS, tile::CERTAINTIES, field::TAGS])
        .pairs("TRANSITION", &diffraction::TRANSITION)
        .real("CONDUCTOR", diffraction::CONDUCTOR)
        .real("CONDUCTORS_SINE", diffraction::CONDUCTORS_SINE)
        .pairs("RADIAL", &double_diffraction::RADIAL)
        .pairs("ANGULAR", &double_diffraction::ANGULAR)
        .real("VARYING", receivers::VARYING)
        .pairs("GAUSS", &reduce::GAUSS)
        .declare(&format!("const DIFFRACTION = {diffraction};\n"))
        .declare(&JobTables::wgsl())
        .declare(&Batch::wgsl())
        .declare(&Pass::wgsl())
        .declare(&Sums::storer("deliver_sums", "state", finished, "1u"))
        .state::<Sums>("sums", 0, "points_count()")
        .state::<Cursor>("cursor", batch::SUMS_WORDS as usize, "points_count()")
        .with_files(&shader_files!(
            "fresnel",
            "antenna",
            "diffraction",
            "double_diffraction",
            "batch",
            "cull",
            "check",
            "field",
            "reduce"
        ))
}
