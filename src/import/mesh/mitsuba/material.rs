//! `<bsdf>` elements as radio materials, read the way Sionna RT reads them.

use std::collections::HashMap;

use serde_json::json;

use super::element::Element;
use crate::error::Result;
use crate::import::mesh::builder::Builder;
use crate::mesh::MeshMaterial;

const SIONNA_THICKNESS_M: f64 = 0.1;
const ITU: &str = "itu-radio-material";
const CUSTOM: &str = "radio-material";

#[derive(Default)]
pub(super) struct Materials<'a> {
    by_id: HashMap<&'a str, &'a Element>,
    /// So that a material that many shapes share is read, and warned of, once.
    indices: HashMap<*const Element, u32>,
}

impl<'a> Materials<'a> {
    /// Notes every `<bsdf>` with an id, at any depth, and each `<alias>` of one.
    pub(super) fn register(&mut self, elements: &'a [Element]) -> Result<()> {
        for element in elements {
            let named = match (element.tag.as_str(), element.attribute("id")) {
                ("bsdf", Some(id)) => Some((id, element)),
                ("alias", Some(id)) => {
                    Some(element.required("as")?).zip(self.by_id.get(id).copied())
                }
                _ => None,
            };
            if let Some((id, bsdf)) = named
                && self.by_id.insert(id, bsdf).is_some()
            {
                return Err(element
                    .error(format_args!("two materials have the id {id:?}"))
                    .remedy("Rename one of them."));
            }
            self.register(&element.children)?;
        }
        Ok(())
    }

    /// The index in the mesh of the material of `shape`.
    pub(super) fn of_shape(&mut self, shape: &'a Element, builder: &mut Builder) -> Result<u32> {
        let Some(bsdf) = self.bsdf_in(shape)? else {
            return builder.material(None);
        };
        if let Some(&index) = self.indices.get(&std::ptr::from_ref(bsdf)) {
            return Ok(index);
        }
        let name = bsdf.attribute("id").or(shape.attribute("id"));
        let name = name.map_or_else(|| format!("material_{}", self.indices.len()), str::to_owned);
        let radio = self.radio_bsdf(bsdf)?;
        let declared = radio.map(|radio| declaration(radio, &name, builder)).transpose()?;
        let index = builder.material(Some(MeshMaterial { name, declared }));
        let index = index.map_err(|error| bsdf.locate(error))?;
        self.indices.insert(bsdf, index);
        Ok(index)
    }

    /// The `<bsdf>` that an element holds or refers to.
    fn bsdf_in(&self, parent: &'a Element) -> Result<Option<&'a Element>> {
        for child in &parent.children {
            match (child.tag.as_str(), child.attribute("name")) {
                ("bsdf", _) => return Ok(Some(child)),
                ("ref", name) => {
                    let id = child.required("id")?;
                    if let Some(bsdf) = self.by_id.get(id) {
                        return Ok(Some(bsdf));
                    }
                    // Other references are to textures and media.
                    if parent.tag == "shape" && !matches!(name, Some("interior" | "exterior")) {
                        return Err(child.error(format_args!("no <bsdf> has the id {id:?}")));
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Looks through wrappers such as `twosided` for a radio material.
    fn radio_bsdf(&self, outermost: &'a Element) -> Result<Option<&'a Element>> {
        let mut bsdf = outermost;
        for _ in 0..crate::limits::NODE_DEPTH {
            if itu_name_in_id(bsdf).is_some() || is_radio_plugin(bsdf) {
                return Ok(Some(bsdf));
            }
            let Some(inner) = self.bsdf_in(bsdf)? else { return Ok(None) };
            bsdf = inner;
        }
        Err(outermost.error("the material contains itself"))
    }
}

fn is_radio_plugin(bsdf: &Element) -> bool {
    matches!(bsdf.attribute("type"), Some(ITU | CUSTOM))
}

/// `brick` in `mat-itu_brick.001`.
fn itu_name_in_id(bsdf: &Element) -> Option<&str> {
    let id = bsdf.attribute("id")?;
    let name =
        id.strip_prefix("mat-").unwrap_or(id).strip_prefix("itu")?.strip_prefix(['_', '-'])?;
    name.split('.').next()
}

fn declaration(bsdf: &Element, name: &str, builder: &mut Builder) -> Result<serde_json::Value> {
    let number =
        |key, default| bsdf.property(key).map_or(Ok(default), |property| property.number("value"));
    let thickness = number("thickness", SIONNA_THICKNESS_M)?;
    // As in Sionna RT, an id that names an ITU material overrides the plugin's type.
    let named = itu_name_in_id(bsdf);
    let (mut declared, used) = if named.is_some() || bsdf.attribute("type") == Some(ITU) {
        let stated = bsdf.property("type").map(|kind| kind.required("value")).transpose()?;
        let itu = stated.or(named).ok_or_else(|| {
            bsdf.error("the ITU material has no type")
                .remedy(r#"Add <string name="type" value="concrete"/>."#)
        })?;
        (json!({"itu": itu, "thickness_m": thickness}), &["type"][..])
    } else {
        let declared = json!({
            "permittivity": number("relative_permittivity", 1.0)?,
            "conductivity_s_per_m": number("conductivity", 0.0)?,
            "thickness_m": thickness,
        });
        (declared, &["relative_permittivity", "conductivity"][..])
    };
    let scattering = number("scattering_coefficient", 0.0)?;
    if scattering != 0.0 {
        declared["scattering"] = scattering.into();
    }
    for property in bsdf.children.iter().filter(|_| is_radio_plugin(bsdf)) {
        let key = property.attribute("name").unwrap_or(&property.tag);
        let is_visual = ["color", "reflectance", "base_color"].contains(&key);
        let is_zero = property.attribute("value").is_some_and(|value| value.parse() == Ok(0.0));
        let is_used = ["thickness", "scattering_coefficient"].contains(&key) || used.contains(&key);
        if !(is_visual || is_zero || is_used) {
            builder.warn(format!("material {name:?}: {key} is not supported and is ignored"));
        }
    }
    Ok(declared)
}
