//! What users stored and wrote with each release still works.
//!
//! Release 1 is commit `bfbac83`, and release 2 is `52bdd00`. `tests/releases/N/commands.txt` lists
//! what that commit ran to write the folders beside it. Plots and pages are not kept, and `/stored`
//! stands for the folder in which the commands ran.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::hallray;

#[path = "../releases/1/program.rs"]
mod program_1;
#[path = "../releases/2/program.rs"]
mod program_2;

/// Keys that tell of the machine or the wording, and not of the result.
const INCIDENTAL: [&str; 7] =
    ["version", "backend", "timings_s", "warnings", "candidates", "runs", "verdict"];

/// How a value may differ from the stored one.
#[derive(Clone, Copy)]
enum Leeway {
    /// A number by this much more than rounding, and anything else not at all.
    Within(f64),
    /// Only its keys must stay.
    Keys,
    /// In any way, as long as its own key or column stays.
    Free,
}

const SAME: Leeway = Leeway::Within(0.0);
const ANY_NUMBER: Leeway = Leeway::Within(f64::INFINITY);

/// The cells of a row, by their titles.
type Row<'a> = HashMap<&'a str, &'a str>;

struct Release {
    number: u32,
    /// The leeway of a cell, from its file and title, and its row as stored and as it is now.
    cell: fn(&str, &str, [&Row; 2]) -> Leeway,
    /// The leeway of a key and of all below it, from its place, as in `hall/summary.json.fits`.
    key: fn(&str) -> Leeway,
    /// Tables whose number of rows is sampled, so that only the titles and the first row must stay.
    open_ended: &'static [&'static str],
}

/// Every file below a folder, by its path from there.
fn files(folder: &Path) -> Vec<PathBuf> {
    let below = |entry: std::fs::DirEntry| match entry.path().is_dir() {
        true => files(&entry.path())
            .iter()
            .map(|file| Path::new(&entry.file_name()).join(file))
            .collect(),
        false => vec![entry.file_name().into()],
    };
    folder.read_dir().unwrap().flat_map(|entry| below(entry.unwrap())).collect()
}

