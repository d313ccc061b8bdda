//! Finds the machine's adapters and picks among them.

use crate::error::{Error, Result};

/// Every adapter, the most capable kind first. An adapter's index is its place in this list.
pub(crate) fn list() -> Vec<wgpu::Adapter> {
    // Without DXC, wgpu would give DirectX 12's shaders to FXC, which takes minutes over a kernel or never ends.
    let mut adapters = enumerate(wgpu::Backends::all(), wgpu::Dx12Compiler::default_dynamic_dxc());
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

fn enumerate(backends: wgpu::Backends, compiler: wgpu::Dx12Compiler) -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    (descriptor.backends, descriptor.flags) = (backends, wgpu::InstanceFlags::empty());
    descriptor.backend_options.dx12.shader_compiler = compiler;
    without_driver_noise(|| pollster::block_on(wgpu::Instance::new(descriptor.with_env()).enumerate_adapters(backends)))
}

/// What to install for a GPU that is not among the listed ones, since only FXC could compile for it.
pub(crate) fn passed_over(listed: &[wgpu::Adapter]) -> Option<String> {
    let infos = |adapters: &[wgpu::Adapter]| adapters.iter().map(wgpu::Adapter::get_info).collect::<Vec<_>>();
    let with_fxc = cfg!(windows).then(|| enumerate(wgpu::Backends::DX12, wgpu::Dx12Compiler::Fxc))?;
    lacks_compiler(&infos(listed), &infos(&with_fxc))
}

pub(super) fn lacks_compiler(listed: &[wgpu::AdapterInfo], with_fxc: &[wgpu::AdapterInfo]) -> Option<String> {
    // Two graphics APIs may give one GPU two names.
    let is_listed =
        |gpu: &wgpu::AdapterInfo| listed.iter().any(|it| (it.vendor, it.device) == (gpu.vendor, gpu.device));
    let gpu = with_fxc.iter().find(|gpu| !is_software(gpu) && !is_listed(gpu))?;
    Some(format!(
        "the GPU {} is passed over, since DirectX 12 lacks its shader compiler: put dxcompiler.dll from \
         github.com/microsoft/DirectXShaderCompiler/releases on the PATH, or install the GPU's Vulkan driver",
        gpu.name
    ))
}

/// What a report of a fault must say of an adapter besides its name.
pub(crate) fn details(adapter: &wgpu::Adapter) -> Vec<String> {
    let (info, limits) = (adapter.get_info(), adapter.limits());
    let subgroups = if adapter.features().contains(wgpu::Features::SUBGROUP) {
        format!("subgroups of {} to {}", info.subgroup_min_size, info.subgroup_max_size)
    } else {
        "no subgroups".into()
    };
    let (workgroup, buffer) = (limits.max_compute_workgroup_storage_size, limits.max_storage_buffer_binding_size);
    vec![
        format!(
            "driver {} {}, vendor {:#06x}, device {:#06x}",
            info.driver, info.driver_info, info.vendor, info.device
        ),
        format!("{subgroups}, {} KiB per workgroup, {} MiB per buffer", workgroup >> 10, buffer >> 20),
    ]
}

pub(crate) fn is_software(info: &wgpu::AdapterInfo) -> bool {
    info.device_type == wgpu::DeviceType::Cpu
}

/// The most capable adapter, if that is hardware. Hardware that is passed over is an error, so that the run says so.
pub(super) fn first_hardware() -> Result<Option<wgpu::Adapter>> {
    let adapters = list();
    match adapters.first().filter(|adapter| !is_software(&adapter.get_info())) {
        Some(first) => Ok(Some(first.clone())),
        None => passed_over(&adapters).map_or(Ok(None), |text| Err(Error::Machine(text))),
    }
}

/// Each hardware GPU once, with its index.
pub(crate) fn all_hardware() -> Vec<(usize, wgpu::Adapter)> {
    let all = may_have_hardware().then(|| choose(Some("all")).ok()).flatten().unwrap_or_default();
    all.into_iter().filter(|(_, adapter)| !is_software(&adapter.get_info())).collect()
}

