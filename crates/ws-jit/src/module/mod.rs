//! Cranelift's settings, and the memory that holds compiled code.
#![allow(unsafe_code)]

#[cfg(windows)]
mod windows;

use std::sync::OnceLock;

use cranelift_codegen::ir::{AbiParam, Block, Function, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use ws_vm::internal::{Compiler, Entry, NativeCode, Region};

use crate::region::emit_region;

#[derive(Default)]
pub(crate) struct Cranelift {
    thorough: OnceLock<Option<OwnedTargetIsa>>,
    quick: OnceLock<Option<OwnedTargetIsa>>,
}

/// ARM keeps fetched instructions that another thread has since replaced. Before
/// `finalize_definitions` returns, cranelift-jit invalidates the instruction cache and, on Linux,
/// makes every thread of the process synchronise with `membarrier`. It panics if the system forbids
/// that call, so this asks first. The kernel cleans the data cache when a fresh page becomes
/// executable, and each region gets fresh pages.
///
/// macOS asks for `MAP_JIT` only of pages that are writable and executable at once, which these never
/// are, and of programs with the hardened runtime, which need an entitlement to run this code.
fn can_publish_code() -> bool {
    #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
    return rustix::thread::membarrier(
        rustix::thread::MembarrierCommand::RegisterPrivateExpeditedSyncCore,
    )
    .is_ok();
    #[cfg(not(all(target_os = "linux", target_arch = "aarch64")))]
    true
}

fn host_target(opt_level: &str) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) {
        "true"
    } else {
        "false"
    };
    for (name, value) in [
        ("opt_level", opt_level),
        ("enable_verifier", verify),
        ("unwind_info", "false"),
        ("is_pic", "false"),
        // Windows grows a stack one page at a time, so a larger frame must touch each in turn.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).ok()?;
    }

    let host = cranelift_native::builder().ok()?;
    let target = host.finish(settings::Flags::new(flags)).ok()?;
    (target.pointer_type() == types::I64 && can_publish_code()).then_some(target)
}

fn new_module(target: OwnedTargetIsa) -> JITModule {
    #[cfg_attr(not(windows), expect(unused_mut))]
    let mut builder = JITBuilder::with_isa(target, default_libcall_names());
    #[cfg(windows)]
    builder.memory_provider(Box::new(windows::CodePages::default()));
    JITModule::new(builder)
}

/// Cranelift leaks a module's code unless it is told to free it.
struct Owner(Option<JITModule>);

impl Drop for Owner {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: `NativeCode::entry` may be called only while its owner lives.
            unsafe { module.free_memory() };
        }
    }
}

// SAFETY: `emit_region` translates each trace as `ws_vm::internal::Inst` describes it. Every edge
// into a node makes the checks of `RawState` that its source does not imply, and every edge that
// closes a cycle checks the fuel.
unsafe impl Compiler for Cranelift {
    fn compile(&self, region: &Region) -> Option<NativeCode> {
        // Leaving out the optimiser saves a third of the time to compile.
        let target = if region.is_lukewarm {
            self.quick.get_or_init(|| host_target("none"))
        } else {
            self.thorough.get_or_init(|| host_target("speed"))
        };
        let target = target.clone()?;
        let mut owner = Owner(Some(new_module(target)));
        let module = owner.0.as_mut()?;

        let mut context = module.make_context();
        let signature = &mut context.func.signature;
        let raw_state = AbiParam::new(types::I64);
        let entry_node = AbiParam::new(types::I32);
        signature.params.extend([raw_state, entry_node]);
        signature.returns.push(AbiParam::new(types::I64));
        let function = module.declare_anonymous_function(signature).ok()?;

        let mut scratch = FunctionBuilderContext::new();
        let builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let blocks = emit_region(builder, region, module.target_config());
        let listing = region
            .wants_listing
            .then(|| listing(&context.func, &blocks));

        let defined = module.define_function(function, &mut context);
        // Pages that the system refuses, or will not make executable, are errors and leave the run
        // interpreted. The compiler's ordinary allocations abort instead, so the VM makes sure of
        // them before it calls.
        debug_assert!(
            matches!(defined, Ok(()) | Err(ModuleError::Allocation { .. })),
            "{defined:?}"
        );
        defined.ok()?;

        // The pages go from writable to executable here, and are never both.
        module.finalize_definitions().ok()?;
        // SAFETY: the function has the signature of `Entry`, in the platform's C convention.
        let entry = unsafe {
            std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(function))
        };
        Some(NativeCode {
            entry,
            owner: Box::new(owner),
            listing,
        })
    }
}

/// The function before Cranelift has optimised it. `blocks` has the first block of each node.
fn listing(function: &Function, blocks: &[Block]) -> String {
    let mut text = String::new();
    for (node, block) in blocks.iter().enumerate() {
        text += &format!("; node {node} starts at {block}\n");
    }
    text + &function.to_string()
}
