//! The best transmitter, the SINR and the shares, against Friis's formula.

use serde_json::json;

use super::Run;

#[test]
fn coverage_in_free_space_follows_from_the_distances() {
    let senders = [(0.0, 20.0), (40.0, 14.0), (90.0, 17.0)];
    let json = json!({
        "scene": {"open_area": {"length_m": 100}},
        "materials": {"floor": {"itu": "concrete"}},
        "frequencies_ghz": [2.4],
        "tracing": {"model": "free-space"},
        "transmitters": senders.map(|(x, dbm)| json!({"position_m": [x, 0, 3], "power_dbm": dbm})),
        "receivers": [{"grid": {"from_m": [1, -4, 1], "to_m": [99, 4, 1], "step_m": 2}}],
        "analysis": {"noise_dbm": -60, "coverage_dbm": -45},
    });
    let run = Run::new(&json, &[]);
    let [xs, ys, best, powers, ratios] = ["x_m", "y_m", "best_transmitter", "power_dbm", "sinr_db"]
        .map(|column| run.numbers("coverage.csv", column));
    assert_eq!(xs.len(), 250);
    for row in 0..xs.len() {
        let friis = |(x, dbm): (f64, f64)| {
            let distance_m = (xs[row] - x).hypot(ys[row]).hypot(2.0);
            10_f64.powf(dbm / 10.0)
                * (0.299_792_458 / 2.4 / (4.0 * std::f64::consts::PI * distance_m)).powi(2)
        };
        let all = senders.map(friis);
        let most = all.into_iter().fold(0.0, f64::max);
        assert_eq!(all[best[row] as usize], most);
        assert!((powers[row] - 10.0 * most.log10()).abs() < 1e-3);
        assert!(
            (ratios[row] - 10.0 * (most / (all.iter().sum::<f64>() - most + 1e-6)).log10()).abs()
                < 1e-3
        );
    }
    let share = powers.iter().filter(|&&dbm| dbm >= -45.0).count() as f64 / 250.0;
    assert!(share > 0.2 && share < 0.8);
    assert_eq!(run.summary()["coverage"][0]["power_at_least"][0], json!([-45.0, share]));
    assert!(
        ["Served by Tx 2", "SINR (dB)", "Best transmitter"]
            .iter()
            .all(|text| run.text("report.html").contains(text))
    );

    run.command(&["--set", "analysis=null"]).assert().success();
    assert!(!run.out().join("coverage.csv").exists());
}
