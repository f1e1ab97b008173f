//! Saves each input under the name in `FUZZED_FILE`, whose extension picks the parser.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use hallray::{Engine, Options};

static FILE: LazyLock<PathBuf> =
    LazyLock::new(|| std::env::var_os("FUZZED_FILE").expect("fuzz/run sets it").into());
static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let mut options = Options::default();
    options.threads = Some(1);
    Engine::new(options).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(&*FILE, bytes).unwrap();
    let checksum = bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
    hallray::fuzzing::read(&ENGINE, &FILE, checksum == 0);
});
