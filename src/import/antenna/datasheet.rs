//! A datasheet's azimuth and elevation cuts, typed or digitised into a table.

use super::cuts::{Cut, Cuts, FROM_ZENITH, NULL_DB, Sample};
use super::heading::Heading;
use super::lines::error_at;
use super::{Contents, DIPOLE_GAIN_DBI, Reading};
use crate::error::{Error, Result};
use crate::import::table::RawTable;
use crate::physics::pattern::Plane;

const LAYOUTS: &str = "Head the columns: Angle (deg), Azimuth (dBi), Elevation (dBi). \
    Or give each cut its own angles: Azimuth (deg), Gain (dBi), Elevation (deg), Gain (dBi). \
    Or cover the sphere: Theta (deg), Phi (deg), Gain (dBi).";

/// Whether the table has a cut in each plane.
pub(super) fn is_in(table: &RawTable) -> bool {
    let columns = find_columns(&Vec::from_iter(table.titles().map(Heading::new)));
    let has = |plane| columns.iter().any(|one| one.plane == plane);
    has(Plane::Azimuth) && has(Plane::Elevation)
}

pub(super) fn read(table: &RawTable, reading: &mut Reading) -> Result<Contents> {
    let headings: Vec<_> = table.titles().map(Heading::new).collect();
    let (line, columns) = (table.header_line(), find_columns(&headings));
    if columns.len() < 2 {
        return Err(Error::input("the header does not name an azimuth cut and an elevation cut")
            .remedy(LAYOUTS));
    }
    let shares_angles = columns[0].angle == columns[1].angle;
    let mut cut = |plane| {
        let found: Vec<_> = columns.iter().filter(|columns| columns.plane == plane).collect();
        let [&columns] = found[..] else {
            let cause =
                format!("there are {} columns of {} gains, not one", found.len(), name(plane));
            return Err(error_at(line, cause).remedy(LAYOUTS));
        };
        let pairs = table.pairs(columns.angle, columns.level)?.into_iter();
        let mut samples: Vec<_> =
            pairs.map(|(line, angle, db)| Sample { line, angle, db }).collect();
        if samples.is_empty() {
            return Err(error_at(line, format!("the {} cut has no values", name(plane))));
        }
        if let gaps @ [first, ..] = &table.gaps(columns.angle, columns.level)[..] {
            let (cut, count) = (name(plane), gaps.len());
            reading.warn(format!("the {cut} cut has no gain on {count} lines, from line {first}; it is interpolated there"));
        }
        let absolute = convert_units(&mut samples, &headings, columns, line)?;
        if plane == Plane::Elevation && headings[columns.angle].has(&["theta", "θ"]) {
            // A θ that serves both cuts is measured from boresight, unless it runs from pole to pole.
            let is_polar = shares_angles && runs_between_nulls(&samples);
            reading.warnings.extend(is_polar.then(|| FROM_ZENITH.to_owned()));
            for sample in samples.iter_mut().filter(|_| is_polar || !shares_angles) {
                sample.angle = 90.0 - sample.angle;
            }
        }
        Ok((completed(samples, plane, reading)?, absolute))
    };
    let (azimuth, elevation) = (cut(Plane::Azimuth)?, cut(Plane::Elevation)?);
    let peak_dbi = peak_dbi([&azimuth, &elevation], reading)?;
    let cuts = Cuts { peak_dbi, azimuth: azimuth.0, elevation: elevation.0 };
    Ok(Contents::Cuts(None, cuts.levelled(|theta| 90.0 - theta, reading)?))
}

/// Where one cut's angles and levels are.
#[derive(Clone, Copy)]
struct Columns {
    plane: Plane,
    angle: usize,
    level: usize,
}

/// Pairs each column of levels with the only column of angles, or the nearest to its left.
fn find_columns(headings: &[Heading]) -> Vec<Columns> {
    let mut angles = (0..headings.len()).filter(|&index| headings[index].is_angle());
    let mut angle = angles.next().filter(|_| angles.next().is_none());
    let mut found = Vec::new();
    for (index, heading) in headings.iter().enumerate() {
        let leads_levels =
            headings.get(index + 1).is_some_and(|next| next.is_level() && next.plane().is_none());
        if heading.is_angle() || (!heading.is_level() && heading.plane().is_some() && leads_levels)
        {
            angle = Some(index);
        } else if let Some(angle) = angle {
            let inherited = headings[angle].plane().filter(|_| heading.is_level());
            let plane = heading.plane().or(inherited);
            found.extend(plane.map(|plane| Columns { plane, angle, level: index }));
        }
    }
    found
}

