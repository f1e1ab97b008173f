//! A cluttered floor of offices: solid walls and doors, with desks, chairs, shelves and knobs.

use glam::{DVec3, dvec3};

use crate::mesh::Mesh;

const SLAB: &str = "slab";
const WALL: &str = "wall";
const WOOD: &str = "wood";
const METAL: &str = "metal";
/// Offices on each side of a corridor 2 m wide, which runs along x. Each is 5 m square.
const OFFICES: u32 = 6;
const LENGTH_M: f64 = 5.0 * OFFICES as f64;
const HEIGHT_M: f64 = 2.75;

#[derive(Default)]
struct Floor(Mesh);

/// The building, and a place above each desk.
pub(super) fn furnished_floor() -> (Mesh, Vec<[f64; 3]>) {
    let (mut floor, mut desks) = (Floor::default(), Vec::new());
    floor.solid(SLAB, dvec3(0.0, -6.1, -0.2), dvec3(LENGTH_M + 0.1, 6.1, 0.0));
    floor.solid(SLAB, dvec3(0.0, -6.1, HEIGHT_M), dvec3(LENGTH_M + 0.1, 6.1, HEIGHT_M + 0.2));
    for side in [1.0, -1.0] {
        floor.solid(WALL, dvec3(0.0, 6.0 * side, 0.0), dvec3(LENGTH_M + 0.1, 6.1 * side, HEIGHT_M));
        for office in 0..=OFFICES {
            let at =
                |x: f64, y: f64, z: f64| dvec3(5.0 * f64::from(office) + x, side * (1.0 + y), z);
            floor.solid(WALL, at(0.0, 0.0, 0.0), at(0.1, 5.0, HEIGHT_M));
            if office < OFFICES {
                floor.office(at);
                desks.extend([at(1.3, 3.9, 1.2), at(3.7, 3.9, 1.2)].map(|desk| desk.to_array()));
            }
        }
    }
    (floor.0, desks)
}

impl Floor {
    /// `at` places a point that is measured from the office's corner at the corridor.
    fn office(&mut self, at: impl Fn(f64, f64, f64) -> DVec3) {
        self.solid(WALL, at(0.1, 0.0, 0.0), at(3.5, 0.1, HEIGHT_M));
        self.solid(WALL, at(3.5, 0.0, 2.1), at(4.4, 0.1, HEIGHT_M));
        self.solid(WALL, at(4.4, 0.0, 0.0), at(5.0, 0.1, HEIGHT_M));
        self.solid(WOOD, at(3.5, 0.03, 0.0), at(4.4, 0.07, 2.1));
        self.solid(METAL, at(3.55, -0.03, 1.0), at(3.6, 0.13, 1.05));
        self.solid(METAL, at(0.3, 0.3, 0.0), at(1.2, 0.75, 1.9));
        for shelf in [0.4, 0.8, 1.2, 1.6, 2.0] {
            self.solid(WOOD, at(0.12, 1.2, shelf), at(0.42, 2.8, shelf + 0.02));
        }
        for x in [0.5, 2.9] {
            self.table(at(x, 3.7, 0.72), at(x + 1.6, 4.5, 0.75));
            self.table(at(x + 0.55, 3.1, 0.43), at(x + 1.0, 3.55, 0.46));
            self.solid(WOOD, at(x + 0.55, 3.06, 0.55), at(x + 1.0, 3.09, 0.95));
            self.solid(METAL, at(x + 0.5, 4.3, 0.85), at(x + 1.1, 4.33, 1.18));
        }
    }

    /// A top on four legs.
    fn table(&mut self, from: DVec3, to: DVec3) {
        self.solid(WOOD, from, to);
        for [x, y] in [[0.08, 0.08], [0.08, 0.92], [0.92, 0.08], [0.92, 0.92]] {
            let foot = (from + (to - from) * dvec3(x, y, 0.0)).with_z(0.0);
            self.solid(METAL, foot - dvec3(0.015, 0.015, 0.0), foot + dvec3(0.015, 0.015, from.z));
        }
    }

    fn solid(&mut self, material: &str, from: DVec3, to: DVec3) {
        let (low, high, object) = (from.min(to), from.max(to), self.0.triangles.len() as u32 / 12);
        for axis in 0..3 {
            let [across, u, v] =
                [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3] * (high - low));
            for (corner, u, v) in [(low, v, u), (low + across, u, v)] {
                let side = [corner, corner + u, corner + u + v, corner + v];
                self.0.add_polygon(material, &side, object);
            }
        }
    }
}
