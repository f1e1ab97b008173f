//! A link's conclusions in plain words.

use super::result::{FIVE_RAY, FULL, MEASURED};
use super::{ComparedLink, ComparedModel, Difference};

const SIGNIFICANCE: f64 = 0.05;
/// The subjects of sentences, in the order of the models.
const NAMES: [&str; 4] = ["free space", "the two-ray model", "the five-ray model", "full tracing"];

pub(super) fn write(link: &ComparedLink, tolerance_db: f64, is_sampled: bool) -> String {
    if link.receivers.iter().all(|at| at.losses_db[FULL].is_none()) {
        return "Full tracing brings no power to any receiver, so there is nothing to compare."
            .into();
    }
    let sentences = [
        against_measurement(&link.models),
        Some(reach(link, tolerance_db)),
        (!link.five_rays_suffice).then(|| beyond(link, tolerance_db, is_sampled)),
        share_of_all(link),
        (!link.converged).then(|| unconverged(link)),
        unreached(link),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn reach(link: &ComparedLink, tolerance_db: f64) -> String {
    let within = format!("within {tolerance_db} dB of full tracing");
    match link.five_ray_reach_m {
        Some(reach) if link.five_rays_suffice => {
            format!("Five rays stay {within} at every receiver, out to {reach:.2} m.")
        }
        Some(reach) => format!("Five rays stay {within} up to {reach:.2} m."),
        None => format!("Five rays are not {within} even at the nearest receiver."),
    }
}

fn beyond(link: &ComparedLink, tolerance_db: f64, is_sampled: bool) -> String {
    let far = link.receivers.iter().filter(|at| link.is_beyond_reach(at));
    let pairs = far.map(|at| (at.losses_db[FIVE_RAY], at.losses_db[FULL]));
    let missed = pairs.clone().filter(|pair| pair.0.is_none() && pair.1.is_some()).count();
    let faults = [
        Difference::of(pairs).map(|by| {
            format!("are off by {:.1} dB RMS and {:.1} dB at most", by.rms_db, by.largest_db)
        }),
        (missed > 0).then(|| format!("bring no power to {missed} of the receivers")),
    ];
    let faults = faults.into_iter().flatten().collect::<Vec<_>>().join(", and ");
    let highest = link.orders.len() - 1;
    let order = |needed: Option<u32>| match needed {
        Some(order) => format!("order {order}"),
        None if is_sampled => format!("more than order {highest}"),
        None => format!("order {highest} or more"),
    };
    format!(
        "{} they {faults}. It takes {} to bring every receiver there within {tolerance_db} dB, and {} for the RMS difference alone.",
        if link.five_ray_reach_m.is_some() { "Beyond that" } else { "Overall" },
        order(link.order_needed),
        order(link.order_needed_rms),
    )
}

fn share_of_all(link: &ComparedLink) -> Option<String> {
    Some(format!(
        "Of all the power, the sampled rest included, five rays carry {:.0}% in the median and {:.0}% at least.",
        100.0 * link.median_five_ray_share_of_all?,
        100.0 * link.least_five_ray_share_of_all?
    ))
}

fn unconverged(link: &ComparedLink) -> String {
    let highest = link.orders.len() - 1;
    let step = match link.orders[highest - 1].from_full {
        Some(step) if step.unmatched == 0 => {
            format!("moves a receiver by {:.2} dB", step.largest_db)
        }
        _ => "is the first to reach some receivers".to_owned(),
    };
    format!(
        "Full tracing itself has not converged: order {highest} carries up to {:.2}% of the power and {step}. Raise --max-reflections before relying on this.",
        100.0 * link.highest_order_share
    )
}

fn unreached(link: &ComparedLink) -> Option<String> {
    let count = link.receivers.iter().filter(|at| at.losses_db[FULL].is_none()).count();
    (count > 0).then(|| {
        format!("Full tracing brings no power to {count} of the {} receivers, and this says nothing of those.", link.receivers.len())
    })
}

fn against_measurement(models: &[ComparedModel]) -> Option<String> {
    let measured = models.get(MEASURED)?;
    let full = models[FULL].difference?;
    let mut text = format!(
        "Full tracing has {:.1} dB {} loss than the measurement on average, and differs from it in shape by {:.1} dB RMS.",
        full.offset_db.abs(),
        if full.offset_db < 0.0 { "less" } else { "more" },
        full.shape_rms_db
    );
    // Only a model that reaches as many receivers is a rival, and by a margin that shows.
    let rivals =
        models.iter().zip(NAMES).filter_map(|(model, name)| Some((model.difference?, name)));
    let nearer = rivals
        .filter(|(by, _)| by.points >= full.points && by.shape_rms_db < full.shape_rms_db - 0.1)
        .min_by(|a, b| a.0.shape_rms_db.total_cmp(&b.0.shape_rms_db));
    if let Some((by, name)) = nearer {
        text += &format!(" The shape is nearest in {name}, at {:.1} dB RMS.", by.shape_rms_db);
    }
    let tests =
        models.iter().zip(NAMES).filter_map(|(model, name)| Some((model.slope_test?, name)));
    let differing: Vec<_> =
        tests.clone().filter(|test| test.0.p_value < SIGNIFICANCE).map(|test| test.1).collect();
    if let Some((slope, _)) = measured.estimate("slope").filter(|_| tests.count() > 0) {
        let from = match &differing[..] {
            [] => "no model tested".to_owned(),
            [only] => (*only).to_owned(),
            [most @ .., last] => format!("{} and {last}", most.join(", ")),
        };
        text += &format!(
            " At the 5% level, the measured slope of {slope:.2} differs from that of {from}."
        );
    }
    Some(text)
}
