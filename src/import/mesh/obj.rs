//! Wavefront OBJ: vertices, faces, objects and the names of materials.

use std::str::SplitWhitespace;

use glam::DVec3;

use super::polygons::Polygons;
use crate::error::{Error, Result};
use crate::import::file;

pub(super) fn parse(bytes: &[u8]) -> Result<Polygons> {
    let text = file::decode(bytes)?.text;
    let mut polygons = Polygons::default();
    let mut statement = String::new();
    // Some programs write each object as a group.
    let object = if text.lines().any(|line| line.starts_with("o ")) { "o" } else { "g" };
    for (index, line) in text.lines().chain([""]).enumerate() {
        // 3ds Max names its materials like `Material #25`.
        let is_name = line.trim_start().starts_with("usemtl");
        let line = line.split('#').next().filter(|_| !is_name).unwrap_or(line).trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            apply(statement.split_whitespace(), object, &mut polygons)
                .map_err(|error| error.at(format_args!("line {}", index + 1)))?;
            statement.clear();
        }
    }
    Ok(polygons)
}

fn apply(mut words: SplitWhitespace, object: &str, polygons: &mut Polygons) -> Result<()> {
    match words.next() {
        Some("v") => {
            let mut coordinate = || {
                let value =
                    words.next().and_then(|word| word.parse().ok()).filter(|x: &f64| x.is_finite());
                value.ok_or_else(|| {
                    Error::input("a vertex needs three numbers, with decimal points")
                })
            };
            polygons.points.push(DVec3::new(coordinate()?, coordinate()?, coordinate()?));
        }
        Some("f") => {
            let corners = words.map(|word| corner(word, polygons.points.len()));
            polygons.push(&corners.collect::<Result<Vec<_>>>()?)?;
        }
        Some("usemtl") => {
            let name = words.collect::<Vec<_>>().join(" ");
            polygons.next_part().material = Some(name).filter(|name| !name.is_empty());
        }
        Some(word) if word == object => polygons.next_part().starts_object = true,
        Some("p" | "l" | "curv") => polygons.has_faceless_parts = true,
        Some("surf") => {
            return Err(Error::input("free-form surfaces are not supported")
                .remedy("Convert them to a mesh."));
        }
        _ => {}
    }
    Ok(())
}

/// `v`, `v/vt` or `v/vt/vn`, counting from one, or back from the latest vertex if negative.
fn corner(word: &str, vertices: usize) -> Result<u32> {
    let number = word.split('/').next().and_then(|text| text.parse::<i64>().ok());
    let index = number.map(|number| if number < 0 { vertices as i64 + number } else { number - 1 });
    let index = index.and_then(|index| u32::try_from(index).ok());
    let index = index.filter(|&index| (index as usize) < vertices);
    index.ok_or_else(|| {
        Error::input(format!("{word:?} is not one of the {vertices} vertices above it"))
    })
}
