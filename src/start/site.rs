//! Where in a scene a first transmitter and a first grid make sense.

use glam::{DVec2, DVec3};
use serde_json::{Value, json};

use crate::scene::Scene;
use crate::scene::bvh::Ray;
use crate::scene::geometry::Bounds;
use crate::scene::review::{self, Placement};

const COLUMNS_A_SIDE: usize = 48;
/// Between a floor and its ceiling. Anything taller is a building in a town, or a hall.
const HEADROOM_M: std::ops::Range<f64> = 1.9..8.0;
const SAME_FLOOR_M: f64 = 0.1;
const RECEIVER_M: [f64; 2] = [1.5, 1.2];
const TRANSMITTER_M: [f64; 2] = [10.0, 2.3];
/// A transmitter this far from everything is in free space.
const ROOMY_M: f64 = 1.2;
const MOST_CELLS: f64 = 2500.0;
const STEPS_M: [f64; 11] = [0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0];

pub(super) struct Site {
    pub is_indoors: bool,
    pub transmitter_m: [f64; 3],
    /// The keys of a grid.
    pub grid: Value,
}

/// A place on a floor or on open ground, and the height above it that is free.
#[derive(Clone, Copy)]
struct Spot {
    foot: DVec3,
    headroom_m: f64,
}

pub(super) fn choose(scene: &Scene) -> Option<Site> {
    let columns = scene.columns(COLUMNS_A_SIDE);
    let floor = main_floor(&columns);
    let is_indoors = !floor.is_empty();
    let spots = if is_indoors { floor } else { open_ground(&columns) };
    let extent =
        if is_indoors { Bounds::around(spots.iter().map(|spot| spot.foot)) } else { scene.bounds };
    let rounded =
        |point: DVec3| (((point + scene.origin) * 100.0).round() / 100.0 + 0.0).to_array();

    let raised = |spot: &Spot| {
        let height_m = TRANSMITTER_M[usize::from(is_indoors)].min(spot.headroom_m - 0.3);
        DVec3::from(rounded(spot.foot + height_m * DVec3::Z)) - scene.origin
    };
    let mut places: Vec<_> = spots.iter().map(raised).collect();
    places.sort_by(|a, b| a.distance(extent.centre()).total_cmp(&b.distance(extent.centre())));
    let mut free =
        places.iter().copied().filter(|&place| review::placement(scene, place) == Placement::Free);
    let roomy = |least_m: f64| free.clone().find(|&place| clearance_m(scene, place) > least_m);
    let transmitter = roomy(ROOMY_M).or_else(|| roomy(0.25 * ROOMY_M)).or_else(|| free.next())?;

    let size = extent.size().truncate();
    let is_coarse = |step_m: &f64| (size / step_m + 1.0).element_product() <= MOST_CELLS;
    let step_m = STEPS_M.into_iter().find(is_coarse).unwrap_or((size.max_element() / 50.0).ceil());
    // Off round coordinates, which is where walls are.
    let half = (size / step_m - 0.5).floor().max(DVec2::ZERO) * step_m / 2.0;
    let height_m = RECEIVER_M[usize::from(is_indoors)];
    let level = if is_indoors { extent.centre().z + height_m } else { extent.min.z };
    let [from, to] = [-half, half].map(|offset| {
        DVec3::from(rounded((extent.centre().truncate() - half).extend(level)))
            + (offset + half).extend(0.0)
    });
    let [from_m, to_m] = [from, to]
        .map(|corner| ((corner + DVec3::new(0.013, 0.013, 0.0)) * 1e3).round() / 1e3)
        .map(|corner| corner.to_array());
    let mut grid = json!({"from_m": from_m, "to_m": to_m, "step_m": step_m});
    if !is_indoors {
        grid["above_ground_m"] = height_m.into();
    }
    Some(Site { is_indoors, transmitter_m: rounded(transmitter), grid })
}

/// The lowest floor that is nearly as large as any; nothing if the scene is mostly out of doors.
fn main_floor(columns: &[(DVec2, Vec<f64>)]) -> Vec<Spot> {
    let mut spots = Vec::new();
    for (place, heights) in columns {
        let gaps = heights.windows(2).map(|pair| (pair[0], pair[1] - pair[0]));
        let tall = gaps.filter(|gap| gap.1 > HEADROOM_M.start);
        spots.extend(tall.map(|(z, headroom_m)| Spot { foot: place.extend(z), headroom_m }));
    }
    let covered = columns.iter().filter(|column| !column.1.is_empty()).count();
    let rooms = spots.iter().filter(|spot| HEADROOM_M.contains(&spot.headroom_m)).count();
    if 4 * rooms < covered && 10 * spots.len() < 9 * covered {
        return Vec::new();
    }
    spots.sort_by(|a, b| a.foot.z.total_cmp(&b.foot.z));
    let floor = |first: usize| {
        &spots
            [first..spots.partition_point(|spot| spot.foot.z < spots[first].foot.z + SAME_FLOOR_M)]
    };
    let largest = (0..spots.len()).map(|first| floor(first).len()).max().unwrap_or(0);
    let lowest = (0..spots.len()).map(floor).find(|floor| 2 * floor.len() > largest);
    lowest.unwrap_or_default().to_vec()
}

fn open_ground(columns: &[(DVec2, Vec<f64>)]) -> Vec<Spot> {
    let spot = |(place, heights): &(DVec2, Vec<f64>)| {
        let top = *heights.last()?;
        (top - heights[0] < 1.0)
            .then_some(Spot { foot: place.extend(top), headroom_m: f64::INFINITY })
    };
    columns.iter().filter_map(spot).collect()
}

/// To the nearest surface in any of sixteen level directions.
fn clearance_m(scene: &Scene, place: DVec3) -> f64 {
    let ray = |nth: u32| {
        Ray::new(place, DVec2::from_angle(f64::from(nth) * std::f64::consts::FRAC_PI_8).extend(0.0))
    };
    let hits = (0..16).filter_map(|nth| scene.nearest_hit(&ray(nth), None));
    hits.map(|hit| hit.1).fold(f64::INFINITY, f64::min)
}
