//! Whether a channel fits where it is to go.

use crate::error::{Error, Result};

/// Taken for the free memory where the system does not tell.
const USUAL_MEMORY_BYTES: u64 = 8 << 30;
/// A stretch of receivers is held as lists and as arrays, while the one before it is written.
const COPIES_OF_A_STRETCH: f64 = 4.0;
/// Python gets a copy of the whole.
const COPIES_OF_THE_WHOLE: f64 = 2.0;

#[derive(Clone, Copy)]
pub(crate) enum Destination {
    Memory,
    /// With its free bytes, if they are known.
    Disk(Option<u64>),
}

impl Destination {
    /// Fails unless a channel of this shape fits, with at least one receiver of it in memory.
    pub(super) fn admit(self, shape: [usize; 5], bytes_a_path: f64) -> Result<()> {
        let bytes = shape.iter().map(|&length| length as f64).product::<f64>() * bytes_a_path;
        let (held, on_disk) = match self {
            Self::Memory => (COPIES_OF_THE_WHOLE * bytes, f64::INFINITY),
            Self::Disk(free) => (0.0, free.map_or(f64::INFINITY, |free| free as f64)),
        };
        let held = held + COPIES_OF_A_STRETCH * bytes / shape[0] as f64;
        let needs = [("disk", bytes, on_disk), ("memory", held, free_memory_bytes() as f64)];
        let Some((place, needed, free)) = needs.into_iter().find(|(_, needed, free)| needed > free)
        else {
            return Ok(());
        };
        let [receivers, receiving, transmitters, sending, paths] = shape;
        Err(Error::input(format!(
            "the channel of {receivers} receivers × {receiving} ports × {transmitters} transmitters × {sending} ports × at least {paths} paths takes {:.1} GB or more; it needs {:.1} GB of {place}, and {:.1} GB are free",
            bytes / 1e9,
            needed / 1e9,
            free / 1e9
        ))
        .remedy("Ask for fewer receivers, ports, reflections or analysis.channel.time_steps."))
    }
}

/// What Linux can still give, within a container's limit.
fn free_memory_bytes() -> u64 {
    let number = |path: &str, label: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        let value = text.lines().find_map(|line| line.strip_prefix(label))?;
        value.split_whitespace().next()?.parse().ok()
    };
    let free = number("/proc/meminfo", "MemAvailable:").map_or(USUAL_MEMORY_BYTES, |kib| kib << 10);
    free.min(number("/sys/fs/cgroup/memory.max", "").unwrap_or(u64::MAX))
}
