//! Scene files in, a [`Mesh`] out.

mod bare;
mod builder;
mod folder;
mod gltf;
mod mitsuba;
mod obj;
mod ply;
mod polygons;
mod stl;
#[cfg(test)]
mod testing;

use std::path::{Path, PathBuf};

use self::folder::Folder;
use self::polygons::Polygons;
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// Reads a scene in glTF, Sionna/Mitsuba XML, OBJ, STL or PLY.
pub(crate) fn load(path: &Path) -> Result<Mesh> {
    let folder = Folder::of(path);
    let mesh = read(path, &folder)?;
    Ok(Mesh { referenced: folder.referenced(), ..mesh })
}

/// Every file that loading the scene reads: `path`, then the others as paths below its folder.
pub(crate) fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let folder = Folder::of(path);
    read(path, &folder)?;
    let others = folder.into_files_read().into_iter().filter(|file| file != path);
    Ok(std::iter::once(path.to_owned()).chain(others).collect())
}

fn read(path: &Path, folder: &Folder) -> Result<Mesh> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let alone = |parse: fn(&[u8]) -> Result<Polygons>| bare::scene(parse(&folder.read(path)?)?);
    match extension.to_str().unwrap_or_default() {
        "glb" | "gltf" => gltf::load(path, folder),
        "xml" => mitsuba::load(path, folder),
        "obj" => alone(obj::parse),
        "stl" => alone(stl::parse),
        "ply" => alone(ply::parse),
        other => Err(Error::input("is not a .glb, .gltf, .obj, .stl, .ply or .xml scene")
            .remedy(conversion(other, path))),
    }
    .map_err(|error| error.in_file(path))
}

/// The one step that makes a scene of a file in another format.
fn conversion(extension: &str, path: &Path) -> String {
    let (from, to) = (path.display(), path.with_extension("glb"));
    match extension {
        "ifc" | "ifczip" | "ifcxml" => format!("Convert it with IfcOpenShell: IfcConvert \"{from}\" \"{}\"", to.display()),
        "dxf" => "A drawing needs a height and its layers: `hallray start` writes a scenario with a floor_plan for it.".to_owned(),
        "dwg" => "In your CAD program, save it as ASCII DXF.".to_owned(),
        "skp" => "In SketchUp, choose File > Export > 3D Model, and GLB, OBJ or STL.".to_owned(),
        "rvt" | "pln" => "In Revit or Archicad, export IFC, and convert that with IfcConvert.".to_owned(),
        "step" | "stp" | "iges" | "igs" | "3dm" => "In your CAD program or in FreeCAD, export it as OBJ or STL.".to_owned(),
        "blend" => "In Blender, choose File > Export > glTF 2.0.".to_owned(),
        _ => "Import it into Blender, which reads FBX, USD and more, and choose File > Export > glTF 2.0.".to_owned(),
    }
}
