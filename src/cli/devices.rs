//! `phipack devices`.

use std::env::consts;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::exit::Exit;
use super::terminal::{Printer, note_idle, print};
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::check::KernelCheck;
use crate::engine::gpu::{self, GpuEngine, adapters};
use crate::engine::samples;
use crate::error::{Error, Result};
use crate::io::atomic;

use crate::model::budget::Budget;

#[derive(Args)]
pub(super) struct Devices {
    /// Run every kernel on each device against the CPU, and print what a bug report needs.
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
        let figures = json!({"threads": threads, "backend": "cpu", "adapter": cpu.adapter()});
        let mut devices =
            vec![self.show(printer, format!("cpu    {}, {threads} threads", cpu.adapter()), figures, |_| {
                [("batch", true), ("grid", false)].map(|(name, is_batch)| (name, samples::check(&cpu, is_batch))).into()
            })?];
        let adapters = adapters::list();
        for (index, adapter) in adapters.iter().enumerate() {
            let info = adapter.get_info();
            let kind = if adapters::is_software(&info) { "software" } else { "hardware" };
            let line = format!("gpu {index}  {}, {}, {kind}", info.name, info.backend);
            let driver = info.backend.to_string();
            let figures =
                json!({"index": index, "driver": driver, "kind": kind, "backend": "gpu", "adapter": info.name});
            devices.push(self.show(printer, line, figures, |figures| check_gpu(adapter, figures))?);
        }
        let system = format!("phipack {} on {} {}", env!("CARGO_PKG_VERSION"), consts::OS, consts::ARCH);
        if self.check && !printer.is_json {
            print(format!("system {system}"))?;
        }
        let passed_over = adapters::passed_over(&adapters);
        if printer.is_json {
            print(json!({"devices": devices, "notes": passed_over.as_slice(), "system": system}))?;
        } else if let Some(text) = passed_over {
            print(format!("note   {text}"))?;
        } else if devices.len() == 1 {
            print("gpu    none: no Vulkan, Metal or DirectX 12 driver was found")?;
        }
        let is_sound = devices.iter().all(|device| device["fault"].is_null());
        if is_sound { Ok(Exit::Done) } else { Err(Error::Machine("a device failed its check".into())) }
    }

    /// Prints a device's lines as soon as it is checked, and returns its figures. `check` may add `details` and `notes`.
    fn show(
        &self,
        printer: Printer,
        mut text: String,
        mut figures: Value,
        check: impl FnOnce(&mut Value) -> Verdicts,
    ) -> Result<Value> {
        if self.check {
            let verdicts = check(&mut figures);
            let faults = || verdicts.iter().map(|(name, verdict)| (name, verdict.as_ref().err().map(Error::to_string)));
            figures["kernels"] = faults().map(|(name, fault)| json!({"name": name, "fault": fault})).collect();
            if let Some(fault) = faults().find_map(|(_, fault)| fault) {
                (text, figures["fault"]) = (format!("{text}: FAILED"), fault.into());
            } else {
                figures["samples"] = samples::spread().len().into();
                text += &format!(": agrees with the reference on {} samples", figures["samples"]);
            }
            let sound: Vec<_> = faults().filter(|(_, fault)| fault.is_none()).map(|(name, _)| *name).collect();
            let failed = faults().filter_map(|(name, fault)| Some(format!("{name}: {}", fault?)));
            let remarks = ["details", "notes"].into_iter().filter_map(|key| figures[key].as_array()).flatten();
            let remarks = remarks.filter_map(|remark| remark.as_str().map(String::from));
            let sound = (!sound.is_empty()).then(|| format!("sound kernels: {}", sound.join(", ")));
            text.extend(sound.into_iter().chain(failed).chain(remarks).map(|line| format!("\n       {line}")));
        }
        if printer.is_json { Ok(figures) } else { print(text).map(|()| figures) }
    }
}

type Verdicts = Vec<(&'static str, Result<()>)>;

/// Each kernel gets the device anew, since one that fails bars it to the others.
fn check_gpu(adapter: &wgpu::Adapter, figures: &mut Value) -> Verdicts {
    let mut notes = Vec::new();
    let verdict = |(name, check): KernelCheck| {
        let gpu = GpuEngine::on(Some(adapter.clone()), 1);
        let verdict = check(&gpu);
        notes.extend(gpu.health.notes());
        (name, verdict)
    };
    let verdicts = gpu::check::KERNELS.into_iter().map(verdict).collect();
    (figures["details"], figures["notes"]) = (adapters::details(adapter).into(), notes.into());
    verdicts
}

fn write_shaders(folder: &Path) -> Result<usize> {
    let plain = gpu::check::shaders(false);
    Ok(write_all(folder, &plain)? + write_all(&folder.join("subgroups"), &gpu::check::shaders(true))?)
}

fn write_all(folder: &Path, shaders: &[(String, String)]) -> Result<usize> {
    std::fs::create_dir_all(folder).map_err(atomic::failure)?;
    shaders.iter().try_for_each(|(name, source)| atomic::write_text(&folder.join(format!("{name}.wgsl")), source))?;
    Ok(shaders.len())
}
