//! What can be known of the shaders without running them.

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ModuleInfo, ShaderStages, SubgroupOperationSet, ValidationFlags, Validator};
use naga::{AddressSpace, Module, TypeInner};

use super::circles;
use crate::engine::annealing::Replica;
use crate::engine::gpu::geometry::{JobClass, Teams, Traits, search_bytes};
use crate::engine::gpu::layout::{Batch, Grid, Legs, Level, Report, Scene, Shared, Terms};
use crate::engine::gpu::{check, sources};
use crate::engine::samples::{self, sample, shape};
use crate::model::shape::{Form, Size};

fn kind(room: usize) -> JobClass {
    JobClass { room, grows: false, flies: false }
}

/// Validates with no optional capability but subgroups, so that every adapter can run the plain shaders.
fn parse(name: &str, source: &str) -> (Module, ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(source)));
    let needs = if source.contains("subgroupShuffle") { Capabilities::SUBGROUP } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), needs)
        .subgroup_stages(ShaderStages::COMPUTE)
        .subgroup_operations(SubgroupOperationSet::SHUFFLE)
        .validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source))))
}

fn assert_portable(name: &str, source: &str) {
    let (module, info) = parse(name, source);
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).expect(name);
    assert!(metal.entry_point_names.iter().all(Result::is_ok), "{name}");
    let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
    let direct = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).expect(name);
    assert!(direct.entry_point_names.iter().all(Result::is_ok), "{name}");

    assert!(!source.contains("workgroupUniformLoad") && !source.contains("storageBarrier"), "{name}");
    let limits = wgpu::Limits::default();
    for (index, entry) in module.entry_points.iter().enumerate() {
        let is_used =
            |(handle, _): &(naga::Handle<naga::GlobalVariable>, _)| !info.get_entry_point(index)[*handle].is_empty();
        let globals = || module.global_variables.iter().filter(is_used).map(|(_, global)| global);
        let shared = globals().filter(|global| global.space == AddressSpace::WorkGroup);
        let bytes: u32 = shared.map(|it| module.types[it.ty].inner.size(module.to_ctx()).next_multiple_of(16)).sum();
        assert!(bytes <= limits.max_compute_workgroup_storage_size, "{name}: {bytes} bytes of workgroup memory");
        assert!(entry.workgroup_size[0] <= limits.max_compute_workgroup_size_x);
    }
    let buffers = module.global_variables.iter().filter(|(_, it)| matches!(it.space, AddressSpace::Storage { .. }));
    assert!(buffers.count() as u32 <= limits.max_storage_buffers_per_shader_stage, "{name}");
}

#[test]
fn every_shader_translates_to_msl_and_hlsl_and_keeps_to_the_default_limits() {
    let plain = check::shaders(false);
    assert!(plain.len() > 50 && plain.iter().all(|(_, source)| !source.contains("subgroupShuffle")));
    let shaders = [plain, check::shaders(true)].concat();
    shaders.iter().for_each(|(name, source)| assert_portable(name, source));
}

#[test]
fn workgroup_memory_fits_with_a_free_side_in_each_dimension() {
    for d in [1, 3, 7, 8, 11, 12, 24, 32] {
        let cell = shape(Form::Box { sides: (0..d).map(Size::Free).collect(), periodic: vec![true; d] }, d);
        let field = sample("box", &cell, &[], &vec![4.0; d], (1, 1.0, 1.0)).field;
        for (room, wave) in [(8, 32), (64, 64), (256, 32), (2000, 64)] {
            sources::all(&field, kind(room), Traits::plain(wave))
                .iter()
                .for_each(|(name, source)| assert_portable(name, source));
        }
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
    let sources = sources::all(&circles(30).field, kind(32), Traits::plain(32));
    let modules: Vec<_> = sources.iter().map(|(name, source)| parse(name, source).0).collect();
    assert_same::<Scene>(&modules);
    assert_same::<Terms>(&modules);
    assert_same::<Report>(&modules);
    assert_same::<Batch>(&modules);
    assert_same::<Grid>(&modules);
    assert_same::<Level>(&modules);
    assert_same::<Legs>(&modules);
    assert_same::<Replica>(&modules);
}

#[test]
fn the_host_knows_the_size_of_a_search() {
    for field in samples::modes().into_iter().map(|sample| sample.field) {
        let module = parse("grid", &sources::all(&field, kind(8), Traits::plain(32))[1].1).0;
        let (_, search) = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Search")).unwrap();
        assert_eq!(search.inner.size(module.to_ctx()) as usize, search_bytes(&field));
    }
}

#[test]
fn four_in_five_invocations_have_a_ball_and_keep_it_on_the_chip() {
    for (d, balls) in [2, 3].into_iter().flat_map(|d| (28..=256usize).map(move |balls| (d, balls))) {
        let teams = Teams::new(&samples::equal_balls(d, 1).field, kind(balls.next_multiple_of(8)), Traits::plain(32));
        assert!(
            teams.is_on_chip && 5 * balls * teams.per_workgroup >= 4 * teams.geometry.workgroup,
            "{balls}: {teams:?}"
        );
    }
}
