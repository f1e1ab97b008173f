//! How much of each material a scene has, where, which way it faces and how thick it is drawn.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use crate::error::Result;
use crate::mesh::Mesh;
use crate::scene::geometry::{Bounds, area_vector};
use crate::scene::{self, Distinctions, Scene};

/// The cosine of 30°.
const LEVEL: f64 = 0.866;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Surfaces {
    /// Both sides of a solid count.
    pub area_m2: f64,
    bounds_m: Option<[[f64; 3]; 2]>,
    /// Shares of the area within 30° of level, and of upright.
    horizontal_share: f64,
    vertical_share: f64,
    /// The share that bounds thin closed solids, and their median thickness.
    pub solid_share: f64,
    pub drawn_thickness_m: Option<f64>,
}

/// A scene as it is drawn, with the depths of its solids.
pub(crate) fn as_drawn(mesh: &Mesh) -> Result<Scene> {
    let distinctions = Distinctions {
        column_widths_m: None,
        sided: vec![false; mesh.materials.len()],
        depths: true,
        magnification: scene::magnification(0),
        wavelength_m: None,
    };
    scene::merge(mesh, &distinctions)
}

/// One for each of `count` materials.
pub(crate) fn by_material(scene: &Scene, count: usize) -> Vec<Surfaces> {
    let mut faces = vec![Vec::new(); count];
    for face in &scene.faces {
        faces[scene.wall_of(face.surface).material as usize].push(face);
    }
    let measure = |faces: &Vec<&scene::Face>| {
        let (mut areas_m2, mut depths) = ([0.0; 4], Vec::new());
        for face in faces {
            let (area_m2, depth_m) =
                (area_vector(scene.corners_of(face)).length(), scene.wall_of(face.surface).depth_m);
            let rise = scene.plane_of(face).normal.z.abs();
            for (sum, counts) in
                areas_m2.iter_mut().zip([true, rise > LEVEL, rise < 0.5, depth_m.is_some()])
            {
                *sum += f64::from(counts) * area_m2;
            }
            depths.extend(depth_m.map(|depth_m| (depth_m, area_m2)));
        }
        depths.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left_m2 = areas_m2[3] / 2.0;
        let median = depths.iter().find(|(_, area_m2)| {
            left_m2 -= area_m2;
            left_m2 <= 0.0
        });
        let bounds = Bounds::around(faces.iter().flat_map(|face| scene.corners_of(face)).copied())
            .shifted(scene.origin);
        let [_, horizontal_share, vertical_share, solid_share] =
            areas_m2.map(|part| part / areas_m2[0].max(f64::MIN_POSITIVE));
        Surfaces {
            area_m2: areas_m2[0],
            bounds_m: (!faces.is_empty())
                .then(|| [bounds.min, bounds.max].map(|corner| (corner + 0.0).to_array())),
            horizontal_share,
            vertical_share,
            solid_share,
            drawn_thickness_m: median.map(|median| median.0),
        }
    };
    faces.iter().map(measure).collect()
}

impl Display for Surfaces {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some([low, high]) = self.bounds_m else {
            return write!(f, "covered by other surfaces");
        };
        let [level, upright, solid] =
            [self.horizontal_share, self.vertical_share, self.solid_share]
                .map(|share| 100.0 * share);
        write!(f, "{:.1} m², {upright:.0}% upright, {level:.0}% level; ", self.area_m2)?;
        match self.drawn_thickness_m {
            Some(metres) => write!(f, "{solid:.0}% solids, mostly {metres:.3} m thick;")?,
            None => write!(f, "sheets;")?,
        }
        (0..3).try_for_each(|axis| {
            write!(f, " {} {:.1}..{:.1}", ["x", "y", "z"][axis], low[axis], high[axis])
        })
    }
}
