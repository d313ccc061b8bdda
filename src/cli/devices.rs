//! `phipack devices`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Outcome;
use super::terminal::print;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::{self, GpuEngine, adapters};
use crate::engine::{Engine, samples};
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
    pub fn run(self) -> Result<Outcome> {
        if let Some(folder) = &self.shaders {
            return write_shaders(folder).map(|()| Outcome::Done);
        }
        let threads = Budget::default().thread_count();
        let cpu = CpuEngine::new(threads);
        let mut is_sound =
            self.show(format!("cpu    {}, {threads} threads", cpu.adapter()), || samples::check(&cpu))?;
        let infos: Vec<_> = adapters::list().iter().map(wgpu::Adapter::get_info).collect();
        for (index, info) in infos.iter().enumerate() {
            let kind = if adapters::is_software(info) { "software" } else { "hardware" };
            let check = || samples::check(&GpuEngine::open(Some(&index.to_string()), false)?);
            is_sound &= self.show(format!("gpu {index}  {}, {}, {kind}", info.name, info.backend), check)?;
        }
        if infos.is_empty() {
            print("gpu    none: no Vulkan, Metal or DirectX 12 driver was found")?;
        }
        if is_sound { Ok(Outcome::Done) } else { Err(Error::Machine("a device failed its check".into())) }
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
    std::fs::create_dir_all(folder).map_err(atomic::failure)?;
    let shaders = [gpu::check::shaders(), crate::lattice::shaders()].concat();
    for (name, source) in &shaders {
        atomic::write(&folder.join(format!("{name}.wgsl")), |out| {
            out.write_all(source.as_bytes()).map_err(atomic::failure)
        })?;
    }
    print(format_args!("{} shaders are in {}", shaders.len(), folder.display()))
}
