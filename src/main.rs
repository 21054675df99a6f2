//! The `lexplain` command.

use lexplain::__binary::{self, Metered};

#[global_allocator]
static ALLOCATOR: Metered<mimalloc::MiMalloc> = Metered(mimalloc::MiMalloc);

fn main() -> std::process::ExitCode {
    __binary::main()
}
