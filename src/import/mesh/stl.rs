//! STL, as text or binary. The stored normals are ignored, as the corners give them.

use glam::{DVec3, Vec3};

use super::builder::check_triangle_count;
use super::polygons::Polygons;
use crate::error::{Error, Result};
use crate::import::file;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(super) fn parse(bytes: &[u8]) -> Result<Polygons> {
    let count = bytes.get(HEADER_BYTES - 4..).and_then(|rest| rest.first_chunk());
    let count = count.map(|count| u32::from_le_bytes(*count) as usize);
    let held = bytes.len().saturating_sub(HEADER_BYTES) / FACET_BYTES;
    // Binary files too may begin with "solid", so their length decides. Four letters of text would
    // count more facets than a scene may have bytes.
    if let Some(count) = count.filter(|&count| count == held) {
        return binary(&bytes[HEADER_BYTES..], count);
    }
    let begins = |text: &str| {
        text.trim_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"))
    };
    match (file::decode(bytes).ok().filter(|text| begins(&text.text)), count) {
        (Some(text), _) => text_of(&text.text),
        (None, Some(count)) => Err(Error::input(format!(
            "is no text STL, and as a binary one it promises {count} facets but holds {held}"
        ))
        .remedy("It is damaged or cut short; export it again.")),
        (None, None) => Err(Error::input("is too short to be an STL file")),
    }
}

fn binary(facets: &[u8], count: usize) -> Result<Polygons> {
    check_triangle_count(count)?;
    let mut polygons = Polygons::default();
    for facet in facets.as_chunks::<FACET_BYTES>().0 {
        let numbers = facet.as_chunks().0;
        let corner = |nth: usize| {
            Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[3 * nth + axis])))
        };
        let first = polygons.points.len() as u32;
        polygons.points.extend([1, 2, 3].map(|nth| corner(nth).as_dvec3()));
        polygons.push(&[first, first + 1, first + 2])?;
    }
    Ok(polygons)
}

/// Where a file has several solids, their names are the names of the materials.
fn text_of(text: &str) -> Result<Polygons> {
    let is_start = |line: &&str| {
        line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("solid"))
    };
    let has_several = text.lines().filter(is_start).nth(1).is_some();
    let (mut polygons, mut corners, mut is_open) = (Polygons::default(), Vec::new(), false);
    for (index, line) in text.lines().enumerate() {
        let wrong = |cause: &str| Error::input(cause).at(format_args!("line {}", index + 1));
        let mut words = line.split_whitespace();
        match words.next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "solid" => {
                let (part, name) = (polygons.next_part(), words.collect::<Vec<_>>().join(" "));
                part.material = Some(name).filter(|name| has_several && !name.is_empty());
                (part.starts_object, is_open) = (true, true);
            }
            "vertex" => {
                let numbers: Option<Vec<f64>> =
                    words.map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
                let Some(&[x, y, z]) = numbers.as_deref() else {
                    return Err(wrong("a vertex needs three numbers, with decimal points"));
                };
                corners.push(polygons.points.len() as u32);
                polygons.points.push(DVec3::new(x, y, z));
            }
            "endloop" if corners.len() >= 3 => polygons.push(&std::mem::take(&mut corners))?,
            "endloop" => return Err(wrong("a facet needs three vertices")),
            "facet" | "endfacet" | "endsolid" if !corners.is_empty() => {
                return Err(wrong("the loop above has no endloop"));
            }
            "endsolid" => is_open = false,
            "" | "facet" | "outer" | "endfacet" | "color" => {}
            _ => return Err(wrong("this is no statement of STL")),
        }
    }
    if is_open {
        let remedy = "It is cut short; export it again.";
        return Err(Error::input("ends before its endsolid").remedy(remedy));
    }
    Ok(polygons)
}
