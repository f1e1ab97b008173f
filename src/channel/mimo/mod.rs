//! The channel between every pair of ports.
//!
//! Each element is an antenna of its own, at its own place, so wavefronts are spherical across the
//! arrays. A first pass counts the paths, since arrays need their shape before they are filled.

mod arrays;
mod builder;
mod destination;
mod links;
mod port_paths;
mod ports;
mod rest;
mod statistics;

pub use self::arrays::ChannelArrays;
pub(crate) use self::builder::Mimo;
pub(crate) use self::destination::Destination;
pub(crate) use self::ports::meets_surface;
pub(crate) use self::statistics::MimoLink;
