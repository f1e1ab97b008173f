//! The published measurements, and the built-in example that stands for each set-up.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    CiExponent,
    CiSigma,
    FiSlope,
    FiSigma,
    DelaySpread,
}

use Quantity::{CiExponent, CiSigma, DelaySpread, FiSigma, FiSlope};

pub(crate) struct Campaign {
    pub title: &'static str,
    pub about: &'static str,
    /// What, its value, and whether it is the paper's or assumed.
    pub inputs: &'static [[&'static str; 3]],
    /// Whether the paper's CI model starts from its own loss at 1 m, and not from free space.
    pub is_anchored: bool,
    pub quantities: &'static [Quantity],
    pub setups: &'static [Setup],
}

pub(crate) struct Setup {
    pub label: &'static str,
    pub example: &'static str,
    pub transmitter: usize,
    pub frequency_ghz: f64,
    /// As printed, in the order of the campaign's quantities; any that are missing come last.
    pub measured: &'static [&'static str],
}

const fn setup(
    label: &'static str,
    example: &'static str,
    transmitter: usize,
    frequency_ghz: f64,
    measured: &'static [&'static str],
) -> Setup {
    Setup { label, example, transmitter, frequency_ghz, measured }
}

const DURBAN: &str = "durban-corridor";
const KUALA_LUMPUR: &str = "kuala-lumpur-corridor";

pub(crate) const CAMPAIGNS: [Campaign; 4] = [
    Campaign {
        title: "NCSU corridor",
        about: "Khawaja et al., *Multiple Ray Received Power Modeling for mmWave Indoor and Outdoor\n\
            Scenarios*, Table III. 28 GHz in a corridor 2.48 m wide and 2.34 m high, with horns 1.44 m up on\n\
            the centre line, from 1.9 to 39.7 m. The paper fits received power, so its slopes have the other\n\
            sign. Its intercepts lie about 10 dB below its own link budget and are not compared.",
        inputs: &[
            ["Floor, ceiling, walls", "Permittivity 5.31, 3, 2.94", "the paper's"],
            ["All surfaces", "Lossless half-spaces", "**assumed**"],
            ["Bandwidth", "512 MHz", "from the paper's 0.585 m resolution"],
        ],
        is_anchored: false,
        quantities: &[FiSlope, FiSigma],
        setups: &[
            setup("17 dBi, V-V", "ncsu-corridor", 0, 28.0, &["1.26", "3.4"]),
            setup("17 dBi, H-H", "ncsu-corridor-17-hh", 0, 28.0, &["1.32", "3.4"]),
            setup("23 dBi, V-V", "ncsu-corridor-23-vv", 0, 28.0, &["1.64", "3.3"]),
            setup("23 dBi, H-H", "ncsu-corridor-23-hh", 0, 28.0, &["1.71"]),
        ],
    },
    Campaign {
        title: "NCSU roof",
        about: "The same paper. 28 GHz on the top deck of a car park, with 17 dBi horns 1.09 m up, every 5 m\n\
            from 4.6 m.",
        inputs: &[
            [
                "Deck",
                "Permittivity 5.31, lossless, no parapet",
                "**assumed**, as the corridor's floor",
            ],
            ["Polarisation, bandwidth", "V-V, 512 MHz", "**assumed**"],
        ],
        is_anchored: false,
        quantities: &[FiSlope, FiSigma],
        setups: &[setup("17 dBi", "ncsu-roof", 0, 28.0, &["1.87", "2.4"])],
    },
    Campaign {
        title: "Durban corridor",
        about: "Elmezughi et al., *Investigating the Impact of Antenna Heights on Path Loss Models in an Indoor\n\
            Corridor Environment*, Table II. A continuous wave in a corridor 1.4 m wide and 2.63 m high, at 13\n\
            distances from 1 to 24 m, with the receiver 1.6 m up. The real corridor also has wooden doors, a\n\
            lift and a staircase.",
        inputs: &[
            ["Walls", "ITU-R P.2040 `brick`", "**assumed**; the paper names brick and concrete"],
            ["Floor, ceiling", "ITU-R P.2040 `concrete`", "**assumed**"],
            ["Walk", "On the centre line, with distances along the floor", "**assumed**"],
        ],
        is_anchored: false,
        quantities: &[CiExponent, FiSlope, CiSigma],
        setups: &[
            setup("14 GHz, Tx at 1.6 m", DURBAN, 0, 14.0, &["1.372", "1.365", "2.190"]),
            setup("18 GHz, Tx at 1.6 m", DURBAN, 0, 18.0, &["1.584", "1.590", "1.534"]),
            setup("22 GHz, Tx at 1.6 m", DURBAN, 0, 22.0, &["1.658", "1.503", "1.312"]),
            setup("14 GHz, Tx at 2.3 m", DURBAN, 1, 14.0, &["1.416", "0.823", "5.369"]),
            setup("18 GHz, Tx at 2.3 m", DURBAN, 1, 18.0, &["1.699", "1.563", "1.997"]),
            setup("22 GHz, Tx at 2.3 m", DURBAN, 1, 22.0, &["1.714", "0.970", "4.801"]),
        ],
    },
    Campaign {
        title: "Kuala Lumpur corridor",
        about: "Al-Samman et al., *Statistical Modelling and Characterization of Experimental mm-Wave Indoor\n\
            Channels for Future 5G Wireless Communication Networks*, Tables 2 and 5. V-V over 1 GHz in a corridor\n\
            2.4 m wide and 2.8 m high, from an omni 1.7 m up to a horn 1.5 m up, every metre to 40 m. CI starts\n\
            from the loss measured at 1 m. Delay spreads count paths within 10 dB of the strongest. The prediction\n\
            takes each exact path by itself, where the sounder merges those within 1 ns. The real corridor also has glass and plywood doors.",
        inputs: &[
            ["Floor", "ITU-R P.2040 `marble`", "**assumed** for ceramic tiles"],
            ["Ceiling", "ITU-R P.2040 `ceiling_board`", "**assumed** for fibreglass"],
            [
                "Walls",
                "One `concrete`, one `plasterboard`",
                "**assumed** for concrete, glass and gypsum board",
            ],
            ["Walk", "On the centre line, with the horn aimed at the omni", "**assumed**"],
        ],
        is_anchored: true,
        quantities: &[FiSlope, CiExponent, DelaySpread],
        setups: &[
            setup("6.5 GHz", KUALA_LUMPUR, 0, 6.5, &["1.0", "1.0", "1.7"]),
            setup("10.5 GHz", KUALA_LUMPUR, 0, 10.5, &["1.3", "1.0", "2.8"]),
            setup("15 GHz", KUALA_LUMPUR, 0, 15.0, &["1.4", "1.4", "1.2"]),
            setup("19 GHz", KUALA_LUMPUR, 0, 19.0, &["0.9", "0.6", "3.3"]),
            setup("28 GHz", KUALA_LUMPUR, 0, 28.0, &["1.2", "0.9", "4.3"]),
            setup("38 GHz", KUALA_LUMPUR, 0, 38.0, &["0.9", "0.8", "2.3"]),
        ],
    },
];

impl Quantity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            CiExponent => "CI n",
            CiSigma => "CI σ (dB)",
            FiSlope => "FI slope",
            FiSigma => "FI σ (dB)",
            DelaySpread => "Mean RMS delay spread (ns)",
        }
    }
}
