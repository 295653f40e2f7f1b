//! Opening a device, and the little of wgpu that the stages need: upload, dispatch, read back.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use bytemuck::Pod;
use serde::Serialize;
use wgpu::BufferUsages;

use super::driver_output::silently;
use super::kernels::{Shader, WORKGROUP, whole_source};
use super::submissions::{Bounds, MOST_STEPS, Slice, submissions};
use super::wait::{patience, wait_for};
use crate::{Error, ErrorKind, Result};

/// A graphics adapter. It displays as its name, with "software" added where that is so.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// The name that its driver gives.
    pub name: String,
    /// Whether it is an emulation on the CPU, whose timings say nothing about a real card.
    pub software: bool,
}

impl fmt::Display for Adapter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.name, if self.software { " (software)" } else { "" })
    }
}

/// What a job asked of the GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GpuTraffic {
    /// Bytes sent to the device.
    pub bytes_up: u64,
    /// Bytes read back.
    pub bytes_down: u64,
    /// Kernel launches.
    pub dispatches: u64,
    /// Times that the CPU waited for the device.
    pub waits: u64,
}

impl GpuTraffic {
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            bytes_up: self.bytes_up - earlier.bytes_up,
            bytes_down: self.bytes_down - earlier.bytes_down,
            dispatches: self.dispatches - earlier.dispatches,
            waits: self.waits - earlier.waits,
        }
    }
}

pub(crate) struct Gpu {
    adapter: Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    most: Bounds,
    /// The longest wait for one submission.
    patience: Duration,
    pipelines: Mutex<BTreeMap<&'static str, wgpu::ComputePipeline>>,
    traffic: Mutex<GpuTraffic>,
    /// The first error that wgpu reported. Unhandled, it would be a panic.
    failure: Arc<OnceLock<String>>,
}

/// A device buffer that is kept between uses, and replaced only when it must grow.
#[derive(Default)]
pub(super) struct Slot(Option<wgpu::Buffer>);

/// The part of a buffer that a kernel sees.
#[derive(Clone)]
pub(super) struct Binding {
    buffer: wgpu::Buffer,
    bytes: u64,
}

/// One launch of a kernel, of any size, with its bindings in order.
#[derive(Clone)]
pub(super) struct Dispatch<'a> {
    pub kernel: Shader,
    pub bindings: Vec<&'a Binding>,
    pub invocations: usize,
    /// The most that one invocation takes, as [`MOST_STEPS`] counts them.
    pub steps: usize,
}

impl Gpu {
    pub fn open() -> Result<Self> {
        Self::open_with(wgpu::Limits::default())
    }

    pub fn open_with(limits: wgpu::Limits) -> Result<Self> {
        let adapter = best_adapter().ok_or_else(|| {
            let cure = "install a Vulkan, Metal or DirectX 12 driver, or use [[backend=cpu]]";
            Error::new(ErrorKind::Gpu, "no GPU adapter was found", cure)
        })?;
        Self::on(&adapter, limits)
    }

    /// `None` where there is no hardware adapter.
    pub fn open_hardware() -> Option<Result<Self>> {
        best_adapter()
            .filter(|adapter| !is_software(adapter))
            .map(|adapter| Self::on(&adapter, wgpu::Limits::default()))
    }