fn run_in(folder: &TempDir, line: &str) -> String {
    let output = hallray().current_dir(folder).args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Within the leeway, and what another processor's f32 arithmetic changes.
fn is_near(old: f64, new: f64, leeway: f64) -> bool {
    (old - new).abs() <= leeway + 0.01 + 1e-3 * old.abs()
}

fn last_key(place: &str) -> &str {
    place.rsplit('.').next().unwrap()
}

impl Release {
    fn stored(&self) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/releases/{}", self.number))
    }

    fn working_copy(&self) -> TempDir {
        let copy = tempfile::tempdir().unwrap();
        for file in files(&self.stored()) {
            std::fs::create_dir_all(copy.path().join(&file).parent().unwrap()).unwrap();
            std::fs::copy(self.stored().join(&file), copy.path().join(&file)).unwrap();
        }
        copy
    }

    /// Columns may have been added at the end.
    fn assert_same_table(&self, name: &str, new: &Path) {
        let [before, after] =
            [&self.stored().join(name), new].map(|file| std::fs::read_to_string(file).unwrap());
        let [mut before, mut after] = [&before, &after].map(|text| Vec::from_iter(text.lines()));
        if self.open_ended.contains(&name) {
            before.truncate(2);
            after.truncate(2);
        }
        assert_eq!(before.len(), after.len(), "{name}");
        let titles = before[0].split(',').chain(std::iter::repeat(""));
        for (before, after) in before.iter().zip(&after) {
            let rows =
                [before, after].map(|line| Row::from_iter(titles.clone().zip(line.split(','))));
            assert!(after.split(',').count() >= before.split(',').count(), "{name}\n{after}");
            for (title, (old, new)) in titles.clone().zip(before.split(',').zip(after.split(','))) {
                let is_kept = old == new
                    || match (self.cell)(name, title, rows.each_ref()) {
                        Leeway::Within(leeway) => {
                            let numbers = old.parse().ok().zip(new.parse().ok());
                            numbers.is_some_and(|(a, b)| is_near(a, b, leeway))
                        }
                        Leeway::Keys | Leeway::Free => true,
                    };
                assert!(is_kept, "{name}: {title} was {old}, and is {new}\n{before}\n{after}");
            }
        }
    }

    /// Keys may have been added anywhere.
    fn assert_kept(&self, old: &Value, new: &Value, place: &str, leeway: Leeway) {
        match (old, new, leeway) {
            (_, _, Leeway::Free) => {}
            (Value::Object(old), _, _) => {
                let new = new.as_object().unwrap_or_else(|| panic!("{place} is now {new}"));
                for (key, value) in old {
                    let place = format!("{place}.{key}");
                    let kept = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                    let leeway = match leeway {
                        Leeway::Keys => leeway,
                        _ => (self.key)(&place),
                    };
                    self.assert_kept(value, kept, &place, leeway);
                }
            }
            (Value::Array(old), Value::Array(new), _) if last_key(place) == "files" => {
                assert!(old.iter().all(|file| new.contains(file)), "{place}");
            }
            (Value::Array(old), Value::Array(new), _) if last_key(place) == "cautions" => {
                for old in old {
                    let kept = new.iter().find(|new| new["code"] == old["code"]);
                    let kept = kept.unwrap_or_else(|| panic!("{place} lacks {}", old["code"]));
                    self.assert_kept(old, kept, place, Leeway::Keys);
                }
            }
            (Value::Array(old), Value::Array(new), _)
                if old.len() == new.len() || matches!(leeway, Leeway::Keys) =>
            {
                old.iter().zip(new).for_each(|(a, b)| self.assert_kept(a, b, place, leeway));
            }
            (_, _, Leeway::Keys) => {}
            (Value::Number(a), Value::Number(b), Leeway::Within(leeway)) => {
                let is_kept = is_near(a.as_f64().unwrap(), b.as_f64().unwrap(), leeway);
                assert!(is_kept, "{place}: {a}, now {b}");
            }
            (Value::String(path), Value::String(now), _) if path.starts_with("/stored/") => {
                assert_eq!(Path::new(path).file_name(), Path::new(now).file_name());
            }
            _ => assert_eq!(old, new, "{place}"),
        }
    }

    fn assert_commands_give_the_stored_results(&self) {
        let (stored, copy) = (self.stored(), self.working_copy());
        let commands = std::fs::read_to_string(stored.join("commands.txt")).unwrap();
        // Without its journal, the sweep has to be run again.
        std::fs::remove_dir_all(copy.path().join("sweep/progress")).unwrap();
        // Last first, so that each reads what the release wrote.
        commands.lines().rev().for_each(|line| drop(run_in(&copy, line)));
        for file in files(&stored) {
            let (old, new) = (stored.join(&file), copy.path().join(&file));
            let name = file.to_string_lossy().replace('\\', "/");
            let json = |file: &Path| serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
            match file.extension().and_then(|extension| extension.to_str()) {
                Some("csv") => self.assert_same_table(&name, &new),
                Some("json") => self.assert_kept(&json(&old), &json(&new), &name, SAME),
                _ => assert!(new.exists(), "{name}"),
            }
        }
    }

    /// `sweep` is the command without its folder.
    fn assert_unfinished_sweep_goes_on(&self, sweep: &str) {
        let copy = self.working_copy();
        assert!(run_in(&copy, &format!("{sweep} --out unfinished")).contains("2 done earlier"));
        self.assert_same_table("sweep/sweep.csv", &copy.path().join("unfinished/sweep.csv"));
    }

    fn assert_summary_reproduces(&self, run: &str) {
        let copy = self.working_copy();
        let summary =
            std::fs::read_to_string(self.stored().join(run).join("summary.json")).unwrap();
        let summary: Value = serde_json::from_str(&summary.replace("/stored/", "")).unwrap();
        std::fs::write(copy.path().join("again.json"), summary["scenario"].to_string()).unwrap();
        run_in(&copy, "run again.json --no-report --out again");
        let again = copy.path().join("again/receivers.csv");
        self.assert_same_table(&format!("{run}/receivers.csv"), &again);
    }
}

mod release_1 {
    use super::*;

    const RELEASE: Release = Release { number: 1, cell, key, open_ended: &[] };

    /// Which points `calibrate` holds out. The release took neighbours of fitted ones, which flattered the fit.
    const HOLD_OUT: [&str; 2] = ["held_out", "training"];

    /// The stored scan is of an isotropic antenna, so rounding picks among its equal azimuths.
    const TIED: &str = "best_azimuth_deg";

    fn cell(_: &str, title: &str, _: [&Row; 2]) -> Leeway {
        if HOLD_OUT.contains(&title) || title == TIED { Leeway::Free } else { SAME }
    }

    fn key(place: &str) -> Leeway {
        let key = last_key(place);
        if INCIDENTAL.contains(&key) || HOLD_OUT.contains(&key) { Leeway::Free } else { SAME }
    }

    #[test]
    fn its_commands_replace_their_stored_results_with_the_same_numbers() {
        RELEASE.assert_commands_give_the_stored_results();
    }

    #[test]
    fn its_unfinished_sweep_goes_on_where_it_stopped() {
        RELEASE.assert_unfinished_sweep_goes_on(
            "sweep hall/scenario.json --vary scene.corridor.width_m=2,2.5,3,3.5",
        );
    }

    #[test]
    fn the_scenario_in_its_summary_reproduces_the_run() {
        RELEASE.assert_summary_reproduces("office");
    }

    #[test]
    fn a_program_against_its_library_runs() {
        program_1::main(&RELEASE.stored(), tempfile::tempdir().unwrap().path()).unwrap();
    }
}

mod release_2 {
    use super::*;

    const RELEASE: Release = Release { number: 2, cell, key, open_ended: &["rough/pdp.csv"] };

