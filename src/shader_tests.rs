//! Every shader compiles for every API, which takes no adapter to check.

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
