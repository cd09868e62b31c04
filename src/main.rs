/// Counts every block, so that `--memory` bounds the whole process.
#[global_allocator]
static ALLOCATOR: skolem::CountingAllocator = skolem::CountingAllocator;

fn main() -> std::process::ExitCode {
    skolem::run_command_line()
}