    fn on(adapter: &wgpu::Adapter, limits: wgpu::Limits) -> Result<Self> {
        let required_limits = limits.or_worse_values_from(&adapter.limits());
        let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(failed)?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, detail| {
            drop(on_loss.set(format!("the device was lost ({detail})")))
        });
        Ok(Self {
            adapter: Adapter { name: adapter.get_info().name, software: is_software(adapter) },
            most: Bounds {
                steps: MOST_STEPS,
                workgroups: device.limits().max_compute_workgroups_per_dimension as usize,
            },
            patience: patience(is_software(adapter)),
            device,
            queue,
            pipelines: Default::default(),
            traffic: Mutex::default(),
            failure,
        })
    }

    pub fn adapter(&self) -> &Adapter {
        &self.adapter
    }

    pub fn traffic(&self) -> GpuTraffic {
        *self.counters()
    }

    fn counters(&self) -> MutexGuard<'_, GpuTraffic> {
        self.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many `T` one binding holds.
    pub(super) fn binding_capacity<T>(&self) -> usize {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) as usize / size_of::<T>()
    }

    pub(super) fn upload<T: Pod>(&self, slot: &mut Slot, data: &[T]) -> Binding {
        self.write(
            self.reserve(slot, size_of_val(data), BufferUsages::STORAGE | BufferUsages::COPY_DST),
            data,
        )
    }

    pub(super) fn uniform<T: Pod>(&self, slot: &mut Slot, value: T) -> Binding {
        self.write(
            self.reserve(slot, size_of::<T>(), BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            &[value],
        )
    }

    /// Room for a kernel to write `count` values.
    pub(super) fn output<T>(&self, slot: &mut Slot, count: usize) -> Binding {
        self.reserve(slot, count * size_of::<T>(), BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    /// The same, filled with zeros.
    pub(super) fn zeroed<T>(&self, slot: &mut Slot, count: usize) -> Result<Binding> {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let binding = self.reserve(slot, count * size_of::<T>(), usage);
        self.submit(|encoder| encoder.clear_buffer(&binding.buffer, 0, Some(binding.bytes)))?;
        Ok(binding)
    }

    fn write<T: Pod>(&self, binding: Binding, data: &[T]) -> Binding {
        self.queue.write_buffer(&binding.buffer, 0, bytemuck::cast_slice(data));
        self.counters().bytes_up += binding.bytes;
        binding
    }

    fn reserve(&self, slot: &mut Slot, bytes: usize, usage: BufferUsages) -> Binding {
        let bytes = bytes as u64;
        // Tables grow from level to level, so a buffer that was outgrown gets room to spare.
        let outgrown = slot.0.take_if(|buffer| buffer.size() < bytes).is_some();
        let size =
            if outgrown { (2 * bytes).min(self.binding_capacity::<u8>() as u64).max(bytes) } else { bytes };
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        Binding {
            buffer: slot.0.get_or_insert_with(|| self.device.create_buffer(&descriptor)).clone(),
            bytes,
        }
    }

    /// Runs the dispatches in order, in submissions of bounded work. Waits once, and returns the content of `result`.
    pub(super) fn run<T: Pod>(
        &self,
        dispatches: &[Dispatch],
        result: &Binding,
        staging: &mut Slot,
    ) -> Result<Vec<T>> {
        let sizes = dispatches.iter().map(|dispatch| [dispatch.invocations, dispatch.steps]);
        let (mut starts, mut submitted) = (BTreeMap::new(), Vec::new());
        for slices in submissions(sizes, self.most) {
            submitted.push(self.submit(|encoder| {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                for Slice { dispatch, workgroups } in &slices {
                    let start =
                        starts.entry(workgroups.start).or_insert_with_key(|&first| self.slice_start(first));
                    let pipeline = self.pipeline(dispatches[*dispatch].kernel);
                    pass.set_pipeline(&pipeline);
                    pass.set_bind_group(0, &self.group(&pipeline, 0, &dispatches[*dispatch].bindings), &[]);
                    pass.set_bind_group(1, &self.group(&pipeline, 1, &[start]), &[]);
                    pass.dispatch_workgroups(workgroups.len() as u32, 1, 1);
                }
            })?);
            self.counters().dispatches += slices.len() as u64;
        }
        let staging =
            self.reserve(staging, result.bytes as usize, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        submitted.push(self.submit(|encoder| {
            encoder.copy_buffer_to_buffer(&result.buffer, 0, &staging.buffer, 0, result.bytes);
        })?);
        let mut counters = self.counters();
        counters.bytes_down += result.bytes;
        counters.waits += 1;
        drop(counters);
        self.read(&staging, submitted)
    }

    /// `slice` of `kernels/common.wgsl`. It is part of a command, and so no traffic.
    fn slice_start(&self, workgroup: usize) -> Binding {
        let first = [(workgroup * WORKGROUP) as u32, 0, 0, 0];
        let binding = self.reserve(
            &mut Slot::default(),
            size_of_val(&first),
            BufferUsages::UNIFORM | BufferUsages::COPY_DST,
        );
        self.queue.write_buffer(&binding.buffer, 0, bytemuck::bytes_of(&first));
        binding
    }

    fn submit(&self, encode: impl FnOnce(&mut wgpu::CommandEncoder)) -> Result<wgpu::SubmissionIndex> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encode(&mut encoder);
        let commands = encoder.finish();
        self.check()?;
        let submission = self.queue.submit([commands]);
        self.check().and(submission.ok_or_else(|| failed("it took no more work")))
    }

    fn group(&self, pipeline: &wgpu::ComputePipeline, number: u32, bindings: &[&Binding]) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(bindings)
            .map(|(binding, Binding { buffer, bytes })| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset: 0,
                    size: NonZeroU64::new(*bytes),
                }),
            })
            .collect();
        let layout = pipeline.get_bind_group_layout(number);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        })
    }

    fn read<T: Pod>(&self, staging: &Binding, submitted: Vec<wgpu::SubmissionIndex>) -> Result<Vec<T>> {
        let (sender, mapped) = mpsc::channel();
        staging
            .buffer
            .map_async(wgpu::MapMode::Read, ..staging.bytes, move |outcome| drop(sender.send(outcome)));
        for submission in submitted {
            if let Err(cause) = wait_for(&self.device, submission, self.patience) {
                self.failure.get_or_init(|| cause);
            }
            self.check()?;
        }
        mapped.recv_timeout(self.patience).map_err(failed)?.map_err(failed)?;
        let values =
            bytemuck::pod_collect_to_vec(&staging.buffer.get_mapped_range(..staging.bytes).map_err(failed)?);
        staging.buffer.unmap();
        Ok(values)
    }

    fn pipeline(&self, kernel: Shader) -> wgpu::ComputePipeline {
        let compile = || {
            let (label, source) =
                (Some(kernel.name), wgpu::ShaderSource::Wgsl(whole_source(kernel.text).into()));
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: None,
                module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
                entry_point: Some("main"),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        self.pipelines
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(kernel.name)
            .or_insert_with(compile)
            .clone()
    }

    fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |failure| Err(failed(failure)))
    }

    /// The same device, with a submission bounded to this many steps.
    #[cfg(test)]
    pub fn submitting(mut self, steps: usize) -> Self {
        self.most.steps = steps;
        self
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }

    /// Makes an allocation fail.
    #[cfg(test)]
    pub fn overdraw(&self) {
        self.output::<u8>(&mut Slot::default(), 1 << 50);
    }
}

impl Drop for Gpu {
    /// The last handle of a queue waits for its work without a limit, and a device that failed may never end it.
    fn drop(&mut self) {
        if self.failure.get().is_some() {
            std::mem::forget(self.queue.clone());
        }
    }
}

pub(super) fn failed(cause: impl fmt::Display) -> Error {
    let cause = cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    Error::new(ErrorKind::Gpu, format!("the GPU failed: {cause}"), "use [[backend=cpu]]")
}

fn best_adapter() -> Option<wgpu::Adapter> {
    let instance = || wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        ..Default::default()
    };
    silently(|| pollster::block_on(instance().request_adapter(&options)).ok())
}

fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == wgpu::DeviceType::Cpu
}
