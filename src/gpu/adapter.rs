//! Which adapters there are, and which to take.

use std::fmt;

use wgpu::{Adapter, Backends, DeviceType, DownlevelFlags, Instance, InstanceDescriptor};

use crate::error::{Error, ErrorKind};

/// A GPU, as one graphics API offers it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Device {
    /// As the driver gives it.
    pub name: String,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub api: &'static str,
    /// It is emulated on the CPU, so its timings say nothing about a real GPU.
    pub software: bool,
}

impl Device {
    /// By its API or by part of its name. With no name, any will do.
    pub(crate) fn is_named(&self, wanted: Option<&str>) -> bool {
        wanted.map(str::to_lowercase).is_none_or(|wanted| match wanted.as_str() {
            "vulkan" | "metal" | "dx12" | "gl" => self.api == wanted,
            _ => self.to_string().to_lowercase().contains(&wanted),
        })
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}{}]", self.name, self.api, if self.software { ", software" } else { "" })
    }
}

impl From<&Adapter> for Device {
    fn from(adapter: &Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            name: info.name,
            api: info.backend.to_str(),
            software: info.device_type == DeviceType::Cpu,
        }
    }
}

/// Every adapter that can run compute shaders, the most suitable first. Pass one's `to_string()`
/// as [`Options::adapter`](crate::Options::adapter) to use it.
pub fn devices() -> Vec<Device> {
    let mut devices =
        Vec::from_iter(APIS.into_iter().flat_map(adapters).map(|adapter| Device::from(&adapter)));
    devices.sort_by_key(|device| device.software);
    devices
}

/// GL is started only if the others have no suitable hardware.
const APIS: [Backends; 2] = [Backends::PRIMARY, Backends::GL];

fn adapters(apis: Backends) -> Vec<Adapter> {
    let mut descriptor = InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backends &= apis;
    let mut adapters = pollster::block_on(Instance::new(descriptor).enumerate_adapters(apis));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(DownlevelFlags::COMPUTE_SHADERS)
    });
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::Cpu => 3,
        _ => 2,
    });
    adapters
}

pub(super) fn choose(wanted: Option<&str>, software_too: bool) -> Option<Adapter> {
    best(APIS.into_iter().flat_map(adapters), |adapter| Device::from(adapter), wanted, software_too)
}

/// The first hardware of any API, or else the first software. It asks for no more than it needs.
fn best<A>(
    adapters: impl Iterator<Item = A>,
    describe: fn(&A) -> Device,
    wanted: Option<&str>,
    software_too: bool,
) -> Option<A> {
    let mut software = None;
    for adapter in adapters.filter(|adapter| describe(adapter).is_named(wanted)) {
        if !describe(&adapter).software {
            return Some(adapter);
        }
        software.get_or_insert(adapter);
        // A name is meant for this one.
        if software_too && wanted.is_some() {
            break;
        }
    }
    software.filter(|_| software_too)
}

pub(crate) fn no_adapter(wanted: Option<&str>) -> Error {
    match wanted {
        Some(wanted) => {
            Error::new(ErrorKind::Device, format!("no GPU adapter matches \"{wanted}\""))
                .remedy("`hallray devices` lists them.")
        }
        None => Error::new(ErrorKind::Device, "there is no GPU adapter")
            .remedy("Install a Vulkan, Metal or DirectX 12 driver, or use --backend cpu."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hardware_on_gl_comes_before_software_on_vulkan() {
        let device = |api, software| Device { name: "some".to_owned(), api, software };
        let chosen = |all: &[Device], wanted, software_too| {
            best(all.iter().cloned(), Clone::clone, wanted, software_too).map(|device| device.api)
        };
        let all = [device("vulkan", true), device("gl", false)];
        assert_eq!(
            [chosen(&all, None, true), chosen(&all, Some("vulkan"), true)],
            [Some("gl"), Some("vulkan")]
        );
        assert_eq!(
            [chosen(&all[..1], None, true), chosen(&all[..1], None, false)],
            [Some("vulkan"), None]
        );
    }
}
