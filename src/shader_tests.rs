//! Checks of every shader's source, which need no adapter.

use std::collections::BTreeSet;

use crate::gpu::Program;
use crate::trace::gpu::program;

fn programs() -> [&'static Program; 5] {
    let transport = crate::transport::gpu::program;
    [program(false), program(true), &crate::search::gpu::PROGRAM, transport(false), transport(true)]
}

/// `scripts/registers` takes the SPIR-V from the folder in `HALLRAY_SPIRV`.
#[test]
fn every_shader_translates_to_msl_hlsl_and_spirv() {
    use naga::back::{hlsl, msl, spv};
    for program in programs() {
        let module = naga::front::wgsl::parse_str(&(program.source)()).unwrap();
        let info = naga::valid::Validator::new(
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::default(),
        )
        .validate(&module)
        .unwrap();
        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        let mut text = String::new();
        let direct = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert_eq!(metal.entry_point_names.iter().flatten().count(), program.kernels.len());
        assert_eq!(direct.entry_point_names.iter().flatten().count(), program.kernels.len());
        for kernel in program.kernels {
            let shader_stage = naga::ShaderStage::Compute;
            let entry = spv::PipelineOptions { shader_stage, entry_point: (*kernel).into() };
            let words = spv::write_vec(&module, &info, &Default::default(), Some(&entry)).unwrap();
            if let Ok(folder) = std::env::var("HALLRAY_SPIRV") {
                let file = format!("{folder}/{}.{kernel}.spv", program.name);
                std::fs::write(file, bytemuck::cast_slice(&words)).unwrap();
            }
        }
    }
}

#[test]
fn each_shader_function_has_a_rust_twin_of_its_name() {
    let names = |text: &str| -> BTreeSet<String> {
        let after_fn = text.split("fn ").skip(1);
        after_fn
            .map(|rest| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect())
            .collect()
    };
    let read = |path: String| {
        std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let twins: [(&str, &[&str], &[&str]); 16] = [
        ("face", &["physics/face"], &[]),
        ("algebra", &["physics/algebra", "physics/lane"], &[]),
        ("fresnel", &["physics/fresnel"], &[]),
        ("antenna", &["physics/antenna", "physics/array"], &[]),
        ("diffraction", &["physics/diffraction"], &[]),
        ("double_diffraction", &["physics/double_diffraction"], &[]),
        ("check", &["trace/check"], &["check_kernel", "depths_in", "error_along", "flag_unless"]),
        ("field", &["trace/field"], &["field_kernel"]),
        (
            "reduce",
            &["trace/reduce", "trace/receivers"],
            &["band_kernel", "finish_kernel", "point_sums", "reduce_kernel", "scaled"],
        ),
        ("launch", &["search/launch", "scene/mod"], &["fly", "launch_kernel"]),
        ("cast", &["transport/flight"], &[]),
        ("flight", &["transport/flight"], &[]),
        (
            "ray",
            &["transport/ray", "transport/random", "transport/emission"],
            &["flattened", "jones"],
        ),
        ("score", &["transport/score", "transport/ball", "transport/profile"], &[]),
        ("round_result", &["transport/round_result"], &["condense_kernel", "tallied"]),
        ("interaction", &["transport/interaction", "transport/round", "transport/ball"], &[]),
    ];
    for (shader, sources, own) in twins {
        let rust: String = sources.iter().map(|source| read(format!("src/{source}.rs"))).collect();
        let (in_shader, in_rust) = (names(&read(format!("shaders/{shader}.wgsl"))), names(&rust));
        assert_eq!(in_shader.difference(&in_rust).collect::<Vec<_>>(), own, "{shader}.wgsl");
    }
}
