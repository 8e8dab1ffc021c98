//! The `primecheck` command.

mod cli;

use primecheck::unstable::input;

fn main() -> std::process::ExitCode {
    // The first thread of Windows has too small a stack.
    match cfg!(windows).then(|| std::thread::Builder::new().stack_size(input::STACK_BYTES).spawn(cli::run)) {
        Some(Ok(thread)) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        _ => cli::run(),
    }
}