    /// The runs with a sampled rest. Their receivers stand clear of the borders of shadows, where
    /// the release's local mean depends on the limits of the exact paths.
    const SAMPLED: [&str; 3] = ["flat", "room", "rough"];

    /// The standard error that those runs ask for.
    const ACCURACY_DB: f64 = 0.02;

    /// By how many standard errors of their difference two sampled values may differ.
    const SIGMAS: f64 = 4.0;

    /// `compare` samples all the power for these shares, and states no error.
    const SHARE_OF_ALL: Leeway = Leeway::Within(0.02);

    fn is_sampled(place: &str) -> bool {
        SAMPLED.contains(&place.split('/').next().unwrap())
    }

    fn cell(file: &str, title: &str, rows: [&Row; 2]) -> Leeway {
        match title {
            // Fields are summed to a thousandth, which is 0.06°.
            "phase_deg" => Leeway::Within(0.1),
            "five_ray_share_of_all" => SHARE_OF_ALL,
            _ if !is_sampled(file) => SAME,
            _ if file.ends_with("receivers.csv") => sampled_cell(title, rows),
            // A ratio of two powers, in each of two runs.
            "power_dbm" | "sinr_db" => Leeway::Within(SIGMAS * 2.0 * ACCURACY_DB),
            _ => SAME,
        }
    }

    /// The stated error is that of the rest, so it weighs more in a smaller power that holds the rest.
    fn sampled_cell(title: &str, [old, new]: [&Row; 2]) -> Leeway {
        let number = |row: &Row, title: &str| row[title].parse().unwrap_or(f64::NAN);
        let [stated, now] = [old, new].map(|row| number(row, "power_mean_error_db"));
        let mean_db = SIGMAS * stated.hypot(now);
        let linear = |db: f64| 10_f64.powf(db / 10.0);
        match title {
            "power_mean_dbm" | "path_loss_db" => Leeway::Within(mean_db),
            "power_dbm" | "power_scattered_dbm" => {
                Leeway::Within(mean_db * linear(number(old, "power_mean_dbm") - number(old, title)))
            }
            "k_factor_db" => Leeway::Within(mean_db * (1.0 + linear(number(old, title)))),
            "sampled_share" | "strongest_five_share" => Leeway::Within(linear(mean_db) - 1.0),
            "power_mean_error_db" => Leeway::Within(2.0 * ACCURACY_DB),
            // The release states no error for these, and did not wait for them to settle.
            "mean_excess_delay_ns" | "rms_delay_spread_ns" | "max_excess_delay_ns" => ANY_NUMBER,
            "dispersion_factor" => ANY_NUMBER,
            _ => SAME,
        }
    }

    fn key(place: &str) -> Leeway {
        let (file, keys) = place.split_once(".json.").unwrap();
        match (file, keys) {
            ("bench/bench", _) => Leeway::Keys,
            // What `start` was not told is a guess, which may improve.
            ("site/scenario", _) if !keys.starts_with("scene") && keys != "frequencies_ghz" => {
                Leeway::Free
            }
            (_, "backend" | "timings_s" | "channel.delay_spreads") if is_sampled(file) => {
                Leeway::Keys
            }
            (_, "sampling.rays") => ANY_NUMBER,
            (_, "sampling.accuracy_db") => Leeway::Within(ACCURACY_DB),
            // Noise reorders models that fit about equally well.
            (_, "fits") if is_sampled(file) => Leeway::Free,
            _ => match last_key(place) {
                "least_five_ray_share_of_all" | "median_five_ray_share_of_all" => SHARE_OF_ALL,
                "notes" | "not_fitted" => Leeway::Free,
                key if INCIDENTAL.contains(&key) => Leeway::Free,
                _ => SAME,
            },
        }
    }

    #[test]
    fn its_commands_replace_their_stored_results_with_the_same_numbers() {
        RELEASE.assert_commands_give_the_stored_results();
    }

    #[test]
    fn its_unfinished_sweep_goes_on_where_it_stopped() {
        RELEASE.assert_unfinished_sweep_goes_on(
            "sweep hall.json --vary materials.floor.permittivity=3,5,7,9",
        );
    }

    #[test]
    fn the_scenarios_in_its_summaries_reproduce_the_runs() {
        for run in SAMPLED.into_iter().chain(["bend", "hall", "link", "shed", "wide"]) {
            RELEASE.assert_summary_reproduces(run);
        }
    }

    /// A later release draws other rays, so the leeway must cover a change of seed.
    #[test]
    fn its_sampled_results_hold_with_another_seed() {
        let copy = RELEASE.working_copy();
        for (scenario, run) in [("flat.json", "flat"), ("rough/scenario.json", "rough")] {
            run_in(&copy, &format!("run {scenario} --set tracing.seed=99 --no-report --out other"));
            let other = copy.path().join("other/receivers.csv");
            RELEASE.assert_same_table(&format!("{run}/receivers.csv"), &other);
        }
    }

    #[test]
    fn a_program_against_its_library_runs() {
        program_2::main(&RELEASE.stored(), tempfile::tempdir().unwrap().path()).unwrap();
    }
}
