//! Compilers that get a shader wrong.

use std::sync::Arc;

use super::{circles, engine};
use crate::engine::Engine;
use crate::engine::gpu::GpuEngine;
use crate::engine::gpu::check::{KERNELS, KernelCheck};
use crate::engine::gpu::device::{Access, Dispatch};
use crate::error::Result;

fn batch(gpu: &GpuEngine) -> Result<()> {
    let sample = circles(7);
    gpu.workers(&Arc::new(sample.field.clone()), sample.load())?[0].evaluate(&[sample.job]).map(drop)
}

#[test]
fn each_kernel_that_is_miscompiled_is_found_out_by_name() {
    let lattice: KernelCheck = ("lattice", |gpu| crate::engine::gpu::check::ready(gpu.strainers(3, 2)?));
    let cases = [
        (("batch", batch as _), "fn verdict()", "fn verdict(", "refused"),
        (("batch", batch as _), "- search.scale * v.slope", "+ search.scale * v.slope", "the fall of a descent"),
        (("batch", KERNELS[2].1), "terms.inertia * v.steps.x", "0.0 * v.steps.x", "the way of a flight"),
        (KERNELS[3], "min(friction * push", "min(0.5 * friction * push", "its torque"),
        (KERNELS[4], "if rise < 2.0 * replica", "if -rise < 2.0 * replica", "a stage"),
        (KERNELS[1], "let inverse = 1.0 / contact", "let inverse = 1.01 / contact", "the energy"),
        (KERNELS[6], "along + jump", "along + 2.0 * jump", "the mean distance"),
        (lattice, "search.change_weights = scale * alpha", "search.change_weights = -alpha", "the way of a descent"),
    ];
    for ((name, check), written, read, symptom) in cases {
        let gpu = super::without_subgroups();
        gpu.bus().miscompile(written, read);
        let text = check(&gpu).expect_err(written).to_string();
        assert!(text.contains(&format!("its {name} kernel failed")) && text.contains(symptom), "{text}");
        assert!(text.contains("devices --check") && gpu.fault().is_some(), "{text}");
    }
}

#[test]
fn the_shaders_tell_nan_and_infinity_by_their_bits() {
    let source = include_str!("../../../../shaders/common/finite.wgsl").to_owned()
        + "@group(0) @binding(0) var<storage, read_write> x: array<f32, 8>;
           @compute @workgroup_size(8) fn main(@builtin(local_invocation_index) k: u32) { x[k] = f32(is_moderate(x[k])); }";
    let gpu = engine();
    let device = gpu.open_device();
    let numbers = [0.0, -9e29, 1e-40, 1e30, f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY];
    let (program, buffer) =
        (device.program(&source, &["main"], &[Access::Write]).unwrap(), device.upload(&numbers).unwrap());
    let bindings = &device.bind(&program, &[&buffer]).unwrap();
    let found = device.read_after(&[Dispatch { kernel: &program.kernels[0], bindings, workgroups: 1 }], &buffer, 0..8);
    assert_eq!(found.unwrap(), [1, 1, 1, 0, 0, 0, 0, 0].map(|bit| (bit as f32).to_bits()));
}
