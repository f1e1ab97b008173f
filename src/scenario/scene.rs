//! Where a scenario's triangles come from: a file or a generator.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check::exactly_one;
use super::shapes::TextOr;
use crate::error::Result;
use crate::generate::{Corridor, FloorPlan, OpenArea};
use crate::import;
use crate::mesh::Mesh;

/// One of the built-in scenes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Generator {
    pub corridor: Option<Corridor>,
    pub open_area: Option<OpenArea>,
    pub floor_plan: Option<FloorPlan>,
}

impl TextOr<Generator> {
    /// The name of the file that it reads.
    pub(crate) fn file(&self) -> Option<&str> {
        match self {
            Self::Text(named) => Some(named),
            Self::Object(generator) => generator.floor_plan.as_ref()?.dxf.as_deref(),
        }
    }

    /// `path` is where its [`file`](Self::file) is.
    pub(super) fn mesh(&self, path: Option<&std::path::Path>) -> Result<Mesh> {
        let Self::Object(Generator { corridor, open_area, floor_plan }) = self else {
            return import::mesh::load(path.expect("a scene that is text names a file"));
        };
        exactly_one(&[
            ("corridor", corridor.is_some()),
            ("open_area", open_area.is_some()),
            ("floor_plan", floor_plan.is_some()),
        ])
        .map_err(|error| error.under("scene"))?;
        let drawing = path.map(import::dxf::read).transpose()?;
        let made = (corridor.as_ref().map(|corridor| ("scene.corridor", corridor.mesh())))
            .or_else(|| Some(("scene.open_area", open_area.as_ref()?.mesh())))
            .or_else(|| Some(("scene.floor_plan", floor_plan.as_ref()?.mesh(drawing.as_ref()))));
        let (key, mesh) = made.expect("one of them is given");
        mesh.map_err(|error| error.under(key))
    }
}
