use std::f64::consts::PI;

use glam::dvec2;

use super::*;

/// Pairs of code and value, with spaces between them all.
fn text(blocks: &str, entities: &str) -> Vec<u8> {
    let all = format!(
        "0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    );
    all.split_whitespace().collect::<Vec<_>>().join("\r\n").into_bytes()
}

fn segments(blocks: &str, entities: &str) -> Vec<[DVec2; 2]> {
    let rounded = |end: DVec2| (end * 1e9).round() / 1e9;
    parse(&text(blocks, entities)).unwrap().layers["W"]
        .segments
        .iter()
        .map(|ends| ends.map(rounded))
        .collect()
}

const BLOCK: &str = "0 BLOCK 2 b 10 1 20 0 0 LINE 8 0 10 1 20 0 11 2 21 0 0 ENDBLK";
const CURVES: [(&str, f64, [f64; 2]); 6] = [
    ("0 ARC 8 W 10 0 20 0 40 2 50 270 51 90", 2.0 * PI, [2.0, 0.0]),
    ("0 ARC 8 W 10 5 20 0 40 2 50 270 51 90 230 -1", 2.0 * PI, [-7.0, 0.0]),
    ("0 CIRCLE 8 W 10 0 20 0 40 1", 2.0 * PI, [-1.0, 0.0]),
    ("0 ELLIPSE 8 W 10 0 20 0 11 0 21 1 40 1 41 0 42 3.141592653589793", PI, [-1.0, 0.0]),
    ("0 LWPOLYLINE 8 W 70 1 10 0 20 0 42 1 10 2 20 0", PI + 2.0, [1.0, -1.0]),
    ("0 POLYLINE 8 W 0 VERTEX 10 0 20 0 42 -1 0 VERTEX 10 2 20 0 0 SEQEND", PI, [1.0, 1.0]),
];

#[test]
fn curves_have_their_length_and_lie_on_their_side() {
    for (entity, length, through) in CURVES {
        let segments = segments("", entity);
        let found: f64 = segments.iter().map(|[a, b]| a.distance(*b)).sum();
        assert!((found / length - 1.0).abs() < 1e-3, "{entity}: {found}");
        assert!(
            segments.iter().any(|segment| segment[1] == through.into()),
            "{entity}: {segments:?}"
        );
    }
}

#[test]
fn blocks_are_turned_scaled_repeated_and_take_the_layer_of_their_insertion() {
    let inserted = segments(
        BLOCK,
        "0 INSERT 8 W 2 B 10 10 20 20 41 3 50 90 70 2 44 5 0 LINE 67 1 8 W 10 0 11 1",
    );
    assert_eq!(
        inserted,
        [[dvec2(10.0, 20.0), dvec2(10.0, 23.0)], [dvec2(10.0, 25.0), dvec2(10.0, 28.0)]]
    );
}

#[test]
fn what_is_not_read_is_counted_and_a_wrong_unit_is_noticed() {
    let drawing = parse(&text("", "0 SPLINE 8 W\\U+00E4nde 0 INSERT 8 Wände 2 gone 0 LINE 8 Wände 10 0 11 800 0 LINE 8 S-STEM-WALL 10 0 11 1")).unwrap();
    assert_eq!(drawing.layers["Wände"].unread.keys().collect::<Vec<_>>(), ["INSERT", "SPLINE"]);
    assert_eq!(drawing.wall_layers(), ["Wände"]);
    assert_eq!(drawing.likely_unit(dvec2(20_000.0, 1.0)), ("mm", 0.001, None));
    assert_eq!([800.0, 30.0].map(|span| drawing.likely_unit(dvec2(span, 1.0)).0), ["in", "m"]);
}

#[test]
fn endless_and_damaged_drawings_are_refused() {
    let refusal = |bytes: &[u8]| parse(bytes).unwrap_err().to_string();
    assert!(
        refusal(&text("0 BLOCK 2 b 0 INSERT 2 b 10 0 0 ENDBLK", "0 INSERT 2 b 10 0"))
            .contains("within themselves")
    );
    assert!(
        refusal(&text("0 BLOCK 2 b 0 ENDBLK", "0 INSERT 2 b 10 0 70 1e9 71 1e9")).contains("limit")
    );
    assert!(refusal(b"AutoCAD Binary DXF\r\n").contains("ASCII"));
    let valid = text(BLOCK, &(CURVES.map(|curve| curve.0).join(" ") + " 0 INSERT 8 W 2 b 10 1"));
    for at in 0..valid.len() {
        assert!(parse(&valid[..at]).is_err());
        for damage in [&b""[..], b"-", b"e308", b"\n"] {
            let drawing = parse(&[&valid[..at], damage, &valid[at + 1..]].concat());
            assert!(drawing.iter().all(|drawing| span(drawing.layers.values()).is_finite()));
        }
    }
}
