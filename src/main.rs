//! The entry point of the `primecheck` command. All of the work is in [`cli`].

mod cli;

use primecheck::unstable::input;

fn main() -> std::process::ExitCode {
    // The main thread's stack on Windows is too small, so there the command runs on a new thread.
    match cfg!(windows).then(|| std::thread::Builder::new().stack_size(input::STACK_BYTES).spawn(cli::run)) {
        Some(Ok(thread)) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        _ => cli::run(),
    }
}