/// Into degrees and decibels of gain. Tells whether those are dBi rather than relative.
fn convert_units(
    samples: &mut [Sample],
    headings: &[Heading],
    columns: Columns,
    line: usize,
) -> Result<bool> {
    let (angle, level) = (&headings[columns.angle], &headings[columns.level]);
    let is_loss = level.has(&["attenuation", "loss"]);
    let in_decibels = is_loss
        || level.has(&["db", "dbi", "dbd", "dbic"])
        || samples.iter().any(|sample| sample.db < 0.0);
    if level.has(&["linear", "lin"]) || !in_decibels {
        let cause = format!("column {} does not say that it is in decibels", columns.level + 1);
        let remedy = "Give decibels, and add (dBi), (dBd) or (dB) to its heading.";
        return Err(error_at(line, cause).remedy(remedy));
    }
    for sample in samples {
        if angle.has(&["rad", "radians"]) {
            sample.angle = (sample.angle.to_degrees() * 100.0).round() / 100.0;
        }
        if is_loss {
            sample.db = -sample.db.abs();
        } else if level.has(&["dbd"]) {
            sample.db += DIPOLE_GAIN_DBI;
        }
    }
    Ok(!is_loss && level.has(&["dbi", "dbd", "dbic"]))
}

fn runs_between_nulls(samples: &[Sample]) -> bool {
    let peak = samples.iter().map(|sample| sample.db).fold(f64::MIN, f64::max);
    let is_weak = |sample: &Sample| sample.db < peak - NULL_DB;
    samples.iter().all(|sample| (0.0..=180.0).contains(&sample.angle))
        && samples.iter().any(|sample| sample.angle == 0.0 && is_weak(sample))
}

/// Fills in by symmetry the side or the back that a datasheet leaves out.
fn completed(mut samples: Vec<Sample>, plane: Plane, reading: &mut Reading) -> Result<Cut> {
    let within = |samples: &[Sample], low: f64, high: f64| {
        samples.iter().all(|sample| (low..=high).contains(&sample.angle))
    };
    // In the line through the angle `axis`.
    let mirror = |samples: &mut Vec<Sample>, axis: f64| {
        let image = |&sample: &Sample| Sample { angle: 2.0 * axis - sample.angle, ..sample };
        samples.extend(Vec::from_iter(samples.iter().map(image)));
    };
    if within(&samples, 0.0, 180.0) {
        let peak = samples.iter().map(|sample| sample.db).fold(f64::MIN, f64::max);
        if samples.iter().any(|sample| sample.angle == 0.0 && sample.db > peak - 1.0) {
            reading.warn(format!(
                "the {} cut has only one side, and the other is taken as its mirror image",
                name(plane)
            ));
            mirror(&mut samples, 0.0);
        } else if plane == Plane::Elevation {
            return Err(error_at(samples[0].line, "the elevations lie between 0° and 180°, so they may be measured from the zenith")
                .remedy("If so, give them their own column, headed Theta (deg). If not, add those below the horizon."));
        }
    }
    if plane == Plane::Elevation && within(&samples, -90.0, 90.0) {
        mirror(&mut samples, 90.0);
    }
    Cut::new(samples)
}

fn name(plane: Plane) -> &'static str {
    match plane {
        Plane::Azimuth => "azimuth",
        Plane::Elevation => "elevation",
    }
}

fn peak_dbi(cuts: [&(Cut, bool); 2], reading: &mut Reading) -> Result<f64> {
    let [azimuth, elevation] = cuts.map(|(cut, absolute)| absolute.then_some(cut.peak_db));
    if let Some((azimuth, elevation)) = azimuth.zip(elevation).filter(|(a, e)| a - e > 1.0) {
        // The reverse is usual: the horizon misses a tilted beam.
        reading.warn(format!("the elevation cut peaks at {elevation:.1} dBi, and is raised to the azimuth cut's {azimuth:.1} dBi"));
    }
    let highest = azimuth.into_iter().chain(elevation).reduce(f64::max);
    reading.options.gain_dbi.or(highest).ok_or_else(|| {
        Error::input("the cuts are relative, so the peak gain is unknown")
            .remedy("Set gain_dbi, or add (dBi) to the headings if the values are gains.")
    })
}
