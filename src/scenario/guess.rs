//! What a material may be, going by its name alone.

use crate::physics::itu::MATERIALS;

/// An ITU material, and its usual thickness in metres; none for what no wave passes.
pub(crate) type Guess = (&'static str, Option<f64>);

/// Substances come before the parts of a building, so that a glass door is glass.
const WORDS: [(&[&str], Guess); 15] = [
    (&["glas", "glaz", "verre", "vidrio"], ("glass", Some(0.006))),
    (&["metal", "steel", "alumin", "iron", "copper", "chrom", "stahl", "mirror"], ("metal", None)),
    (&["concrete", "beton", "béton", "cement", "cmu"], ("concrete", Some(0.2))),
    (&["brick", "masonry", "ziegel"], ("brick", Some(0.2))),
    (&["plaster", "gyps", "gips", "drywall"], ("plasterboard", Some(0.025))),
    (&["marble", "granite", "stone"], ("marble", Some(0.03))),
    (&["wood", "timber", "holz", "oak", "pine"], ("wood", Some(0.04))),
    (&["window", "fenster", "curtainwall", "ifcplate"], ("glass", Some(0.006))),
    (&["door", "tür"], ("wood", Some(0.04))),
    (&["furni", "desk", "table", "chair", "shelf", "cabinet"], ("wood", Some(0.02))),
    (&["ceiling", "covering"], ("ceiling_board", Some(0.015))),
    (
        &["floor", "slab", "roof", "stair", "column", "footing", "foundation"],
        ("concrete", Some(0.2)),
    ),
    (&["wall", "wand", "partition"], ("plasterboard", Some(0.025))),
    (&["rail", "beam", "member", "duct", "pipe", "ifcflow"], ("metal", None)),
    (&["ground", "terrain", "grass", "soil", "ifcsite"], ("medium_dry_ground", None)),
];

pub(crate) fn substance(name: &str) -> Option<Guess> {
    let name = name.to_lowercase();
    let row = WORDS.iter().find(|(words, _)| words.iter().any(|word| name.contains(word)));
    let by_word = row.map(|row| row.1);
    let named = MATERIALS.iter().map(|itu| itu.name).filter(|itu| name.contains(itu));
    let named = named.max_by_key(|itu| itu.len());
    named.map(|itu| (itu, by_word.map_or(Some(0.02), |guess| guess.1))).or(by_word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::itu::ItuMaterial;

    #[test]
    fn a_substance_outweighs_a_part_of_a_building() {
        assert!(WORDS.iter().all(|(_, guess)| ItuMaterial::named(guess.0).is_some()));
        let names = ["Glass door", "IfcDoor", "Birch_Plywood", "Brick wall", "Color_M03"];
        assert_eq!(
            names.map(|name| substance(name).map(|guess| guess.0)),
            [Some("glass"), Some("wood"), Some("plywood"), Some("brick"), None]
        );
    }
}
