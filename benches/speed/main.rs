//! The benchmark. It times primecheck and other programs (its *peers*) on the same inputs, checks that their answers
//! agree, and prints the figures for `docs/speed.md`. That page also says how to install the peers.
//!
//! ```text
//! cargo bench                          the main table: the fastest peer's time divided by ours
//! cargo bench -- WORD...               only the rows whose names contain one of the words
//! cargo bench -- --plot FILE.svg       a chart of the time to test a prime against its size
//! cargo bench -- --kernels             the speed of Montgomery squaring against the CPU's peak multiplication rate
//! cargo bench -- --proofs              the times to prove a prime and to verify the proof, by size
//! cargo bench -- --differential        a long comparison of our verdicts with GMP's, which times nothing
//! ```
//!
//! # How the parts fit together
//!
//! - A *contender* (`contender.rs`) is a command to be timed, with a function that reduces its output to an *answer*.
//!   `race` runs several contenders in turn, requires their answers to be equal, and keeps the best time of each.
//! - A *row* (`row.rs`) is one line of the main table. It builds our contender for each backend, and the contenders to
//!   compare it with: peers, or another run of primecheck. Its *aims* are the ratios that it should reach. A missed aim
//!   is marked in the table, but does not fail the run.
//! - `rows.rs` collects all the rows and defines some. The others are in `everyday.rs`, `long.rs`, `proofs.rs`,
//!   `counting.rs`, `search.rs` and `audit.rs`.
//! - `inputs.rs` generates the input files and caches them. `peers.rs` builds the contenders for PARI, and for GMP and
//!   FLINT, which are called from `peers.c`.
//! - `plot.rs`, `kernels.rs`, `proofs.rs` and `differential.rs` implement the four options above.
//!
//! Every contender is a child process, because a process chooses its backend only once, from `PRIMECHECK_BACKEND`. To
//! time calls to a library, the benchmark runs itself with the internal option `--words` or `--squarings`.
//!
//! # Adding a row
//!
//! 1. Choose an input from `inputs.rs`, or generate one from a fixed seed with `inputs::cached`. Do so inside the
//!    closures that build the contenders, so that a run that skips the row does not generate its input.
//! 2. In the file for the topic, call `row::row` to compare with peers, or `row::against_ourselves` to compare two runs
//!    of primecheck. Add the result to the list that the file returns. A new file must be listed in `rows::all`.
//! 3. If the programs print their results differently, reduce them to the same answer with `Contender::answering`.
//! 4. Run `cargo bench -- WORD` with a word from the row's name, and copy the figures to `docs/speed.md`.

mod audit;
mod contender;
mod counting;
mod differential;
mod everyday;
mod inputs;
mod kernels;
mod long;
mod peers;
mod plot;
mod proofs;
mod row;
mod rows;
mod search;

use contender::race;
use peers::Peers;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let is_bench = arguments.iter().any(|argument| argument == "--bench");
    match arguments.iter().map(String::as_str).filter(|&argument| argument != "--bench").collect::<Vec<_>>()[..] {
        ["--words", who, path] => contender::time_words(who, path),
        ["--squarings", path, threads] => long::time_squarings(path, threads),
        // `cargo test --all-targets` also runs this program, but without `--bench`. It then exits at once.
        _ if !is_bench => {}
        ["--plot", path] => plot::write(&Peers::build(), path),
        ["--kernels"] => kernels::print(&Peers::build()),
        ["--proofs"] => proofs::print_times(),
        ["--differential"] => differential::run(&Peers::build()),
        ref words => print_table(&Peers::build(), words),
    }
}

/// Formats a time in s, ms, µs or ns, with about three significant digits.
fn format_time(seconds: f64) -> String {
    let (value, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .into_iter()
        .find(|(scale, _)| seconds * scale >= 1.0)
        .map_or((seconds * 1e9, "ns"), |(scale, unit)| (seconds * scale, unit));
    format!("{value:.*} {unit}", 2 - (value.log10().clamp(0.0, 2.0) as usize))
}

/// Times the rows whose names contain one of `words`, or all rows if `words` is empty, and prints them as a Markdown
/// table with a column of ratios for each backend.
fn print_table(peers: &Peers, words: &[&str]) {
    let backends = contender::backends();
    println!("{}\n", peers.description());
    println!(
        "| Work | Fastest peer | Its time |{}",
        backends.iter().map(|name| format!(" `{name}` |")).collect::<String>()
    );
    println!("|---|---|--:|{}", "--:|".repeat(backends.len()));
    for row in
        rows::all(peers).iter().filter(|row| words.is_empty() || words.iter().any(|word| row.name.contains(word)))
    {
        // `portable` is the last backend, so a row leaves it out by using one fewer. It stays if it is the only one.
        let used = backends.iter().filter(|&backend| !row.needs_vectors || backend != "portable").count().max(1);
        let ours = Vec::from_iter(backends[..used].iter().map(|backend| (row.ours)(backend)));
        let theirs =
            Vec::from_iter((row.theirs)().into_iter().take(if row.is_against_ourselves { used } else { usize::MAX }));
        let times = race(&ours.iter().chain(&theirs).collect::<Vec<_>>(), row.rounds);
        let (own_times, peer_times) = times.split_at(ours.len());
        let (peer, &best) =
            theirs.iter().zip(peer_times).min_by(|a, b| a.1.total_cmp(b.1)).expect("every row has a peer");
        print!("| {} | {} | {} |", row.name, peer.name, format_time(best / row.items as f64));
        for (place, (backend, time)) in backends.iter().zip(own_times).enumerate() {
            // A row against ourselves compares two runs on the same backend. Other rows use the fastest peer.
            let ratio = if row.is_against_ourselves { peer_times[place] } else { best } / time;
            let aim = ["ifma", "avx2"].iter().position(|name| name == backend).map_or(0.0, |place| row.aims[place]);
            let places = if ratio < 0.1 { 3 } else { 2 };
            let shortfall = if ratio < aim { format!(" (short of {aim:.places$}x)") } else { String::new() };
            print!(" {ratio:.places$}x{shortfall} |");
        }
        println!("{}", " |".repeat(backends.len() - used));
    }
}
