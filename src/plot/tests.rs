use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn blank() -> Figure {
    Figure::new("plot", "Plot", Axis::linear("x"), Axis::linear("y"))
}

/// The vertices of each line drawn in the first colour.
fn blue_lines(svg: &str) -> Vec<Vec<Point>> {
    let vertex = |pair: &str| {
        let (x, y) = pair.split_once(',').unwrap();
        [x.parse().unwrap(), y.parse().unwrap()]
    };
    svg.lines()
        .filter(|line| line.starts_with("<polyline") && line.contains("#0072B2"))
        .map(|line| line.rsplit('"').nth(1).unwrap().split_whitespace().map(vertex).collect())
        .collect()
}

#[test]
fn a_missing_value_breaks_the_line() {
    let values = [Some(1.0), Some(2.0), None, Some(2.0), Some(3.0), Some(1.0)];
    let svg = blank().line("", (0..).map(f64::from).zip(values)).to_svg();
    assert_eq!(blue_lines(&svg).iter().map(Vec::len).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn equal_aspect_keeps_slopes() {
    for (x, y) in [(40.0, 2.0), (10.0, 10.0), (3.0, 30.0)] {
        let svg = blank().equal_aspect().line("", [(0.0, 0.0), (x, y)]).to_svg();
        let [from, to] = blue_lines(&svg)[0][..] else { panic!("{svg}") };
        let slope = (from[1] - to[1]) / (to[0] - from[0]);
        assert!((slope * x / y - 1.0).abs() < 0.01, "{slope}");
    }
}

#[test]
fn a_long_series_makes_a_small_file() {
    let xy = (0..300_000).map(|i| (f64::from(i), f64::from(i).sin()));
    assert!(blank().line("", xy.clone()).to_svg().len() < 30_000);
    let gappy = xy.clone().map(|(x, y)| (x, (y > 0.0).then_some(y)));
    assert!(blank().line("", gappy).to_svg().len() < 30_000);
    let unsorted = xy.clone().take(30_000).map(|(x, y)| (y, x));
    assert!(blank().line("", unsorted).to_svg().len() < 150_000);
    assert!(blank().points("", xy).to_svg().len() < 300_000);
}

#[test]
fn names_stay_text() {
    let name = "<b>&\u{1}";
    let figure = Figure::new("plot", name, Axis::linear(name), Axis::linear(name));
    let svg = figure
        .line(name, [(0.0, 0.0)])
        .bars([(name.to_owned(), 1.0)])
        .marker(name, [0.5, 0.0])
        .to_svg();
    assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>") && !svg.contains('\u{1}'));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_numbers_give_a_finite_picture(
        xy in prop::collection::vec(prop::array::uniform2(prop_oneof![prop::num::f64::ANY, -9.0..9.0, Just(4e6)]), 0..4),
        log: bool,
        equal: bool,
    ) {
        let axis = if log { Axis::log("") } else { Axis::linear("") };
        let pairs = || xy.iter().map(|p| (p[0], p[1]));
        let first = xy.first().copied().unwrap_or([1.0; 2]);
        let mut figure = Figure::new("", "", axis.clone(), axis)
            .map(Raster { label: String::new(), origin: first, step: first, columns: xy.len() / 2, values: xy.iter().map(|p| Some(p[0] as f32)).collect() })
            .line("a", pairs())
            .dashed("b", pairs())
            .same_colour()
            .points("c", pairs())
            .stems("d", pairs())
            .band("e", xy.iter().map(|p| [p[0], p[1], p[0]]))
            .outlines(xy.iter().map(|&p| [first, p]))
            .rays("f", xy.iter().map(|p| (xy.clone(), p[1])))
            .horizontal_rule("g", first[1])
            .vertical_rule("h", first[0]);
        if equal {
            figure = figure.equal_aspect();
        }
        let svg = figure.to_svg();
        let finite = |line: &str| line.contains("base64") || !(line.contains("NaN") || line.contains("inf"));
        prop_assert!(svg.lines().all(finite));
    }
}
