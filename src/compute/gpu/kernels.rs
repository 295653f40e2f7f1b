//! The WGSL sources, embedded at build time.

/// As in `kernels/common.wgsl`.
pub(super) const WORKGROUP: usize = 64;
pub(super) const TEAM: usize = 8;

/// One file of `kernels/`.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! kernel {
    ($name:literal) => {
        $crate::compute::gpu::kernels::Kernel {
            name: $name,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels/", $name, ".wgsl")),
        }
    };
}
pub(super) use kernel;

/// A kernel's text after the part that all share.
pub(super) fn whole_source(text: &str) -> String {
    [kernel!("common").text, text].concat()
}

/// Asserts that each Rust struct has the size and the field offsets of its WGSL namesake in the kernel.
#[cfg(test)]
macro_rules! assert_layouts {
    ($kernel:expr; $($name:ident { $($field:ident),* })*) => {$(
        assert_eq!(
            $crate::compute::gpu::kernels::tests::layout_in($kernel, stringify!($name)),
            (size_of::<$name>(), vec![$((stringify!($field).to_owned(), std::mem::offset_of!($name, $field))),*]),
        );
    )*};
}
#[cfg(test)]
pub(super) use assert_layouts;

#[cfg(test)]
pub(super) mod tests {
    use wgpu::naga;
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    fn parsed(text: &str) -> naga::Module {
        let source = whole_source(text);
        naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
    }

    /// The size of a struct, and the name and offset of each field.
    pub(in crate::compute::gpu) fn layout_in(kernel: Kernel, name: &str) -> (usize, Vec<(String, usize)>) {
        let module = parsed(kernel.text);
        let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
        let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else {
            panic!("{} has no struct {name}", kernel.name)
        };
        (
            *span as usize,
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect(),
        )
    }

    fn every_kernel() -> Vec<naga::Module> {
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels")).unwrap();
        let stages = files.map(|file| file.unwrap().path()).filter(|path| !path.ends_with("common.wgsl"));
        let modules: Vec<_> = stages.map(|path| parsed(&std::fs::read_to_string(path).unwrap())).collect();
        assert!(!modules.is_empty());
        modules
    }

    #[test]
    fn every_kernel_is_valid_without_optional_features() {
        for module in every_kernel() {
            Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
            assert_eq!(module.entry_points[0].workgroup_size, [WORKGROUP as u32, 1, 1]);
        }
        assert!(whole_source("").contains(&format!("const TEAM = {TEAM}u;")));
    }
}
