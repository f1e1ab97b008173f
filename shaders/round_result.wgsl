// Twin of transport/round_result.rs, with a thread for each ball.

// Each ball's `ReceiverEstimate`, then each ball's delays.
@group(0) @binding(6) var<storage, read_write> result: array<u32>;

fn tallied(tally: u32) -> f32 {
    return f32(atomicLoad(&tallies[2u * tally])) + 4294967296.0 * f32(atomicLoad(&tallies[2u * tally + 1u]));
}

fn condense(first: u32) -> ReceiverEstimate {
    let count = f32(BATCHES);
    var means = vec2f();
    for (var pair = first; pair < first + 2u * BATCHES; pair += 2u) {
        means += vec2f(tallied(pair) + tallied(pair + 1u), tallied(pair + 1u)) / count;
    }
    var squares = 0.0;
    for (var pair = first; pair < first + 2u * BATCHES; pair += 2u) {
        let apart = (tallied(pair) + tallied(pair + 1u) - means.x) / max(means.x, 1e-3);
        squares += apart * apart;
    }
    return ReceiverEstimate(means.x, means.y, squares / (count * (count - 1.0)));
}

@compute @workgroup_size(WORKGROUP)
fn condense_kernel(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= balls_count() {
        return;
    }
    let first = plans(0u).first_ball + id.x * BALL_TALLIES;
    deliver_estimate(id.x, condense(first));
    for (var bin = 0u; bin < DELAY_BINS; bin++) {
        result[balls_count() * ESTIMATE_WORDS + id.x * DELAY_BINS + bin] = bitcast<u32>(tallied(first + 2u * BATCHES + bin));
    }
    count_finished(CONDENSE_KERNEL);
}
