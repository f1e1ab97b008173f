//! Which files a run writes.

/// What a run writes besides `receivers.csv` and `summary.json`.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Outputs {
    /// Leave out report.html and its plots.
    pub no_report: bool,
    /// Also write receivers.npz, for NumPy.
    pub npz: bool,
    /// Also write paths.csv with every path, and rays.glb with the strongest.
    pub paths: bool,
    /// Also write pdp.csv: each receiver's power delay profile.
    pub pdp: bool,
    /// Also write response.csv: each receiver's frequency response over the band.
    pub response: bool,
    /// Also write channel.npz: every path between every pair of ports, laid out as Sionna's cir.
    pub channel: bool,
    /// Also turn the receivers through azimuth in 10° steps: scan.csv and angular-spread.csv.
    pub scan: bool,
    /// Also write view.html, to look round the scene with its map and rays, and view.glb.
    pub view: bool,
    /// The receiver whose rays the view opens with, by its index in its group.
    pub view_receiver: Option<usize>,
    /// Also write `scenario.json`, and `scene.glb` if the scene is generated. If a different file
    /// has either name, the run stops before it starts.
    pub save_inputs: bool,
    /// Lets `save_inputs` replace a different file.
    pub force: bool,
}
