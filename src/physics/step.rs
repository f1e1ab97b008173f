//! The kinds of interaction that an exact path is a sequence of.

use crate::record::{record, shared_constants};

shared_constants! {
    KINDS;
    REFLECT = 0;
    TRANSMIT = 1;
    /// Crosses the other face of a solid that counts as one slab, at no cost.
    PASS = 2;
    DIFFRACT = 3;
}

record! {
    /// One interaction on the way from the transmitter.
    struct Step {
        kind: u32,
        /// A surface, or for diffraction a wedge.
        element: u32,
        /// At a surface, 1 if the ray arrives at the back of its plane. At a wedge, bits for
        /// the faces that a ray in its shadow passes through.
        side: u32,
    }
}
