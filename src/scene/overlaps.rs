//! What becomes of surfaces that cover each other in one plane.

use glam::DVec2;
use i_overlay::core::overlay_rule::OverlayRule;

use super::bvh::Bvh;
use super::geometry::Bounds;
use super::outline::Loop;
use super::regions::{Shape, area, combine, corners_of, decompose, is_convex, width};

/// What sets one surface apart from another in the same plane.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Class {
    pub material: u32,
    pub solid_behind: Option<bool>,
    /// It bounds a solid too deep to be a door or a panel.
    pub is_deep: bool,
    pub depth_um: Option<u64>,
    pub faces_back: bool,
}

/// Convex faces, each with the index of its layer.
#[derive(Default)]
pub(super) struct Faces {
    /// They do not overlap.
    pub exposed: Vec<(usize, Loop)>,
    /// Where a solid touches something else. A ray that gets there must cross both.
    pub buried: Vec<(usize, Loop)>,
    /// By layer, the width of its widest connected shape.
    pub widths_m: Vec<f64>,
    /// Two shapes of the same size met, so that neither was the smaller.
    pub tied: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Meeting {
    /// The winner takes the other's place, as a door does in a wall.
    Replaces,
    Buries,
    /// Two parts of one wall: neither face is there.
    Joins,
}

fn meeting(winner: &Class, loser: &Class) -> Meeting {
    let is_end = |class: &Class| {
        class.depth_um.is_some_and(|depth| depth as f64 > 1e6 * super::solids::THICKEST_WALL_M)
    };
    // Without depths no ray passes through anything, so what is buried does not matter.
    if loser.depth_um.is_none() || winner.solid_behind == loser.solid_behind {
        Meeting::Replaces
    } else if winner.solid_behind.is_some()
        && winner.material == loser.material
        && (is_end(winner) || is_end(loser))
    {
        Meeting::Joins
    } else {
        Meeting::Buries
    }
}

/// The smaller connected shape keeps an area, except that furniture makes no hole in a sheet.
pub(super) fn resolve(classes: &[Class], layers: Vec<Vec<Loop>>) -> Faces {
    let mut shapes: Vec<(usize, Shape, f64)> = Vec::new();
    for (layer, loops) in layers.into_iter().enumerate() {
        let united = match &loops[..] {
            [] => continue,
            [only] if is_convex(only) => vec![loops],
            _ => combine(&loops, &[], OverlayRule::Subject),
        };
        shapes.extend(united.into_iter().map(|shape| {
            let area = area(&shape);
            (layer, shape, area)
        }));
    }
    let has_sheets = classes.iter().any(|class| class.solid_behind.is_none());
    let yields = |layer: usize| has_sheets && classes[layer].is_deep;
    shapes.sort_by(|a, b| yields(a.0).cmp(&yields(b.0)).then(a.2.total_cmp(&b.2)));

    let boxes: Vec<[DVec2; 2]> = shapes.iter().map(|(_, shape, _)| corners_of(&shape[0])).collect();
    let flat = |index: usize| Bounds::around(boxes[index].map(|corner| corner.extend(0.0)));
    let may_meet = 0..if classes.len() > 1 { shapes.len() } else { 0 };
    let neighbours = Bvh::over(may_meet.map(|index| (index as u32, flat(index))));
    let mut faces = Faces { widths_m: vec![0.0; classes.len()], ..Faces::default() };
    for (index, (layer, shape, size)) in shapes.iter().enumerate() {
        faces.widths_m[*layer] = faces.widths_m[*layer].max(width(shape));
        let [min, max] = boxes[index];
        let meets = |other: usize| {
            let overlaps = shapes[other].0 != *layer
                && boxes[other][0].cmplt(max).all()
                && min.cmplt(boxes[other][1]).all();
            let class = |index: usize| &classes[shapes[index].0];
            overlaps
                .then(|| meeting(class(index.min(other)), class(index.max(other))))
                .filter(|&meeting| other < index || meeting == Meeting::Joins)
                .map(|meeting| (other, meeting))
        };
        let mut met =
            Vec::from_iter(neighbours.overlapping(&flat(index)).into_iter().filter_map(meets));
        met.sort_by_key(|met| met.0);
        let covers = |only: Option<Meeting>| -> Vec<Loop> {
            let chosen = met.iter().filter(|met| only.is_none_or(|only| met.1 == only));
            chosen.flat_map(|met| shapes[met.0].1.clone()).collect()
        };
        let cut = |shapes: &[Shape]| -> Vec<(usize, Loop)> {
            shapes.iter().flat_map(decompose).map(|face| (*layer, face)).collect()
        };
        if met.is_empty() {
            faces.exposed.extend(cut(std::slice::from_ref(shape)));
            continue;
        }
        let left = combine(shape, &covers(None), OverlayRule::Difference);
        faces.exposed.extend(cut(&left));
        let burying = covers(Some(Meeting::Buries));
        if !burying.is_empty() {
            faces.buried.extend(cut(&combine(shape, &burying, OverlayRule::Intersect)));
        }
        let is_twin = |&(other, _): &(usize, Meeting)| {
            !yields(*layer) && has_sheets && shapes[other].2 > size * (1.0 - 1e-6)
        };
        faces.tied |= left.is_empty() && met.iter().any(is_twin);
    }
    faces
}
