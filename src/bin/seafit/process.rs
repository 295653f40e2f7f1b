//! How the process ends when it is interrupted or runs out of memory, and what else may print in its name.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::console::complain;

pub fn prepare() {
    seafit::silence_drivers();
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // wgpu tells of a lost device by this panic, which the library turns into an error.
        if !panic
            .payload()
            .downcast_ref::<String>()
            .is_some_and(|text| text.starts_with("Error in Device::poll"))
        {
            usual(panic);
        }
    }));
    #[cfg(unix)]
    discard_drafts_on_signals();
}

/// The process still dies of the signal, since only that stops a shell's loop.
#[cfg(unix)]
fn discard_drafts_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // What the caller ignores stays ignored. Where that cannot be seen, `nohup` is assumed.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let is_heeded = move |&signal: &i32| mask.map_or(signal != SIGHUP, |mask| mask >> (signal - 1) & 1 == 0);
    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(is_heeded);
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let watch = move || {
        let signals = signal_hook::iterator::Signals::new(heeded);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut all| all.forever().next()) {
            seafit::discard_drafts();
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().stack_size(1 << 16).spawn(watch).ok();
    is_ready.recv().ok();
}

/// glibc keeps freed blocks of up to 32 MB for each thread, which doubled the peak of a tiled fit. That is faster, so it is
/// ended only under a budget.
pub fn give_freed_memory_back() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;

        const M_MMAP_THRESHOLD: c_int = -3;
        // SAFETY: this is its signature in malloc.h, and it takes any values.
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_MMAP_THRESHOLD, 1 << 19);
    }
}

/// The system's allocator. Where an estimate fell short, it ends with a message in the place of an abort.
pub struct Allocator;

// SAFETY: each call goes to `System` as it came, and its result is returned unless it is null.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { end_for_want_of_memory() } else { block }
}

#[cold]
fn end_for_want_of_memory() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING.swap(true, Relaxed) {
        // The first thread is ending the process, unless it waits for this one.
        std::thread::sleep(std::time::Duration::from_secs(2));
    } else {
        complain(
            "error",
            "the memory ran out; give fewer points, a coarser model or output, or allow it more memory",
        );
        seafit::discard_drafts();
    }
    std::process::exit(1)
}
