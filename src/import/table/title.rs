//! What a column's title means: the quantity, and its unit.

use crate::units::{hertz_per, metres_per, parse_frequency_ghz};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Distance,
    X,
    Y,
    Z,
    Height,
    TxHeight,
    RxHeight,
    Frequency,
    PathLoss,
    PathGain,
    Power,
    TxPower,
    TxGain,
    RxGain,
    CableLoss,
    Polarization,
    Los,
    Nlos,
    Transmitter,
    Group,
}

/// Each role, what messages call it, and its titles with case, spaces and punctuation dropped.
#[rustfmt::skip]
pub(super) const ROLES: [(Role, &str, &str); 20] = [
    (Role::Distance, "distance", "distance dist d d3d distance3d 3ddistance range separation trseparation \
        txrxdistance txrxseparation trseparationdistance distancia distância distanz abstand entfernung \
        distanza jarak 距离 距離 거리 расстояние"),
    (Role::X, "x", "x posx xpos positionx xposition rxx xrx xcoord xcoordinate"),
    (Role::Y, "y", "y posy ypos positiony yposition rxy yrx ycoord ycoordinate"),
    (Role::Z, "z", "z posz zpos positionz zposition rxz zrx zcoord zcoordinate"),
    (Role::Height, "height", "height h antennaheight höhe altura hauteur"),
    (Role::TxHeight, "transmitter height", "txheight heighttx htx ht transmitterheight txantennaheight"),
    (Role::RxHeight, "receiver height", "rxheight heightrx hrx receiverheight rxantennaheight"),
    (Role::Frequency, "frequency", "frequency freq f fc carrier carrierfrequency centerfrequency \
        centrefrequency frequenz fréquence frecuencia frequência frequenza 频率 周波数 주파수 частота"),
    (Role::PathLoss, "path loss", "pathloss pl loss attenuation propagationloss pfadverlust dämpfung \
        pérdida pérdidas perda atenuación atenuação atténuation affaiblissement 路径损耗 경로손실 потери"),
    (Role::PathGain, "path gain", "pathgain pg channelgain"),
    (Role::Power, "received power", "power receivedpower rxpower powerrx prx pr rss rssi rsrp rsl level \
        rxlevel signal signallevel signalstrength receivedsignalstrength pegel leistung potencia \
        potência puissance 接收功率 мощность"),
    (Role::TxPower, "transmit power", "txpower powertx ptx transmitpower transmittedpower"),
    (Role::TxGain, "transmit gain", "txgain gaintx gtx txantennagain"),
    (Role::RxGain, "receive gain", "rxgain gainrx grx rxantennagain"),
    (Role::CableLoss, "cable loss", "cableloss cablelosses feederloss lcable"),
    (Role::Polarization, "polarisation", "polarization polarisation pol polarización antennapolarization"),
    (Role::Los, "line of sight", "los islos lineofsight losnlos nloslos"),
    (Role::Nlos, "no line of sight", "nlos isnlos"),
    (Role::Transmitter, "transmitter", "transmitter tx txid transmitterid"),
    (Role::Group, "group", "group groupid"),
];

/// In the order of `TableOptions::budget`.
pub(super) const BUDGET_ROLES: [Role; 4] =
    [Role::TxPower, Role::TxGain, Role::RxGain, Role::CableLoss];

/// Words that leave a title's meaning alone.
const FILLERS: [&str; 7] = ["measured", "meas", "mean", "median", "avg", "average", "in"];
/// Words that make a column something derived from a quantity, not the quantity itself.
const DERIVED: &str = "std stdev sd sigma dev deviation var variance err error residual diff min max log log10 \
    free fs model predicted fit fitted cable wall excess noise exponent tx ref reference horizontal 2d";
const LEVELS: [&str; 8] = ["db", "decibel", "decibels", "dbm", "dbw", "dbi", "mw", "w"];

