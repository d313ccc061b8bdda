//! One open device, with its programs and buffers. Every failure becomes [`Error::Machine`].

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use bytemuck::Pod;

use super::adapters;
use super::geometry::Traits;
use crate::engine::health::Health;
use crate::error::{Error, Result};

pub(crate) struct Device {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub info: wgpu::AdapterInfo,
    pub limits: wgpu::Limits,
    /// Until a kernel fails its check with them.
    pub(super) has_subgroups: AtomicBool,
    pub(super) health: Arc<Health>,
    pub(super) submissions: SubmitQueue,
    /// The first error. wgpu reports most of them through callbacks, and after one no result can be trusted.
    fault: Arc<OnceLock<String>>,
    programs: ByShader<Pipelines>,
    pub(super) verdicts: ByShader<()>,
}

/// A search makes many fields that need the same shader. A thread waits only for the entry that it needs.
type ByShader<T> = Mutex<HashMap<String, Arc<OnceLock<Result<T>>>>>;

/// How a program uses the buffer at each binding of group 0.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Access {
    Uniform,
    Read,
    Write,
}

/// The entry points of one shader, which share their bindings.
#[derive(Clone)]
pub(crate) struct Pipelines {
    layout: wgpu::BindGroupLayout,
    pub kernels: Vec<wgpu::ComputePipeline>,
}

impl Device {
    pub fn on(adapter: &wgpu::Adapter, health: Arc<Health>) -> Result<Self> {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let subgroups = adapter.features() & wgpu::Features::SUBGROUP;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: subgroups,
            required_limits: limits.clone(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Machine(format!("the GPU {} cannot be opened: {error}", info.name)))?;
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.to_string());
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("the device was lost. {message}"));
        });
        // Sums need eight invocations in a subgroup. On Metal, wgpu reports a least size of 4 without asking the device.
        let may_have_octets = info.subgroup_min_size >= 8 || info.backend == wgpu::Backend::Metal;
        let has_subgroups = AtomicBool::new(!subgroups.is_empty() && may_have_octets);
        let (submissions, programs, verdicts) = Default::default();
        health.name(&info.name);
        Ok(Self { device, queue, info, limits, has_subgroups, health, submissions, fault, programs, verdicts })
    }

    pub(super) fn traits(&self) -> Traits {
        let has_subgroups = self.has_subgroups.load(Relaxed);
        Traits { has_subgroups, ..Traits::plain(self.info.subgroup_min_size as usize) }
    }

    /// A software adapter is slow, and lavapipe ends an invocation's loops in silence after 65,535 trips in all.
    pub fn is_software(&self) -> bool {
        adapters::is_software(&self.info)
    }

    /// The most bytes that one storage buffer may hold.
    pub fn largest_buffer(&self) -> usize {
        self.limits.max_buffer_size.min(self.limits.max_storage_buffer_binding_size).min(1 << 31) as usize
    }

    /// An error that names the device, and its first fault if it had one.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let cause = self.fault.get().cloned().unwrap_or_else(|| cause.to_string());
        Error::Machine(format!("the GPU {} failed: {}", self.info.name, cause.trim()))
    }

    pub(super) fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(self.error(fault)))
    }

    /// Compiles the entry points of a whole shader. Workgroup memory is not zeroed.
    pub fn program(&self, source: &str, entry_points: &[&str], bindings: &[Access]) -> Result<Pipelines> {
        let entry = crate::sync::lock(&self.programs).entry(source.into()).or_default().clone();
        let program = entry.get_or_init(|| self.compile(source, entry_points, bindings)).clone()?;
        self.check().map(|()| program)
    }

    fn compile(&self, source: &str, entry_points: &[&str], bindings: &[Access]) -> Result<Pipelines> {
        #[cfg(test)]
        let source = self.submissions.bus.tamper(source);
        // A compiler's refusal spoils no other pipeline, so it is not the device's fault.
        let scopes =
            [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal].map(|it| self.device.push_error_scope(it));
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let entry = |(access, binding): (&Access, u32)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match access {
                    Access::Uniform => wgpu::BufferBindingType::Uniform,
                    Access::Read => wgpu::BufferBindingType::Storage { read_only: true },
                    Access::Write => wgpu::BufferBindingType::Storage { read_only: false },
                },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = bindings.iter().zip(0..).map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let pipeline_layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&layout)],
            ..Default::default()
        });
        let compile = |&name: &&str| {
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(name),
                layout: Some(&pipeline_layout),
                module: &module,
                entry_point: Some(name),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            })
        };
        let kernels = entry_points.iter().map(compile).collect();
        let refusals: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        let Some(refusal) = refusals.first() else { return Ok(Pipelines { layout, kernels }) };
        let words: Vec<_> = refusal.to_string().split_whitespace().take(60).map(String::from).collect();
        Err(Error::Machine(format!("its compiler refused it: {}", words.join(" "))))
    }

    /// A buffer of zeros that serves for any [`Access`].
    pub fn buffer(&self, bytes: usize) -> Result<wgpu::Buffer> {
        use wgpu::BufferUsages as Usages;
        self.allocate(bytes, Usages::STORAGE | Usages::UNIFORM | Usages::COPY_SRC | Usages::COPY_DST)
    }

    pub(super) fn allocate(&self, bytes: usize, usage: wgpu::BufferUsages) -> Result<wgpu::Buffer> {
        if bytes > self.largest_buffer() {
            let (wanted, most) = (bytes.div_ceil(1 << 20), self.largest_buffer() >> 20);
            return Err(self.error(format!("the problem needs a buffer of {wanted} MiB, and the limit is {most} MiB")));
        }
        let size = bytes.max(1).next_multiple_of(16) as u64;
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        self.check().map(|()| buffer)
    }

    /// A buffer that holds `data`.
    pub fn upload<T: Pod>(&self, data: &[T]) -> Result<wgpu::Buffer> {
        self.buffer(size_of_val(data)).inspect(|buffer| self.write(buffer, 0, data))
    }

    /// Overwrites a buffer from a word on, after the last submission and before the next.
    pub fn write<T: Pod>(&self, buffer: &wgpu::Buffer, first_word: usize, data: &[T]) {
        self.queue.write_buffer(buffer, 4 * first_word as u64, bytemuck::cast_slice(data));
    }

    /// Binds the buffers in the order of the program's bindings.
    pub fn bind(&self, program: &Pipelines, buffers: &[&wgpu::Buffer]) -> Result<wgpu::BindGroup> {
        let entries: Vec<_> = (buffers.iter().zip(0..))
            .map(|(buffer, binding)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &program.layout, entries: &entries };
        let bindings = self.device.create_bind_group(&descriptor);
        self.check().map(|()| bindings)
    }
}

/// One launch of a kernel.
#[derive(Clone, Copy)]
pub(crate) struct Dispatch<'a> {
    pub kernel: &'a wgpu::ComputePipeline,
    pub bindings: &'a wgpu::BindGroup,
    /// At most 65,535.
    pub workgroups: u32,
}

/// What the submissions of a device share.
#[derive(Default)]
pub(super) struct SubmitQueue {
    pub spare_buffers: Mutex<Vec<wgpu::Buffer>>,
    pub last_readback: Mutex<Option<std::time::Instant>>,
    #[cfg(test)]
    pub bus: super::tests::BusProbe,
}
