//! Counts triangles with `adopt-core` in a program that has only `core`, `alloc` and libc.
//!
//! If anything that it depends on linked `std`, the two panic handlers would clash and the build
//! would fail. So the proof holds on an ordinary host target.

#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};
use core::ffi::{c_char, c_int};

use adopt_core::{Join, Table};

#[link(name = "c")]
unsafe extern "C" {
    safe fn abort() -> !;
    fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    fn free(pointer: *mut u8);
}

struct Libc;

// SAFETY: `aligned_alloc` returns null or a block of the layout, which lives until `free`.
unsafe impl GlobalAlloc for Libc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let alignment = layout.align().max(size_of::<usize>());
        // SAFETY: the alignment is a power of two, and the size a multiple of it.
        unsafe { aligned_alloc(alignment, layout.size().next_multiple_of(alignment)) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, _: Layout) {
        // SAFETY: the caller had the pointer from `alloc`.
        unsafe { free(pointer) }
    }
}

#[global_allocator]
static ALLOCATOR: Libc = Libc;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    abort()
}

// The prebuilt `alloc` names these two parts of the unwinder, though a panic aborts before them.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

#[unsafe(export_name = "_Unwind_Resume")]
extern "C" fn resume_unwinding() -> ! {
    abort()
}

#[unsafe(no_mangle)]
extern "C" fn main(_: c_int, _: *const *const c_char) -> c_int {
    let complete_graph = (0..20u32).flat_map(|to| (0..to).map(move |from| [from, to]));
    let mut join = Join::new();
    let [a, b, c] = join.attributes();
    let edges = join.source(Table::new(complete_graph));
    for pair in [[a, b], [b, c], [a, c]] {
        join.atom(edges, pair);
    }
    c_int::from(join.count().ok() != Some(20 * 19 * 18 / 6))
}
