//! What single rays contribute, against distance and against delay.

use std::collections::BTreeMap;

use crate::channel::signal::{Signal, dbm, milliwatts, tap_ns};
use crate::channel::{InteractionKind, PowerProfile, RayPath, Representative};
use crate::export::path_tables::kind_name;
use crate::plot::{Axis, Figure};

const MOST_NAMED: usize = 5;
/// How far below the strongest ray the plots reach.
const DEPTH_DB: f64 = 60.0;

/// The rays that carry most, told apart by what they meet, and the sum of all the others.
pub(super) fn contributions(probes: &[Representative<'_>], walk: bool) -> Option<Figure> {
    // The mean share of the power, and the milliwatts at each probe.
    let mut rays = BTreeMap::<Vec<(&str, &str)>, (f64, Vec<f64>)>::new();
    for (index, Representative { row, paths }) in probes.iter().enumerate() {
        for (path, power) in paths.iter().filter_map(|path| Some((path, path.power_dbm?))) {
            let ray = rays.entry(route(path)).or_insert_with(|| (0.0, vec![0.0; probes.len()]));
            let share = row.power_mean_dbm.map_or(0.0, |total| milliwatts(power - total));
            ray.0 += share / probes.len() as f64;
            ray.1[index] += milliwatts(power);
        }
    }
    let mut rays: Vec<_> = rays.iter().map(|(route, ray)| (route, ray.0, &ray.1)).collect();
    rays.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (named, rest) = rays.split_at(rays.len().min(MOST_NAMED));
    let mut series: Vec<_> = named.iter().map(|ray| (name(ray.0), ray.1, ray.2.clone())).collect();
    if !rest.is_empty() {
        let powers = (0..probes.len()).map(|index| rest.iter().map(|ray| ray.2[index]).sum());
        series.push(("All others".into(), rest.iter().map(|ray| ray.1).sum(), powers.collect()));
    }
    if probes.iter().any(|probe| probe.row.profile.is_some()) {
        let shares = || probes.iter().map(|probe| probe.row.sampled_share.unwrap_or(0.0));
        let means = probes.iter().map(|probe| probe.row.power_mean_dbm.map_or(0.0, milliwatts));
        let powers = means.zip(shares()).map(|(mean, share)| mean * share).collect();
        series.push(("Sampled rest".into(), shares().sum::<f64>() / probes.len() as f64, powers));
    }
    let levels = || series.iter().flat_map(|ray| &ray.2).filter_map(|&power| dbm(power));
    let weakest_total = probes.iter().filter_map(|probe| probe.row.power_mean_dbm);
    let floor = (weakest_total.reduce(f64::min)? - DEPTH_DB / 2.0).max(levels().reduce(f64::min)?);
    let y = Axis::linear("Ray power (dBm)").range(floor - 2.0, levels().reduce(f64::max)? + 2.0);
    let figure = Figure::new("rays", "Each ray's contribution", Axis::log("Distance (m)"), y);
    Some(series.iter().fold(figure, |figure, (name, share, powers)| {
        let name = format!("{name} ({:.0}%)", 100.0 * share);
        let xy =
            probes.iter().zip(powers).map(|(probe, &power)| (probe.row.distance_m, dbm(power)));
        figure.line_or_points(walk, &name, xy)
    }))
}

fn route(path: &RayPath) -> Vec<(&str, &str)> {
    let steps = path.interactions.iter();
    steps.map(|step| (kind_name(step.kind), step.material.as_str())).collect()
}

fn name(route: &[(&str, &str)]) -> String {
    let step = |&(kind, material): &(&str, &str)| {
        let plain = kind == kind_name(InteractionKind::Reflection);
        if plain { material.to_owned() } else { format!("{material} ({kind})") }
    };
    match route {
        [] => "Direct".into(),
        _ => route.iter().map(step).collect::<Vec<_>>().join(", then "),
    }
}

pub(super) fn delay_profile(
    Representative { row, paths }: &Representative<'_>,
    signal: &Signal,
    bandwidth_mhz: f64,
) -> Option<Figure> {
    let PowerProfile { first_ns, taps } = PowerProfile::new(row, signal, bandwidth_mhz);
    let of_rest = taps.iter().filter_map(|tap| Some((tap.ns - first_ns, dbm(tap.sampled)?)));
    let of_paths =
        paths.iter().filter_map(|path| Some((path.delay_ns - first_ns, path.power_dbm?)));
    let strongest = of_paths.clone().chain(of_rest.clone()).map(|one| one.1).reduce(f64::max)?;
    let is_shown = |&(_, dbm): &(f64, f64)| dbm > strongest - DEPTH_DB;
    let (rays, rest): (Vec<_>, Vec<_>) =
        (of_paths.filter(is_shown).collect(), of_rest.filter(is_shown).collect());
    let last_ns = rays.iter().chain(&rest).map(|one| one.0).reduce(f64::max)?;
    let y = Axis::linear("Power (dBm)").range(strongest - DEPTH_DB, strongest + 12.0);
    let mut figure = Figure::new("delay-profile", "Power delay profile", "Excess delay (ns)", y)
        .stems("Rays", rays)
        .caption(format!(
            "Receiver {}, {:.2} m from the transmitter.",
            row.receiver, row.distance_m
        ));
    let tap_ns = tap_ns(bandwidth_mhz);
    if !rest.is_empty() {
        figure = figure.line(&format!("Sampled rest, in each {tap_ns:.3} ns"), rest);
    }
    if bandwidth_mhz == 0.0 {
        return Some(figure);
    }
    let taps = (taps.iter().filter_map(|tap| Some((tap.ns - first_ns, tap.dbm()?))))
        .filter(|tap| is_shown(tap) && (-1.5 * tap_ns..last_ns + 1.5 * tap_ns).contains(&tap.0));
    Some(figure.points(&format!("Taps of a {bandwidth_mhz} MHz sounder"), taps))
}
