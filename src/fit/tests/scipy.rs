//! Values recorded from SciPy 1.17: `curve_fit` for parameters and errors, `linregress` for the
//! folds, and a scan refined by `minimize_scalar` for the break.

use super::*;

fn faded(ghz: f64, polarization: &str, shift: f64) -> Vec<Sample> {
    walk(ghz, polarization, |d, k| {
        let trend = at_1m(ghz) + (1.6 + 0.005 * ghz) * log(d) + 1.5 * log(d / 12.0).max(0.0);
        trend + 2.0 * (0.9 * k + ghz + shift).sin() + (0.31 * k * k + shift).cos() + shift
    })
}

fn campaign() -> Vec<Sample> {
    [14.0, 28.0]
        .into_iter()
        .flat_map(|ghz| [faded(ghz, "V-V", 0.0), faded(ghz, "V-H", 20.0)])
        .flatten()
        .collect()
}

#[track_caller]
fn check(
    options: &FitOptions,
    model: &str,
    polarization: &str,
    sigma_db: f64,
    expected: &[(&str, f64, f64)],
) {
    let fit = fitted(&campaign(), options, model, polarization);
    assert_close(fit.sigma_db, sigma_db);
    for &(name, value, error) in expected {
        assert_close(fit.parameter(name).unwrap(), value);
        assert_close(fit.standard_error(name).unwrap(), error);
    }
}

#[test]
fn single_slope_models_agree() {
    let options = &FitOptions { anchor: true, ..FitOptions::default() };
    check(options, "ci", "V-V", 2.479466, &[("n", 2.045459, 0.025836)]);
    check(options, "ci-anchored", "V-V", 2.724648, &[("n", 1.927421, 0.028391)]);
    let fi = [("intercept_db", 57.296093, 0.978429), ("slope", 2.358954, 0.078311)];
    check(options, "fi", "V-V", 2.172975, &fi);
    let abg = [
        ("alpha", 2.30623, 0.056273),
        ("beta_db", 25.382862, 1.901073),
        ("gamma", 2.248776, 0.13622),
    ];
    check(options, "abg", "V-V", 2.217748, &abg);
    let cif = [("n", 2.012309, 0.018258), ("b", 0.049422, 0.027223)];
    check(options, "cif", "V-V", 2.478002, &cif);
}

#[test]
fn relative_models_agree() {
    let options = &FitOptions::default();
    for ((model, polarization), sigma_db, parameter) in [
        (("cix", "V-H"), 2.46856, ("xpd_db", 19.613641, 0.445671)),
        (("cix-paired", "V-H"), 2.493, ("xpd_db", 19.961867, 0.215393)),
        (("abgx", "V-H"), 2.160698, ("xpd_db", 19.917744, 0.285078)),
        (("abgx-paired", "V-H"), 2.160698, ("xpd_db", 19.917744, 0.156355)),
        (("fa", "V-V"), 2.576179, ("xf_db", 6.464747, 0.455631)),
    ] {
        check(options, model, polarization, sigma_db, &[parameter]);
    }
    let corrected = fitted(&campaign(), options, "corrected-ci", "V-H");
    assert_close(corrected.parameter("correction_db").unwrap(), 20.030312);
    assert_close(corrected.parameter("n").unwrap(), 2.044969);
    assert_close(corrected.sigma_db, 2.50347);
}

#[test]
fn dual_slope_agrees() {
    let mut options = FitOptions::default();
    let free =
        [("n1", 1.749099, 0.054379), ("n2", 3.10813, 0.178809), ("break_m", 11.464234, 1.674344)];
    check(&options, "dual-slope", "V-V", 1.683506, &free);
    options.modal = true;
    let modal = [
        ("n2", 3.271419, 1.040954),
        ("break_m", 11.542585, 1.604879),
        ("modal_db_per_m", -0.030174, 0.189445),
    ];
    check(&options, "dual-slope", "V-V", 1.683125, &modal);
    (options.modal, options.break_m) = (false, Some(10.0));
    check(
        &options,
        "dual-slope",
        "V-V",
        1.716333,
        &[("n1", 1.716961, 0.045134), ("n2", 2.995802, 0.121042)],
    );
}

#[test]
fn held_out_errors_agree_and_rank_the_true_model_first() {
    let fit = |model| fitted(&faded(28.0, "V-V", 0.0), &FitOptions::default(), model, "V-V");
    assert_close(fit("fi").cross_validated_db.unwrap(), 2.826674);
    assert_close(fit("fi").block_standard_error("slope").unwrap(), 0.348145);
    assert_close(fit("dual-slope").cross_validated_db.unwrap(), 1.732042);
    assert_eq!(fit("dual-slope").rank, Some(1));
}

#[test]
fn the_quick_fit_agrees() {
    let points =
        faded(28.0, "V-V", 0.0).into_iter().map(|sample| (sample.distance_m, sample.path_loss_db));
    let fit: CiAndFi = fit_ci_and_fi(points, 28.0).unwrap();
    assert_close(fit.n, 2.045459);
    assert_close(fit.ci_sigma_db, 2.479466);
    assert_close(fit.intercept_db, 57.296093);
    assert_close(fit.slope, 2.358954);
    assert_close(fit.fi_sigma_db, 2.172975);
    assert!(fit_ci_and_fi([(5.0, 70.0); 4], 28.0).is_none());
}
