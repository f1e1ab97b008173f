//! From paths to what an instrument reads: powers, delays, profiles, Doppler shifts and ports.

mod block;
pub(crate) mod coverage;
mod delay_statistics;
mod delays;
mod doppler;
pub(crate) mod mimo;
mod pairs;
mod profile;
mod ray_path;
mod representatives;
mod row;
pub(crate) mod signal;
pub(crate) mod sounder;
mod survey;

pub use self::block::Block;
pub(crate) use self::profile::PowerProfile;
pub(crate) use self::ray_path::ray_paths;
pub use self::ray_path::{Interaction, InteractionKind, RayPath};
pub(crate) use self::representatives::{Representative, representatives, typical};
pub use self::row::Row;
pub(crate) use self::survey::{Channel, ChannelSurvey};
