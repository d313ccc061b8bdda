//! What can be known of the shaders without running them.

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, Module, TypeInner};

use super::circles;
use crate::engine::gpu::layout::{Batch, Grid, Level, Scene, Search, Shared};
use crate::engine::gpu::{check, sources};
use crate::engine::samples::{sample, shape};
use crate::model::shape::{Form, Size};

/// Validates with no optional capability, so that every adapter can run the shader.
fn parse(name: &str, source: &str) -> (Module, ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source))))
}

fn assert_portable(name: &str, source: &str) {
    let (module, info) = parse(name, source);
    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).expect(name);
    assert!(metal.entry_point_names.iter().all(Result::is_ok), "{name}");
    let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
    let direct = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).expect(name);
    assert!(direct.entry_point_names.iter().all(Result::is_ok), "{name}");

    let limits = wgpu::Limits::default();
    let globals = || module.global_variables.iter().map(|(_, global)| global);
    let shared = globals().filter(|global| global.space == AddressSpace::WorkGroup);
    let bytes: u32 =
        shared.map(|global| module.types[global.ty].inner.size(module.to_ctx()).next_multiple_of(16)).sum();
    assert!(bytes <= limits.max_compute_workgroup_storage_size, "{name}: {bytes} bytes of workgroup memory");
    let buffers = globals().filter(|global| matches!(global.space, AddressSpace::Storage { .. })).count();
    assert!(buffers as u32 <= limits.max_storage_buffers_per_shader_stage, "{name}");
    assert!(module.entry_points.iter().all(|entry| entry.workgroup_size[0] <= limits.max_compute_workgroup_size_x));
}

#[test]
fn every_shader_translates_to_msl_and_hlsl_and_keeps_to_the_default_limits() {
    let shaders = check::shaders();
    assert!(shaders.len() > 50);
    shaders.iter().for_each(|(name, source)| assert_portable(name, source));
}

#[test]
fn workgroup_memory_fits_with_a_free_side_in_each_dimension() {
    for d in [7, 8, 11, 12, 24] {
        let cell = shape(Form::Box { sides: (0..d).map(Size::Free).collect(), periodic: vec![true; d] }, d);
        let field = sample("box", &cell, &[], &vec![4.0; d], (1, 1.0, 1.0)).field;
        sources::all(&field, 2000).iter().for_each(|(name, source)| assert_portable(name, source));
    }
}

#[test]
fn structs_have_the_same_layout_in_rust_and_in_wgsl() {
    fn assert_same<T: Shared>(modules: &[Module]) {
        let mut types = modules.iter().flat_map(|module| module.types.iter().map(|(_, kind)| kind));
        let found = types.find(|kind| kind.name.as_deref() == Some(T::NAME)).map(|kind| &kind.inner);
        let Some(TypeInner::Struct { members, span }) = found else { panic!("{} is not declared", T::NAME) };
        assert_eq!(*span as usize, size_of::<T>(), "{}", T::NAME);
        assert!(members.iter().map(|m| m.offset as usize).eq(T::MEMBERS.iter().map(|m| m.2)), "{}", T::NAME);
    }
    let modules = sources::all(&circles(30).field, 30).map(|(name, source)| parse(name, &source).0);
    assert_same::<Scene>(&modules);
    assert_same::<Search>(&modules);
    assert_same::<Batch>(&modules);
    assert_same::<Grid>(&modules);
    assert_same::<Level>(&modules);
}
