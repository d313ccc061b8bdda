//! Translates WGSL as wgpu does for DirectX 12: `hlsl FOLDER FILE...` writes each different kernel into the folder.

use std::collections::HashSet;
use std::error::Error;
use std::path::PathBuf;

use naga::back::hlsl;
use naga::compact::{KeepUnused, compact};
use naga::valid::{Capabilities, ValidationFlags, Validator};

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    let (folder, mut seen) = (paths.next().ok_or("usage: hlsl FOLDER FILE...")?, HashSet::new());
    let shader_model = hlsl::ShaderModel::V6_0;
    let options = hlsl::Options { shader_model, zero_initialize_workgroup_memory: false, ..Default::default() };
    for path in paths {
        let whole = naga::front::wgsl::parse_str(&std::fs::read_to_string(&path)?)?;
        for entry in &whole.entry_points {
            let mut module = naga::Module { entry_points: vec![entry.clone()], ..whole.clone() };
            module.entry_points[0].name = "kernel".into();
            compact(&mut module, KeepUnused::No);
            let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module)?;
            let mut text = String::new();
            hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None)?;
            if seen.insert(text.clone()) {
                let shader = path.file_stem().unwrap_or_default().display();
                std::fs::write(folder.join(format!("{}-{shader}-{}.hlsl", seen.len(), entry.name)), text)?;
            }
        }
    }
    Ok(())
}
