//! Which files a run writes.

/// What a run writes besides `receivers.csv` and `summary.json`.
#[derive(Clone, Debug, Default, clap::Args, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Outputs")]
#[non_exhaustive]
pub struct Outputs {
    /// Leave out report.html and its plots.
    #[arg(long)]
    pub no_report: bool,
    /// Also write receivers.npz, for NumPy.
    #[arg(long)]
    pub npz: bool,
    /// Also write paths.csv with every path, and rays.glb with the strongest.
    #[arg(long)]
    pub paths: bool,
    /// Also write pdp.csv: each receiver's power delay profile.
    #[arg(long)]
    pub pdp: bool,
    /// Also write response.csv: each receiver's frequency response over the band.
    #[arg(long)]
    pub response: bool,
    /// Also write channel.npz: every path between every pair of ports, laid out as Sionna's cir.
    #[arg(long)]
    pub channel: bool,
    /// Also turn the receivers through azimuth in 10° steps: scan.csv and angular-spread.csv.
    #[arg(long)]
    pub scan: bool,
    /// Also write view.html, to look round the scene with its map and rays, and view.glb.
    #[arg(long)]
    pub view: bool,
    /// The receiver whose rays the view opens with, by its index in its group.
    #[arg(long, value_name = "N", requires = "view")]
    pub view_receiver: Option<usize>,
    /// Also write `scenario.json`, and `scene.glb` if the scene is generated. If a different file
    /// has either name, the run stops before it starts.
    #[arg(skip)]
    pub save_inputs: bool,
    /// Lets `save_inputs` replace a different file.
    #[arg(skip)]
    pub force: bool,
}
