//! What a wall is made of, and the numbers that the Fresnel code needs of it at one frequency.

use std::f64::consts::{LOG2_E, LOG10_E, PI, TAU};

use super::fresnel::{Layering, Medium, Walls};
use super::itu::ItuMaterial;
use super::wavelength_m;

const VACUUM_PERMITTIVITY_F_PER_M: f64 = 8.854_187_812_8e-12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    /// From the front of a surface to its back.
    pub layers: Vec<Layer>,
    pub roughness_m: f64,
    /// S: its square is the share of the reflected power that is scattered.
    pub scattering: f64,
}

/// An ITU material, with any of its two values replaced; or both values alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layer {
    pub itu: Option<&'static ItuMaterial>,
    pub permittivity: Option<f64>,
    pub conductivity_s_per_m: Option<f64>,
    pub thickness: Thickness,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Thickness {
    HalfSpace,
    Metres(f64),
    /// That of the solid which the surface bounds.
    OfSolid,
}

impl Layer {
    /// Relative permittivity and conductivity in S/m.
    pub(crate) fn at(&self, frequency_ghz: f64) -> [f64; 2] {
        let tabulated = self.itu.map_or([1.0, 0.0], |itu| itu.at(frequency_ghz));
        [
            self.permittivity.unwrap_or(tabulated[0]),
            self.conductivity_s_per_m.unwrap_or(tabulated[1]),
        ]
    }

    fn medium(&self, frequency_ghz: f64, solid_m: f64) -> Medium {
        let [permittivity, conductivity] = self.at(frequency_ghz);
        let eta = num_complex::Complex64::new(
            permittivity,
            -conductivity / (TAU * frequency_ghz * 1e9 * VACUUM_PERMITTIVITY_F_PER_M),
        );
        let thickness_m = match self.thickness {
            Thickness::HalfSpace => 0.0,
            Thickness::Metres(metres) => metres,
            Thickness::OfSolid => solid_m,
        };
        Medium {
            permittivity: [eta.re as f32, eta.im as f32],
            inverse: [eta.inv().re as f32, eta.inv().im as f32],
            thickness: (thickness_m / wavelength_m(frequency_ghz)) as f32,
        }
    }
}

impl Material {
    pub(crate) fn transmits(&self) -> bool {
        self.layers.iter().all(|layer| layer.thickness != Thickness::HalfSpace)
    }

    /// In proportion to the decibels lost inside, only to tell which of two materials loses more.
    /// The frequency is fixed, so that the answer is the same for every carrier of a run.
    pub(crate) fn absorption(&self) -> f64 {
        const FREQUENCY_GHZ: f64 = 10.0;
        const USUAL_WALL_M: f64 = 0.1;
        let of_layer = |layer: &Layer| {
            let [permittivity, conductivity] = layer.at(FREQUENCY_GHZ);
            let metres =
                if let Thickness::Metres(metres) = layer.thickness { metres } else { USUAL_WALL_M };
            metres * conductivity / permittivity.sqrt()
        };
        self.layers.iter().map(of_layer).sum()
    }

    /// Its thickness and the decibels lost on the way straight through, if its layers give them.
    pub(crate) fn slab(&self, frequency_ghz: f64) -> Option<[f64; 2]> {
        self.layers.iter().try_fold([0.0; 2], |[total_m, loss_db], layer| {
            let Thickness::Metres(metres) = layer.thickness else { return None };
            let Medium { permittivity: [re, im], thickness, .. } = layer.medium(frequency_ghz, 0.0);
            let nepers = -num_complex::Complex32::new(re, im).sqrt().im * thickness;
            Some([total_m + metres, loss_db + 20.0 * LOG10_E * TAU * f64::from(nepers)])
        })
    }

    /// Whether a ray from behind meets other layers than one from the front. Layers on a
    /// half-space are a coating, and are the same from both sides.
    pub(crate) fn is_sided(&self) -> bool {
        self.transmits() && !self.layers.iter().eq(self.layers.iter().rev())
    }

    /// The material at one frequency, with its permittivities and conductivities multiplied by
    /// `factors`. Air stays air.
    pub(crate) fn scaled(&self, factors: [f64; 2], frequency_ghz: f64) -> Self {
        let scale = |layer: &Layer| {
            let [permittivity, conductivity] = layer.at(frequency_ghz);
            let scaled = if permittivity > 1.0 { permittivity * factors[0] } else { 1.0 };
            Layer {
                permittivity: Some(scaled.max(1.0)),
                conductivity_s_per_m: Some(conductivity * factors[1]),
                ..*layer
            }
        };
        Self { layers: self.layers.iter().map(scale).collect(), ..*self }
    }

    pub(crate) fn needs_solid(&self) -> bool {
        self.layers.iter().any(|layer| layer.thickness == Thickness::OfSolid)
    }
}

impl Walls {
    /// Adds a wall's two layerings: from its front, then from its back.
    pub(crate) fn add(&mut self, material: &Material, solid_m: f64, frequency_ghz: f64) {
        let roughness =
            -8.0 * LOG2_E * (PI * material.roughness_m / wavelength_m(frequency_ghz)).powi(2);
        for reversed in [false, material.is_sided()] {
            let first = self.media.len();
            self.media
                .extend(material.layers.iter().map(|layer| layer.medium(frequency_ghz, solid_m)));
            if reversed {
                self.media[first..].reverse();
            }
            self.layerings.push(Layering {
                first: first as u32,
                count: material.layers.len() as u32,
                roughness: roughness as f32,
                specular: (1.0 - material.scattering.powi(2)).sqrt() as f32,
            });
        }
    }
}