/// The adapters that `choice` names, with their indices. It is `all`, or indices and parts of names between commas.
/// By default the first is taken.
pub(crate) fn choose(choice: Option<&str>) -> Result<Vec<(usize, wgpu::Adapter)>> {
    let adapters = list();
    let infos: Vec<_> = adapters.iter().map(wgpu::Adapter::get_info).collect();
    if adapters.is_empty() {
        let advice = "no GPU adapter was found: install a Vulkan, Metal or DirectX 12 driver \
                      (Debian's mesa-vulkan-drivers has a software one), or use --backend cpu";
        return Err(Error::Machine(passed_over(&adapters).unwrap_or_else(|| advice.into())));
    }
    let chosen = match choice.map(str::trim) {
        None => vec![0],
        Some(all) if all.eq_ignore_ascii_case("all") => distinct(&infos),
        Some(words) => words.split(',').map(|word| find(&infos, word.trim())).collect::<Result<_>>()?,
    };
    Ok(chosen.into_iter().map(|index| (index, adapters[index].clone())).collect())
}

/// Tells a chosen adapter from the earlier ones of its name, so that each has its own line in a run's account.
pub(crate) fn suffix(chosen: &[(usize, wgpu::Adapter)], place: usize) -> String {
    let name = |place: usize| chosen[place].1.get_info().name;
    match (0..place).filter(|earlier| name(*earlier) == name(place)).count() {
        0 => String::new(),
        earlier => format!(" #{}", earlier + 1),
    }
}

/// Each GPU once, though two graphics APIs may list it. Software adapters count only where there is nothing else.
fn distinct(infos: &[wgpu::AdapterInfo]) -> Vec<usize> {
    let like_first = |info| is_software(info) == is_software(&infos[0]) && info.backend == infos[0].backend;
    (0..infos.len()).filter(|&index| like_first(&infos[index])).collect()
}

fn find(infos: &[wgpu::AdapterInfo], word: &str) -> Result<usize> {
    let is_named =
        |info: &wgpu::AdapterInfo| !word.is_empty() && info.name.to_lowercase().contains(&word.to_lowercase());
    // A number past the list may be a model's, such as 4090.
    let by_name = || infos.iter().position(is_named).filter(|_| word.len() > 2 || word.parse::<usize>().is_err());
    word.parse().ok().filter(|&index| index < infos.len()).or_else(by_name).ok_or_else(|| {
        let known: Vec<_> = infos.iter().enumerate().map(|(index, info)| format!("{index} ({})", info.name)).collect();
        Error::Machine(format!("no adapter matches \"{word}\"; this machine has {}", known.join(", ")))
    })
}

/// On Linux a GPU needs a device file. Looking for one is far quicker than loading the drivers.
pub(super) fn may_have_hardware() -> bool {
    let is_gpu =
        |name: &str| ["dri", "nvidia", "dxg", "mali", "kgsl", "nvhost"].iter().any(|gpu| name.starts_with(gpu));
    !cfg!(target_os = "linux")
        || std::fs::read_dir("/dev")
            .map_or(true, |files| files.flatten().any(|file| is_gpu(&file.file_name().to_string_lossy())))
}

/// Mesa looks for a Wayland display while it lists adapters, and complains on a server, which has none.
#[cfg(target_os = "linux")]
fn without_driver_noise<T>(work: impl FnOnce() -> T) -> T {
    use rustix::stdio::dup2_stderr;
    use std::os::fd::AsFd;

    if std::env::var_os("XDG_RUNTIME_DIR").is_some_and(|folder| std::path::Path::new(&folder).is_absolute()) {
        return work();
    }
    struct Restore(std::os::fd::OwnedFd);
    impl Drop for Restore {
        fn drop(&mut self) {
            dup2_stderr(&self.0).ok();
        }
    }
    // Other threads wait for the lock, so that none of their messages is lost.
    let stderr = std::io::stderr().lock();
    let _restore = stderr.as_fd().try_clone_to_owned().map(Restore).inspect(|_| {
        std::fs::File::options().write(true).open("/dev/null").map(dup2_stderr).ok();
    });
    work()
}

#[cfg(not(target_os = "linux"))]
fn without_driver_noise<T>(work: impl FnOnce() -> T) -> T {
    work()
}
