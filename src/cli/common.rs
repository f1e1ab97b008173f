//! Flags that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use hallray::units::{parse_bandwidth_mhz, parse_frequency_ghz, parse_value};
use hallray::{Backend, Engine, Error, Options, Outputs, Result, Scenario};

use super::console;
use super::walk::values::decibels;

#[derive(clap::Args)]
#[command(next_help_heading = "Computing")]
pub(super) struct EngineArgs {
    /// Where to trace: cpu, gpu, or auto for a hardware GPU if the job repays starting one
    #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
    backend: Backend,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Part of the name of a GPU, or an API such as gl; `hallray devices` lists them
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
}

impl EngineArgs {
    pub(super) fn engine(&self) -> Result<Engine> {
        Engine::new(self.options())
    }

    /// For an engine that shows its progress and stops on Ctrl-C.
    pub(super) fn options(&self) -> Options {
        let mut options = Options::default();
        (options.backend, options.threads, options.adapter) =
            (self.backend, self.threads, self.adapter.clone());
        options.progress = Some(Arc::new(console::progress));
        let cancel = options.cancel.clone();
        // Without the handler Ctrl-C still ends the run, and earlier results are still whole.
        let _ = ctrlc::set_handler(move || {
            if cancel.is_cancelled() {
                std::process::exit(1);
            }
            cancel.cancel();
        });
        options
    }
}

#[derive(clap::Args)]
pub(super) struct ScenarioArgs {
    /// A scenario file
    scenario: PathBuf,
    /// Which rays count
    #[arg(long, value_parser = ["full", "five-ray", "two-ray", "free-space"])]
    model: Option<String>,
    /// The most reflections on a path
    #[arg(long, value_name = "N")]
    max_reflections: Option<u32>,
    #[command(flatten)]
    settings: Settings,
}

impl ScenarioArgs {
    pub(super) fn load(&self) -> Result<Scenario> {
        let mut scenario = self.settings.apply(Scenario::load(&self.scenario)?)?;
        if let Some(model) = &self.model {
            scenario.set("tracing.model", model.as_str())?;
        }
        if let Some(order) = self.max_reflections {
            scenario.set("tracing.max_reflections", order)?;
        }
        Ok(scenario)
    }
}

#[derive(clap::Args)]
pub(super) struct Settings {
    /// Sample all the power that the exact paths leave out, to this standard error, such as 0.5dB
    #[arg(long, help_heading = None, value_name = "DB", allow_hyphen_values = true, value_parser = decibels)]
    accuracy: Option<f64>,
    /// Take path loss and fits from the local mean, in which fading is averaged out
    #[arg(long, help_heading = None)]
    local_mean: bool,
    /// Change a value of the scenario; the value is JSON, a number with a unit, or text. May be repeated
    #[arg(long, help_heading = None, value_name = "KEY.PATH=VALUE")]
    set: Vec<String>,
}

impl Settings {
    pub(super) fn apply(&self, mut scenario: Scenario) -> Result<Scenario> {
        for setting in &self.set {
            let (key, text) = setting.split_once('=').ok_or_else(|| {
                Error::input(format!("\"{setting}\" has no value"))
                    .at("--set")
                    .remedy("Write KEY.PATH=VALUE, as in --set bandwidth_mhz=400.")
            })?;
            scenario.set(key.trim(), parse_value(key.trim(), text.trim()))?;
        }
        if let Some(accuracy_db) = self.accuracy {
            scenario.set("tracing.accuracy_db", accuracy_db)?;
        }
        if self.local_mean {
            scenario.set("analysis.local_mean", true)?;
        }
        Ok(scenario)
    }
}

/// The flags of a command that writes a scenario of its own and runs it.
#[derive(clap::Args)]
#[command(next_help_heading = "Outputs")]
pub(super) struct BuildArgs {
    /// The folder for the scenario, its scene and the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace a different scenario.json or scene.glb in that folder
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl BuildArgs {
    /// The engine, once the folder is known to be writable.
    pub(super) fn engine(&self) -> Result<Engine> {
        hallray::check_writable(&self.out)?;
        self.engine.engine()
    }

    pub(super) fn run(&self, engine: &Engine, scenario: &Scenario) -> Result<()> {
        let mut outputs = self.outputs.clone();
        (outputs.save_inputs, outputs.force) = (true, self.force);
        let summary = engine.run_to_folder(scenario, &self.out, &outputs)?;
        console::warn(&summary.warnings);
        console::say(format_args!(
            "{summary}\nResults: {}\nTo change something, edit {} and give it to `hallray run`.",
            self.out.display(),
            self.out.join("scenario.json").display()
        ))
    }
}

/// Says how each frequency and bandwidth that was typed without a unit has been read.
pub(super) fn echo_bare_frequencies(command: &clap::Command, matches: &clap::ArgMatches) {
    let Some((name, matches)) = matches.subcommand() else { return };
    for flag in command.find_subcommand(name).into_iter().flat_map(clap::Command::get_arguments) {
        let (long, parse, unit): (_, fn(&str) -> Result<f64>, _) = match flag.get_long() {
            Some(long @ "freq") => (long, parse_frequency_ghz, "GHz"),
            Some(long @ "bandwidth") => (long, parse_bandwidth_mhz, "MHz"),
            _ => continue,
        };
        let typed = matches.get_raw(flag.get_id().as_str()).into_iter().flatten();
        for text in typed.filter_map(|text| text.to_str()) {
            if let (Ok(_), Ok(value)) = (text.trim().parse::<f64>(), parse(text)) {
                console::note(format_args!("note: --{long} {text} is read as {value} {unit}"));
            }
        }
    }
}
