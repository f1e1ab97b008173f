//! End-to-end tests of the library and the command, in one binary so that they link once.

mod agreement;
mod antennas;
mod bad_input;
mod bench;
mod calibrate;
mod campaigns;
mod channel;
mod commands;
mod compare;
mod corners;
mod examples;
mod manual;
mod oracle;
mod outputs;
mod plan;
mod properties;
mod reference;
mod releases;
mod rest;
mod rest_outputs;
mod shapes;
mod solids;
mod support;
mod sweep;
mod walls;
