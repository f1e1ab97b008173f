//! Mitsuba XML scenes, as Sionna RT and the Mitsuba add-on for Blender write them.

mod element;
mod material;
#[cfg(test)]
mod tests;
mod transform;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use self::element::Element;
use self::material::Materials;
use super::builder::Builder;
use super::folder::Folder;
use super::polygons::{Geometry, Polygons};
use super::{obj, ply};
use crate::error::Result;
use crate::mesh::Mesh;

/// Counting each in every instance.
const MOST_SHAPES: usize = 2_000_000;
const CUBE_FACES: [[u32; 4]; 6] =
    [[3, 2, 1, 0], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]];

/// Where a shape's polygons come from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    Ply(PathBuf),
    Obj(PathBuf),
    Rectangle,
    Cube,
}

pub(super) fn load(path: &Path, folder: &Folder) -> Result<Mesh> {
    let mut builder = Builder::default();
    let elements = element::read(path, folder, &mut builder)?;
    let mut materials = Materials::default();
    materials.register(&elements)?;

    let mut shapes = Vec::new();
    let is_group = |element: &&Element| {
        element.tag == "shape" && element.attribute("type") == Some("shapegroup")
    };
    let groups =
        elements.iter().filter(is_group).filter_map(|group| Some((group.attribute("id")?, group)));
    collect_shapes(&elements, DAffine3::IDENTITY, &groups.collect(), &mut shapes)?;

    let (mut sources, mut slot_of_source, mut slots) = (Vec::new(), HashMap::new(), Vec::new());
    for (shape, _) in &shapes {
        let slot = slot_of_source.entry(Source::of(shape, folder)?).or_insert_with_key(|source| {
            sources.push(source.clone());
            sources.len() - 1
        });
        slots.push(*slot);
    }
    // Collected in two steps so that the error reported is the first, whatever the threads do.
    let geometries: Vec<_> = sources.par_iter().map(|source| source.read(folder)).collect();
    let geometries = geometries.into_iter().collect::<Result<Vec<_>>>()?;

    let counts = slots.iter().map(|&slot| geometries[slot].faces.len());
    builder.reserve(counts.fold(0, usize::saturating_add))?;
    for (source, geometry) in sources.iter().zip(&geometries) {
        if let (Source::Ply(file) | Source::Obj(file), true) = (source, geometry.has_faceless_parts)
        {
            let name = file.file_name().unwrap_or_default().display();
            builder.warn(format!("{name}: points and lines without faces are skipped"));
        }
    }
    for ((shape, placing), slot) in shapes.into_iter().zip(slots) {
        if !geometries[slot].faces.is_empty() {
            let material = materials.of_shape(shape, &mut builder)?;
            place(shape, placing * to_world(shape)?, &geometries[slot], material, &mut builder)?;
        }
    }
    builder.finish()
}

/// Each with the transform of the instance that it is in. A group holds no instance, as in Mitsuba.
fn collect_shapes<'a>(
    elements: &'a [Element],
    placing: DAffine3,
    groups: &HashMap<&str, &'a Element>,
    shapes: &mut Vec<(&'a Element, DAffine3)>,
) -> Result<()> {
    for shape in elements.iter().filter(|element| element.tag == "shape") {
        match shape.attribute("type") {
            Some("merge") => collect_shapes(&shape.children, placing, groups, shapes)?,
            Some("shapegroup") => {}
            Some("instance") => {
                let group = shape.children.iter().find_map(|child| match child.tag.as_str() {
                    "ref" => groups.get(child.attribute("id")?).copied(),
                    _ => Some(child).filter(|child| child.attribute("type") == Some("shapegroup")),
                });
                let group = group.ok_or_else(|| shape.error("the instance names no shapegroup"))?;
                let placing = placing * to_world(shape)?;
                collect_shapes(&group.children, placing, &HashMap::new(), shapes)?;
            }
            _ if shapes.len() == MOST_SHAPES => {
                return Err(shape.error(format_args!("there are over {MOST_SHAPES} shapes")));
            }
            _ => shapes.push((shape, placing)),
        }
    }
    Ok(())
}

fn to_world(shape: &Element) -> Result<DAffine3> {
    let given = shape.children.iter().find(|child| child.tag == "transform");
    given.map_or(Ok(DAffine3::IDENTITY), transform::read)
}

fn place(
    shape: &Element,
    to_world: DAffine3,
    geometry: &Geometry,
    material: u32,
    builder: &mut Builder,
) -> Result<()> {
    let flip = shape.property("flip_normals").and_then(|flip| flip.attribute("value"));
    let flipped: Option<Vec<_>> = flip
        .filter(|flip| flip.eq_ignore_ascii_case("true"))
        .map(|_| geometry.faces.iter().map(|&[a, b, c]| [a, c, b]).collect());
    let faces = flipped.as_ref().unwrap_or(&geometry.faces);
    builder
        .place(&geometry.vertices, faces, &to_world, material)
        .map_err(|error| shape.locate(error))?;
    builder.end_object();
    Ok(())
}

impl Source {
    fn of(shape: &Element, folder: &Folder) -> Result<Self> {
        let file = || {
            let name = shape
                .property("filename")
                .ok_or_else(|| shape.error("the shape has no filename"))?;
            name.file(name.required("value")?, folder)
        };
        match shape.required("type")? {
            "ply" => file().map(Self::Ply),
            "obj" => file().map(Self::Obj),
            "rectangle" => Ok(Self::Rectangle),
            "cube" => Ok(Self::Cube),
            other => Err(shape
                .error(format_args!("shapes of type {other:?} are not supported"))
                .remedy("Use ply, obj, rectangle or cube.")),
        }
    }

    fn read(&self, folder: &Folder) -> Result<Geometry> {
        let from_file = |path: &Path, parse: fn(&[u8]) -> Result<Polygons>| {
            let polygons = folder.read(path).and_then(|bytes| parse(&bytes));
            polygons.and_then(Polygons::triangulate).map_err(|error| error.in_file(path))
        };
        match self {
            Self::Ply(path) => from_file(path, ply::parse),
            Self::Obj(path) => from_file(path, obj::parse),
            Self::Rectangle => squares(&[0.0], &[[0, 1, 2, 3]]),
            Self::Cube => squares(&[-1.0, 1.0], &CUBE_FACES),
        }
    }
}

/// Faces over the corners of the square from -1 to 1, repeated at each of `heights`.
fn squares(heights: &[f64], faces: &[[u32; 4]]) -> Result<Geometry> {
    let mut polygons = Polygons::default();
    for &z in heights {
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        polygons.points.extend(corners.map(|(x, y)| DVec3::new(x, y, z)));
    }
    faces.iter().try_for_each(|face| polygons.push(face))?;
    polygons.triangulate()
}
