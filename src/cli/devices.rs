//! `phipack devices`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::exit::Exit;
use super::terminal::{Printer, note_idle, print};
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
    pub fn run(self, printer: Printer) -> Result<Exit> {
        if let Some(folder) = &self.shaders {
            note_idle([("--check", self.check)], "--shaders only writes files");
            let count = write_shaders(folder)?;
            let text = || format!("{count} shaders are in {}", folder.display());
            return printer.show(text, || json!({"shaders": count})).map(|()| Exit::Done);
        }
        let threads = Budget::default().thread_count();
        let cpu = CpuEngine::new(threads);
        let (line, figures) = (format!("cpu    {}, {threads} threads", cpu.adapter()), json!({"threads": threads}));
        let mut devices = vec![self.show(printer, line, ("cpu", &cpu.adapter(), figures), || samples::check(&cpu))?];
        let adapters = adapters::list();
        for (index, info) in adapters.iter().map(wgpu::Adapter::get_info).enumerate() {
            let kind = if adapters::is_software(&info) { "software" } else { "hardware" };
            let check = || samples::check(&GpuEngine::choose(Some(&index.to_string()), 1)?[0]);
            let line = format!("gpu {index}  {}, {}, {kind}", info.name, info.backend);
            let figures = json!({"index": index, "driver": info.backend.to_string(), "kind": kind});
            devices.push(self.show(printer, line, ("gpu", &info.name, figures), check)?);
        }
        let passed_over = adapters::passed_over(&adapters);
        if printer.is_json {
            print(json!({"devices": devices, "notes": passed_over.as_slice()}))?;
        } else if let Some(text) = passed_over {
            print(format!("note   {text}"))?;
        } else if devices.len() == 1 {
            print("gpu    none: no Vulkan, Metal or DirectX 12 driver was found")?;
        }
        let is_sound = devices.iter().all(|device| device["fault"].is_null());
        if is_sound { Ok(Exit::Done) } else { Err(Error::Machine("a device failed its check".into())) }
    }

    /// Prints a device's line as soon as it is checked, and returns its figures.
    fn show(
        &self,
        printer: Printer,
        mut line: String,
        (backend, adapter, mut figures): (&str, &str, Value),
        check: impl FnOnce() -> Result<usize>,
    ) -> Result<Value> {
        (figures["backend"], figures["adapter"]) = (backend.into(), adapter.into());
        match self.check.then(check) {
            None => {}
            Some(Ok(count)) => {
                (line, figures["samples"]) =
                    (format!("{line}: agrees with the reference on {count} samples"), count.into());
            }
            Some(Err(error)) => {
                (line, figures["fault"]) = (format!("{line}: FAILED, {error}"), error.to_string().into())
            }
        }
        if printer.is_json { Ok(figures) } else { print(line).map(|()| figures) }
    }
}

fn write_shaders(folder: &Path) -> Result<usize> {
    let plain = [gpu::check::shaders(false), crate::lattice::shaders()].concat();
    Ok(write_all(folder, &plain)? + write_all(&folder.join("subgroups"), &gpu::check::shaders(true))?)
}

fn write_all(folder: &Path, shaders: &[(String, String)]) -> Result<usize> {
    std::fs::create_dir_all(folder).map_err(atomic::failure)?;
    shaders.iter().try_for_each(|(name, source)| atomic::write_text(&folder.join(format!("{name}.wgsl")), source))?;
    Ok(shaders.len())
}