impl Role {
    pub(super) fn name(self) -> &'static str {
        ROLES[self as usize].1
    }

    pub(super) fn is_length(self) -> bool {
        use Role::{Distance, Height, RxHeight, TxHeight, X, Y, Z};
        matches!(self, Distance | X | Y | Z | Height | TxHeight | RxHeight)
    }

    pub(super) fn is_label(self) -> bool {
        use Role::{Group, Los, Nlos, Polarization, Transmitter};
        matches!(self, Polarization | Los | Nlos | Transmitter | Group)
    }

    fn named(name: &str) -> Option<Self> {
        let found = ROLES.iter().find(|(_, _, names)| names.split(' ').any(|known| known == name));
        found.map(|&(role, ..)| role)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Title {
    pub(super) text: String,
    /// In lower case. Text in brackets counts as a unit even if it is no known one.
    pub(super) unit: Option<String>,
    pub(super) role: Option<Role>,
    /// The whole title is a known name, rather than just holding one.
    pub(super) is_exact: bool,
    /// The terms of the link budget that it states.
    pub(super) set_up: [Option<f64>; 4],
    name: String,
}

impl Title {
    pub(super) fn new(text: &str) -> Self {
        let lower: String = text.chars().take(200).flat_map(char::to_lowercase).collect();
        let mut words = words_of(&lower);
        let mut unit = None;
        // Brackets win and then the last unit, so `distance in m` is in metres.
        // In `PL 28 GHz` the frequency names the column, and is not its unit.
        let states_unit = |&index: &usize| {
            let is_carrier =
                hertz_per(words[index]).is_some() && words[index - 1].parse::<u32>().is_ok();
            is_unit(words[index]) && !is_carrier
        };
        let is_bracketed = |word: &str| {
            [format!("({word})"), format!("[{word}]")].iter().any(|marked| lower.contains(marked))
        };
        let stated = (1..words.len()).filter(states_unit).max_by_key(|&at| is_bracketed(words[at]));
        if let Some(index) = stated
            && (words[index] != "in" || index + 1 == words.len())
        {
            unit = Some(words.remove(index).to_owned());
        } else if let Some((before, bracketed)) = lower.split_once(['(', '[']) {
            let inside = bracketed.trim_end_matches([')', ']']).trim();
            if !before.trim().is_empty() && !inside.is_empty() {
                (words, unit) = (words_of(before), Some(inside.to_owned()));
            }
        }
        let name = words.concat();
        words.retain(|word| !FILLERS.contains(word));
        let core = words.concat();
        let mut exact = match (core.as_str(), unit.as_deref()) {
            ("rx" | "p" | "received", Some("dbm" | "dbw" | "mw")) => Some(Role::Power),
            ("tx" | "pt", Some("dbm" | "dbw" | "mw" | "w")) => Some(Role::TxPower),
            ("gt", Some("db" | "dbi")) => Some(Role::TxGain),
            ("gr", Some("db" | "dbi")) => Some(Role::RxGain),
            ("lc", Some("db")) => Some(Role::CableLoss),
            _ => Role::named(&core),
        };
        if exact.is_none()
            && unit.is_none()
            && let Some((role, suffix)) = glued_unit(&core)
        {
            (exact, unit) = (Some(role), Some(suffix.to_owned()));
        }
        // `H (dB)` is a transfer function and `d (ns)` a delay.
        let is_other = |role: &Role| {
            role.is_length()
                && unit.as_deref().is_some_and(|unit| LEVELS.contains(&unit) || unit == "ns")
        };
        let role = exact
            .or_else(|| suggested_role(&words, unit.as_deref()))
            .filter(|role| !is_other(role));
        // In `PL yard` the yard is a place.
        let is_level = matches!(role, Some(Role::PathLoss | Role::Power));
        unit.take_if(|unit| is_level && metres_per(unit).is_some() && !is_bracketed(unit));
        Self {
            text: text.to_owned(),
            unit,
            role,
            is_exact: exact.is_some() && role.is_some(),
            set_up: [None; 4],
            name,
        }
    }

    /// Whether the user's name for a column is this title, with or without its unit.
    pub(super) fn is_called(&self, name: &str) -> bool {
        let name = words_of(&name.to_lowercase()).concat();
        !name.is_empty()
            && (name == self.name || name == words_of(&self.text.to_lowercase()).concat())
    }

    /// The frequency in a title such as `PL 28 GHz`.
    pub(super) fn carrier_ghz(&self) -> Option<f64> {
        let lower = self.text.to_lowercase();
        let (before, unit) =
            ["ghz", "mhz"].iter().find_map(|unit| Some((lower.split_once(unit)?.0, unit)))?;
        let before = before.trim_end_matches([' ', '_']);
        let number = &before
            [before.trim_end_matches(|c: char| c.is_ascii_digit() || ".,".contains(c)).len()..];
        parse_frequency_ghz(&format!("{}{unit}", number.replace(',', "."))).ok()
    }

    /// Whether the column could hold a term of the link budget.
    pub(super) fn hints_at_budget(&self) -> bool {
        matches!(self.meaning(), (_, Some("dbi" | "dbd")) | ("gt" | "gr", None | Some("linear")))
            || ["gain", "cable", "loss", "attenuat", "amplif", "lna", "eirp"]
                .iter()
                .any(|word| self.name.contains(word))
    }

    pub(super) fn meaning(&self) -> (&str, Option<&str>) {
        (&self.name, self.unit.as_deref())
    }
}

fn words_of(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

/// Splits `freqmhz` or `pldb`. Single letters stay whole: `dm` and `hm` are not lengths in metres.
fn glued_unit(name: &str) -> Option<(Role, &str)> {
    name.char_indices().skip(2).find_map(|(index, _)| {
        let (stem, unit) = name.split_at(index);
        is_unit(unit).then(|| Role::named(stem))?.map(|role| (role, unit))
    })
}

/// The role of a longer title that holds a telling word, such as `PL corridor (dB)`.
fn suggested_role(words: &[&str], unit: Option<&str>) -> Option<Role> {
    let has = |names: &str| names.split(' ').any(|name| words.contains(&name));
    let is_distance = has("distance dist separation");
    if DERIVED.split(' ').any(|word| words.contains(&word) && !(is_distance && word == "tx")) {
        None
    } else if is_distance {
        Some(Role::Distance)
    } else if has("pl") || words.concat().contains("pathloss") {
        Some(Role::PathLoss)
    } else if has("power rssi rss rsrp") || unit == Some("dbm") {
        Some(Role::Power)
    } else if has("frequency freq")
        && unit.is_some_and(|unit| hertz_per(unit).is_some())
        && !has("offset step sampling doppler")
    {
        Some(Role::Frequency)
    } else {
        None
    }
}

pub(super) fn is_unit(text: &str) -> bool {
    let unit = text.trim_matches(['(', ')', '[', ']']);
    LEVELS.iter().any(|level| level.eq_ignore_ascii_case(unit))
        || metres_per(unit).or_else(|| hertz_per(unit)).is_some()
}
