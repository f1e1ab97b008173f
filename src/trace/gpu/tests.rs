use super::batch::Batch;
use super::program::{CULL_KERNEL, HEADER_WORDS, program};
use crate::gpu::testing::open;

#[test]
fn an_incomplete_dispatch_is_detected() {
    let Some(gpu) = open(|limits| limits) else { return };
    let kernels = gpu.kernels(program(false)).unwrap();
    let batch = Batch {
        clusters: vec![Default::default()],
        pages: vec![Default::default(); 2],
        ..Batch::default()
    };
    let pool = gpu.upload("a batch", &batch).unwrap();
    for (dispatched, whole) in [(128, true), (64, false)] {
        let [status, choices, slots, state] = [128; 4].map(|words| gpu.scratch(words));
        let bindings =
            gpu.bind(&kernels, &[&pool, &pool, &status, &pool, &choices, &slots, &state, &pool]);
        let mut work = gpu.submission();
        work.clear(&status, 0..128).dispatch(&bindings, CULL_KERNEL, dispatched);
        let [counts] = work.submit_and_read([(&status, 0..HEADER_WORDS.into())]);
        let verified = gpu.receive(counts, |counts| kernels.verify(counts, CULL_KERNEL, 128));
        assert_eq!(verified.unwrap().is_ok(), whole);
    }
}
