//! Planes, boxes and convex polygons, in f64.

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use crate::physics::face::PARALLEL_COSINE;

/// A direction that runs along no usual edge or wall, and so breaks ties.
pub(crate) const ASKEW: DVec3 = DVec3::new(0.4111, 0.5623, 0.7177);

/// The corners of a flat convex polygon, in order.
pub(crate) type Polygon = SmallVec<[DVec3; 8]>;

/// The points x with `normal · x = offset`. As a half-space, the side that the normal points to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Plane {
    pub normal: DVec3,
    pub offset: f64,
}

impl Plane {
    pub(crate) fn through(point: DVec3, normal: DVec3) -> Self {
        Self { normal, offset: normal.dot(point) }
    }

    pub(crate) fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    pub(crate) fn mirror(&self, point: DVec3) -> DVec3 {
        point - 2.0 * self.height(point) * self.normal
    }

    /// Where the line through two points meets it.
    pub(crate) fn crossing(&self, from: DVec3, to: DVec3) -> DVec3 {
        let (start, end) = (self.height(from), self.height(to));
        from.lerp(to, start / (start - end))
    }

    pub(crate) fn flipped_if(self, flip: bool) -> Self {
        if flip { Self { normal: -self.normal, offset: -self.offset } } else { self }
    }

    /// To within a hundredth of a radian or so, facing either way.
    pub(crate) fn is_parallel_to(&self, other: &Self) -> bool {
        self.normal.dot(other.normal).abs() > PARALLEL_COSINE.into()
    }

    /// The half-space grown by `distance`.
    pub(crate) fn widened(self, distance: f64) -> Self {
        Self { offset: self.offset - distance, ..self }
    }

    /// Axes in the plane, right-handed with the normal. The first is level, so that on a wall
    /// or a floor the usual edges follow them.
    pub(crate) fn axes(&self) -> [DVec3; 2] {
        let up = if self.normal.z.abs() < 0.9 { DVec3::Z } else { DVec3::Y };
        let u = up.cross(self.normal).normalize();
        [u, self.normal.cross(u)]
    }
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub(crate) fn of(points: &[DVec3]) -> Self {
        Self::around(points.iter().copied())
    }

    pub(crate) fn with(self, point: DVec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn padded(self, distance: f64) -> Self {
        Self { min: self.min - distance, max: self.max + distance }
    }

    pub(crate) fn shifted(self, by: DVec3) -> Self {
        Self { min: self.min + by, max: self.max + by }
    }

    pub(crate) fn centre(&self) -> DVec3 {
        0.5 * (self.min + self.max)
    }

    pub(crate) fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub(crate) fn radius(&self) -> f64 {
        0.5 * self.size().length()
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Facing inwards.
    pub(crate) fn sides(&self) -> [Plane; 6] {
        let [x, y, z] = DVec3::AXES;
        let (low, high) =
            (|axis| Plane::through(self.min, axis), |axis| Plane::through(self.max, axis));
        [low(x), low(y), low(z), high(-x), high(-y), high(-z)]
    }

    /// The least and the greatest height of the box above `plane`.
    pub(crate) fn heights(&self, plane: &Plane) -> [f64; 2] {
        let middle = plane.height(self.centre());
        let spread = 0.5 * plane.normal.abs().dot(self.size());
        [middle - spread, middle + spread]
    }
}

/// Each corner with the next.
pub(crate) fn edges<T: Copy>(corners: &[T]) -> impl Iterator<Item = (T, T)> + '_ {
    let next = |index: usize| if index + 1 == corners.len() { 0 } else { index + 1 };
    (0..corners.len()).map(move |index| (corners[index], corners[next(index)]))
}

/// The normal of a flat polygon, as long as its area.
pub(crate) fn area_vector(corners: &[DVec3]) -> DVec3 {
    let fan = corners.windows(2).skip(1);
    0.5 * fan.map(|pair| (pair[0] - corners[0]).cross(pair[1] - corners[0])).sum::<DVec3>()
}

pub(crate) fn mean(points: &[DVec3]) -> DVec3 {
    points.iter().sum::<DVec3>() / points.len() as f64
}

/// The least and the greatest height of `points` above `plane`.
pub(crate) fn heights(points: &[DVec3], plane: &Plane) -> [f64; 2] {
    let heights = points.iter().map(|&point| plane.height(point));
    heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], h| [low.min(h), high.max(h)])
}

