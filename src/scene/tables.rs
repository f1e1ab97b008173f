//! The scene in f32, as both back ends read it.

use std::f64::consts::TAU;

use glam::DVec3;

use super::bvh::{Bvh, Node};
use super::curvature::{Fold, folds};
use crate::physics::diffraction::Edge;
use crate::physics::face::Boundary;
use crate::record::{pool, record};
use crate::scene::geometry::Plane;
use crate::scene::{Scene, Wedge};

/// A bound on the relative error of a point worked out in f32.
pub(crate) const ROUNDING: f32 = 4e-7;

record! {
    struct BoxNode {
        low: [f32; 3],
        first: u32,
        high: [f32; 3],
        count: u32,
    }
}

record! {
    /// Lets a shader walk a hierarchy with no stack, which would take half of its registers.
    struct NodeLinks {
        /// The node that follows this one's subtree, or [`u32::MAX`].
        after: u32,
        parent: u32,
    }
}

record! {
    /// A point of the unit ball.
    struct StencilPoint {
        offset: [f32; 3],
    }
}

record! {
    /// The points x with `normal · x = offset`.
    struct PlaneRecord {
        normal: [f32; 3],
        offset: f32,
    }
}

record! {
    struct FaceRecord {
        normal: [f32; 3],
        offset: f32,
        plane: u32,
        surface: u32,
        first_border: u32,
        borders: u32,
    }
}

record! {
    struct SurfaceRecord {
        normal: [f32; 3],
        offset: f32,
        plane: u32,
        /// For a ray in front of the plane. Flipping the lowest bit gives the other side's.
        layering: u32,
        boundary: Boundary,
    }
}

pool! {
    struct Geometry in scene_pool {
        nodes: BoxNode,
        links: NodeLinks,
        faces: FaceRecord,
        borders: PlaneRecord,
        surfaces: SurfaceRecord,
        edges: Edge,
        /// One for each border, in a scene that is sampled.
        folds: Fold,
    }
}

pub(crate) fn single(vector: DVec3) -> [f32; 3] {
    vector.as_vec3().to_array()
}

impl BoxNode {
    pub(crate) fn all(bvh: &Bvh) -> Vec<Self> {
        bvh.nodes.iter().map(Self::from).collect()
    }
}

impl NodeLinks {
    pub(crate) fn all(nodes: &[BoxNode]) -> Vec<Self> {
        let mut links = vec![Self { after: u32::MAX, parent: u32::MAX }; nodes.len()];
        let mut waiting = vec![0];
        while let Some(parent) = waiting.pop() {
            let BoxNode { first, count: 0, .. } = nodes[parent as usize] else { continue };
            links[first as usize] = Self { after: first + 1, parent };
            links[first as usize + 1] = Self { after: links[parent as usize].after, parent };
            waiting.extend([first, first + 1]);
        }
        links
    }
}

impl From<&Node> for BoxNode {
    fn from(&Node { bounds, first, count }: &Node) -> Self {
        Self { low: single(bounds.min), first, high: single(bounds.max), count }
    }
}

impl From<&Plane> for PlaneRecord {
    fn from(plane: &Plane) -> Self {
        Self { normal: single(plane.normal), offset: plane.offset as f32 }
    }
}

impl Geometry {
    pub(crate) fn new(scene: &Scene, diffraction: bool, sampled: bool) -> Self {
        let faces = scene.faces.iter().map(|face| {
            let PlaneRecord { normal, offset } = scene.plane_of(face).into();
            FaceRecord {
                normal,
                offset,
                plane: face.plane,
                surface: face.surface,
                first_border: face.first,
                borders: face.count,
            }
        });
        let surfaces = scene.surfaces.iter().map(|surface| {
            let PlaneRecord { normal, offset } = (&scene.planes[surface.plane as usize]).into();
            SurfaceRecord {
                normal,
                offset,
                plane: surface.plane,
                layering: 2 * surface.wall + u32::from(surface.faces_back),
                boundary: surface.boundary(),
            }
        });
        let surfaces: Vec<_> = surfaces.collect();
        let edge = |wedge: &Wedge| {
            let [first, second] = wedge.surfaces.map(|surface| &surfaces[surface as usize]);
            Edge {
                start: single(wedge.start),
                length: wedge.length as f32,
                axis: single(wedge.axis),
                opening: (wedge.opening / TAU) as f32,
                tangent: single(wedge.tangent),
                first_plane: first.plane,
                second_plane: second.plane,
                first_layering: first.layering ^ u32::from(wedge.backs[0]),
                second_layering: second.layering ^ u32::from(wedge.backs[1]),
            }
        };
        let edges =
            if diffraction { scene.wedges().all.iter().map(edge).collect() } else { Vec::new() };
        let nodes = BoxNode::all(&scene.bvh);
        Self {
            links: NodeLinks::all(&nodes),
            nodes,
            faces: faces.collect(),
            borders: scene.borders.iter().map(PlaneRecord::from).collect(),
            surfaces,
            edges,
            folds: if sampled { folds(scene) } else { Vec::new() },
        }
    }

    /// The levels of the hierarchy, from a node down.
    pub(crate) fn depth(&self, node: u32) -> u32 {
        let BoxNode { first, count: 0, .. } = self.nodes[node as usize] else { return 1 };
        1 + self.depth(first).max(self.depth(first + 1))
    }
}
