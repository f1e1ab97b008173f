//! The report and its plots.

use std::fs;

use hallray::table::{Measurements, TableOptions};
use serde_json::json;

use super::{Run, contents, one_silent_receiver};
use crate::browser::title_after;
use crate::support::{corridor, run};

/// The names of the plots, each of which must be well-formed and stand in the page.
fn plots(run: &Run) -> Vec<String> {
    let html = run.text("report.html");
    let mut names: Vec<_> = contents(&run.out()).into_keys().collect();
    names.retain(|name| name.ends_with(".svg"));
    for svg in names.iter().map(|name| run.text(name)) {
        let document = roxmltree::Document::parse(&svg).unwrap();
        let attributes = document.descendants().flat_map(|node| node.attributes());
        let mut values = attributes.map(|one| one.value()).filter(|v| !v.starts_with("data:"));
        assert!(html.contains(&svg) && !values.any(|v| v.contains("NaN") || v.contains("inf")));
    }
    names.iter().map(|name| name.replace(".svg", "")).collect()
}

#[test]
fn each_kind_of_run_gets_the_plots_that_it_can_support() {
    let walk = "delay-profile delay-spread-cdf k-factor-cdf path-loss plan power-cdf power rays residuals side-view";
    assert_eq!(plots(&Run::new(&corridor(), &[])).join(" "), walk);

    let mut json = one_silent_receiver();
    json["receivers"] = json!([{"grid": {"from_m": [1, -2, 1], "to_m": [9, 1, 1], "step_m": 0.5}}]);
    assert!(plots(&Run::new(&json, &[])).contains(&"map".into()));
    json["receivers"] = json!([{"points_m": [[5, 0, 1]]}]);
    let single = "delay-profile path-loss plan power rays side-view";
    assert_eq!(plots(&Run::new(&json, &[])).join(" "), single);
    json["receivers"] = json!([{"points_m": [[5, 4, 1]]}]);
    let silent = Run::new(&json, &["--paths", "--pdp", "--scan", "--npz"]);
    assert_eq!(plots(&silent), ["plan", "side-view"]);
    assert!(silent.text("report.html").contains("No path reaches any receiver"));
}

#[test]
fn a_hostile_material_name_stays_text() {
    let name = "=1+1,\"</text><script>x</script>";
    // One triangle of floor: (0, -5, 0), (20, 0, 0) and (0, 5, 0), stored with y up.
    let corners: [f32; 9] = [0.0, 0.0, 5.0, 20.0, 0.0, 0.0, 0.0, 0.0, -5.0];
    let scene = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"name": name}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": "floor.bin", "byteLength": 36}]
    });
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("floor.bin"), corners.map(f32::to_le_bytes).concat()).unwrap();
    fs::write(dir.path().join("floor.gltf"), scene.to_string()).unwrap();
    let mut json = corridor();
    (json["scene"], json["description"]) = (json!(dir.path().join("floor.gltf")), json!(name));
    (json["materials"], json["bandwidth_mhz"]) = (json!({name: {"itu": "brick"}}), json!(500));

    let run = Run::new(&json, &["--paths"]);
    assert!(plots(&run).contains(&"rays".into()));
    assert!(run.text("rays.svg").contains("&lt;script&gt;"));
    assert!(!run.text("report.html").contains("<script"));
    assert!(run.text("paths.csv").contains(",reflection,\"'=1+1,\"\"</text><script>x</script>\","));
}

#[test]
fn a_table_gets_the_fits_and_the_plot_of_the_run_that_made_it() {
    let written = Run::new(&corridor(), &["--no-report"]);
    let table = written.out().join("receivers.csv");
    let measurements = Measurements::read(&table, &TableOptions::default()).unwrap();
    let samples = measurements.samples().unwrap();
    let fits = hallray::fit(&samples, &hallray::FitOptions::default()).unwrap();
    hallray::write_fit_report(&measurements, &fits, &written.out()).unwrap();
    assert_eq!(plots(&written), ["fit-path-loss-cdf", "fit-path-loss", "fit-residuals"]);
    let json: serde_json::Value = serde_json::from_str(&written.text("fits.json")).unwrap();
    assert_eq!(json["fits"], json!(fits.fits));

    let results = run(&corridor());
    let exponent = results.summary.fits.iter().find(|fit| fit.model() == "ci").unwrap();
    let legend = format!("CI: n = {:.2}", exponent.parameter("n").unwrap());
    for svg in [results.plot_svg(), fits.plot_svg(&samples), written.text("fit-path-loss.svg")] {
        assert!(svg.contains(&legend));
    }
}

/// Added to a copy of the page, it records what the browser made of it.
const MEASURE: &str = "<script>
const plots = [...document.querySelectorAll('figure > svg')];
const whole = plots.filter(plot => {
  const box = plot.getBoundingClientRect();
  return box.width > 600 && box.height > 150 && [...plot.querySelectorAll('text')].every(text => {
    const at = text.getBoundingClientRect();
    return at.left >= box.left - 1 && at.right <= box.right + 1 && at.bottom <= box.bottom + 1;
  });
});
const page = document.documentElement;
document.title = `${whole.length} whole plots, ${page.scrollWidth - page.clientWidth} px too wide, `
  + `${document.querySelectorAll('[src], [href]:not([href^=data]), link').length} links`;
</script>";

#[test]
fn a_browser_lays_out_every_plot() {
    let mut json = corridor();
    let grid = json!({"grid": {"from_m": [1, -1, 1], "to_m": [9, 1, 1], "step_m": 0.25}});
    json["receivers"].as_array_mut().unwrap().push(grid);
    let run = Run::new(&json, &[]);
    let Some(title) = title_after(&run.out().join("report.html"), MEASURE) else { return };
    let expected = format!("{} whole plots, 0 px too wide, 0 links", plots(&run).len());
    assert_eq!(title, expected);
}
