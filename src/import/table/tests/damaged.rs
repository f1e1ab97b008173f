//! Damaged files give an error or finite values, and never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::xlsx::{WALK, workbook};
use super::*;
use crate::fit::{FitOptions, fit};

const TABLES: &[&str] = &[
    "Walk\nDistance (m),freq_MHz,Pol,LoS,PL [dB],Tx\n1.5,2400,VV,1,60,a\n3,2400,VH,0,70,b\n9,2400,VV,1,75,a\n",
    "x;y;z;Rx (dBm);d\nm;m;m;;cm\n1,5;2;3;-60;\"1.200,5\"\n4;5;6;-70;300\n",
    "# x y z Path loss (dB)\n1 2 3 60\n4 5 6 70\n",
    "1\t2\t3\n4\t5\t6\n",
];
const SPLINTERS: &[&str] = &[
    "",
    "\"",
    "\"\"",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "#",
    "(",
    "]",
    ".",
    "-",
    "−",
    "İ",
    "距离",
    "1e308",
    "1e-320",
    "nan",
    "0",
    "99999999999",
    "km",
    "W",
    "\nd,pl\n",
    "\u{feff}",
    "<",
    "/>",
];

/// Places, how many bytes to cut there, and what to put in.
fn edits() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let splinter = select(SPLINTERS).prop_map(|text| text.as_bytes().to_vec());
    let filling = prop_oneof![9 => splinter, 1 => any::<[u8; 2]>().prop_map(Vec::from)];
    prop::collection::vec((any::<Index>(), 0..6usize, filling), 1..8)
}

fn damage(bytes: &[u8], edits: &[(Index, usize, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for (place, cut, filling) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + cut), filling.iter().copied());
    }
    bytes
}

fn assert_survives(bytes: &[u8]) {
    if let Ok(list) = positions(bytes) {
        assert!(list.points_m.as_flattened().iter().all(|metres| metres.is_finite()));
    }
    for flags in ["--tx-power 0", "--distance-column 1 --loss-column 3 --freq 2.4"] {
        if let Ok(samples) = read(bytes, flags).and_then(|table| table.samples()) {
            fit(&samples, &FitOptions::default()).expect("the reader passes only possible samples");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), cases: 128, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_text(table in select(TABLES), edits in edits()) {
        assert_survives(&damage(table.as_bytes(), &edits));
    }

    #[test]
    fn damaged_workbooks(edits in edits()) {
        assert_survives(&workbook(&[&damage(WALK.as_bytes(), &edits)]));
        assert_survives(&damage(&workbook(&[WALK.as_bytes()]), &edits));
    }
}
