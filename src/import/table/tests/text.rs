//! Delimited text.

use super::*;

#[test]
fn every_form_gives_the_same_losses() {
    for (text, flags) in [
        ("distance_m,path_loss_db\n1.5,60.25\n12,80\n", ""),
        (
            "\u{feff}Walk 3, floor 2\r\nDistance, path loss\r\n\r\nDIST (cm);PL [dB];Note\r\n150;60,25;a,b\r\n;;\r\n1 200;80;\r\n",
            "",
        ),
        (
            "Frequency,28\nDate,2024-01-02\nd,PL\nmm,dB\n1500,60.25\n# lunch\n12000,80\nMean,70\n",
            "",
        ),
        ("# distance and loss of the first walk\n# d PL\n1.5e0 60.25\n  12\t80\n", ""),
        ("Distance (m)  Path loss (dB)  Remark\n1.5  60.25  door is open\n12  80\n", ""),
        ("\"PathLoss\"\t\"Distance in m\"\n\"60,25 dB\"\t150 cm\n80\t12\n", ""),
        ("d,PLdB,note\n1.5,60.25,\"unclosed\n12,80,wet, cold\n", ""),
        (",distance,Path gain (dB)\n0,1.5,−60.25\n1,12,-80\n", ""),
        ("d,PL (V-V),PL (V-H)\n1.5,60.25,90\n12,80,99\n", "--loss-column 2"),
        ("1.5,60.25\n12,80\n", "--distance-column 1 --loss-column 2"),
        (
            "Title\nWeg,Wert\n150,60.25\n1200,80\n",
            "--distance-column weg --loss-column Wert --distance-unit cm",
        ),
        (
            "d,Rx (dBm)\n1.5,-38.25\n12,-58\n",
            "--tx-power -10 --tx-gain 17dBi --rx-gain 17 --cable-loss 2",
        ),
        (
            "d,Pt (dBm),Pr (dBm),Gt (dBi),Gr (dBi),Cable loss (dB)\n1.5,0,-42.25,10,11,3\n12,0,-62,10,11,3\n",
            "",
        ),
        ("d,PL (dB) 28 GHz,PL 38 GHz\n1.5,60.25,1\n12,80,2\n", "--loss-column 2"),
        ("Distance (m) yard,PL Xiaomi Mi,GT (m)\n1.5,60.25,7\n12,80,7\n", ""),
        ("d,PL 28 GHz\n1.5,60.25\n12,80\n", ""),
        ("d,Tx (dBm),RSSI\n1.5,10,-50.25\n12,0,-80\n", ""),
        (
            "d,freq_MHz,pl\n1,4100,50\n1.5,4100,60.25\n2,900,1\n12,4100,80\n",
            "--freq 4.1 --min-distance 150cm",
        ),
        ("d (mm)\tpl\n1,500\t60.25\n12,000\t80\n", "--decimal point"),
    ] {
        let found = losses(text, flags).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found, [(1.5, 60.25), (12.0, 80.0)], "{text}");
    }
}

#[test]
fn each_doubt_names_the_flag_that_settles_it() {
    for (text, remedy) in [
        ("1.5,60\n2,70\n", "--distance-column"),
        ("d,PL 28 GHz,PL 38 GHz\n1,60,63\n", "--loss-column"),
        ("d\tpl\n1,500\t60\n", "--decimal"),
        ("d;pl\n1.500;60,5\n", "--decimal"),
        ("d,freq,pl\n1,2400,60\n", "--freq-unit"),
        ("Distance (tiles),pl\n1,60\n", "--distance-unit"),
        ("d,rssi\n1,-60\n", "--tx-power"),
        ("d,pl\n1,-60\n2,-66\n", "--gain-column"),
        ("d,pl\n1,5,60,2\n2,5,66,1\n", "semicolons"),
        ("d,pl\n1,60\npl,d\n70,2\n", "line 3: a second table"),
        ("Point number d PL walls\n1 2 60 3\n", "--distance-column"),
        ("d,pl\n", "no table"),
    ] {
        assert_says(losses(text, "").expect_err(text), remedy);
    }
}

#[test]
fn every_line_left_out_is_accounted_for() {
    let text = "Title\nd,pl\n1,60\n\n2,\n0,50\n3,-60\n4,oops\n5,9999\n6,20\n7,1,80\n#REF!,70\n";
    let table = read(text, "--freq 28").unwrap();
    assert_eq!(Vec::from_iter(table.rows().iter().map(|row| row.line)), [3, 10]);
    for note in [
        "distance: column 1 `d`, with no unit",
        "line 1: skipped, above",
        "line 4: skipped, empty",
        "line 5: skipped, no path loss",
    ] {
        assert_says(table.notes().join("\n"), note);
    }
    for warning in [
        "line 6: skipped, impossible distance (`0`)",
        "lines 7, 9: skipped, impossible path loss",
        "line 8: skipped, unreadable path loss (`oops`)",
        "line 10: kept with far less loss than free space",
        "line 11: skipped, its cells do not line up",
        "line 12: skipped, unreadable distance",
    ] {
        assert_says(table.warnings().join("\n"), warning);
    }
}

