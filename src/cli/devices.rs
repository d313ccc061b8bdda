//! `phipack devices`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::exit::Exit;
use super::terminal::print;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::{self, GpuEngine, adapters};
use crate::engine::samples;
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::model::budget::Budget;

#[derive(Args)]
pub(super) struct Devices {
    /// Run the kernels on each device, and compare them with the reference in f64.
    #[arg(long)]
    check: bool,
    /// Write the composed shaders of sample problems into this folder, for other compilers to check.
    #[arg(long, value_name = "FOLDER")]
    shaders: Option<PathBuf>,
}

impl Devices {
    pub fn run(self) -> Result<Exit> {
        if let Some(folder) = &self.shaders {
            return write_shaders(folder).map(|()| Exit::Done);
        }
        let threads = Budget::default().thread_count();
        let cpu = CpuEngine::new(threads);
        let mut is_sound =
            self.show(format!("cpu    {}, {threads} threads", cpu.adapter()), || samples::check(&cpu))?;
        let infos: Vec<_> = adapters::list().iter().map(wgpu::Adapter::get_info).collect();
        for (index, info) in infos.iter().enumerate() {
            let kind = if adapters::is_software(info) { "software" } else { "hardware" };
            let check = || samples::check(&GpuEngine::choose(Some(&index.to_string()), 1)?[0]);
            is_sound &= self.show(format!("gpu {index}  {}, {}, {kind}", info.name, info.backend), check)?;
        }
        if infos.is_empty() {
            print("gpu    none: no Vulkan, Metal or DirectX 12 driver was found")?;
        }
        if is_sound { Ok(Exit::Done) } else { Err(Error::Machine("a device failed its check".into())) }
    }

    /// Prints a device's line, and returns whether it passed.
    fn show(&self, line: String, check: impl FnOnce() -> Result<usize>) -> Result<bool> {
        match self.check.then(check) {
            None => print(line).map(|()| true),
            Some(Ok(count)) => {
                print(format_args!("{line}: agrees with the reference on {count} samples")).map(|()| true)
            }
            Some(Err(error)) => print(format_args!("{line}: FAILED, {error}")).map(|()| false),
        }
    }
}

fn write_shaders(folder: &Path) -> Result<()> {
    let plain = [gpu::check::shaders(false), crate::lattice::shaders()].concat();
    let count = write_all(folder, &plain)? + write_all(&folder.join("subgroups"), &gpu::check::shaders(true))?;
    print(format_args!("{count} shaders are in {}", folder.display()))
}

fn write_all(folder: &Path, shaders: &[(String, String)]) -> Result<usize> {
    std::fs::create_dir_all(folder).map_err(atomic::failure)?;
    shaders.iter().try_for_each(|(name, source)| atomic::write_text(&folder.join(format!("{name}.wgsl")), source))?;
    Ok(shaders.len())
}
