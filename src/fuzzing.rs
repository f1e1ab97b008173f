//! What `fuzz/` gives its inputs to. It is no part of the library's interface.

use std::path::Path;

use crate::import::table::{self, Measurements, TableOptions};
use crate::import::{antenna, dxf, mesh};
use crate::{AntennaFacts, Engine, Scenario, units};

/// Reads a file with the parser of its extension, which may refuse it but never panic. If
/// `is_thorough`, it goes on to the far slower work that follows. Tells whether it was accepted.
pub fn read(engine: &Engine, path: &Path, is_thorough: bool) -> bool {
    match path.extension().and_then(|extension| extension.to_str()).unwrap_or_default() {
        "json" => Scenario::load(path).is_ok_and(|mut scenario| {
            let text = scenario.spec().description.clone().unwrap_or_default();
            let (key, value) = text.split_once('=').unwrap_or_default();
            drop(scenario.set(key, units::parse_value(key, value)));
            scenario.spec().check().is_ok()
        }),
        "csv" => {
            let measured = Measurements::read(path, &TableOptions::default());
            measured.is_ok_and(|table| table.samples().is_ok())
                | table::read_positions(path, None).is_ok()
        }
        "dxf" => dxf::read(path).is_ok(),
        _ if antenna::is_antenna_file(path) => {
            antenna::is_well_formed(path)
                && (!is_thorough || AntennaFacts::read(path, &Default::default()).is_ok())
        }
        _ => mesh::load(path).is_ok() && (!is_thorough || engine.inspect_scene(path).is_ok()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_seeds_are_accepted() {
        let engine = Engine::new(Default::default()).unwrap();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds");
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            assert!(read(&engine, &path, true), "{}", path.display());
        }
    }
}