/// Cuts away the part of `polygon` below `plane`.
pub(crate) fn clip(polygon: &mut Polygon, plane: &Plane) {
    if polygon.iter().all(|&corner| plane.height(corner) >= 0.0) {
        return;
    }
    let mut kept = Polygon::new();
    for (from, to) in edges(polygon) {
        let (start, end) = (plane.height(from), plane.height(to));
        if start >= 0.0 {
            kept.push(from);
        }
        if start * end < 0.0 {
            kept.push(from.lerp(to, start / (start - end)));
        }
    }
    *polygon = kept;
}

/// The part of the segment between `ends` that lies in every half-space, as fractions of it.
pub(crate) fn clip_segment(
    ends: [DVec3; 2],
    planes: impl IntoIterator<Item = Plane>,
) -> Option<[f64; 2]> {
    let [mut low, mut high] = [0.0_f64, 1.0];
    for plane in planes {
        let [start, end] = ends.map(|point| plane.height(point));
        match (start >= 0.0, end >= 0.0) {
            (true, true) => {}
            (false, false) => return None,
            (false, true) => low = low.max(start / (start - end)),
            (true, false) => high = high.min(start / (start - end)),
        }
    }
    (low <= high).then_some([low, high])
}

/// Half-spaces that bound a polygon, anticlockwise about `normal`, within its own plane.
pub(crate) fn borders(corners: &[DVec3], normal: DVec3) -> impl Iterator<Item = Plane> + '_ {
    edges(corners).filter_map(move |(from, to)| {
        Some(Plane::through(from, normal.cross(to - from).try_normalize()?))
    })
}

/// The convex hull of points in `plane`, anticlockwise about its normal.
pub(crate) fn hull(points: &[DVec3], plane: &Plane) -> Polygon {
    // A corner this near to the line through its neighbours is rounding, not shape.
    const STRAIGHT_M: f64 = 1e-10;
    let [u, v] = plane.axes();
    let mut flat: Vec<_> =
        (points.iter().enumerate()).map(|(at, &p)| (DVec2::new(u.dot(p), v.dot(p)), at)).collect();
    if flat.len() > 12 {
        drop_inner(&mut flat);
    }
    flat.sort_unstable_by(|a, b| a.0.x.total_cmp(&b.0.x).then(a.0.y.total_cmp(&b.0.y)));

    let mut ring: Vec<(DVec2, usize)> = Vec::with_capacity(flat.len() + 1);
    for _ in 0..2 {
        let floor = ring.len();
        for &point in &flat {
            while let [.., a, b] = ring[floor..]
                && (b.0 - a.0).perp_dot(point.0 - a.0) <= 0.0
            {
                ring.pop();
            }
            ring.push(point);
        }
        ring.pop();
        flat.reverse();
    }
    let mut index = 0;
    while index < ring.len() && ring.len() > 2 {
        let [a, b, c] = [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()].0);
        let chord = c - a;
        let between = (b - a).dot(chord) >= -STRAIGHT_M && (c - b).dot(chord) >= -STRAIGHT_M;
        if between && (b - a).perp_dot(chord).powi(2) <= STRAIGHT_M.powi(2) * chord.length_squared()
        {
            ring.remove(index);
        } else {
            index += 1;
        }
    }
    ring.into_iter().map(|(_, at)| points[at]).collect()
}

/// Spares the sort the points within the four diagonal extremes (Akl and Toussaint, 1978).
fn drop_inner(flat: &mut Vec<(DVec2, usize)>) {
    let ways = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(DVec2::from);
    let mut extremes = [flat[0].0; 4];
    for &(point, _) in flat.iter() {
        for (extreme, way) in extremes.iter_mut().zip(ways) {
            *extreme = if way.dot(point) > way.dot(*extreme) { point } else { *extreme };
        }
    }
    let is_inner = |point: DVec2| edges(&extremes).all(|(a, b)| (b - a).perp_dot(point - a) > 0.0);
    flat.retain(|&(point, _)| !is_inner(point));
}