#[test]
fn our_own_results_read_with_no_flags() {
    let text = "transmitter,group,frequency_ghz,receiver,x_m,y_m,z_m,distance_m,los,paths,power_dbm,\
        power_coherent_dbm,phase_deg,power_incoherent_dbm,path_loss_db,k_factor_db,mean_excess_delay_ns,\
        rms_delay_spread_ns,polarization\n\
        1,2,28,0,1.9,-0.5,1.44,1.965,1,85,-33.1,-34.2,10.0,-35.3,67.1000,,0.1,0.2,V-H\n\
        1,2,28,1,9,0,1.44,9,0,0,,,,,,,,,V-H\n";
    let table = read(text, "").unwrap();
    let expected = Row {
        line: 2,
        distance_m: Some(1.965),
        x_m: Some(1.9),
        y_m: Some(-0.5),
        z_m: Some(1.44),
        frequency_ghz: Some(28.0),
        path_loss_db: Some(67.1),
        power_dbm: Some(-33.1),
        polarization: Some("V-H".into()),
        los: Some(true),
        transmitter: Some(1),
        group: Some(2),
        ..Row::default()
    };
    assert_eq!((table.rows(), table.warnings()), (&[expected][..], &[][..]));
    assert_eq!(positions(text).unwrap().points_m, [[1.9, -0.5, 1.44], [9.0, 0.0, 1.44]]);
}

#[test]
fn labels_and_heights_are_read() {
    let text = "Height (cm),d,rssi_median_dbm,rssi_std_db,rssi_fp_dbm,Pol,Case,Tx\n\
        50,2,-70,1,-72,vv,LOS,hall\n75,4,-75,1,-78,V/omni,NLoS,stairs\n";
    let table = read(text, "").unwrap();
    let row = &table.rows()[1];
    assert_eq!((row.height_m, row.power_dbm), (Some(0.75), Some(-75.0)));
    assert_eq!(
        (row.polarization.as_deref(), row.los, row.transmitter),
        (Some("V-omni"), Some(false), Some(1))
    );
    assert_says(table.notes().join("\n"), "transmitter 0 is `hall`, 1 is `stairs`");
}

#[test]
fn receiver_lists_take_every_form() {
    for text in [
        "1.5,0,2\n3,-1,2\n",
        "1.5, 0, 2,\n3, -1, 2,\n",
        "# x and y are from the door\n1,5 0 2\n\n3 -1 2",
        "Receivers on floor 2\n1,5;0;2\n3;-1;2\n",
        "Name;Y (cm);X [mm];Height\nA;0;1500;2\nB;-100;3000;2\n",
        "id,x_m,y_m,z\n,m,m,m\n1,1.5,0,2\n2,3,-1,2\nTotal,4.5,-1,4\n",
        "# x y z\n1.5 0 2\n3 -1 2\n",
    ] {
        let found = positions(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found.points_m, [[1.5, 0.0, 2.0], [3.0, -1.0, 2.0]], "{text}");
    }
}

#[test]
fn receiver_lists_refuse_what_would_misplace_a_receiver() {
    for (text, cause) in [
        ("x,y,z\n1,2,3\n4,,6\n", "line 3: y is empty"),
        ("x,y,z\n1,,\n4,5,6\n", "line 2: y is empty"),
        ("1,2,o\n4,5,6\n", "line 1: z is `o`"),
        ("l,2,3\n4,5,6\n", "line 1: x is `l`"),
        ("1,o,o\n4,5,6\n", "line 1: y is `o`"),
        ("x,y,z\n1,5,2,3\n", "line 2: has 4 cells"),
        ("x,y\n1,2\n", "no z column"),
        ("lat,lon,alt\n1,2,3\n", "no x column"),
        ("0,1,2,3\n", "4 columns and no header"),
        ("x\ty\tz\n1,250\t2\t3\n", "decimals or thousands"),
    ] {
        let message = positions(text).expect_err(text).to_string();
        assert_says(&message, cause);
        assert!(!message.contains("--"), "{message}");
    }
}

#[test]
fn a_column_that_may_belong_in_the_link_budget_is_named() {
    let table = read("distance_miles,Pr,Antenna gain (dBi)\n1,-90,17\n", "--tx-power 0").unwrap();
    assert_eq!(table.rows()[0].distance_m, Some(1609.344));
    assert_says(table.warnings().concat(), "`Antenna gain (dBi)` is not in the link budget");
}

#[test]
fn a_frequency_in_a_title_is_used_unless_the_flag_contradicts_it() {
    let text = "d;PL_3,5GHz\n1;44\n";
    assert_eq!(read(text, "").unwrap().rows()[0].frequency_ghz, Some(3.5));
    assert_says(read(text, "--freq 2.4").unwrap().warnings().concat(), "names another frequency");
}
