//! What hallray makes of a user's file, without tracing anything.

mod antenna;
mod drawing;
mod materials;
mod scene;
pub(crate) mod surfaces;

pub use self::antenna::{AntennaFacts, AntennaOptions};
pub use self::drawing::DrawingFacts;
pub use self::materials::{TabulatedMaterial, materials};
pub use self::scene::SceneFacts;
pub(crate) use self::scene::{scenario, scene_file};

/// A name from a user's file, with nothing in it that a terminal would obey.
fn printable(name: &str) -> String {
    name.replace(char::is_control, "\u{fffd}")
}
