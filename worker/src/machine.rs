//! What a process may take of its machine or container, unless it is told.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The cores that this process may use, its cgroup's quota included.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Half of the machine's memory, which others share, or most of a cgroup's limit, which they do not.
pub fn default_memory() -> usize {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let machine = system.total_memory();
    let limit =
        system.cgroup_limits().map(|limits| limits.total_memory).filter(|&limit| limit < machine);
    limit.map_or(machine / 2, |limit| limit / 5 * 4) as usize
}
