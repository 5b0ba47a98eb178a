mod support;

use std::collections::BTreeSet;

use scm_target::{PORTABLE_32, X86_64_LINUX};
use support::World;

#[test]
fn the_standard_libraries_need_no_evaluator() {
    for target in [&X86_64_LINUX, &PORTABLE_32] {
        let world = World::new(target);
        let errors: BTreeSet<_> = world.names().filter_map(|name| world.library(name).err()).collect();
        assert!(errors.is_empty(), "{}", errors.into_iter().collect::<Vec<_>>().join("\n"));
    }
}
