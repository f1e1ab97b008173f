//! The lit part of a surface, from which the next beam starts.

use crate::scene::geometry::Polygon;

/// A convex part of a surface, anticlockwise about its plane's normal, that a beam lights.
pub(super) struct Portal {
    pub surface: u32,
    /// The beam arrives at the back of the plane.
    pub back: bool,
    pub corners: Polygon,
    /// All of it is lit.
    pub exact: bool,
}
