//! Runs primecheck beside its peers on the same seeded inputs, and checks that the answers agree.
//!
//! ```text
//! cargo bench                          the table of ratios
//! cargo bench -- WORD...               its rows whose names hold one of the words
//! cargo bench -- --plot FILE.svg       time against size
//! cargo bench -- --kernels             how near the kernels come to the multiplier's peak
//! cargo bench -- --proofs              the time of a proof, by size
//! cargo bench -- --differential        a long comparison of verdicts with GMP
//! ```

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
        // `cargo test --all-targets` runs this file too, and must not wait for it.
        _ if !is_bench => {}
        ["--plot", path] => plot::write(&Peers::build(), path),
        ["--kernels"] => kernels::print(&Peers::build()),
        ["--proofs"] => proofs::print_times(),
        ["--differential"] => differential::run(&Peers::build()),
        ref words => print_table(&Peers::build(), words),
    }
}

fn shown(seconds: f64) -> String {
    let (value, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .into_iter()
        .find(|(scale, _)| seconds * scale >= 1.0)
        .map_or((seconds * 1e9, "ns"), |(scale, unit)| (seconds * scale, unit));
    format!("{value:.*} {unit}", 2 - (value.log10().clamp(0.0, 2.0) as usize))
}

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
        let used = backends.iter().filter(|&backend| !row.needs_vectors || backend != "portable").count().max(1);
        let ours = Vec::from_iter(backends[..used].iter().map(|backend| (row.ours)(backend)));
        let theirs =
            Vec::from_iter((row.theirs)().into_iter().take(if row.is_against_ourselves { used } else { usize::MAX }));
        let times = race(&ours.iter().chain(&theirs).collect::<Vec<_>>(), row.rounds);
        let (own_times, peer_times) = times.split_at(ours.len());
        let (peer, &best) =
            theirs.iter().zip(peer_times).min_by(|a, b| a.1.total_cmp(b.1)).expect("every row has a peer");
        print!("| {} | {} | {} |", row.name, peer.name, shown(best / row.items as f64));
        for (place, (backend, time)) in backends.iter().zip(own_times).enumerate() {
            // Against ourselves, each backend is compared with its own single thread.
            let ratio = if row.is_against_ourselves { peer_times[place] } else { best } / time;
            let aim = ["ifma", "avx2"].iter().position(|name| name == backend).map_or(0.0, |place| row.aims[place]);
            let places = if ratio < 0.1 { 3 } else { 2 };
            let shortfall = if ratio < aim { format!(" (short of {aim:.places$}x)") } else { String::new() };
            print!(" {ratio:.places$}x{shortfall} |");
        }
        println!("{}", " |".repeat(backends.len() - used));
    }
}
